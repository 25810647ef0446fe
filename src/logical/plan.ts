/** Resolved logical plans: immutable plain data. `outputOf` in `plans.ts` gives each node's columns. */

import type { Batch } from '../core/batch.js';
import type { FileSource, ScanFilter } from '../core/source.js';
import type { TableStatistics } from '../core/statistics.js';
import type { Chain } from '../functions/user/chain.js';
import type { AggregateCall, Column, Expression, Projection, SortKey, WindowCall } from './expression.js';

export type LogicalPlan =
  | LocalRelation
  | FileRelation
  | CachedRelation
  | Range
  | Project
  | Filter
  | Aggregate
  | Expand
  | Window
  | Generate
  | MapPartitions
  | Join
  | Union
  | SetOperation
  | Sort
  | Limit
  | Sample
  | Repartition
  | BroadcastHint
  | With
  | CteReference
  | RecursiveUnion
  | WorkingTable;

/** `output[i]` is the table's column `ordinals[i]`. */
interface Relation {
  readonly output: readonly Column[];
  readonly ordinals: readonly number[];
}

/** Rows held by the calling thread. A query without FROM reads one row of no columns. */
export interface LocalRelation extends Relation {
  readonly kind: 'LocalRelation';
  readonly batches: readonly Batch[];
  readonly statistics: TableStatistics;
  readonly partitions?: number;
}

export interface FileRelation extends Relation {
  readonly kind: 'FileRelation';
  readonly source: FileSource;
  readonly filters: readonly ScanFilter[];
}

/** A query whose result the engine keeps, by this object's identity, from its first use until it is dropped. */
export interface CachedTable {
  readonly name?: string;
  /** Analyzed, not optimized. */
  readonly plan: LogicalPlan;
  /** Set by the engine while the rows are held. It fills a cache before it optimizes a query to run over it. */
  statistics?: TableStatistics;
}

export interface CachedRelation extends Relation {
  readonly kind: 'CachedRelation';
  readonly table: CachedTable;
}

export interface Range {
  readonly kind: 'Range';
  readonly column: Column;
  readonly start: bigint;
  readonly end: bigint;
  readonly step: bigint;
  readonly partitions?: number;
}

export interface Project {
  readonly kind: 'Project';
  readonly projections: readonly Projection[];
  readonly child: LogicalPlan;
}

export interface Filter {
  readonly kind: 'Filter';
  readonly condition: Expression;
  readonly child: LogicalPlan;
}

/** Gives the keys, then the aggregates. DISTINCT is an aggregate with keys alone. With no keys it gives one row. */
export interface Aggregate {
  readonly kind: 'Aggregate';
  readonly keys: readonly Projection[];
  readonly aggregates: readonly AggregateCall[];
  readonly child: LogicalPlan;
}

/** Gives one row for each entry of `rows`, for each input row: grouping sets, UNPIVOT. Output ids are new. */
export interface Expand {
  readonly kind: 'Expand';
  readonly output: readonly Column[];
  readonly rows: readonly (readonly Expression[])[];
  readonly child: LogicalPlan;
}

/** Gives the child's columns, then the calls'. */
export interface Window {
  readonly kind: 'Window';
  readonly partitionBy: readonly Expression[];
  readonly orderBy: readonly SortKey[];
  readonly calls: readonly WindowCall[];
  /** Set by the optimizer when a filter above keeps only rows whose rank is at most `limit`. */
  readonly groupLimit?: { readonly rank: 'row_number' | 'rank' | 'dense_rank'; readonly limit: number };
  readonly child: LogicalPlan;
}

/** Gives the child's columns, then the generated ones. */
export interface Generate {
  readonly kind: 'Generate';
  readonly name: string;
  readonly args: readonly Expression[];
  readonly outer: boolean;
  readonly generated: readonly Column[];
  readonly child: LogicalPlan;
}

