/** Short ways to make expressions and plans. */
import { internalError } from '../../../core/errors.js';
import type { QueryContext } from '../../../core/settings.js';
import { BOOLEAN, type DataType, INT, sameType } from '../../../core/types.js';
import type { Value } from '../../../core/values.js';
import type { AggregateFunction, AggregateOptions } from '../../../functions/definition.js';
import { findFunction } from '../../../functions/registry.js';
import { argumentOf, bindCall } from '../../evaluate.js';
import type { AggregateCall, Column, Expression, Projection, SortKey } from '../../expression.js';
import { and, call, literal, newColumn, or, passThrough, TRUE } from '../../expressions.js';
import type { Join, JoinType, LocalRelation, LogicalPlan, Window } from '../../plan.js';
import { outputOf } from '../../plans.js';

export const NO_OPTIONS: AggregateOptions = { ignoreNulls: false, withinGroup: [] };
export const UNKNOWN = literal(null, BOOLEAN);

export const not = (operand: Expression): Expression => call('not', [operand], BOOLEAN);
export const isNull = (operand: Expression): Expression => call('isnull', [operand], BOOLEAN, false);
export const isNotNull = (operand: Expression): Expression => call('isnotnull', [operand], BOOLEAN, false);
export const compare = (test: string, left: Expression, right: Expression): Expression =>
  call(test, [left, right], BOOLEAN, test === '<=>' ? false : undefined);
export const isTrue = (test: Expression): Expression => (test.nullable ? compare('<=>', test, TRUE) : test);

/** As a condition: the two are equal, or both NULL. */
export const matches = (left: Expression, right: Expression): Expression =>
  compare(left.nullable && right.nullable ? '<=>' : '=', left, right);

/** As a condition: `left = right` is true or unknown. */
export const mightEqual = (left: Expression, right: Expression): Expression =>
  or([compare('=', left, right), ...[left, right].filter(({ nullable }) => nullable).map(isNull)]);

export function ifThen(
  when: Expression,
  result: Expression,
  otherwise: Expression = literal(null, result.type),
): Expression {
  if (when === TRUE) return result;
  const nullable = result.nullable || otherwise.nullable;
  return { kind: 'Case', branches: [{ when, result }], otherwise, type: result.type, nullable };
}

export const coalesce = (first: Expression, second: Expression): Expression =>
  call('coalesce', [first, second], first.type, first.nullable && second.nullable);

export const castTo = (child: Expression, type: DataType): Expression =>
  sameType(child.type, type) ? child : { kind: 'Cast', child, type, lenient: false, nullable: child.nullable };

export const copyOf = ({ name, type, nullable }: Column): Column => newColumn(name, type, nullable);
export const asNullable = (column: Column): Column => (column.nullable ? column : { ...column, nullable: true });

/** A new column that holds the expression. */
export const named = (name: string, expression: Expression): Projection => ({
  column: newColumn(expression.kind === 'Column' ? expression.name : name, expression.type, expression.nullable),
  expression,
});

/** The same, but a column passes through. */
export const asProjection = (name: string, expression: Expression): Projection =>
  expression.kind === 'Column' ? passThrough(expression) : named(name, expression);

export const isPassThrough = ({ column, expression }: Projection): boolean =>
  expression.kind === 'Column' && expression.id === column.id;

export const distinctColumns = (columns: readonly Column[]): Column[] => [
  ...new Map(columns.map((column) => [column.id, column])).values(),
];

export const project = (child: LogicalPlan, projections: readonly Projection[]): LogicalPlan => ({
  kind: 'Project',
  projections,
  child,
});

/** Exactly these of the child's columns, in this order. */
export function select(child: LogicalPlan, columns: readonly Column[]): LogicalPlan {
  const output = outputOf(child);
  const same = output.length === columns.length && output.every(({ id }, at) => id === columns[at].id);
  return same ? child : project(child, columns.map(passThrough));
}

/** The child's columns and then these. */
export function extend(child: LogicalPlan, projections: readonly Projection[]): LogicalPlan {
  const added = projections.filter((projection) => !isPassThrough(projection));
  return added.length === 0 ? child : project(child, [...outputOf(child).map(passThrough), ...added]);
}

/** Gives `columns` the values of `values`. */
export const define = (child: LogicalPlan, columns: readonly Column[], values: readonly Expression[]): LogicalPlan =>
  project(
    child,
    columns.map((column, at) => ({ column, expression: values[at] })),
  );

export const filter = (child: LogicalPlan, terms: readonly Expression[]): LogicalPlan =>
  terms.length === 0 ? child : { kind: 'Filter', condition: and(terms), child };

export const conditionOf = (terms: readonly Expression[]): Expression | undefined =>
  terms.length === 0 ? undefined : and(terms);

export const join = (type: JoinType, left: LogicalPlan, right: LogicalPlan, terms: readonly Expression[]): Join => ({
  kind: 'Join',
  type,
  condition: conditionOf(terms),
  left,
  right,
});

export const aggregate = (
  child: LogicalPlan,
  keys: readonly Projection[],
  aggregates: readonly AggregateCall[] = [],
): LogicalPlan => ({ kind: 'Aggregate', keys, aggregates, child });

export const limit = (child: LogicalPlan, count: number): LogicalPlan => ({
  kind: 'Limit',
  limit: count,
  offset: 0,
  child,
});

export const emptyRelation = (output: readonly Column[]): LocalRelation => ({
  kind: 'LocalRelation',
  output,
  ordinals: output.map((_, at) => at),
  batches: [],
  statistics: { rowCount: 0, exact: true, columns: output.map(() => ({})) },
});

export const oneRow = (): LocalRelation => ({
  ...emptyRelation([]),
  batches: [{ rowCount: 1, columns: [] }],
  statistics: { rowCount: 1, exact: true, columns: [] },
});

/** Adds each row's number within its partition, as the last column. */
export function numberRows(
  child: LogicalPlan,
  partitionBy: readonly Expression[],
  orderBy: readonly SortKey[],
): Window {
  const column = newColumn('row_number', INT, false);
  const frame = { unit: 'rows', start: { kind: 'unbounded' }, end: { kind: 'current' } } as const;
  const calls = [{ column, name: 'row_number', args: [], frame, options: NO_OPTIONS }];
  return { kind: 'Window', partitionBy, orderBy, calls, child };
}

export function aggregateFunction(name: string): AggregateFunction {
  const definition = findFunction(name);
  if (definition?.kind !== 'aggregate') throw internalError(`A plan aggregates with ${name}, which is no aggregate.`);
  return definition;
}

export function aggregateCall(name: string, argument: Expression, context: QueryContext): AggregateCall {
  const { args, returns } = aggregateFunction(name).resolve([argumentOf(argument)], context, NO_OPTIONS);
  const column = newColumn(name, returns, name !== 'count');
  return { column, name, args: [castTo(argument, args[0])], distinct: false, options: NO_OPTIONS };
}

function valueOverNoRows({ name, args, column, options }: AggregateCall, context: QueryContext): Value {
  const bound = bindCall(args, column.type, context);
  const accumulator = aggregateFunction(name).implement(bound, { ...context, partition: 0 }, options);
  return accumulator.finish(accumulator.create());
}

/** `result` is the aggregate's value, or NULL where its group had no rows. This gives it its value over no rows there. */
export function orOverNoRows(result: Expression, aggregated: AggregateCall, context: QueryContext): Expression {
  const value = valueOverNoRows(aggregated, context);
  return value === null ? result : coalesce(result, literal(value, result.type));
}
