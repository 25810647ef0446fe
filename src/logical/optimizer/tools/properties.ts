/** What can be proved about a plan's rows. */
import { containsType, isFloating } from '../../../core/types.js';
import { isDeterministic } from '../../evaluate.js';
import type { Expression } from '../../expression.js';
import { conjunctsOf } from '../../expressions.js';
import type { Join, LogicalPlan } from '../../plan.js';
import { mostRows } from '../../plans.js';
import { expressionsOf, outputIds, somePlan } from '../../trees.js';
import { aggregateFunction } from './build.js';
import { sidesOf } from './terms.js';

export function hasExactlyOneRow(plan: LogicalPlan): boolean {
  if (plan.kind === 'Project' || plan.kind === 'With') return hasExactlyOneRow(plan.child);
  return plan.kind === 'Aggregate' ? plan.keys.length === 0 : plan.kind === 'LocalRelation' && mostRows(plan) === 1;
}

/** Whether no two rows agree in all of these columns. */
export function isUniqueOn(plan: LogicalPlan, ids: ReadonlySet<number>): boolean {
  switch (plan.kind) {
    case 'Aggregate':
      return plan.keys.every(({ column }) => ids.has(column.id));
    case 'Range':
      return ids.has(plan.column.id);
    case 'Project': {
      const kept = plan.projections.filter(({ column }) => ids.has(column.id));
      return isUniqueOn(plan.child, columnIds(kept.map(({ expression }) => expression)));
    }
    case 'Join':
      return plan.type !== 'right' && plan.type !== 'full' && neverRepeatsLeft(plan) && isUniqueOn(plan.left, ids);
    case 'Filter':
    case 'Sort':
    case 'Window':
    case 'Repartition':
    case 'BroadcastHint':
      return isUniqueOn(plan.child, ids);
    case 'Limit':
      return mostRows(plan) <= 1 || isUniqueOn(plan.child, ids);
    default:
      return mostRows(plan) <= 1;
  }
}

export const columnIds = (expressions: readonly Expression[]): Set<number> =>
  new Set(expressions.flatMap((expression) => (expression.kind === 'Column' ? [expression.id] : [])));

/** Whether a left row can match at most one right row. */
export function matchesAtMostOnce({ right, condition }: Pick<Join, 'right' | 'condition'>): boolean {
  const rightIds = outputIds(right);
  return isUniqueOn(right, columnIds(conjunctsOf(condition).flatMap((term) => sidesOf(term, rightIds)?.[0] ?? [])));
}

const neverRepeatsLeft = (join: Join): boolean =>
  (join.type !== 'inner' && join.type !== 'left') || matchesAtMostOnce(join);

export const hasRandomness = (plan: LogicalPlan): boolean =>
  somePlan(
    plan,
    (node) => node.kind === 'Sample' || node.kind === 'MapPartitions' || !expressionsOf(node).every(isDeterministic),
  );

/** Whether two copies are sure to give the same rows, however differently they are planned. */
export function isRepeatable(plan: LogicalPlan): boolean {
  const dependsOnOrder = (node: LogicalPlan): boolean =>
    node.kind === 'Limit' ||
    node.kind === 'Window' ||
    (node.kind === 'Aggregate' &&
      node.aggregates.some(
        ({ name, column }) => aggregateFunction(name).orderSensitive || containsType(column.type, isFloating),
      ));
  return !somePlan(plan, dependsOnOrder) && !hasRandomness(plan);
}
