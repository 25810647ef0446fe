/** The common functions of numbers, text and time. */
import type { Column } from '../column/column.js';
import type { ColumnOrName } from '../column/types.js';
import { lit } from './basic.js';
import {
  callOf,
  type FixedFunction,
  type Of,
  ofColumn,
  ofColumns,
  type PairFunction,
  type Strict,
  type StrictFunction,
} from './calls.js';

export const abs: StrictFunction<number> = ofColumn('abs');
/** Halves go away from zero. */
export const round: StrictFunction<number, [digits?: number]> = ofColumn('round');
export const floor: StrictFunction<number> = ofColumn('floor');
export const ceil: StrictFunction<number> = ofColumn('ceil');
export const sqrt: StrictFunction<number> = ofColumn('sqrt');
export const exp: StrictFunction<number> = ofColumn('exp');
/** The natural logarithm; NULL for a value that is not positive. */
export const log: FixedFunction<number | null> = ofColumn('ln');
export const pow: FixedFunction<number | null, [exponent: number | Column]> = ofColumn('power');
/** From 0 up to 1. */
export const rand = (seed?: number): Column<number, string, never> => callOf('rand', [], [seed]);

export const upper: StrictFunction<string> = ofColumn('upper');
export const lower: StrictFunction<string> = ofColumn('lower');
export const trim: StrictFunction<string> = ofColumn('trim');
/** In characters. */
export const length: StrictFunction<number> = ofColumn('length');
/** `position` counts from 1. */
export const substring: StrictFunction<string, [position: number, length?: number]> = ofColumn('substring');
export const lpad: StrictFunction<string, [length: number, filler?: string]> = ofColumn('lpad');
export const rpad: StrictFunction<string, [length: number, filler?: string]> = ofColumn('rpad');
/** `pattern` is a Java regular expression. */
export const split: StrictFunction<string[], [pattern: string, limit?: number]> = ofColumn('split');
export const regexpExtract: StrictFunction<string, [pattern: string, group?: number]> = ofColumn('regexp_extract');
export const regexpReplace: StrictFunction<string, [pattern: string, replacement: string]> = ofColumn('regexp_replace');
/** Joins text, and is NULL if any part is. For arrays, use `fn.concat`. */
export const concat: <const Inputs extends readonly ColumnOrName[]>(
  ...columns: Inputs
) => Strict<Inputs[number], string> = ofColumns('concat');
/** Skips NULLs. */
export const concatWs = <const Inputs extends readonly ColumnOrName[]>(
  separator: string,
  ...columns: Inputs
): Of<Inputs[number], string> => callOf('concat_ws', [lit(separator), ...columns]);

export const currentDate: () => Column<Date, string, never> = ofColumns('current_date');
export const currentTimestamp: () => Column<Date, string, never> = ofColumns('current_timestamp');
export const toDate: StrictFunction<Date, [pattern?: string]> = ofColumn('to_date');
export const toTimestamp: StrictFunction<Date, [pattern?: string]> = ofColumn('to_timestamp');
/** `pattern` is Spark's, such as `'yyyy-MM-dd'`. */
export const dateFormat: StrictFunction<string, [pattern: string]> = ofColumn('date_format');
export const year: StrictFunction<number> = ofColumn('year');
export const month: StrictFunction<number> = ofColumn('month');
export const day: StrictFunction<number> = ofColumn('day');
export const hour: StrictFunction<number> = ofColumn('hour');
export const minute: StrictFunction<number> = ofColumn('minute');
export const second: StrictFunction<number> = ofColumn('second');
export const dateAdd: FixedFunction<Date | null, [days: number | Column]> = ofColumn('date_add');
export const dateSub: FixedFunction<Date | null, [days: number | Column]> = ofColumn('date_sub');
/** The days from the second date to the first. */
export const dateDiff: PairFunction<number | null> = ofColumns('date_diff');
/** `unit` is such as `'month'` or `'hour'`. */
export const dateTrunc = <const Input extends ColumnOrName>(unit: string, column: Input): Of<Input, Date | null> =>
  callOf('date_trunc', [lit(unit), column]);
