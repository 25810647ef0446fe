import type { Expression } from '../../expression.js';
import { FALSE, literal } from '../../expressions.js';
import type { Join, LogicalPlan, Union } from '../../plan.js';
import { outputOf } from '../../plans.js';
import { outputIds, transformUp } from '../../trees.js';
import { defineRule } from '../executor.js';
import { define, emptyRelation } from '../tools/build.js';
import { isValue } from '../tools/terms.js';

/**
 * Replaces what can have no rows by an empty relation, and simplifies what lies above.
 *   Join left                    Project [t.a, NULL AS u.b]
 *   :- Scan t               =>   +- Scan t
 *   +- Filter (false)
 */
export const propagateEmptyRelations = defineRule('PropagateEmptyRelations', [], (plan) =>
  transformUp(plan, simplified),
);

const isEmpty = (plan: LogicalPlan): boolean =>
  plan.kind === 'LocalRelation' && plan.statistics.exact && plan.statistics.rowCount === 0;

function simplified(node: LogicalPlan): LogicalPlan {
  if (node.kind === 'Join') return simplifiedJoin(node);
  if (node.kind === 'Union') return withoutEmptyBranches(node);
  if (node.kind === 'MapPartitions') return node;
  if (!('child' in node) || (node.kind === 'Aggregate' && node.keys.length === 0)) return node;
  const givesNothing =
    (node.kind === 'Filter' && isValue(node.condition, false)) || (node.kind === 'Limit' && node.limit === 0);
  return givesNothing || isEmpty(node.child) ? emptyRelation(outputOf(node)) : node;
}

function withoutEmptyBranches(node: Union): LogicalPlan {
  const children = node.children.filter((child) => !isEmpty(child));
  if (children.length === 0) return emptyRelation(node.output);
  if (children.length === 1) return define(children[0], node.output, outputOf(children[0]));
  return children.length < node.children.length ? { ...node, children } : node;
}

function simplifiedJoin(node: Join): LogicalPlan {
  const { type, left, right, mark } = node;
  if (!isEmpty(left) && !isEmpty(right)) return node;
  const survivor = isEmpty(left) ? right : left;
  const isKept = isEmpty(left)
    ? type === 'right' || type === 'full'
    : type !== 'inner' && type !== 'right' && type !== 'semi';
  if (!isKept) return emptyRelation(outputOf(node));
  const ids = outputIds(survivor);
  const values = outputOf(node).map((column): Expression => {
    if (ids.has(column.id)) return column;
    return column.id === mark?.id ? FALSE : literal(null, column.type);
  });
  return define(survivor, outputOf(node), values);
}
