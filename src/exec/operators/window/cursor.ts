import type { Datum } from '../../../functions/compiled/datum.js';
import type { Expr } from '../../../wasm/expr.js';
import type { Gap } from '../../../wasm/function-builder.js';

/** Where the loop over a window partition stands. Positions count held rows; ends are exclusive. */
export interface WindowCursor {
  readonly start: Expr;
  readonly end: Expr;
  readonly position: Expr;
  /** The rows that tie with the current one. */
  readonly peerStart: Expr;
  readonly peerEnd: Expr;
  /** How many groups of peers have begun. */
  readonly denseRank: Expr;
  readonly maxRows: number;
  /** Writes code that runs before each partition's first row. */
  readonly atPartitionStart: Gap;
  /** Maps values that were kept for each row to their copies at a position. */
  at(position: Expr): (kept: Datum) => Datum;
}
