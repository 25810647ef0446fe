/** What the scheduler tells a thread to do, and what it hears back. All of it is plain data. */

import type { Batch } from '../core/batch.js';
import type { QueryContext, Settings } from '../core/settings.js';
import type { ScanColumn, ScanFilter } from '../core/source.js';
import type { Split, WriteSpec } from '../formats/contract.js';
import type { Facts } from '../functions/compiled/datum.js';
import type { Column, Expression, SortKey } from '../logical/expression.js';
import type { PhysicalPlan } from '../physical/plan.js';
import type { ValueFormat } from './compiler/value-format.js';
import type { StageCode } from './operators/user/stage-code.js';
import type { MapOutput, RowSchema } from './shuffle/map-output.js';
import type { Extent } from './spill/block-file.js';

export interface ColumnFormat {
  readonly facts: Facts;
  readonly format: ValueFormat;
}

/** Like a `Vector`, but its values are in the column's `ValueFormat`, which may be narrowed or coded. */
export interface StoredVector {
  readonly values: ArrayBufferView;
  readonly bytes?: Uint8Array;
  readonly nulls?: Uint8Array;
}

/** The blocks of a `Vector` in a cached table's file. */
export interface DiskVector {
  readonly path: string;
  readonly values: Extent;
  readonly bytes?: Extent;
  readonly nulls?: Extent;
}

export interface StoredBatch<Vector = StoredVector> {
  readonly rowCount: number;
  readonly columns: readonly Vector[];
}

export type Segment = StoredBatch<StoredVector | DiskVector>;

export interface ShuffleSource {
  readonly kind: 'shuffle';
  readonly schema: RowSchema;
  readonly ordinals: readonly number[];
  readonly outputs: readonly MapOutput[];
  /** Every unit reads all of it. */
  readonly broadcast: boolean;
}

export type Source =
  | { readonly kind: 'memory'; readonly formats: readonly ColumnFormat[] }
  | {
      readonly kind: 'file';
      readonly formats: readonly ColumnFormat[];
      readonly columns: readonly ScanColumn[];
      readonly filters: readonly ScanFilter[];
    }
  | { readonly kind: 'range'; readonly step: bigint; readonly facts: Facts }
  | ShuffleSource;

/** Stands in a stage for a scan or an Exchange, and has its id. */
export interface Input<Kind extends Source = Source> {
  readonly kind: 'Input';
  readonly id: number;
  readonly output: readonly Column[];
  readonly estimatedRows: number;
  /** No task reads more rows than this. */
  readonly maxRows: number;
  readonly source: Kind;
}

/** A physical plan whose leaves are inputs. */
export type Operator = PhysicalPlan | Input;

export interface MemoryPiece {
  readonly batch: Segment;
  readonly start: number;
  readonly end: number;
}
export interface RangePiece {
  readonly first: bigint;
  readonly count: number;
}
/** Both ranges exclude their end. */
export interface ShufflePiece {
  readonly buckets: readonly [number, number];
  readonly maps: readonly [number, number];
}
export type Piece = MemoryPiece | RangePiece | ShufflePiece | Split;

/** One partition of a stage: what each input reads. An operator that holds rows, such as a sort, works on one at a time. */
export interface Unit {
  readonly partition: number;
  readonly pieces: ReadonlyMap<number, readonly Piece[]>;
}

/** A sort key's words. */
export type KeyWords = BigUint64Array;

export type Routing =
  | { readonly kind: 'one' | 'roundRobin' }
  | { readonly kind: 'hash'; readonly keys: readonly Expression[] }
  | { readonly kind: 'direct'; readonly partition: Expression }
  | { readonly kind: 'range'; readonly keys: readonly SortKey[]; readonly boundaries: readonly KeyWords[] };

export interface ShuffleSink {
  readonly kind: 'shuffle';
  readonly routing: Routing;
  readonly buckets: number;
  /** Names its files. */
  readonly name: number;
  /** The bytes that all the session's shuffles may keep in memory. */
  readonly memory: number;
}

export type Sink =
  | { readonly kind: 'batches' }
  | { readonly kind: 'write'; readonly spec: WriteSpec }
  | ShuffleSink
  | { readonly kind: 'sample'; readonly keys: readonly SortKey[]; readonly wanted: number };

export interface Stage {
  readonly id: number;
  readonly root: Operator;
  readonly sink: Sink;
  /** By RuntimeFilter id, the rows that it is built from. A filter with no entry lets everything through. */
  readonly filterSources: ReadonlyMap<number, Input<ShuffleSource>>;
  /** The operators that go by way of the disk, because a partition may not fit in memory. */
  readonly spooled: ReadonlySet<number>;
  /** For the query's temporary files. */
  readonly folder: string;
  readonly userCode?: StageCode;
  readonly taskCount: number;
  readonly unitCount: number;
  readonly context: QueryContext;
  readonly settings: Settings;
  /** Count the rows that leave each operator. */
  readonly counted: boolean;
  /** Send the generated module back with the first task. */
  readonly keepCode: boolean;
}

export interface Task {
  readonly index: number;
  readonly units: readonly Unit[];
}

/** Keys of about one row in `stride`, one after another, each with its number of words in front. */
export interface KeySample {
  readonly words: BigUint64Array;
  readonly stride: number;
}

/** Keys as SQL text, each with an estimate of its rows. */
export type KeyCounts = readonly (readonly [text: string, rows: number])[];

/** What a task's sink made. */
export interface SinkResult {
  readonly rows: number;
  readonly unitRows?: readonly number[];
  readonly shuffle?: { readonly schema: RowSchema; readonly output: MapOutput };
  readonly frequentKeys?: KeyCounts;
  readonly sample?: KeySample;
  readonly part?: unknown;
}

export interface TaskResult extends SinkResult {
  /** By node id. */
  readonly operatorRows: ReadonlyMap<number, number>;
  readonly scanReports: ReadonlyMap<number, readonly unknown[]>;
  readonly decisions: ReadonlyMap<number, string>;
  readonly spilledBytes: ReadonlyMap<number, number>;
  readonly peakBytes: number;
  readonly code?: Uint8Array;
}

/** What a running task may ask of its thread. */
export interface TaskHost {
  /** Marks the shared memory that this attempt takes. */
  readonly owner: number;
  /** Throws if the task should stop. */
  checkpoint(): void;
  /** The same, and gives a promise to await when the thread has other things to do. */
  pause(): Promise<void> | undefined;
  emit(batch: Batch): void;
}
