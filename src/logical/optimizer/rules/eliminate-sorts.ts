import { isDeterministic } from '../../evaluate.js';
import type { LogicalPlan, Sort } from '../../plan.js';
import { mapChildren, mostRows } from '../../plans.js';
import { expressionsOf, revised } from '../../trees.js';
import { defineRule } from '../executor.js';
import { aggregateFunction } from '../tools/build.js';
import { keyOf } from '../tools/terms.js';

/**
 * Drops a sort whose order nothing above can see, and sort keys that decide nothing.
 *   Aggregate keys=[k], functions=[sum(v)]   =>   Aggregate keys=[k], functions=[sum(v)]
 *   +- Sort [v ASC]
 */
export const eliminateSorts = defineRule('EliminateSorts', ['Sort'], (plan) => withoutSorts(plan, true));

function withoutSorts(plan: LogicalPlan, orderShows: boolean): LogicalPlan {
  if (plan.kind !== 'Sort') {
    const showsBelow = orderShowsBelow(plan, orderShows);
    return mapChildren(plan, (child) => withoutSorts(child, showsBelow));
  }
  const keys = decidingKeys(plan);
  if (!orderShows || keys.length === 0 || mostRows(plan.child) <= 1) return withoutSorts(plan.child, orderShows);
  return revised(plan, { keys, child: withoutSorts(plan.child, !plan.global) });
}

function decidingKeys({ keys }: Sort): Sort['keys'] {
  const texts = keys.map(({ expression }) => keyOf(expression));
  const deciding = keys.filter(
    ({ expression }, at) => expression.kind !== 'Literal' && texts.indexOf(texts[at]) === at,
  );
  return deciding.length === keys.length ? keys : deciding;
}

function orderShowsBelow(plan: LogicalPlan, orderShows: boolean): boolean {
  if (!expressionsOf(plan).every(isDeterministic)) return true;
  switch (plan.kind) {
    case 'Join':
      return false;
    case 'Aggregate':
      return plan.aggregates.some(({ name }) => aggregateFunction(name).orderSensitive);
    case 'Limit':
    case 'MapPartitions':
    case 'Sample':
    case 'Window':
    case 'With':
      return true;
    default:
      return orderShows;
  }
}
