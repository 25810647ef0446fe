import type { Value } from './values.js';

/** `min`, `max` and `nullCount` are promises that compiled code relies on: leave out what is not certain. */
export interface ColumnStatistics {
  /** Bounds of the non-NULL values, not necessarily tight. For FLOAT and DOUBLE they leave out NaN. */
  readonly min?: Value;
  readonly max?: Value;
  readonly nullCount?: number;
  /** An estimate. */
  readonly distinctCount?: number;
  /** An estimate, for strings and nested values. */
  readonly averageBytes?: number;
}

export interface TableStatistics {
  readonly rowCount: number;
  /** Whether `rowCount` was counted rather than estimated. */
  readonly exact: boolean;
  /** One for each column of the table, in order. */
  readonly columns: readonly ColumnStatistics[];
}
