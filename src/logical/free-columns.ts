/** The columns that subqueries take from the queries around them. */
import type { Column, Expression } from './expression.js';
import { columnsOf, operandsOf } from './expressions.js';
import type { LogicalPlan } from './plan.js';
import { childrenOf, outputOf } from './plans.js';
import { expressionsOf } from './trees.js';

const freeColumns = new WeakMap<LogicalPlan, ReadonlyMap<number, Column>>();

/** The columns that an expression uses, with those that its subqueries take from outside. */
export function columnsUsedBy(expression: Expression, found = new Map<number, Column>()): Map<number, Column> {
  const addFromSubqueries = (node: Expression): void => {
    if (node.kind === 'Subquery') for (const [id, column] of freeColumnsOf(node.plan)) found.set(id, column);
    operandsOf(node).forEach(addFromSubqueries);
  };
  addFromSubqueries(expression);
  return columnsOf(expression, found);
}

/** The columns that a plan uses and does not define. */
export function freeColumnsOf(plan: LogicalPlan): ReadonlyMap<number, Column> {
  const known = freeColumns.get(plan);
  if (known) return known;
  const free = new Map<number, Column>();
  for (const expression of expressionsOf(plan)) columnsUsedBy(expression, free);
  for (const child of childrenOf(plan)) for (const { id } of outputOf(child)) free.delete(id);
  for (const child of childrenOf(plan)) for (const [id, column] of freeColumnsOf(child)) free.set(id, column);
  if (plan.kind === 'Join' && plan.lateral) for (const { id } of outputOf(plan.left)) free.delete(id);
  freeColumns.set(plan, free);
  return free;
}
