/** Copies of plans, with new ids for everything that they define. */
import type { Column, Expression, Projection } from '../../expression.js';
import { nextId, passThrough, someExpression, transformExpression } from '../../expressions.js';
import type { LogicalPlan } from '../../plan.js';
import { childrenOf, mapChildren, outputOf } from '../../plans.js';
import { type Bindings, bindPositions, mapExpressions, substitute, substituteIn } from '../../trees.js';
import { copyOf, isPassThrough } from './build.js';

/** The copy's output matches the original's by position. References to outer columns and outer definitions stay. */
export const renew = (plan: LogicalPlan): LogicalPlan => copy(plan, new Map(), new Map());

/** The node over a renewed child, so that it may define ids that the child had. */
export function overRenewedChild<Node extends LogicalPlan & { readonly child: LogicalPlan }>(node: Node): Node {
  const child = renew(node.child);
  return { ...(substituteIn(node, bindPositions(outputOf(node.child), outputOf(child))) as Node), child };
}

function copy(plan: LogicalPlan, outer: Bindings, tableIds: Map<number, number>): LogicalPlan {
  if (plan.kind === 'With' || plan.kind === 'RecursiveUnion') tableIds.set(plan.id, nextId());
  const scope = new Map(outer);
  const lateral = plan.kind === 'Join' && plan.lateral;
  const overCopies = mapChildren(plan, (child) => {
    const renewed = copy(child, lateral ? scope : outer, tableIds);
    for (const [at, { id }] of outputOf(child).entries()) scope.set(id, outputOf(renewed)[at]);
    return renewed;
  });
  const copySubquery = (node: Expression): Expression =>
    node.kind === 'Subquery' ? { ...node, plan: copy(node.plan, scope, tableIds) } : node;
  const node = mapExpressions(overCopies, (expression) => {
    const bound = substitute(expression, scope);
    return someExpression(bound, ({ kind }) => kind === 'Subquery') ? transformExpression(bound, copySubquery) : bound;
  });
  return withNewIds(node, plan, tableIds);
}

function withNewIds(node: LogicalPlan, original: LogicalPlan, tableIds: ReadonlyMap<number, number>): LogicalPlan {
  const redefine = <Holder extends { readonly column: Column }>(holder: Holder): Holder => ({
    ...holder,
    column: copyOf(holder.column),
  });
  const renewProjections = (projections: readonly Projection[], before: readonly Projection[]): Projection[] => {
    const inputs = new Set(outputOf(childrenOf(node)[0]).map(({ id }) => id));
    return projections.map((projection, at) => {
      const { expression, column } = projection;
      const passes = isPassThrough(before[at]) && expression.kind === 'Column' && inputs.has(expression.id);
      return passes ? passThrough({ ...expression, name: column.name }) : redefine(projection);
    });
  };
  switch (node.kind) {
    case 'Range':
      return redefine(node);
    case 'Project':
      return { ...node, projections: renewProjections(node.projections, (original as typeof node).projections) };
    case 'Aggregate': {
      const keys = renewProjections(node.keys, (original as typeof node).keys);
      return { ...node, keys, aggregates: node.aggregates.map(redefine) };
    }
    case 'Window':
      return { ...node, calls: node.calls.map(redefine) };
    case 'Generate':
      return { ...node, generated: node.generated.map(copyOf) };
    case 'Join':
      return node.mark ? { ...node, mark: copyOf(node.mark) } : node;
    case 'With':
      return { ...node, id: tableIds.get(node.id) ?? node.id };
    case 'CteReference':
    case 'WorkingTable':
    case 'RecursiveUnion':
      return { ...node, id: tableIds.get(node.id) ?? node.id, output: node.output.map(copyOf) };
    default:
      return 'output' in node ? { ...node, output: node.output.map(copyOf) } : node;
  }
}
