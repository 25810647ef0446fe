/**
 * Queries as they were written. A DataFrame holds one of these nodes, and the frames derived from it share that
 * object, so a cached frame and the origin of a column are both found by identity.
 */

import type { Batch } from '../../core/batch.js';
import type { FormatName, FormatOptions } from '../../core/source.js';
import type { TableStatistics } from '../../core/statistics.js';
import type { Field } from '../../core/types.js';
import type { Chain } from '../../functions/user/chain.js';
import type { Call, Expression, Name, Node, SortKey, WindowSpec } from './expression.js';
import type { Statement } from './statement.js';

export type Plan =
  | Table
  | Files
  | LocalData
  | Values
  | TableFunction
  | Aliased
  | Select
  | Filter
  | Join
  | LateralView
  | Pivot
  | Unpivot
  | Sample
  | Union
  | SetOperation
  | Distinct
  | Sort
  | Limit
  | Repartition
  | Hinted
  | With
  | WithWindows
  | WithColumns
  | Rename
  | Drop
  | FillNulls
  | DropNulls
  | Replace
  | Report
  | Derived
  | Deferred
  | MapPartitions;

interface Unary extends Node {
  readonly child: Plan;
  /** After `|>`, a filter, sort or repartitioning sees only its child's own columns. */
  readonly piped?: boolean;
}

/** A table, view or CTE; failing those, ``csv.`path` `` names files. */
export interface Table extends Node {
  readonly kind: 'Table';
  readonly name: readonly string[];
  /** `t WITH (key = value)`. */
  readonly options?: FormatOptions;
}

/** `FROM 'path'`, or `session.read`. */
export interface Files extends Node {
  readonly kind: 'Files';
  /** Absent when the extension decides. */
  readonly format?: FormatName;
  readonly paths: readonly string[];
  readonly options: FormatOptions;
  readonly schema?: readonly Field[];
}

export interface LocalData extends Node {
  readonly kind: 'LocalData';
  readonly fields: readonly Field[];
  readonly batches: readonly Batch[];
  readonly statistics: TableStatistics;
  /** The rows are cut into just this many partitions. */
  readonly partitions?: number;
}

/** The columns are `col1`, `col2` and so on. The rows may differ in length, which is an error. */
export interface Values extends Node {
  readonly kind: 'Values';
  readonly rows: readonly (readonly Expression[])[];
}

/** `range(10)`, `explode(...)`. */
export interface TableFunction extends Node {
  readonly kind: 'TableFunction';
  readonly call: Call;
}

/** `AS name (columns)`. Without a name, as for a bare subquery in FROM or `toDF`, the old qualifiers are just dropped. */
export interface Aliased extends Unary {
  readonly kind: 'Aliased';
  readonly name?: string;
  readonly columns?: readonly string[];
}

/**
 * A select list with its grouping. WHERE is a `Filter` below it; ORDER BY is a `Sort` above it, which may use
 * columns and aggregates that the list leaves out.
 */
export interface Select extends Node {
  readonly kind: 'Select';
  readonly items: readonly Expression[];
  readonly distinct?: boolean;
  readonly groupBy?: GroupBy;
  readonly having?: Expression;
  /**
   * `aggregate` is `groupBy().agg()` and `|> AGGREGATE`: `groupBy` is present, its keys may be `Alias`es, and the
   * output is the distinct keys followed by `items`. For `pipe`, `|> SELECT` or `|> EXTEND`, `items` may not aggregate.
   */
  readonly form?: 'aggregate' | 'pipe';
  /** Absent without FROM. */
  readonly child?: Plan;
}

export interface GroupBy {
  /** `GROUP BY ALL` is the one name `all`, since a column of that name comes first. */
  readonly keys: readonly Expression[];
  /**
   * ROLLUP, CUBE and GROUPING SETS, multiplied out, each set as positions in `keys`. The keys are then in the order
   * that `grouping_id` uses, and may repeat an expression.
   */
  readonly sets?: readonly (readonly number[])[];
  /** Whether an integer literal is a position in the select list (for `aggregate`, in the input). True in SQL. */
  readonly ordinals: boolean;
}

export interface Filter extends Unary {
  readonly kind: 'Filter';
  readonly condition: Expression;
}

export type JoinType = 'inner' | 'cross' | 'left' | 'right' | 'full' | 'semi' | 'anti';

/** A comma in FROM is `inner` with no condition. */
export interface Join extends Node {
  readonly kind: 'Join';
  readonly type: JoinType;
  readonly condition?: Expression;
  readonly using?: readonly string[];
  readonly natural?: boolean;
  readonly lateral?: boolean;
  readonly left: Plan;
  readonly right: Plan;
}

export interface LateralView extends Unary {
  readonly kind: 'LateralView';
  readonly call: Call;
  readonly outer: boolean;
  readonly name: string;
  /** Empty for the generator's own names. */
  readonly columns: readonly string[];
}

export interface Pivot extends Unary {
  readonly kind: 'Pivot';
  /** Given by the DataFrame API. In SQL it is every column that the pivot does not mention. */
  readonly groupBy?: readonly Expression[];
  /** Several columns are a call of `struct`. */
  readonly column: Expression;
  /** These and the aggregates may be `Alias`es. Absent values are the column's distinct ones. */
  readonly values?: readonly Expression[];
  readonly aggregates: readonly Expression[];
}

export interface Unpivot extends Unary {
  readonly kind: 'Unpivot';
  /** The columns to keep. If absent, all that `groups` do not mention. */
  readonly ids?: readonly Expression[];
  /** Each makes one row, with a column for each of `valueNames`. If absent, every column but `ids`, on its own. */
  readonly groups?: readonly { readonly columns: readonly Expression[]; readonly alias?: string }[];
  readonly variableName: string;
  readonly valueNames: readonly string[];
  readonly includeNulls: boolean;
}

