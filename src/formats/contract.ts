/** What the engine asks of `src/formats`. `index.ts` picks the format and implements `Formats`. */
import type { Batch } from '../core/batch.js';
import type { Arena } from '../core/memory/heap.js';
import type { HeapBatch } from '../core/memory/heap-batch.js';
import type {
  FileSource,
  FormatName,
  FormatOptions,
  ScanColumn,
  ScanFilter,
  SortedStrings,
  WriteTarget,
} from '../core/source.js';
import type { Field } from '../core/types.js';

export interface OpenRequest {
  /** Taken from the files' extensions when absent. */
  readonly format?: FormatName;
  readonly paths: readonly string[];
  readonly options: FormatOptions;
  readonly schema?: readonly Field[];
  readonly timeZone: string;
  readonly tempDir: string;
  readonly signal?: AbortSignal;
}

export interface ScanRequest {
  /** May be empty: then only rows are counted. */
  readonly columns: readonly ScanColumn[];
  readonly filters: readonly ScanFilter[];
  /** How many splits would keep the workers busy, if the data is large enough. */
  readonly wantedSplits: number;
}

/** A piece of a source that one task reads. Plain data; each format adds its own fields. */
export interface Split {
  readonly format: FormatName;
  /** Both may be estimates. */
  readonly bytes: number;
  readonly rowCount: number;
}

/** Integers, outside which a column's rows will be dropped: bit `n` at the address `bits` stands for `first + n`. */
export interface KeySet {
  readonly ordinal: number;
  readonly first: bigint;
  readonly count: number;
  readonly bits: number;
}

export interface ReadContext {
  readonly columns: readonly ScanColumn[];
  /** Those given to `planSplits`, and bounds found since from the other side of a join. */
  readonly filters: readonly ScanFilter[];
  /** The keys on the other sides of joins. Like filters, a reader may ignore them. */
  readonly keySets?: readonly KeySet[];
  /** The size of batch that suits the pipeline. */
  readonly batchRows: number;
  /** Released by the caller when the split ends, however it ends. */
  readonly arena: Arena;
}

/** What a task needs in order to write its part. Plain data; the writers add their own fields. */
export interface WriteSpec {
  readonly format: FormatName;
  readonly fields: readonly Field[];
}

export interface PartWriter {
  /** Synchronous, because a compiled loop calls it. The writer may keep the batch. */
  write(batch: Batch): void;
  /** Gives plain data for `commit`. */
  close(): unknown;
  abort(): void;
}

export interface WriteJob {
  readonly spec: WriteSpec;
  /** Takes what each part's `close` gave, in row order, and makes the output visible. */
  commit(parts: readonly unknown[]): Promise<void>;
  abort(): Promise<void>;
}

export interface Formats {
  /** On the calling thread, for each query: lists the files and finds the schema. */
  openSource(request: OpenRequest): Promise<FileSource>;
  /** On the calling thread: the splits that may hold matching rows, in file order. */
  planSplits(source: FileSource, request: ScanRequest): Promise<Split[]>;
  /** On the calling thread: every string of a column, if the files list them and they are few. */
  findDictionary(source: FileSource, ordinal: number): Promise<SortedStrings | undefined>;
  /** In a task. What the generator returns is plain data for `checkScan`. */
  readSplit(split: Split, context: ReadContext): AsyncGenerator<HeapBatch | Batch, unknown>;
  /** On the calling thread, once every split was read. Throws if they did not fit together. */
  checkScan(source: FileSource, reports: readonly unknown[]): void;
  /**
   * On the calling thread, after a query over the source failed. True if the cause was a wrong guess (a type,
   * a split point) that the next `openSource` will not repeat, so that the query should be run again.
   */
  reviseGuesses(source: FileSource, error: unknown): Promise<boolean>;
  /** On the calling thread, before results are streamed and cannot be taken back. True if a guess changed. */
  settleGuesses(source: FileSource, signal?: AbortSignal): Promise<boolean>;
  /** On the calling thread. Undefined when the mode is `ignore` and the path exists. */
  beginWrite(target: WriteTarget, fields: readonly Field[], timeZone: string): Promise<WriteJob | undefined>;
  /** In a task. A part may be opened again after its worker died. */
  openPart(spec: WriteSpec, part: number, arena: Arena): Promise<PartWriter>;
}
