/** Resolved expressions: typed plain data, in which every implicit cast is written out. */
import type { Span } from '../core/errors.js';
import type { DataType } from '../core/types.js';
import type { Value } from '../core/values.js';
import type { AggregateOptions } from '../functions/definition.js';
import type { LogicalPlan } from './plan.js';

export type Expression = Literal | Column | Call | Cast | Junction | Case | InList | Lambda | Subquery;

interface Typed {
  readonly type: DataType;
  /** False is a promise. Above an outer join, only the join's output says whether a column can be NULL. */
  readonly nullable: boolean;
}

export interface Literal extends Typed {
  readonly kind: 'Literal';
  readonly value: Value;
}

/**
 * Both a plan's output column and a reference to it; also a lambda's parameter. An id is defined in one place
 * of a query. Inside a subquery, a column that its own plan does not define belongs to an outer query.
 */
export interface Column extends Typed {
  readonly kind: 'Column';
  readonly id: number;
  readonly name: string;
  /** For the values of a table's CHAR(n) column, which are padded to be compared. */
  readonly charLength?: number;
}

/**
 * A scalar function, by the first of its registry names. Operators are functions too: `+ - * / % div negative`,
 * `= <=> < <= > >=` (both sides of one type), `not`, `isnull`, `isnotnull`, `like`. `a <> b` is `not(a = b)`.
 * Decimal operands of arithmetic keep their own precision and scale.
 */
export interface Call extends Typed {
  readonly kind: 'Call';
  readonly name: string;
  readonly args: readonly Expression[];
  readonly span?: Span;
}

export interface Cast extends Typed {
  readonly kind: 'Cast';
  readonly child: Expression;
  /** TRY_CAST: NULL in place of an error. */
  readonly lenient: boolean;
  readonly span?: Span;
}

/** Terms are evaluated from the left, and only until the result is known. */
export interface Junction extends Typed {
  readonly kind: 'And' | 'Or';
  readonly terms: readonly Expression[];
}

export interface Case extends Typed {
  readonly kind: 'Case';
  readonly branches: readonly { readonly when: Expression; readonly result: Expression }[];
  readonly otherwise: Expression;
}

export interface InList extends Typed {
  readonly kind: 'InList';
  readonly value: Expression;
  readonly list: readonly Expression[];
}

/** Only as an argument of a higher-order function. Its type is its body's. */
export interface Lambda extends Typed {
  readonly kind: 'Lambda';
  readonly parameters: readonly Column[];
  readonly body: Expression;
}

/** The optimizer turns every one of these into joins. */
export interface Subquery extends Typed {
  readonly kind: 'Subquery';
  readonly form: 'scalar' | 'exists' | 'in';
  /** For `in`: one for each column of the plan, of the same type. */
  readonly values: readonly Expression[];
  readonly plan: LogicalPlan;
  readonly span?: Span;
}

/** Defines `column`, or passes it through when `expression` is that same column. */
export interface Projection {
  readonly column: Column;
  readonly expression: Expression;
}

export interface SortKey {
  readonly expression: Expression;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

/** `count(*)` is `count(1)`. */
export interface AggregateCall {
  readonly column: Column;
  readonly name: string;
  readonly args: readonly Expression[];
  readonly distinct: boolean;
  readonly filter?: Expression;
  readonly options: AggregateOptions;
  readonly span?: Span;
}

export type FrameBound =
  | { readonly kind: 'unbounded' | 'current' }
  /** ROWS only. Negative is PRECEDING. */
  | { readonly kind: 'rows'; readonly offset: number }
  /** RANGE only: the bound's value for the current row, such as `key - 5`, and the sort key cast to the same type. */
  | { readonly kind: 'value'; readonly boundary: Expression; readonly key: Expression };

export interface WindowFrame {
  readonly unit: 'rows' | 'range';
  readonly start: FrameBound;
  readonly end: FrameBound;
}

/**
 * An aggregate, or one of row_number, rank, dense_rank, percent_rank, cume_dist, ntile(n), nth_value(x, n), and
 * lag and lead (x, offset?, default?). `n` and `offset` are literals. The frame is always filled in.
 */
export interface WindowCall {
  readonly column: Column;
  readonly name: string;
  readonly args: readonly Expression[];
  readonly frame: WindowFrame;
  readonly filter?: Expression;
  readonly options: AggregateOptions;
  readonly span?: Span;
}
