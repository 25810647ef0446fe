/**
 * What each format implements: `<name>/index.ts` exports `format: Format`. A format sees only plain files that
 * can be read at any offset. Listing, `.gz` and `.zst`, `key=value` folders, save modes and commits are not its job.
 */
import type { Batch } from '../core/batch.js';
import type { Arena, Heap } from '../core/memory/heap.js';
import type { HeapBatch } from '../core/memory/heap-batch.js';
import type { FormatOptions, ScanColumn, ScanFilter, SortedStrings, SourceField } from '../core/source.js';
import type { TableStatistics } from '../core/statistics.js';
import type { Field } from '../core/types.js';
import type { ReadContext } from './contract.js';
import type { Options } from './options.js';
import type { S3Access } from './places/http-request.js';

/** One version of one file. Plain data; `openFile` reads it on any thread. */
export interface FileRef {
  /** What messages call it. Holds no credentials. */
  readonly name: string;
  /** Where the bytes are: a local path or a URL. Never shown. */
  readonly address: string;
  readonly size: number;
  /** Changes when the content does. */
  readonly version: string;
  /** How to sign requests for an object in S3. Never shown. */
  readonly access?: S3Access;
}

/** An open file. A read gives every byte asked for, or throws a `RiffleError`: stay within `size`. */
export interface ByteSource {
  readonly size: number;
  /** Whether many small reads cost little more than one large one. */
  readonly isLocal?: boolean;
  /** Fills `target`, which must not be a view of a heap. */
  read(target: Uint8Array, position: number): Promise<void>;
  /** Safe even if the heap grows meanwhile. */
  readToHeap(heap: Heap, address: number, position: number, length: number): Promise<void>;
  close(): void;
}

export interface InspectRequest {
  /** At least one, in order. A file may be empty. */
  readonly files: readonly FileRef[];
  readonly options: Options;
  /** The user's schema, without the columns that folder names give. */
  readonly schema?: readonly Field[];
  readonly timeZone: string;
  readonly tempDir: string;
  readonly signal?: AbortSignal;
}

export interface SplitRequest {
  readonly columns: readonly ScanColumn[];
  readonly filters: readonly ScanFilter[];
  /** This file's share of the splits that would keep the workers busy; at least 1. */
  readonly wantedSplits: number;
}

/** A piece of one file. Plain data; each format adds its own fields. */
export interface FileSplit {
  readonly file: FileRef;
  /** Both may be estimates. */
  readonly bytes: number;
  readonly rowCount: number;
  /** Ordinals of columns that this file lacks. The caller fills them with NULL, and `read` is not asked for them. */
  readonly absent?: readonly number[];
}

/** Inspected files. It stays on the calling thread, and is made anew for each query. See `Formats` for the guesses. */
export interface Table<Split extends FileSplit = FileSplit> {
  /** For files whose columns differ, see `mergeFields`. */
  readonly fields: readonly SourceField[];
  readonly statistics: TableStatistics;
  /** What was detected, under Spark's option names, for a cluster that reads the same files. */
  readonly detected?: FormatOptions;
  /** What these files have that Spark would misread, whatever its options. */
  readonly beyondSpark?: string;
  /** The splits of `files[fileIndex]` that may hold matching rows, in order. */
  planSplits(fileIndex: number, request: SplitRequest): Split[] | Promise<Split[]>;
  findDictionary?(ordinal: number): Promise<SortedStrings | undefined>;
  /** Takes what `read` returned for a leading run of the splits, in order. */
  checkScan?(reports: readonly unknown[]): void;
  /** Keep what was learned in a `FileMemo`, where the next `inspect` finds it. */
  reviseGuesses?(error: unknown): Promise<boolean>;
  settleGuesses?(signal?: AbortSignal): Promise<boolean>;
}

export interface EncodeRequest {
  /** Without the `partitionBy` columns. */
  readonly fields: readonly Field[];
  readonly options: Options;
  readonly timeZone: string;
}

export interface ByteSink {
  /** Is done with `bytes` when it returns, so they may be a view of a heap. */
  write(bytes: Uint8Array): void;
}

/** Writes one body: a run of rows. It may get no batch at all. */
export interface Encoder {
  /** May keep the batch. */
  write(batch: Batch): void;
  /** Writes what is left, and gives plain data for `tail`. */
  finish(): unknown;
}

export interface Body {
  /** Where it starts in the file, and its length. */
  readonly offset: number;
  readonly bytes: number;
  readonly summary: unknown;
}

/** A file is a head, any number of bodies that tasks encode side by side, and a tail. */
export interface Writer {
  /** True if the `compression` option means gzip or zstd around the whole file, which the caller then applies. */
  readonly compressedWhole: boolean;
  head(): Uint8Array;
  /** One task may have many encoders open, one for each partition folder. The arena is this encoder's own. */
  encoder(sink: ByteSink, arena: Arena): Encoder;
  tail(bodies: readonly Body[]): Uint8Array;
}

export interface Format<Split extends FileSplit = FileSplit> {
  inspect(request: InspectRequest): Promise<Table<Split>>;
  /** In a task. `source` is `split.file`, which the caller opens and closes. The result is for `checkScan`. */
  read(split: Split, source: ByteSource, context: ReadContext): AsyncGenerator<HeapBatch | Batch, unknown>;
  /** Called before anything is written, so that it can refuse a type or an option, and again in each task. */
  writer(request: EncodeRequest): Promise<Writer>;
}
