import type { QueryContext } from '../../../core/settings.js';
import { canRaise, isDeterministic } from '../../evaluate.js';
import type { Column, Expression } from '../../expression.js';
import { and, conjunctsOf, literal, transformExpression } from '../../expressions.js';
import { columnsUsedBy } from '../../free-columns.js';
import type { Filter, Join, LogicalPlan } from '../../plan.js';
import { childrenOf, mapChildren, outputOf } from '../../plans.js';
import { expressionsOf, mapExpressions, outputIds, transformUp } from '../../trees.js';
import { defineRule } from '../executor.js';
import { setOperationAsJoin } from '../required/set-operations.js';
import { conditionOf, define, filter, isTrue, join, not, project, select } from '../tools/build.js';
import { renew } from '../tools/copy.js';
import { applyTerm, hasSubquery, joinKeepingOuter, replaceSubqueries, withTwoValuedIn } from './attach.js';
import { decorrelate } from './decorrelate.js';
import { Outer } from './outer.js';

/**
 * Turns every subquery and lateral join into ordinary joins, innermost first. Nothing runs once for each row.
 *   Filter (a > (SELECT avg(b) FROM u WHERE u.k = t.k))        Filter (a > avg(b))
 *   +- Scan t                                             =>   +- Join left (t.k = u.k)
 *                                                                 :- Scan t
 *                                                                 +- Aggregate keys=[u.k], functions=[avg(b)]
 */
export const rewriteSubqueries = defineRule('RewriteSubqueries', [], (plan, context) =>
  transformUp(plan, (node) => rewriteNode(node, context)),
);

function rewriteNode(original: LogicalPlan, context: QueryContext): LogicalPlan {
  const isLateral = original.kind === 'Join' && original.lateral;
  if (!isLateral && !expressionsOf(original).some(hasSubquery)) return original;
  const flatten = (inner: LogicalPlan): LogicalPlan =>
    transformUp(inner, (node) =>
      node.kind === 'SetOperation' ? setOperationAsJoin(node) : rewriteNode(node, context),
    );
  const node = mapExpressions(original, (expression) =>
    transformExpression(
      original.kind === 'Join' ? expression : withTwoValuedIn(expression, original.kind === 'Filter'),
      (part) => (part.kind === 'Subquery' ? { ...part, plan: flatten(part.plan) } : part),
    ),
  );
  if (node.kind === 'Filter') return select(rewriteFilter(node, context), outputOf(node));
  if (node.kind === 'Join') return select(rewriteJoin(node, context), outputOf(node));
  const outer = new Outer(childrenOf(node)[0], context);
  const replaced = mapExpressions(node, (expression) => replaceSubqueries(outer, expression));
  return select(outer.finish(mapChildren(replaced, () => outer.input)), outputOf(node));
}

function rewriteFilter({ condition, child }: Filter, context: QueryContext): LogicalPlan {
  const terms = conjunctsOf(condition);
  const first = terms.findIndex(hasSubquery);
  const goesAhead = (term: Expression, at: number): boolean => at < first || (!canRaise(term) && isDeterministic(term));
  const outer = new Outer(filter(child, terms.filter(goesAhead)), context);
  for (const [at, term] of terms.entries()) if (!goesAhead(term, at)) applyTerm(outer, term);
  return outer.finish(outer.input);
}

const filtered = (child: LogicalPlan, condition: Expression | undefined, context: QueryContext): LogicalPlan =>
  condition && hasSubquery(condition)
    ? select(rewriteFilter({ kind: 'Filter', condition, child }, context), outputOf(child))
    : filter(child, conjunctsOf(condition));

function rewriteJoin(node: Join, context: QueryContext): LogicalPlan {
  if (node.type === 'inner') {
    const product = { ...node, condition: undefined };
    return filtered(node.lateral ? rewriteLateral(product, context) : product, node.condition, context);
  }
  if (node.lateral) return rewriteLateral(node, context);
  const sides = [node.left, node.right].map((side) => new Outer(side, context));
  const terms = conjunctsOf(node.condition).map((term) => {
    if (!hasSubquery(term)) return term;
    const used = [...columnsUsedBy(term).keys()];
    const [usesLeft, usesRight] = [node.left, node.right].map(outputIds).map((ids) => used.some((id) => ids.has(id)));
    return usesLeft && usesRight ? term : replaceSubqueries(sides[usesLeft ? 0 : 1], term, [], true);
  });
  const [left, right] = sides.map((side) => side.finish(side.input));
  const joined: Join = { ...node, condition: conditionOf(terms), left, right };
  return terms.some(hasSubquery) ? rewriteOverBothSides(joined, context) : joined;
}

/** An outer join whose condition has a subquery over both sides is a lateral join to the rows that meet it. */
function rewriteOverBothSides(node: Join, context: QueryContext): LogicalPlan {
  const swapped = (plan: Join, type: Join['type']): Join => ({ ...plan, type, left: plan.right, right: plan.left });
  if (node.type !== 'full') return rewriteLateral(node.type === 'right' ? swapped(node, 'left') : node, context);
  const [first, second] = [renew(node), renew(node)] as Join[];
  const kept = select(rewriteLateral({ ...first, type: 'left' }, context), outputOf(first));
  const unmatched = rewriteLateral(swapped(second, 'anti'), context);
  const padded = outputOf(second).map((column, at) => ({
    column,
    expression: at < outputOf(second.left).length ? literal(null, column.type) : column,
  }));
  return { kind: 'Union', output: outputOf(node), children: [kept, project(unmatched, padded)] };
}

function rewriteLateral(node: Join, context: QueryContext): LogicalPlan {
  const { type, left } = node;
  const outer = new Outer(left, context);
  const found = decorrelate(outer, renew(filtered(node.right, node.condition, context)), { guard: [] });
  const { right, conditions } = found;
  const finish = (input: LogicalPlan, values: readonly Expression[]): LogicalPlan => {
    const output: readonly Column[] = outputOf(node);
    const leftIds = outputIds(left);
    const all = output.map((column, at) => (leftIds.has(column.id) ? column : values[at - outputOf(left).length]));
    return outer.finish(define(input, output, all));
  };
  if (type === 'left') {
    const values = joinKeepingOuter(outer, 'left', found);
    return finish(outer.input, values);
  }
  if (right) return finish(join(type, outer.input, right, conditions), found.values);
  return finish(filter(outer.input, type === 'anti' ? [not(isTrue(and(conditions)))] : conditions), found.values);
}
