/** The common functions of arrays, maps and structs. */
import { call } from '../../parser/expressions/build.js';
import { Column } from '../column/column.js';
import { selected } from '../column/names.js';
import type { ColumnOrName, ItemOf, ListOf, Operand, TypeOf } from '../column/types.js';
import { type FixedFunction, type Of, ofColumn, ofColumns, type StrictFunction } from './calls.js';

export const array: <const Inputs extends readonly ColumnOrName[]>(
  ...columns: Inputs
) => Of<Inputs[number], ListOf<TypeOf<Inputs[number]>>> = ofColumns('array');

/** The fields take the columns' names. */
export const struct = <const Inputs extends readonly ColumnOrName[]>(
  ...columns: Inputs
): Of<Inputs[number], Record<string, unknown>> => new Column(call('struct', columns.map(selected)));

export const size: StrictFunction<number> = ofColumn('size');
export const arrayContains: FixedFunction<boolean | null, [value: Operand]> = ofColumn('array_contains');

export const sortArray: <const Input extends ColumnOrName>(
  column: Input,
  ascending?: boolean,
) => Of<Input, TypeOf<Input>> = ofColumn('sort_array');

/** An array's element, counting from 1, or a map's value. */
export const elementAt: <const Input extends ColumnOrName>(
  column: Input,
  key: Operand,
) => Of<Input, ItemOf<TypeOf<Input>> | null> = ofColumn('element_at');

/** A row for each element of an array, as `col`, or for each entry of a map, as `key` and `value`. */
export const explode: <const Input extends ColumnOrName>(column: Input) => Of<Input, ItemOf<TypeOf<Input>>> =
  ofColumn('explode');

/** As `explode`, with one row of NULL for a collection that is empty or NULL. */
export const explodeOuter: <const Input extends ColumnOrName>(
  column: Input,
) => Of<Input, ItemOf<TypeOf<Input>> | null> = ofColumn('explode_outer');

/** As `explode`, with the position from 0 as `pos`. */
export const posexplode: FixedFunction<unknown> = ofColumn('posexplode');
