import { passThrough } from '../../expressions.js';
import type { LogicalPlan, SetOperation } from '../../plan.js';
import { outputOf } from '../../plans.js';
import { defineNodeRule } from '../executor.js';
import { aggregate, distinctColumns, join, limit, matches, numberRows, select } from '../tools/build.js';

/**
 * INTERSECT is a semi join and EXCEPT an anti join, in which NULL matches NULL. For ALL, equal rows are numbered on
 * both sides, so that the third copy on the left meets only a third copy on the right.
 *   Except                 Join anti (a <=> b)
 *   :- Scan t [a]    =>    :- Aggregate keys=[a]
 *   +- Scan u [b]          +- Scan u [b]
 */
export const replaceSetOperations = defineNodeRule('ReplaceSetOperations', 'SetOperation', setOperationAsJoin);

export function setOperationAsJoin({ operator, all, left, right }: SetOperation): LogicalPlan {
  const type = operator === 'intersect' ? 'semi' : 'anti';
  const columns = outputOf(left);
  const terms = columns.map((column, at) => matches(column, outputOf(right)[at]));
  if (!all) {
    const distinct = columns.length === 0 ? limit(left, 1) : aggregate(left, distinctColumns(columns).map(passThrough));
    return select(join(type, distinct, right, terms), columns);
  }
  const [first, second] = [left, right].map((side) => numberRows(side, outputOf(side), []));
  const sameCopy = matches(first.calls[0].column, second.calls[0].column);
  return select(join(type, first, second, [...terms, sameCopy]), columns);
}
