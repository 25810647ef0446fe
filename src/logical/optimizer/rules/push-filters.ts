import type { QueryContext } from '../../../core/settings.js';
import { isDeterministic } from '../../evaluate.js';
import type { Expression } from '../../expression.js';
import { and, conjunctsOf } from '../../expressions.js';
import type { Filter, Join, LogicalPlan } from '../../plan.js';
import { mapChildren, outputOf } from '../../plans.js';
import {
  type Bindings,
  bindingsOf,
  bindPositions,
  outputIds,
  revised,
  sameItems,
  sizeOf,
  substitute,
  usesOnly,
} from '../../trees.js';
import { defineRule } from '../executor.js';
import { withoutRepeats } from '../expressions/booleans.js';
import { simplifyCondition } from '../expressions/simplify.js';
import { conditionOf, filter } from '../tools/build.js';
import { columnIds } from '../tools/properties.js';
import { isValue, mayFail } from '../tools/terms.js';
import { impliedTerms, withinSide } from './implied-terms.js';

type Terms = readonly Expression[];

/** How many nodes a term may gain by passing one Project. */
const MOST_GROWTH = 60;

/**
 * Moves each term of a filter or join condition as far down as it goes. Terms that meet keep their order, the lower
 * first, and one that may fail passes nothing that could keep a row from it.
 *   Filter (t.a > 1 AND t.k = u.k)        Join inner (t.k = u.k)
 *   +- Join cross                    =>   :- Filter (t.a > 1)
 *      :- Scan t                          :  +- Scan t
 *      +- Scan u                          +- Scan u
 */
export const pushFilters = defineRule('PushFilters', ['Filter', 'Join'], (plan, context) =>
  new Pusher(context, false).push(plan, []),
);

/** The same, but joins and aggregates also hand down the terms that `implied-terms.ts` finds. */
export const inferFilters = defineRule('InferFilters', ['Join', 'Filter'], (plan, context) =>
  new Pusher(context, true).push(plan, []),
);

class Pusher {
  constructor(
    private readonly context: QueryContext,
    private readonly infers: boolean,
  ) {}

  /** The plan with `terms` applied to its output. */
  push(plan: LogicalPlan, terms: Terms): LogicalPlan {
    switch (plan.kind) {
      case 'Filter':
        return this.throughFilter(plan, terms);
      case 'Join':
        return this.throughJoin(plan, terms);
      case 'Project': {
        if (terms.length === 0 || !plan.projections.every(({ expression }) => isDeterministic(expression))) break;
        const bindings = bindingsOf(plan.projections);
        return this.through(
          plan,
          terms,
          (term) => sizeOf(substitute(term, bindings)) <= sizeOf(term) + MOST_GROWTH,
          bindings,
        );
      }
      case 'Aggregate': {
        const keys = bindingsOf(plan.keys.filter(({ expression }) => isDeterministic(expression)));
        const implied = this.infers && keys.size > 0 ? withinSide(terms, keys) : [];
        return this.through(plan, [...implied, ...terms], (term) => keys.size > 0 && usesOnly(term, keys), keys);
      }
      case 'Window': {
        const partition = columnIds(plan.partitionBy);
        return this.through(plan, terms, (term) => usesOnly(term, partition));
      }
      case 'Generate':
        return this.through(plan, terms, (term) => usesOnly(term, outputIds(plan.child)) && !mayFail(term));
      case 'Expand': {
        const [first] = plan.rows;
        const isSameInAll = (at: number): boolean =>
          columnIds(plan.rows.map((row) => row[at])).size === 1 && plan.rows.every((row) => row[at].kind === 'Column');
        const same = bindingsOf(
          plan.output.flatMap((column, at) => (isSameInAll(at) ? [{ column, expression: first[at] }] : [])),
        );
        return this.through(plan, terms, (term) => usesOnly(term, same), same);
      }
      case 'Union': {
        const [passing, staying] = split(terms, () => true);
        const inBranch = (child: LogicalPlan): Terms =>
          this.rewritten(passing, bindPositions(plan.output, outputOf(child)));
        return filter(
          mapChildren(plan, (child) => this.push(child, inBranch(child))),
          staying,
        );
      }
      case 'Sort':
      case 'Repartition':
      case 'BroadcastHint':
        return this.through(plan, terms, () => true);
      case 'With':
        return revised(plan, { definition: this.push(plan.definition, []), child: this.push(plan.child, terms) });
    }
    return filter(
      mapChildren(plan, (child) => this.push(child, [])),
      terms,
    );
  }

