import { isDeterministic } from '../../evaluate.js';
import type { Expression } from '../../expression.js';
import { operandsOf, passThrough } from '../../expressions.js';
import type { Aggregate, LogicalPlan, Project } from '../../plan.js';
import { outputOf } from '../../plans.js';
import { bindingsOf, sizeOf, substituteIn } from '../../trees.js';
import { defineNodeRule } from '../executor.js';
import { isPassThrough } from '../tools/build.js';

/** Keeps a long chain of `withColumn` from becoming one very deep expression. */
const LARGEST_INLINED = 100;

/**
 * Merges stacked projections unless something would be computed twice, and drops one that changes nothing.
 *   Project [b * 2 AS c]           =>   Project [(a + 1) * 2 AS c]
 *   +- Project [a + 1 AS b]
 */
export const collapseProjects = defineNodeRule('CollapseProjects', 'Project', collapsed);

function collapsed(node: Project): LogicalPlan {
  const { child, projections } = node;
  if (child.kind === 'Project' && canInline(node, child)) {
    return collapsed({ ...(substituteIn(node, bindingsOf(child.projections)) as Project), child: child.child });
  }
  const named = child.kind === 'Aggregate' && withNamedAggregates(node, child);
  if (named) return collapsed(named);
  const input = outputOf(child);
  const changesNothing =
    input.length === projections.length &&
    projections.every((projection, at) => isPassThrough(projection) && projection.column.id === input[at].id);
  return changesNothing ? child : node;
}

/** An aggregate that is only renamed takes the new name itself. */
function withNamedAggregates(node: Project, child: Aggregate): Project | undefined {
  if (node.projections.some(({ expression }) => expression.kind !== 'Column')) return undefined;
  const projections = [...node.projections];
  const aggregates = child.aggregates.map((call) => {
    const uses = node.projections.filter(
      ({ expression }) => expression.kind === 'Column' && expression.id === call.column.id,
    );
    if (uses.length !== 1 || isPassThrough(uses[0])) return call;
    const { column } = uses[0];
    projections[node.projections.indexOf(uses[0])] = passThrough(column);
    return { ...call, column };
  });
  if (aggregates.every((call, at) => call === child.aggregates[at])) return undefined;
  return { ...node, projections, child: { ...child, aggregates } };
}

function canInline(upper: Project, lower: Project): boolean {
  const computed = lower.projections.filter(
    ({ expression }) => expression.kind !== 'Column' && expression.kind !== 'Literal',
  );
  if (computed.length === 0) return true;
  const uses = new Map<number, number>();
  const count = (expression: Expression, weight: number): void => {
    if (expression.kind === 'Column') uses.set(expression.id, (uses.get(expression.id) ?? 0) + weight);
    for (const operand of operandsOf(expression)) count(operand, expression.kind === 'Lambda' ? 2 : weight);
  };
  for (const { expression } of upper.projections) count(expression, 1);
  const isBare = (id: number): boolean =>
    upper.projections.some(({ expression }) => expression.kind === 'Column' && expression.id === id);
  return computed.every(({ column, expression }) => {
    const times = uses.get(column.id) ?? 0;
    if (times !== 1) return times === 0;
    return (isDeterministic(expression) && sizeOf(expression) <= LARGEST_INLINED) || isBare(column.id);
  });
}
