/** A column that a reader decoded straight into the heap. Every number is an address. */
export interface HeapColumn {
  /** The values, as `storageOf(type)` says. For `bytes`: each row's start, a 32-bit offset from `base`. */
  readonly values: number;
  /** For `bytes`: each row's end, exclusive. Rows may lie anywhere, so they can point into a page or a line. */
  readonly ends?: number;
  readonly base?: number;
  /** A byte for each row, 1 where it is NULL; 0 or absent when no row is. What lies under a NULL is unspecified. */
  readonly nulls?: number;
}

/** At most `MAX_HEAP_BATCH_ROWS` rows. Its memory must stay as it is only until the next batch is asked for. */
export interface HeapBatch {
  readonly rowCount: number;
  readonly heapColumns: readonly HeapColumn[];
}

export const MAX_HEAP_BATCH_ROWS = 65_536;
