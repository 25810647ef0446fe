/**
 * Physical plans: immutable plain data. Expressions hold no subquery, and aggregates no DISTINCT.
 * Every node has an `id` that is unique in its query, survives revision, and keys its metrics.
 */

import type { Batch } from '../core/batch.js';
import type { FileSource, ScanFilter } from '../core/source.js';
import type { TableStatistics } from '../core/statistics.js';
import type { Chain } from '../functions/user/chain.js';
import type { AggregateCall, Column, Expression, Projection, SortKey, WindowCall } from '../logical/expression.js';
import type { CachedTable, JoinType } from '../logical/plan.js';

export type PhysicalPlan =
  | LocalTableScan
  | FileScan
  | InMemoryTableScan
  | Range
  | Project
  | Filter
  | RuntimeFilter
  | HashAggregate
  | Expand
  | Generate
  | MapPartitions
  | Sample
  | Sort
  | TopK
  | Limit
  | Window
  | WindowGroupLimit
  | Join
  | Union
  | Coalesce
  | Exchange
  | ReusedExchange
  | RecursiveUnion
  | WorkingTableScan;

interface Node {
  readonly id: number;
  readonly output: readonly Column[];
  readonly estimatedRows: number;
}
interface Unary extends Node {
  readonly child: PhysicalPlan;
}
/** `output[i]` is the source's column `ordinals[i]`. */
interface Scan extends Node {
  readonly ordinals: readonly number[];
}

export interface LocalTableScan extends Scan {
  readonly kind: 'LocalTableScan';
  readonly batches: readonly Batch[];
  readonly statistics: TableStatistics;
  readonly partitions?: number;
}

export interface FileScan extends Scan {
  readonly kind: 'FileScan';
  readonly source: FileSource;
  readonly filters: readonly ScanFilter[];
}

/** Keeps the partitions and the order of the plan that filled it. */
export interface InMemoryTableScan extends Scan {
  readonly kind: 'InMemoryTableScan';
  readonly table: CachedTable;
  readonly filledBy: PhysicalPlan;
  /** Whether something above relies on those partitions. If not, they are cut and merged to balance tasks. */
  readonly keepPartitions: boolean;
}

export interface Range extends Node {
  readonly kind: 'Range';
  readonly start: bigint;
  readonly end: bigint;
  readonly step: bigint;
  readonly partitions?: number;
}

export interface Project extends Unary {
  readonly kind: 'Project';
  readonly projections: readonly Projection[];
}

export interface Filter extends Unary {
  readonly kind: 'Filter';
  readonly condition: Expression;
}

/**
 * Drops rows whose keys cannot be among the `buildKeys` of the Exchange `exchangeId`, by their bounds and a
 * Bloom filter. NULL keys are dropped too. That Exchange runs first; `buildKeys` are over its output.
 */
export interface RuntimeFilter extends Unary {
  readonly kind: 'RuntimeFilter';
  readonly keys: readonly Expression[];
  readonly exchangeId: number;
  readonly buildKeys: readonly Expression[];
}

/**
 * `partial` gives the keys and, under each aggregate's column id, its state, which only an Exchange may
 * carry to the matching `final`. That one has the same `aggregates`, and keys that pass through.
 * `complete` does both at once, over input that is already partitioned by its keys.
 */
export interface HashAggregate extends Unary {
  readonly kind: 'HashAggregate';
  readonly mode: 'partial' | 'final' | 'complete';
  readonly keys: readonly Projection[];
  readonly aggregates: readonly AggregateCall[];
}

export interface Expand extends Unary {
  readonly kind: 'Expand';
  readonly rows: readonly (readonly Expression[])[];
}

export interface Generate extends Unary {
  readonly kind: 'Generate';
  readonly name: string;
  readonly args: readonly Expression[];
  readonly outer: boolean;
  readonly generated: readonly Column[];
}

/** Reads all of its child's columns, by position. */
export interface MapPartitions extends Unary {
  readonly kind: 'MapPartitions';
  readonly chain: Chain;
  readonly inputNames: readonly string[];
}

export interface Sample extends Unary {
  readonly kind: 'Sample';
  readonly fraction: number;
  readonly seed: bigint;
}

/** A stable sort of each partition. */
export interface Sort extends Unary {
  readonly kind: 'Sort';
  /** Whether the partitions must be ranges of the keys too. Only the planner reads it. */
  readonly global: boolean;
  readonly keys: readonly SortKey[];
}

