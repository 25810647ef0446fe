/** `riffle-sql/testing`: assertions about plans and rows. With vitest or jest, call `expect.extend(matchers)`. */
import {
  checkColumns,
  checkPlan,
  checkRows,
  checkShuffle,
  type Frame,
  type OperatorPattern,
  type RowOptions,
  type ShuffleBounds,
} from './checks.js';

export type { CheckResult, OperatorPattern, RowOptions, ShuffleBounds } from './checks.js';
export { checkColumns, checkPlan, checkRows, checkShuffle };

export const matchers = {
  toHavePlan: checkPlan,
  toShuffle: checkShuffle,
  toReadColumns: checkColumns,
  toEqualRows: checkRows,
};

/** The matchers' types, for a runner's own `Matchers` interface to extend. Each must be awaited. */
export interface RiffleMatchers {
  toHavePlan(chain: readonly OperatorPattern[]): Promise<void>;
  toShuffle(expected?: number | ShuffleBounds): Promise<void>;
  toReadColumns(columns: readonly string[]): Promise<void>;
  toEqualRows(expected: readonly unknown[] | Frame, options?: RowOptions): Promise<void>;
}
