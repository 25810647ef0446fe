/** Constructors for the syntax nodes that several rules, and the DataFrame API, make. */
import type { Span } from '../../core/errors.js';
import { type DataType, STRING } from '../../core/types.js';
import type { Value } from '../../core/values.js';
import type { Call, Expression, Literal, Operator, SortKey, Star } from '../../logical/syntax/index.js';

export const STAR: Star = { kind: 'Star', qualifier: [] };

export const literal = (type: DataType, value: Value, span?: Span): Literal => ({ kind: 'Literal', type, value, span });
export const stringLiteral = (value: string, span?: Span): Literal => literal(STRING, value, span);

export const call = (name: string, args: readonly Expression[], span?: Span): Call => ({
  kind: 'Call',
  name,
  args,
  span,
});

export const operator = (name: Operator['name'], args: readonly Expression[], span?: Span): Operator => ({
  kind: 'Operator',
  name,
  args,
  span,
});

export const not = (operand: Expression, span?: Span): Operator => operator('not', [operand], span);

export const junction = (kind: 'And' | 'Or', terms: readonly Expression[]): Expression =>
  terms.length === 1 ? terms[0] : { kind, terms, span: between(terms[0].span, terms[terms.length - 1].span) };

export const ascending = (expression: Expression): SortKey => ({ expression, descending: false, nullsFirst: true });

/** From the start of one span to the end of another. */
export const between = (first: Span | undefined, last: Span | undefined): Span | undefined =>
  first && last && { sql: first.sql, start: first.start, end: last.end };

/** The items of `(a, b)`, or the one expression that is no such row. */
export const rowItems = (row: Expression): readonly Expression[] =>
  row.kind === 'Call' && row.name === 'struct' && !row.args.some(({ kind }) => kind === 'Star')
    ? row.args.map((item) => (item.kind === 'Alias' ? item.child : item))
    : [row];
