import { isDeterministic } from '../../evaluate.js';
import type { Limit, LogicalPlan } from '../../plan.js';
import { mapChildren, mostRows } from '../../plans.js';
import { revised, transformDown } from '../../trees.js';
import { defineRule } from '../executor.js';
import { limit } from '../tools/build.js';

/** A limit gathers its rows in one task, so a copy further down pays only if it is small. */
const LARGEST_COPIED = 10_000;

/**
 * Moves a limit below projections, where it can meet its sort; merges stacked limits; and copies one into the
 * branches of a union and the kept side of an outer join.
 *   Limit 10                 Project [a]
 *   +- Project [a]      =>   +- Limit 10
 *      +- Sort [b ASC]          +- Sort [b ASC]
 */
export const pushLimits = defineRule('PushLimits', ['Limit'], (plan) =>
  transformDown(plan, (node) => (node.kind === 'Limit' ? pushed(node) : node)),
);

function pushed(node: Limit): LogicalPlan {
  const { child, offset } = node;
  const count = node.limit ?? Infinity;
  if (offset === 0 && mostRows(child) <= count) return child.kind === 'Limit' ? pushed(child) : child;
  if (child.kind === 'Project' && child.projections.every(({ expression }) => isDeterministic(expression))) {
    return { ...child, child: { ...node, child: child.child } };
  }
  if (child.kind === 'Limit') {
    const merged = Math.min(count, Math.max(0, (child.limit ?? Infinity) - offset));
    return pushed({ ...child, limit: merged === Infinity ? undefined : merged, offset: child.offset + offset });
  }
  const wanted = count + offset;
  if (wanted > LARGEST_COPIED) return node;
  const cut = (plan: LogicalPlan): LogicalPlan => (mostRows(plan) <= wanted ? plan : limit(plan, wanted));
  if (child.kind === 'Union') return revised(node, { child: mapChildren(child, cut) });
  if (child.kind !== 'Join') return node;
  if (child.type === 'left') return revised(node, { child: revised(child, { left: cut(child.left) }) });
  return child.type === 'right' ? revised(node, { child: revised(child, { right: cut(child.right) }) }) : node;
}