  private rewritten(terms: Terms, bindings: Bindings): Terms {
    if (terms.length === 0) return terms;
    const condition = simplifyCondition(and(terms.map((term) => substitute(term, bindings))), this.context);
    return isValue(condition, true) ? [] : conjunctsOf(condition);
  }

  private through(
    plan: LogicalPlan,
    terms: Terms,
    fits: (term: Expression) => boolean,
    bindings?: Bindings,
  ): LogicalPlan {
    const [passing, staying] = split(terms, fits);
    const below = bindings ? this.rewritten(passing, bindings) : passing;
    return filter(
      mapChildren(plan, (child) => this.push(child, below)),
      staying,
    );
  }

  private throughFilter(plan: Filter, terms: Terms): LogicalPlan {
    const own = conjunctsOf(plan.condition);
    const merges = terms.length > 0 && isDeterministic(plan.condition);
    const pushed = this.push(plan.child, merges ? withoutRepeats([...own, ...terms]) : own);
    const isSame =
      pushed.kind === 'Filter' && pushed.child === plan.child && sameItems(conjunctsOf(pushed.condition), own);
    return filter(isSame ? plan : pushed, merges ? [] : terms);
  }

  private throughJoin(plan: Join, above: Terms): LogicalPlan {
    const { type } = plan;
    const leftIds = outputIds(plan.left);
    const rightIds = outputIds(plan.right);
    const own = conjunctsOf(plan.condition);
    const [toLeft, toRight, inCondition, staying]: Expression[][] = [[], [], [], []];
    const isFree = (term: Expression): boolean => isDeterministic(term) && !mayFail(term);

    for (const term of own) {
      const moves = !plan.nullAware && type !== 'full' && isFree(term);
      if (moves && (type === 'inner' || type === 'right' || type === 'semi') && usesOnly(term, leftIds))
        toLeft.push(term);
      else if (moves && type !== 'right' && usesOnly(term, rightIds)) toRight.push(term);
      else inCondition.push(term);
    }
    const keepsEveryRow = type !== 'inner' && type !== 'semi' && type !== 'anti';
    for (const term of above) {
      const moves = isFree(term) || (keepsEveryRow && staying.length === 0 && isDeterministic(term));
      if (moves && type !== 'right' && type !== 'full' && usesOnly(term, leftIds)) toLeft.push(term);
      else if (moves && (type === 'inner' || type === 'right') && usesOnly(term, rightIds)) toRight.push(term);
      else if (type === 'inner' && (moves || (inCondition.length + staying.length === 0 && isDeterministic(term))))
        inCondition.push(term);
      else staying.push(term);
    }
    if (this.infers && !plan.nullAware) {
      const implied = impliedTerms(plan, { toLeft, toRight, inCondition, staying });
      toLeft.push(...this.rewritten(implied.left, new Map()));
      toRight.push(...this.rewritten(implied.right, new Map()));
    }
    const terms = withoutRepeats(inCondition);
    const condition = sameItems(terms, own) ? plan.condition : conditionOf(terms);
    const left = this.push(plan.left, withoutRepeats(toLeft));
    return filter(revised(plan, { condition, left, right: this.push(plan.right, withoutRepeats(toRight)) }), staying);
  }
}

function split(terms: Terms, fits: (term: Expression) => boolean): readonly [passing: Terms, staying: Terms] {
  const passing: Expression[] = [];
  const staying: Expression[] = [];
  for (const term of terms) {
    const passes = isDeterministic(term) && (staying.length === 0 || !mayFail(term)) && fits(term);
    (passes ? passing : staying).push(term);
  }
  return [passing, staying];
}
