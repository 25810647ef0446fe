/** A resolved plan together with the names by which its columns can be reached. */
import type { Column, Expression, Projection } from '../expression.js';
import { newColumn, passThrough } from '../expressions.js';
import type { LogicalPlan } from '../plan.js';
import { mapChildren, outputOf } from '../plans.js';
import type { Grouping } from './relations/grouping.js';

export interface NamedColumn {
  readonly name: string;
  readonly qualifier: readonly string[];
  readonly column: Column;
  /** An earlier column has the same name and source, and the name means that one. */
  readonly repeated?: boolean;
}

export interface Namespace {
  /** One column may be listed twice, or under another name than its own. */
  readonly columns: readonly NamedColumn[];
  /** Reached only with a qualifier: the keys that USING merged, and what `|> SET` replaced. */
  readonly hidden?: readonly NamedColumn[];
}

export interface Relation extends Namespace {
  /** May give more columns than are named. `exactPlan` drops them. */
  readonly plan: LogicalPlan;
  /** The input of a select list, whose columns a later sort or filter may still use. */
  readonly beneath?: Relation;
  /** The aggregation of a select list, to which a later sort may add. */
  readonly grouping?: Grouping;
}

export interface NamedExpression {
  readonly name: string;
  readonly qualifier?: readonly string[];
  readonly expression: Expression;
}

export const sameName = (left: string, right: string): boolean =>
  left === right || (left.length === right.length && left.toLowerCase() === right.toLowerCase());

export const named = (column: Column, qualifier: readonly string[] = []): NamedColumn => ({
  name: column.name,
  qualifier,
  column,
});

export const asExpression = ({ name, qualifier, column }: NamedColumn): NamedExpression => ({
  name,
  qualifier,
  expression: column,
});

export const relationOf = (plan: LogicalPlan, qualifier: readonly string[] = []): Relation => ({
  plan,
  columns: outputOf(plan).map((column) => named(column, qualifier)),
});

export const withCharLength = (column: Column, charLength: number | undefined): Column =>
  charLength === undefined ? column : { ...column, charLength };

export function define(name: string, expression: Expression): Projection {
  const column = newColumn(name, expression.type, expression.nullable);
  return { column: expression.kind === 'Column' ? withCharLength(column, expression.charLength) : column, expression };
}

/** For a relation that gives each of the `model` columns a new identity: `SELECT a, a` leaves `a` unambiguous. */
export function withRepeatsOf(model: readonly NamedColumn[], relation: Relation): Relation {
  const seen = new Set<string>();
  const columns = relation.columns.map((entry, at) => {
    const { name, column, repeated } = model[at] ?? entry;
    return repeated || seen.size === seen.add(`${column.id} ${name}`).size ? { ...entry, repeated: true } : entry;
  });
  return { ...relation, columns };
}

/** A Project with each column once, or the child itself if that would change nothing. */
export function project(child: LogicalPlan, wanted: readonly Projection[]): LogicalPlan {
  const projections = [...new Map(wanted.map((projection) => [projection.column.id, projection])).values()];
  const output = outputOf(child);
  const same =
    output.length === projections.length && projections.every(({ column }, at) => column.id === output[at].id);
  return same ? child : { kind: 'Project', projections, child };
}

/** The child's columns and then these. */
export const extend = (child: LogicalPlan, added: readonly Projection[]): LogicalPlan =>
  project(child, [...outputOf(child).map(passThrough), ...added]);

/** A relation of these expressions. A column that keeps its name keeps its identity too. */
export function projectRelation(child: LogicalPlan, items: readonly NamedExpression[]): Relation {
  const available = new Set(outputOf(child).map(({ id }) => id));
  const projections = items.map(({ name, expression }) =>
    expression.kind === 'Column' && expression.name === name && available.has(expression.id)
      ? passThrough(expression)
      : define(name, expression),
  );
  const columns = projections.map(({ column }, at) => named(column, items[at].qualifier));
  return { plan: project(child, projections), columns };
}

/** A plan whose output is just these, by position and name, each with an id of its own. */
export function positionalPlan(child: LogicalPlan, items: readonly NamedExpression[]): LogicalPlan {
  const unused = new Set(outputOf(child).map(({ id }) => id));
  const projections = items.map(({ name, expression }) =>
    expression.kind === 'Column' && expression.name === name && unused.delete(expression.id)
      ? passThrough(expression)
      : define(name, expression),
  );
  return project(child, projections);
}

export const exactPlan = ({ plan, columns }: Relation): LogicalPlan => positionalPlan(plan, columns.map(asExpression));

/** Makes columns from further down come through the projections above them. */
export function widen(plan: LogicalPlan, wanted: Iterable<Column>, grouping?: Grouping): LogicalPlan {
  const present = new Set(outputOf(plan).map(({ id }) => id));
  const missing = [...wanted].filter(({ id }) => !present.has(id));
  if (missing.length === 0) return plan;
  if (plan.kind === 'Aggregate' && grouping) return grouping.plan();
  const widened = mapChildren(plan, (child) => widen(child, missing, grouping));
  if (widened.kind !== 'Project') return widened;
  return { ...widened, projections: [...widened.projections, ...missing.map(passThrough)] };
}