/** The first `limit` rows in order: of each task when `partial`, else of its single input partition. */
export interface TopK extends Unary {
  readonly kind: 'TopK';
  readonly partial: boolean;
  readonly keys: readonly SortKey[];
  readonly limit: number;
}

/** Skips `offset` rows and gives the next `limit`: of each task when `partial`, else of its single input partition. */
export interface Limit extends Unary {
  readonly kind: 'Limit';
  readonly partial: boolean;
  readonly limit?: number;
  readonly offset: number;
}

/** Needs input partitioned by `partitionBy`, and sorted by it and then by `orderBy`. Keeps that order. */
export interface Window extends Unary {
  readonly kind: 'Window';
  readonly partitionBy: readonly Expression[];
  readonly orderBy: readonly SortKey[];
  readonly calls: readonly WindowCall[];
}

/** Before the shuffle, drops rows that cannot rank within `limit` in their group. Needs and gives no order. */
export interface WindowGroupLimit extends Unary {
  readonly kind: 'WindowGroupLimit';
  readonly partitionBy: readonly Expression[];
  readonly orderBy: readonly SortKey[];
  readonly rank: 'row_number' | 'rank' | 'dense_rank';
  readonly limit: number;
}

export interface JoinKey {
  /** Both are of one type. */
  readonly left: Expression;
  readonly right: Expression;
  /** `<=>`: NULL matches NULL. */
  readonly nullSafe: boolean;
}

/**
 * With no keys it is a nested loop. `output` may be any of the columns that the join type gives.
 * `broadcast`: the build side is a broadcast Exchange, or a reuse of one. It must not be a side whose rows are
 * kept or marked (the left of `left`, `semi`, `anti`, `existence` and `single`; either of `full`).
 * `shuffled`: both sides are partitioned alike, or single; either may be built, but for `single` only the right.
 */
export interface Join extends Node {
  readonly kind: 'Join';
  readonly strategy: 'broadcast' | 'shuffled';
  readonly type: JoinType;
  readonly build: 'left' | 'right';
  readonly keys: readonly JoinKey[];
  readonly condition?: Expression;
  readonly mark?: Column;
  /** Broadcast `anti` with one key and no condition. */
  readonly nullAware?: boolean;
  /** Whether a large probe partition may be split, because nothing above relies on the join's partitioning. */
  readonly splittable?: boolean;
  /** Why this strategy and build side, for `explain('cost')`. */
  readonly reason: string;
  readonly left: PhysicalPlan;
  readonly right: PhysicalPlan;
}

/** The partitions of each child in turn; or if `zipped`, the children's partitions of each number as one. */
export interface Union extends Node {
  readonly kind: 'Union';
  readonly zipped?: boolean;
  readonly children: readonly PhysicalPlan[];
}

/** Merges neighbouring partitions, with no shuffle. */
export interface Coalesce extends Unary {
  readonly kind: 'Coalesce';
  readonly count: number;
}

/**
 * Two hash partitionings of equal `count` over keys of equal types put equal keys in the same partition.
 * When `adaptive`, the reading stage may merge and split partitions by size, keeping equal keys together and
 * ranges in order. `single` keeps the order of the child's partitions. `materialize` keeps rows where they are.
 */
export type Partitioning =
  | { readonly kind: 'hash'; readonly keys: readonly Expression[]; readonly count: number; readonly adaptive: boolean }
  | { readonly kind: 'range'; readonly keys: readonly SortKey[]; readonly count: number; readonly adaptive: boolean }
  | { readonly kind: 'roundRobin'; readonly count: number }
  | { readonly kind: 'direct'; readonly partition: Expression; readonly count: number }
  | { readonly kind: 'single' | 'broadcast' | 'materialize' };

/** The end of a stage. Its output is its child's. */
export interface Exchange extends Unary {
  readonly kind: 'Exchange';
  readonly partitioning: Partitioning;
}

/**
 * Reads the rows of `exchange` again, which runs once for each id however often it appears. `ordinals` are
 * positions in its output. With `broadcast`, every task reads all of them, whatever their partitioning.
 */
export interface ReusedExchange extends Scan {
  readonly kind: 'ReusedExchange';
  readonly exchange: Exchange;
  readonly broadcast: boolean;
}

export interface RecursiveUnion extends Node {
  readonly kind: 'RecursiveUnion';
  readonly loopId: number;
  readonly maxRounds: number;
  readonly limit?: number;
  readonly anchor: PhysicalPlan;
  readonly step: PhysicalPlan;
}

export interface WorkingTableScan extends Scan {
  readonly kind: 'WorkingTableScan';
  readonly loopId: number;
}
