/**
 * Expressions as they were written, in SQL or through the DataFrame API: nothing is looked up or typed yet.
 * Parameters and `IDENTIFIER(...)` do not appear, because the parser has put their values in their place.
 */

import type { Span } from '../../core/errors.js';
import type { DataType } from '../../core/types.js';
import type { Value } from '../../core/values.js';
import type { FunctionDefinition } from '../../functions/definition.js';
import type { Plan } from './plan.js';

export type Expression =
  | Literal
  | DatetimeLiteral
  | Name
  | Star
  | Alias
  | Operator
  | Junction
  | Call
  | Cast
  | Case
  | Between
  | InList
  | Like
  | Field
  | Subscript
  | Lambda
  | Subquery;

export interface Node {
  /** Absent on what the DataFrame API made. */
  readonly span?: Span;
}

export interface Literal extends Node {
  readonly kind: 'Literal';
  readonly type: DataType;
  readonly value: Value;
  /** Made from a JavaScript `Date`, which can also stand for a DATE or a TIMESTAMP_NTZ. */
  readonly isGivenDate?: true;
}

/** `DATE '2020-01-31'`. Its value can depend on the session's time zone and on the clock. */
export interface DatetimeLiteral extends Node {
  readonly kind: 'DatetimeLiteral';
  readonly keyword: 'date' | 'timestamp' | 'timestamp_ltz' | 'timestamp_ntz';
  readonly text: string;
}

/**
 * `a`, `t.a` or `t.a.field`: a column, a lambda's parameter or a variable. Failing those, `current_date` and its
 * like are calls, and `DEFAULT` in an INSERT is the column's default.
 */
export interface Name extends Node {
  readonly kind: 'Name';
  readonly parts: readonly string[];
  /** `frame.col('a')`: the column comes from this very node, found by identity among the inputs. */
  readonly origin?: Plan;
}

/** `*`, `t.*`, `struct.*` and `* EXCEPT (a, b.c)`; also as an argument, as in `count(*)`. */
export interface Star extends Node {
  readonly kind: 'Star';
  readonly qualifier: readonly string[];
  readonly except?: readonly Name[];
  readonly origin?: Plan;
}

/** Several names are for a generator's columns. Found in select lists, and as an argument that names a field. */
export interface Alias extends Node {
  readonly kind: 'Alias';
  readonly child: Expression;
  readonly names: readonly string[];
}

export type UnaryOperator = 'negative' | 'positive' | '~' | 'not' | 'isnull' | 'isnotnull';
export type ArithmeticOperator = '+' | '-' | '*' | '/' | '%' | 'div' | '&' | '|' | '^' | '<<' | '>>' | '>>>';
export type ComparisonOperator = '=' | '<=>' | '<' | '<=' | '>' | '>=';

/**
 * Named as in the function registry. As in Spark, `a <> b` is `not(a = b)`, `a IS DISTINCT FROM b` is `not(a <=> b)`,
 * `a IS TRUE` is `a <=> true`, `a || b` is a call of `concat`, and every negated predicate is `not(...)`.
 */
export interface Operator extends Node {
  readonly kind: 'Operator';
  readonly name: UnaryOperator | ArithmeticOperator | ComparisonOperator;
  readonly args: readonly Expression[];
}

export interface Junction extends Node {
  readonly kind: 'And' | 'Or';
  readonly terms: readonly Expression[];
  /** For `LIKE ANY` and its kin over plain strings: the call by which Spark names the column. */
  readonly shownAs?: { readonly name: string; readonly value: Expression };
}

/**
 * Any function. Special forms are calls too: `(a, b)` is `struct(a, b)`; `EXTRACT(f FROM x)` is `extract('f', x)`;
 * `POSITION(a IN b)` is `locate(a, b)`; `TRIM(LEADING c FROM s)` is `ltrim(c, s)`, and likewise `rtrim` and `trim`;
 * `dateadd(DAY, n, t)` is `timestampadd('DAY', n, t)`, and likewise `timestampdiff`.
 */
export interface Call extends Node {
  readonly kind: 'Call';
  /** In lower case. */
  readonly name: string;
  readonly args: readonly Expression[];
  /** `name => value`. These follow `args`. */
  readonly namedArgs?: readonly NamedArgument[];
  readonly distinct?: boolean;
  readonly filter?: Expression;
  /** True for IGNORE NULLS, false for RESPECT NULLS. */
  readonly ignoreNulls?: boolean;
  readonly withinGroup?: readonly SortKey[];
  /** A string refers to the WINDOW clause. */
  readonly over?: WindowSpec | string;
  /** A JavaScript function that is called as a value. `name` is then its key. */
  readonly definition?: FunctionDefinition;
}

export interface NamedArgument {
  readonly name: string;
  readonly value: Expression;
}

export interface Cast extends Node {
  readonly kind: 'Cast';
  readonly child: Expression;
  readonly type: DataType;
  /** TRY_CAST. */
  readonly lenient: boolean;
}

/** `CASE x WHEN 1` is `CASE WHEN x = 1`. */
export interface Case extends Node {
  readonly kind: 'Case';
  readonly branches: readonly { readonly when: Expression; readonly result: Expression }[];
  readonly otherwise?: Expression;
}

export interface Between extends Node {
  readonly kind: 'Between';
  readonly value: Expression;
  readonly low: Expression;
  readonly high: Expression;
}

/** The list is empty only if the DataFrame API made it. */
export interface InList extends Node {
  readonly kind: 'InList';
  readonly value: Expression;
  readonly list: readonly Expression[];
}

/** `LIKE ANY (...)` and `LIKE ALL (...)` are an OR and an AND of these. RLIKE is a call of `rlike`. */
export interface Like extends Node {
  readonly kind: 'Like';
  readonly name: 'like' | 'ilike';
  readonly value: Expression;
  readonly pattern: Expression;
  /** One character. */
  readonly escape?: string;
}

/** `f(x).name`. A dot after a `Name` makes that name longer instead. */
export interface Field extends Node {
  readonly kind: 'Field';
  readonly child: Expression;
  readonly name: string;
}

export interface Subscript extends Node {
  readonly kind: 'Subscript';
  readonly child: Expression;
  readonly index: Expression;
}

export interface Lambda extends Node {
  readonly kind: 'Lambda';
  readonly parameters: readonly string[];
  readonly body: Expression;
}

export interface Subquery extends Node {
  readonly kind: 'Subquery';
  readonly form: 'scalar' | 'exists' | 'in';
  /** For `in`: what stands to the left, with `(a, b)` taken apart. */
  readonly values: readonly Expression[];
  readonly plan: Plan;
}

export interface SortKey {
  readonly expression: Expression;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

export interface WindowSpec {
  readonly partitionBy: readonly Expression[];
  readonly orderBy: readonly SortKey[];
  readonly frame?: WindowFrame;
}

/** `ROWS 1 PRECEDING` has the current row for its end. */
export interface WindowFrame {
  readonly unit: 'rows' | 'range';
  readonly start: FrameBound;
  readonly end: FrameBound;
}

export type FrameBound =
  | { readonly kind: 'unboundedPreceding' | 'unboundedFollowing' | 'current' }
  | { readonly kind: 'preceding' | 'following'; readonly offset: Expression };
