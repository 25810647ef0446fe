import { canRaise, isDeterministic, scalarFunction } from '../../evaluate.js';
import type { Expression, Projection } from '../../expression.js';
import { mapOperands, operandsOf } from '../../expressions.js';
import type { Aggregate, LogicalPlan, Project } from '../../plan.js';
import { expressionsOf, mapExpressions, transformUp } from '../../trees.js';
import { defineRule } from '../executor.js';
import { extend, named } from '../tools/build.js';
import { keyOf } from '../tools/terms.js';

/**
 * Computes once what a node computes twice. Only what every row computes anyway moves, so nothing leaves its guard.
 *   Project [f(a) + 1, f(a) * 2]   =>   Project [common + 1, common * 2]
 *                                       +- Project [a, f(a) AS common]
 */
export const shareSubexpressions = defineRule('ShareSubexpressions', ['Project', 'Aggregate'], (plan) =>
  transformUp(plan, (node) => (node.kind === 'Project' || node.kind === 'Aggregate' ? withRepeatsShared(node) : node)),
);

const isTrivial = (expression: Expression): boolean =>
  expression.kind === 'Column' ||
  expression.kind === 'Literal' ||
  (expression.kind === 'Cast' && expression.child.kind === 'Column' && !canRaise(expression));

/** Whether the operand at `index` is evaluated whenever the expression is, or might as well be. */
function isAlwaysReached(expression: Expression, index: number): boolean {
  if (index === 0) return expression.kind !== 'Call' || !scalarFunction(expression.name).lazy;
  if (expression.kind !== 'Call' || scalarFunction(expression.name).lazy) return false;
  return !expression.args.slice(0, index).some(({ nullable }) => nullable) || !canRaise(expression.args[index]);
}

function withRepeatsShared(node: Project | Aggregate): LogicalPlan {
  const roots = expressionsOf(node).filter((expression) => !isTrivial(expression));
  if (roots.length === 0) return node;
  const filtered = node.kind === 'Aggregate' ? node.aggregates.flatMap(({ filter, args }) => (filter ? args : [])) : [];
  const counts = new Map<string, number>();
  const alwaysReached = new Set<string>();
  const count = (expression: Expression, always: boolean): void => {
    if (isTrivial(expression) || expression.kind === 'Lambda') return;
    const key = keyOf(expression);
    const seen = counts.get(key) ?? 0;
    counts.set(key, seen + 1);
    if (always) alwaysReached.add(key);
    if (seen > 0) return;
    for (const [index, operand] of operandsOf(expression).entries())
      count(operand, always && isAlwaysReached(expression, index));
  };
  for (const root of roots) count(root, !filtered.includes(root));

  const shared = new Map<string, Projection>();
  const replace = (expression: Expression): Expression => {
    if (isTrivial(expression) || expression.kind === 'Lambda') return expression;
    const key = keyOf(expression);
    if ((counts.get(key) ?? 0) < 2 || !alwaysReached.has(key) || !isDeterministic(expression))
      return mapOperands(expression, replace);
    const projection = shared.get(key) ?? named('common', expression);
    shared.set(key, projection);
    return projection.column;
  };
  const replaced = mapExpressions(node, replace) as Project | Aggregate;
  if (shared.size === 0) return node;
  return { ...replaced, child: withRepeatsShared(extend(node.child, [...shared.values()]) as Project) };
}
