import type { LogicalPlan } from '../../plan.js';
import { outputOf } from '../../plans.js';
import { defineNodeRule } from '../executor.js';
import { select } from '../tools/build.js';

/**
 * Merges a union into the union above it, also through a projection that only picks columns.
 *   Union                Union
 *   :- Union        =>   :- Scan a
 *   :  :- Scan a         :- Scan b
 *   :  +- Scan b         +- Scan c
 *   +- Scan c
 */
export const flattenUnions = defineNodeRule('FlattenUnions', 'Union', (node) => {
  if (node.zipped) return node;
  const children = node.children.flatMap(branchesOf);
  return children.length === node.children.length ? node : { ...node, children };
});

function branchesOf(plan: LogicalPlan): readonly LogicalPlan[] {
  if (plan.kind === 'Union' && !plan.zipped) return plan.children;
  if (plan.kind !== 'Project' || plan.child.kind !== 'Union' || plan.child.zipped) return [plan];
  const { output, children } = plan.child;
  const positions = plan.projections.map(({ expression }) =>
    output.findIndex(({ id }) => expression.kind === 'Column' && id === expression.id),
  );
  if (positions.includes(-1)) return [plan];
  return children.map((child) =>
    select(
      child,
      positions.map((at) => outputOf(child)[at]),
    ),
  );
}
