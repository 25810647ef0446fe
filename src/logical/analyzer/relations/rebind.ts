/** Putting expressions in place of columns, inside subqueries too. */
import type { Expression } from '../../expression.js';
import { transformExpression } from '../../expressions.js';
import type { LogicalPlan } from '../../plan.js';
import { type Bindings, mapExpressions, substitute, transformUp } from '../../trees.js';

export const rebind = (expression: Expression, bindings: Bindings): Expression =>
  transformExpression(substitute(expression, bindings), (node) =>
    node.kind === 'Subquery' ? { ...node, plan: rebindPlan(node.plan, bindings) } : node,
  );

export const rebindPlan = (plan: LogicalPlan, bindings: Bindings): LogicalPlan =>
  bindings.size === 0
    ? plan
    : transformUp(plan, (node) => mapExpressions(node, (expression) => rebind(expression, bindings)));
