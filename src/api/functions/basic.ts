/** Columns, constants and conditions. */

import { BOOLEAN } from '../../core/types.js';
import { literal, operator } from '../../parser/expressions/build.js';
import { parseExpression } from '../../parser/index.js';
import { requireText } from '../column/arguments.js';
import { branch, Column, junction, operand, type Unmatched } from '../column/column.js';
import { columnArgument, nameNode } from '../column/names.js';
import type { SortOrder } from '../column/sort-order.js';
import type {
  ColumnOrName,
  Constant,
  LastPart,
  Operand,
  OperandType,
  OperandUses,
  Plain,
  Present,
  Ref,
  TypeOf,
  UsesOf,
} from '../column/types.js';
import type { Parameters } from '../runtime.js';
import { bindParameters } from '../values/input.js';
import { type Of, ofColumns, type Strict } from './calls.js';

/** The column of this name: `a`, `table.a`, `struct.field` or `*`. A name that holds a dot goes in backticks. */
export const col = <const Name extends string>(name: Name): Column<Ref<Name>, LastPart<Name>, Name> =>
  new Column(nameNode(name));

export const lit = <Value extends Constant>(value: Value): Column<Plain<Value>, string, never> =>
  new Column(operand(value));

/** A column from SQL text, with `?` or `:name` parameters. `Type` is taken on trust. */
export const expr = <Type = unknown>(sql: string, parameters?: Parameters): Column<Type, string, never> =>
  new Column(parseExpression(requireText(sql, 'SQL text'), bindParameters(parameters)));

/** `result` where the condition holds. Go on with `.when()` and `.otherwise()`. */
export const when = <Test extends Column, Result extends Operand>(
  condition: Test,
  result: Result,
): Column<OperandType<Result> | Unmatched, string, OperandUses<Test | Result>> =>
  new Column({ kind: 'Case', branches: [branch(condition, result)] });

export const not = <const Input extends ColumnOrName>(condition: Input): Strict<Input, boolean> =>
  new Column(operator('not', [columnArgument(condition)]));

const joining =
  (kind: 'And' | 'Or') =>
  <const Terms extends readonly ColumnOrName[]>(...terms: Terms): Strict<Terms[number], boolean> =>
    new Column(terms.length > 0 ? junction(kind, terms.map(columnArgument)) : literal(BOOLEAN, kind === 'And'));

/** True for no conditions. */
export const and = joining('And');
/** False for no conditions. */
export const or = joining('Or');

/** NULLs first. */
export const asc = <const Input extends ColumnOrName>(column: Input): SortOrder<UsesOf<Input>> =>
  new Column<unknown, string, UsesOf<Input>>(columnArgument(column)).asc();

/** NULLs last. */
export const desc = <const Input extends ColumnOrName>(column: Input): SortOrder<UsesOf<Input>> =>
  new Column<unknown, string, UsesOf<Input>>(columnArgument(column)).desc();

type Last<Items extends readonly unknown[]> = Items extends readonly [...unknown[], infer Item] ? Item : Items[number];

/** The first that is not NULL. */
export const coalesce: <const Inputs extends readonly ColumnOrName[]>(
  ...columns: Inputs
) => Of<Inputs[number], Present<TypeOf<Inputs[number]>> | TypeOf<Last<Inputs>>> = ofColumns('coalesce');

type Choice = <const Inputs extends readonly ColumnOrName[]>(
  ...columns: Inputs
) => Of<Inputs[number], TypeOf<Inputs[number]>>;

export const greatest: Choice = ofColumns('greatest');
export const least: Choice = ofColumns('least');
