/** Aggregates and window functions. */

import { INT } from '../../core/types.js';
import { literal } from '../../parser/expressions/build.js';
import { Column } from '../column/column.js';
import type {
  ColumnOrName,
  ListOf,
  Operand,
  OperandType,
  OperandUses,
  Present,
  TypeOf,
  UsesOf,
} from '../column/types.js';
import { callOf, type FixedFunction, type Of, ofColumn, ofColumns, type PairFunction } from './calls.js';

type Statistic = FixedFunction<number | null>;
type Picking<Values extends readonly unknown[] = []> = <const Input extends ColumnOrName>(
  column: Input,
  ...values: Values
) => Of<Input, TypeOf<Input> | null>;
type PickingBy = <const Input extends ColumnOrName, const Key extends ColumnOrName>(
  column: Input,
  key: Key,
) => Of<Input | Key, TypeOf<Input> | null>;
type Collecting = <const Input extends ColumnOrName>(column: Input) => Of<Input, ListOf<Present<TypeOf<Input>>>>;

/** The rows in which the column is not NULL; with none, or `'*'`, all rows. */
export function count<const Input extends ColumnOrName = never>(column?: Input): Of<Input, number> {
  return callOf('count', [column === undefined || column === '*' ? new Column(literal(INT, 1)) : column]);
}

export const countDistinct: <const Inputs extends readonly ColumnOrName[]>(
  ...columns: Inputs
) => Of<Inputs[number], number> = ofColumns('count', { distinct: true });
export const approxCountDistinct: FixedFunction<number, [relativeError?: number]> = ofColumn('approx_count_distinct');
export const countIf: FixedFunction<number> = ofColumn('count_if');
export const sum: Statistic = ofColumn('sum');
export const sumDistinct: Statistic = ofColumn('sum', { distinct: true });
export const avg: Statistic = ofColumn('avg');
export const mean: Statistic = avg;
export const median: Statistic = ofColumn('median');
/** Exact, and interpolated. `fraction` is from 0 to 1. */
export const percentile: FixedFunction<number | null, [fraction: number]> = ofColumn('percentile');
export const percentileApprox: Picking<[fraction: number, accuracy?: number]> = ofColumn('percentile_approx');
/** Of a sample. */
export const stddev: Statistic = ofColumn('stddev');
export const stddevPop: Statistic = ofColumn('stddev_pop');
/** Of a sample. */
export const variance: Statistic = ofColumn('variance');
export const varPop: Statistic = ofColumn('var_pop');
export const corr: PairFunction<number | null> = ofColumns('corr');
export const min: Picking = ofColumn('min');
export const max: Picking = ofColumn('max');
/** The column's value in the row with the least key. */
export const minBy: PickingBy = ofColumns('min_by');
/** The column's value in the row with the greatest key. */
export const maxBy: PickingBy = ofColumns('max_by');
export const first: Picking<[ignoreNulls?: boolean]> = ofColumn('first');
export const last: Picking<[ignoreNulls?: boolean]> = ofColumn('last');
/** The values that are not NULL, as an array. */
export const collectList: Collecting = ofColumn('collect_list');
export const collectSet: Collecting = ofColumn('collect_set');
/** In a rollup or cube: 1 where the key is aggregated away, else 0. */
export const grouping: FixedFunction<number> = ofColumn('grouping');

type Numbering = () => Column<number, string, never>;

export const groupingId: Numbering = ofColumns('grouping_id');
export const rowNumber: Numbering = ofColumns('row_number');
export const rank: Numbering = ofColumns('rank');
export const denseRank: Numbering = ofColumns('dense_rank');
export const percentRank: Numbering = ofColumns('percent_rank');
export const cumeDist: Numbering = ofColumns('cume_dist');
export const ntile = (buckets: number): Column<number, string, never> => callOf('ntile', [], [buckets]);

const shifting =
  (name: string) =>
  <const Input extends ColumnOrName, Fallback extends Operand = null>(
    column: Input,
    offset = 1,
    fallback?: Fallback,
    ignoreNulls = false,
  ): Column<TypeOf<Input> | OperandType<Fallback>, string, UsesOf<Input> | OperandUses<Fallback>> =>
    callOf(name, [column], [offset, fallback], ignoreNulls ? { ignoreNulls } : {});

/** The value `offset` rows before this one in its window, or `fallback` if there is no such row. */
export const lag = shifting('lag');
/** The value `offset` rows after this one in its window, or `fallback` if there is no such row. */
export const lead = shifting('lead');

/** `n` counts from 1. */
export const nthValue = <const Input extends ColumnOrName>(
  column: Input,
  n: number,
  ignoreNulls = false,
): Of<Input, TypeOf<Input> | null> => callOf('nth_value', [column], [n], ignoreNulls ? { ignoreNulls } : {});