/** `TABLESAMPLE (n ROWS)` is a `Limit`. */
export interface Sample extends Unary {
  readonly kind: 'Sample';
  readonly fraction: number;
  readonly seed?: bigint;
}

/** UNION ALL of two or more. UNION is a `Distinct` above it. */
export interface Union extends Node {
  readonly kind: 'Union';
  readonly children: readonly Plan[];
  readonly byName?: { readonly allowMissing: boolean };
  /** The children have the same number of partitions, and those of one number become one. */
  readonly zipped?: boolean;
}

export interface SetOperation extends Node {
  readonly kind: 'SetOperation';
  readonly operator: 'intersect' | 'except';
  readonly all: boolean;
  readonly left: Plan;
  readonly right: Plan;
}

export interface Distinct extends Unary {
  readonly kind: 'Distinct';
  /** `dropDuplicates(columns)`: keeps one whole row for each of their values. */
  readonly columns?: readonly string[];
}

/** `ORDER BY ALL` is the one name `all`. CLUSTER BY is a sort within partitions above a `Repartition`. */
export interface Sort extends Unary {
  readonly kind: 'Sort';
  readonly keys: readonly SortKey[];
  /** False sorts within each partition. */
  readonly global: boolean;
  /** Whether an integer literal is a position in the output. True in SQL. */
  readonly ordinals: boolean;
}

/** `LIMIT ALL` has neither. */
export interface Limit extends Unary {
  readonly kind: 'Limit';
  readonly limit?: Expression;
  readonly offset?: Expression;
}

export interface Repartition extends Unary {
  readonly kind: 'Repartition';
  readonly by:
    | { readonly kind: 'hash' | 'direct'; readonly keys: readonly Expression[] }
    | { readonly kind: 'range'; readonly keys: readonly SortKey[] }
    | { readonly kind: 'roundRobin' | 'coalesce' };
  readonly count?: number;
}

/** One hint, around its `Select`. `BROADCAST(t)` names a relation inside; with no arguments it means the child. */
export interface Hinted extends Unary {
  readonly kind: 'Hinted';
  /** In upper case. An unknown hint is ignored. */
  readonly name: string;
  readonly args: readonly Expression[];
}

export interface CommonTable extends Node {
  readonly name: string;
  readonly columns?: readonly string[];
  /** MAX RECURSION LEVEL. */
  readonly maxRounds?: number;
  readonly plan: Plan;
}

export interface With extends Unary {
  readonly kind: 'With';
  readonly recursive: boolean;
  readonly tables: readonly CommonTable[];
}

/** The WINDOW clause, around the `Select` or `Sort` whose calls use it. The keys are in lower case. */
export interface WithWindows extends Unary {
  readonly kind: 'WithWindows';
  readonly windows: ReadonlyMap<string, WindowSpec>;
}

/** Replaces the columns of these names where they stand, and appends the rest. Each sees only the child's columns. */
export interface WithColumns extends Unary {
  readonly kind: 'WithColumns';
  readonly columns: readonly { readonly name: string; readonly value: Expression }[];
  /** `|> SET`: each name must match exactly one column. */
  readonly strict?: boolean;
}

/** Applied in order. A name that matches nothing is ignored. */
export interface Rename extends Unary {
  readonly kind: 'Rename';
  readonly renames: readonly { readonly from: string; readonly to: string }[];
}

/** A one-part name drops every column of that name; one that matches nothing is ignored. `|> DROP` is `* EXCEPT`. */
export interface Drop extends Unary {
  readonly kind: 'Drop';
  readonly columns: readonly Name[];
}

/**
 * `na.fill`: NULL and NaN become the value, cast to the column's type. With `byType`, only in those columns whose
 * type is of the value's class (number, string or boolean).
 */
export interface FillNulls extends Unary {
  readonly kind: 'FillNulls';
  /** A fill with no column is for all of them. */
  readonly fills: readonly { readonly column?: string; readonly value: Expression }[];
  readonly byType: boolean;
}

/** `na.drop`: keeps the rows in which at least `atLeast` of the columns are neither NULL nor NaN. */
export interface DropNulls extends Unary {
  readonly kind: 'DropNulls';
  readonly atLeast: number | 'all';
  readonly columns?: readonly string[];
}

/** `na.replace`, in those columns whose type is of the class of `from`. `to` is cast to the column's type. */
export interface Replace extends Unary {
  readonly kind: 'Replace';
  readonly replacements: readonly { readonly from: Expression; readonly to: Expression }[];
  readonly columns?: readonly string[];
}

/** The rows that EXPLAIN, SHOW or DESCRIBE gives, found when the frame is used. */
export interface Report extends Node {
  readonly kind: 'Report';
  readonly statement: Statement;
}

/** An operation, such as `describe()`, whose plan can be made only once the child's columns are known. */
export interface Derived extends Unary {
  readonly kind: 'Derived';
  readonly planFor: (fields: readonly Field[]) => Plan;
}

/** An operation whose plan can be made only after another query has run, such as a sample. */
export interface Deferred extends Node {
  readonly kind: 'Deferred';
  readonly plan: (options: { readonly signal?: AbortSignal }) => Promise<Plan>;
}

/** JavaScript steps over each partition. */
export interface MapPartitions extends Unary {
  readonly kind: 'MapPartitions';
  readonly chain: Chain;
  readonly fields: readonly Field[];
}

/** The nodes that the session replaces with others before a query can be analyzed. */
export type Expandable = Report | Pivot | Derived | Deferred;
