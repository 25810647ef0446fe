import type { LogicalPlan } from '../../plan.js';
import { mapChildren } from '../../plans.js';
import { transformUp } from '../../trees.js';
import { defineRule } from '../executor.js';

/**
 * Tells a recursion how many of its rows are wanted. One with no other end relies on this.
 *   Limit 5                  Limit 5
 *   +- RecursiveUnion   =>   +- RecursiveUnion limit=5
 */
export const limitRecursion = defineRule('LimitRecursion', ['RecursiveUnion'], (plan) =>
  transformUp(plan, (node) => {
    if (node.kind !== 'Limit' || node.limit === undefined) return node;
    const wanted = node.limit + node.offset;
    return mapChildren(node, (child) => limited(child, wanted));
  }),
);

function limited(plan: LogicalPlan, limit: number): LogicalPlan {
  if (plan.kind === 'RecursiveUnion') return limit < (plan.limit ?? Infinity) ? { ...plan, limit } : plan;
  return plan.kind === 'Project' || plan.kind === 'Union' ? mapChildren(plan, (child) => limited(child, limit)) : plan;
}
