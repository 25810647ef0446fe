import type { Facts } from '../../functions/compiled/datum.js';

/** What a shuffle's rows hold, from which every thread derives the same `RowLayout`. */
export interface RowSchema {
  readonly fields: readonly Facts[];
  /** For each column of the Exchange, the fields that make it up. */
  readonly columns: readonly (readonly number[])[];
}

/** A block is three numbers: which buffer it is in, where it starts, and its length. It holds whole rows. */
export const BLOCK_FIELDS = 3;

/** The rows that one map task wrote, by bucket. */
export interface MapOutput {
  /** Slabs by id, or memory of their own. */
  readonly buffers: readonly (number | Uint8Array)[];
  /** In order of bucket, and within one in the order written. */
  readonly blocks: Int32Array;
  /** For each bucket and one more, the index in `blocks` where its blocks start. */
  readonly starts: Int32Array;
  readonly rows: Float64Array;
  readonly bytes: Float64Array;
}

/** A finished Exchange. Its partition `p` is the `fanout` buckets from `p * fanout`. */
export interface ShuffleResult {
  readonly schema: RowSchema;
  readonly outputs: readonly MapOutput[];
  readonly partitions: number;
  readonly fanout: number;
  readonly adaptive: boolean;
  readonly rows: number;
  readonly bytes: number;
  /** Who holds its slabs. */
  readonly owners: Set<number>;
}

export function sumOver(outputs: readonly MapOutput[], measure: 'rows' | 'bytes', first = 0, end?: number): number {
  let sum = 0;
  for (const output of outputs) {
    const amounts = output[measure];
    for (let bucket = first; bucket < (end ?? amounts.length); bucket++) sum += amounts[bucket];
  }
  return sum;
}
