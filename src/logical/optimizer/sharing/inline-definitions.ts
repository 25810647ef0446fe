import type { QueryContext } from '../../../core/settings.js';
import { canRaise, isDeterministic } from '../../evaluate.js';
import type { Expression } from '../../expression.js';
import { and, conjunctsOf, or } from '../../expressions.js';
import type { CteReference, LogicalPlan, With } from '../../plan.js';
import { mapChildren, outputOf } from '../../plans.js';
import { bindPositions, substitute, visitPlan } from '../../trees.js';
import { defineRule } from '../executor.js';
import { simplifyExpressions } from '../expressions/simplify.js';
import { planCost, sizeOfPlan, storeCost } from '../joins/cost.js';
import { inBestOrder } from '../joins/reorder-joins.js';
import { propagateEmptyRelations } from '../rules/empty-relations.js';
import { pruneColumns } from '../rules/prune-columns.js';
import { pushFilters } from '../rules/push-filters.js';
import { filter, select } from '../tools/build.js';
import { hasRandomness, isRepeatable } from '../tools/properties.js';
import { inlined, linkReferences, mapReferences } from '../tools/shared.js';

/**
 * Decides by cost whether a definition that is read several times is computed once, or copied to each reference so
 * that each copy gets its own filters. One that stays is filtered by what any of its references lets through.
 *   With c                              With c
 *   :- Scan t                           :- Filter (a = 1 OR a = 2)
 *   +- Join                       =>    :  +- Scan t
 *      :- Filter (a = 1) over c         +- Join
 *      +- Filter (a = 2) over c            ...
 */
export const inlineDefinitions = defineRule('InlineDefinitions', ['With'], decided);

interface Reading {
  readonly reference: CteReference;
  /** The terms just above the reference that may run early, over the definition's own columns. */
  readonly terms: readonly Expression[];
}

/** Inner definitions come first: inlining one adds references to those further out. */
function decided(plan: LogicalPlan, context: QueryContext): LogicalPlan {
  if (plan.kind !== 'With') return plan;
  const node = mapChildren(plan, (child) => decided(child, context)) as With;
  const { id, definition } = node;
  const readings = readingsOf(node);
  const inline = (): LogicalPlan =>
    pushFilters.apply(
      mapReferences(node.child, id, (reference) => inlined(reference, definition)),
      context,
    );
  if (readings.length <= 1) return inline();
  if (hasRandomness(definition)) return node;

  const isAlwaysFiltered = readings.every(({ terms }) => terms.length > 0);
  const narrowed = isAlwaysFiltered ? filter(definition, [or(readings.map(({ terms }) => and(terms)))]) : definition;
  if (isRepeatable(definition) && isCheaperInline(definition, narrowed, readings, context)) return inline();
  if (narrowed === definition) return node;
  return { ...node, definition: narrowed, child: linkReferences(node.child, { ...node, definition: narrowed }) };
}

function readingsOf({ id, definition, child }: With): Reading[] {
  const filters = new Map<LogicalPlan, readonly Expression[]>();
  const readings: Reading[] = [];
  visitPlan(child, (node) => {
    if (node.kind === 'Filter') filters.set(node.child, conjunctsOf(node.condition));
    if (node.kind !== 'CteReference' || node.id !== id) return;
    const bindings = bindPositions(
      node.output,
      node.ordinals.map((ordinal) => outputOf(definition)[ordinal]),
    );
    const terms = (filters.get(node) ?? []).filter((term) => isDeterministic(term) && !canRaise(term));
    readings.push({ reference: node, terms: terms.map((term) => substitute(term, bindings)) });
  });
  return readings;
}

function isCheaperInline(
  definition: LogicalPlan,
  narrowed: LogicalPlan,
  readings: readonly Reading[],
  context: QueryContext,
): boolean {
  const roughlyOptimized = (plan: LogicalPlan): LogicalPlan =>
    inBestOrder(
      [simplifyExpressions, pushFilters, propagateEmptyRelations, pruneColumns].reduce(
        (next, rule) => rule.apply(next, context),
        plan,
      ),
    );
  const once = roughlyOptimized(narrowed);
  const size = sizeOfPlan(once);
  const cost = planCost(once);
  let budget = cost + storeCost(size) + readings.length * size.rows;
  return readings.every(({ reference, terms }) => {
    const columns = reference.ordinals.map((ordinal) => outputOf(definition)[ordinal]);
    budget -= terms.length === 0 ? cost : planCost(roughlyOptimized(select(filter(definition, terms), columns)));
    return budget >= 0;
  });
}
