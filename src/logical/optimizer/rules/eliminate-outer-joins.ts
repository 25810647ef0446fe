import { conjunctsOf, literal } from '../../expressions.js';
import type { Filter, Join, LogicalPlan } from '../../plan.js';
import { mapChildren, outputOf } from '../../plans.js';
import { bindPositions, outputIds, revised, substituteIn } from '../../trees.js';
import { defineNodeRule, defineRule } from '../executor.js';
import { define, filter } from '../tools/build.js';
import { renew } from '../tools/copy.js';
import { isCall, nullsRejectedBy, strictIn } from '../tools/terms.js';

/**
 * An outer join need not pad a side with NULLs if a filter or join above drops every row so padded.
 *   Filter (u.b > 1)         Filter (u.b > 1)
 *   +- Join left        =>   +- Join inner
 */
export const eliminateOuterJoins = defineRule('EliminateOuterJoins', ['Join'], (plan) => narrowed(plan, []));

/** `rejected` has the ids of the columns in which a NULL gets its row dropped. */
function narrowed(plan: LogicalPlan, rejected: readonly number[]): LogicalPlan {
  switch (plan.kind) {
    case 'Filter':
      return revised(plan, { child: narrowed(plan.child, [...rejected, ...nullsRejectedBy(plan.condition)]) });
    case 'Project':
    case 'Aggregate': {
      const projections = plan.kind === 'Project' ? plan.projections : plan.keys;
      const below = projections.flatMap(({ column, expression }) =>
        rejected.includes(column.id) ? strictIn(expression) : [],
      );
      return mapChildren(plan, (child) => narrowed(child, below));
    }
    case 'Join':
      return narrowedJoin(plan, rejected);
    default:
      return mapChildren(plan, (child) => narrowed(child, plan.kind === 'Sort' ? rejected : []));
  }
}

function narrowedJoin(plan: Join, rejected: readonly number[]): LogicalPlan {
  const pads = (side: LogicalPlan): boolean => !outputOf(side).some(({ id }) => rejected.includes(id));
  let { type } = plan;
  if (type === 'left' || type === 'right' || type === 'full') {
    const padsLeft = type !== 'left' && pads(plan.left);
    const padsRight = type !== 'right' && pads(plan.right);
    type = padsLeft ? (padsRight ? 'full' : 'right') : padsRight ? 'left' : 'inner';
  }
  const withOwn = plan.condition && !plan.nullAware ? [...rejected, ...nullsRejectedBy(plan.condition)] : rejected;
  const left = narrowed(plan.left, type === 'inner' || type === 'semi' || type === 'right' ? withOwn : rejected);
  const right = narrowed(plan.right, type === 'right' || type === 'full' ? rejected : withOwn);
  return revised(plan, { type, left, right });
}

/**
 * A left join of which only the unmatched rows are kept is an anti join.
 *   Filter (u.k IS NULL)            Project [t.k, NULL AS u.k]
 *   +- Join left (t.k = u.k)   =>   +- Join anti (t.k = u.k)
 */
export const leftJoinToAnti = defineNodeRule('LeftJoinToAnti', 'Filter', (node: Filter) => {
  const { child } = node;
  if (child.kind !== 'Join' || child.type !== 'left' || !child.condition) return node;
  const rightIds = outputIds(child.right);
  const neverNull = [
    ...nullsRejectedBy(child.condition),
    ...outputOf(child.right).flatMap(({ id, nullable }) => (nullable ? [] : [id])),
  ];
  const terms = conjunctsOf(node.condition);
  const test = terms.find((term) => {
    const [tested] = isCall(term, 'isnull') ? term.args : [];
    return tested?.kind === 'Column' && rightIds.has(tested.id) && neverNull.includes(tested.id);
  });
  if (!test) return node;
  const right = renew(child.right);
  const anti = substituteIn({ ...child, type: 'anti', right }, bindPositions(outputOf(child.right), outputOf(right)));
  const values = outputOf(child).map((column) => (rightIds.has(column.id) ? literal(null, column.type) : column));
  return filter(
    define(anti, outputOf(child), values),
    terms.filter((term) => term !== test),
  );
});