/** Runs users' JavaScript over each partition, even an empty one. It sees their rows, order and bounds. */
export interface MapPartitions {
  readonly kind: 'MapPartitions';
  readonly chain: Chain;
  /** The columns that it reads, and what they are called. */
  readonly args: readonly Expression[];
  readonly inputNames: readonly string[];
  readonly output: readonly Column[];
  readonly child: LogicalPlan;
}

/**
 * A cross join is `inner` with no condition. `semi` and `anti` give the left columns alone.
 * `existence` gives them and `mark`, which says whether a right row matched and is never NULL.
 * `single` is `left`, but a second match raises SCALAR_SUBQUERY_TOO_MANY_ROWS.
 */
export type JoinType = 'inner' | 'left' | 'right' | 'full' | 'semi' | 'anti' | 'existence' | 'single';

export interface Join {
  readonly kind: 'Join';
  readonly type: JoinType;
  readonly condition?: Expression;
  readonly mark?: Column;
  /** NOT IN: an `anti` join whose condition is one equality, `left = right`, that also matches when it is NULL. */
  readonly nullAware?: boolean;
  /** The right side may use the left's columns. The optimizer removes this. */
  readonly lateral?: boolean;
  readonly left: LogicalPlan;
  readonly right: LogicalPlan;
}

/** UNION ALL. The children match `output`, whose ids are new, by position and type. */
export interface Union {
  readonly kind: 'Union';
  readonly output: readonly Column[];
  /** The children have the same number of partitions, and those of one number become one, in order. */
  readonly zipped?: boolean;
  readonly children: readonly LogicalPlan[];
}

/** Gives the left's columns; the right's match them by position and type. The optimizer removes this. */
export interface SetOperation {
  readonly kind: 'SetOperation';
  readonly operator: 'intersect' | 'except';
  readonly all: boolean;
  readonly left: LogicalPlan;
  readonly right: LogicalPlan;
}

export interface Sort {
  readonly kind: 'Sort';
  readonly keys: readonly SortKey[];
  /** False sorts within each partition. */
  readonly global: boolean;
  readonly child: LogicalPlan;
}

export interface Limit {
  readonly kind: 'Limit';
  /** Absent for OFFSET alone. */
  readonly limit?: number;
  readonly offset: number;
  readonly child: LogicalPlan;
}

/** Keeps each row with probability `fraction`. */
export interface Sample {
  readonly kind: 'Sample';
  readonly fraction: number;
  readonly seed: bigint;
  readonly child: LogicalPlan;
}

export interface Repartition {
  readonly kind: 'Repartition';
  readonly by: /** The one key of `direct` is the partition's number. */
    | { readonly kind: 'hash' | 'direct'; readonly keys: readonly Expression[] }
    | { readonly kind: 'range'; readonly keys: readonly SortKey[] }
    | { readonly kind: 'roundRobin' | 'coalesce' };
  readonly count?: number;
  readonly child: LogicalPlan;
}

export interface BroadcastHint {
  readonly kind: 'BroadcastHint';
  readonly child: LogicalPlan;
}

/** Computes `definition`, which has no outer references, once for all the references to `id` in `child`. */
export interface With {
  readonly kind: 'With';
  readonly id: number;
  readonly name: string;
  readonly definition: LogicalPlan;
  readonly child: LogicalPlan;
}

/** `ordinals` are positions in the definition's output. */
export interface CteReference extends Relation {
  readonly kind: 'CteReference';
  readonly id: number;
  readonly name: string;
  /** Set by the optimizer, for estimates alone: the definition, perhaps as it was before later rewrites. */
  readonly definition?: LogicalPlan;
}

/** Gives `anchor`, then `step` over the previous round's rows (the `WorkingTable` of `id`) until one is empty. */
export interface RecursiveUnion {
  readonly kind: 'RecursiveUnion';
  readonly id: number;
  readonly output: readonly Column[];
  readonly maxRounds: number;
  /** Set by the optimizer from a LIMIT above: stop once there are this many rows. */
  readonly limit?: number;
  readonly anchor: LogicalPlan;
  readonly step: LogicalPlan;
}

export interface WorkingTable extends Relation {
  readonly kind: 'WorkingTable';
  readonly id: number;
}
