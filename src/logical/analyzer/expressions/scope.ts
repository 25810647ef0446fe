/** What an expression can see and may contain, where it stands. */
import { locate, RiffleError, type Span } from '../../../core/errors.js';
import type { Column, Expression } from '../../expression.js';
import type * as Syntax from '../../syntax/index.js';
import type { Environment } from '../environment.js';
import type { Namespace } from '../relation.js';
import type { Stages } from '../relations/stages.js';
import type { Aggregation } from './aggregates.js';
import { findColumn } from './names.js';

export interface Resolved {
  readonly expression: Expression;
  /** As Spark writes it within a generated column name. */
  readonly text: () => string;
  /** Its own name as a column of a result, where that is not its text. */
  readonly name?: string;
  /** Its name as a field of `struct(...)`, where it has no `name`. */
  readonly fieldName?: string;
  /** Present only on a plain column. */
  readonly qualifier?: readonly string[];
}

export type Clause =
  | 'a select list'
  | 'a pipe operator'
  | 'WHERE'
  | 'GROUP BY'
  | 'HAVING'
  | 'ORDER BY'
  | 'a join condition'
  | 'VALUES'
  | 'the argument of an aggregate'
  | 'the FILTER of an aggregate'
  | 'the argument of a generator'
  | 'this place';

export type NameSource = (name: Syntax.Name) => Resolved | undefined;

export interface Scope {
  readonly environment: Environment;
  readonly clause: Clause;
  /** What `*` stands for, and where suggestions come from. */
  readonly namespace: Namespace;
  /** Asked in order. */
  readonly sources: readonly NameSource[];
  /** A source whose match is ambiguous, or lacks the field asked for, passes the name on to the next. */
  readonly forgiving?: boolean;
  /** Earlier aliases of the same select list. */
  readonly lateral?: NameSource;
  /** Innermost first. */
  readonly lambdaParameters?: readonly Column[];
  /** Present where aggregates are allowed. */
  readonly aggregation?: Aggregation;
  /** Present where window functions are allowed. */
  readonly stages?: Stages;
}

export const sourceOf =
  (namespace: Namespace, environment: Environment): NameSource =>
  (name) =>
    findColumn(name, namespace, environment);

export const scopeOf = (namespace: Namespace, environment: Environment, clause: Clause): Scope => ({
  environment,
  clause,
  namespace,
  sources: [sourceOf(namespace, environment)],
});

export const nameOf = (resolved: Resolved): string => resolved.name ?? resolved.text();

export const listText = (items: readonly Resolved[]): string => items.map((item) => item.text()).join(', ');

/** Gives a position to an error of the action that has none. */
export function at<Result>(span: Span | undefined, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    throw locate(error, span);
  }
}

/** Undefined in place of an error of the query's. */
export function quietly<Result>(action: () => Result): Result | undefined {
  try {
    return action();
  } catch (error) {
    if (error instanceof RiffleError) return undefined;
    throw error;
  }
}

export const unsupportedSubquery = (condition: string, reason: string, span?: Span): RiffleError =>
  new RiffleError(`UNSUPPORTED_SUBQUERY_EXPRESSION_CATEGORY.${condition}`, reason, { span });
