import { join } from 'node:path';
import type { Facts } from '../../functions/compiled/datum.js';

/** What a shuffle's rows hold, from which every thread derives the same `RowLayout`. */
export interface RowSchema {
  readonly fields: readonly Facts[];
  /** For each column of the Exchange, the fields that make it up. */
  readonly columns: readonly (readonly number[])[];
}

/** A block is three numbers: which buffer it is in, where it starts, and its length. It holds whole rows. */
export const BLOCK_FIELDS = 3;

export interface MemoryPlace {
  /** Slabs by id, or memory of their own. */
  readonly buffers: readonly (number | Uint8Array)[];
  /** In order of bucket, and within one in the order written. */
  readonly blocks: Int32Array;
  /** For each bucket and one more, the index in `blocks` where its blocks start. */
  readonly starts: Int32Array;
}

/** See `map-file.ts`. The path has no extension. */
export interface FilePlace {
  readonly path: string;
  readonly fileBytes: number;
}

/** The rows that one map task wrote, and their sizes by bucket. */
export interface MapOutput {
  readonly place: MemoryPlace | FilePlace;
  readonly rows: Float64Array;
  readonly bytes: Float64Array;
}

export const mapFilePath = (folder: string, name: number, map: number): string =>
  join(folder, `shuffle-${name}-${map}`);

export const bytesOnDisk = (outputs: readonly MapOutput[]): number =>
  outputs.reduce((sum, { place }) => sum + ('path' in place ? place.fileBytes : 0), 0);

export const bytesInMemory = (outputs: readonly MapOutput[]): number =>
  sumOver(
    outputs.filter(({ place }) => !('path' in place)),
    'bytes',
  );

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
