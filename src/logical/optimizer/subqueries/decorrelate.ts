/** Turns a subquery's plan into the right side of a join with the outer rows, in the cheapest way that fits. */
import { isDeterministic } from '../../evaluate.js';
import type { Column, Expression, Projection } from '../../expression.js';
import { and, conjunctsOf, FALSE, mapOperands } from '../../expressions.js';
import type { Join, LogicalPlan } from '../../plan.js';
import { outputOf } from '../../plans.js';
import {
  type Bindings,
  bindPositions,
  expressionsOf,
  outputIds,
  somePlan,
  substitute,
  transformUp,
  usesAny,
} from '../../trees.js';
import { conditionOf, extend, filter, join } from '../tools/build.js';
import { keyOf, mayFail, sidesOf } from '../tools/terms.js';
import type { Outer } from './outer.js';
import { tagConditions, Unnester } from './unnest.js';

/** For an outer row, the subquery has a row of `values` for each row of `right` that meets the `conditions`. */
export interface Decorrelated {
  /** Absent if there is just one candidate row, whose values are expressions over the outer input. */
  readonly right?: LogicalPlan;
  readonly conditions: readonly Expression[];
  readonly values: readonly Expression[];
}

interface Lifted {
  readonly right?: LogicalPlan;
  readonly conditions: readonly Expression[];
  /** The columns that `right` no longer computes. */
  readonly bindings: Bindings;
}

export interface Use {
  /** The conditions under which the subquery's value is asked for. */
  readonly guard: readonly Expression[];
  /** True for EXISTS and IN. */
  readonly ignoresDuplicates?: boolean;
}

/** Whether some row could make the plan raise, other than by overflow. */
export const planMayFail = (plan: LogicalPlan): boolean =>
  somePlan(
    plan,
    (node) => (node.kind === 'Join' && node.type === 'single') || expressionsOf(node).some((item) => mayFail(item)),
  );

export function decorrelate(outer: Outer, plan: LogicalPlan, use: Use): Decorrelated {
  const { right, conditions, bindings } = new Lifter(outer, use).liftAll(plan);
  return { right, conditions, values: outputOf(plan).map((column) => substitute(column, bindings)) };
}

/** Lifts whatever mentions the outer row, or is guarded by something that does, out of the top of a plan. */
class Lifter {
  private readonly outerIds: ReadonlySet<number>;

  constructor(
    private readonly outer: Outer,
    private readonly use: Use,
  ) {
    this.outerIds = outputIds(outer.input);
  }

  liftAll(plan: LogicalPlan): Lifted {
    const lifted = this.liftOneRow(plan) ?? this.lift(plan);
    if (lifted) return lifted;
    const unnested = this.unnesterFor(plan).unnest(this.withOuterSidesComputed(plan));
    return { right: unnested.plan, conditions: tagConditions(unnested), bindings: new Map() };
  }

  private isCorrelated(plan: LogicalPlan): boolean {
    return this.outer.usedBy(plan).length > 0;
  }

  /** Without the domain, the plan runs for inner values that no outer row has. One that may fail must not. */
  private unnesterFor(plan: LogicalPlan): Unnester {
    return new Unnester(this.outer, planMayFail(plan) ? this.use.guard : undefined);
  }

  /** Computes the outer side of `inner = outer + 1` ahead, so that the equality can stand in for the domain. */
  private withOuterSidesComputed<Plan extends LogicalPlan>(plan: Plan): Plan {
    const computed = new Map<string, Column>();
    const simplify = (term: Expression): Expression => {
      const side = sidesOf(term, this.outerIds)?.[0];
      if (!side || side.kind === 'Column' || mayFail(side) || !isDeterministic(side)) return term;
      const column = computed.get(keyOf(side)) ?? this.outer.compute(side);
      computed.set(keyOf(side), column);
      return mapOperands(term, (operand) => (operand === side ? column : operand));
    };
    return transformUp(plan, (node) =>
      node.kind === 'Filter' && this.isCorrelated(node)
        ? { ...node, condition: and(conjunctsOf(node.condition).map(simplify)) }
        : node,
    ) as Plan;
  }

  /** For expressions over no table, or over a global aggregate, which is joined to the outer input here. */
  private liftOneRow(
    plan: LogicalPlan,
    needed = this.isCorrelated(plan) || this.use.guard.length > 0,
  ): Lifted | undefined {
    if (!expressionsOf(plan).every(isDeterministic)) return undefined;
    if (plan.kind === 'LocalRelation') {
      const isOneRow = plan.output.length === 0 && plan.statistics.rowCount === 1;
      return isOneRow ? { conditions: [], bindings: new Map() } : undefined;
    }
    if (plan.kind === 'Aggregate') {
      if (plan.keys.length > 0 || !needed) return undefined;
      if (!this.isCorrelated(plan)) {
        this.outer.input = join('inner', this.outer.input, plan, []);
        return { conditions: [], bindings: new Map() };
      }
      const groups = this.unnesterFor(plan).grouped(this.withOuterSidesComputed(plan));
      this.outer.input = join('left', this.outer.input, groups.plan, tagConditions(groups));
      return { conditions: [], bindings: bindPositions(outputOf(plan), groups.results) };
    }
    if (plan.kind !== 'Project' && plan.kind !== 'Filter' && plan.kind !== 'Sort' && plan.kind !== 'Limit')
      return undefined;
    const below = this.liftOneRow(plan.child, needed);
    if (!below || plan.kind === 'Sort') return below;
    if (plan.kind === 'Limit') return plan.limit === 0 || plan.offset > 0 ? { ...below, conditions: [FALSE] } : below;
    const values = expressionsOf(plan).map((expression) => substitute(expression, below.bindings));
    if (plan.kind === 'Filter') return { ...below, conditions: [...below.conditions, ...values] };
    return { ...below, bindings: bindPositions(outputOf(plan), values) };
  }

  /** Gives undefined unless what is left is free of the outer row. */
  private lift(plan: LogicalPlan): Required<Lifted> | undefined {
    if (plan.kind === 'Project') return this.liftProjections(plan.child, plan.projections);
    if (plan.kind === 'Sort') return this.lift(plan.child);
    if (plan.kind === 'Filter') return this.liftTerms(this.lift(plan.child), conjunctsOf(plan.condition));
    if (!this.isCorrelated(plan)) return { right: plan, conditions: [], bindings: new Map() };
    if (plan.kind === 'Join') return this.liftJoin(plan);
    const isDistinct = plan.kind === 'Aggregate' && plan.keys.length > 0 && plan.aggregates.length === 0;
    return isDistinct && this.use.ignoresDuplicates ? this.liftProjections(plan.child, plan.keys) : undefined;
  }

  private mustRise(expression: Expression, isGuarded: boolean): boolean {
    if (usesAny(expression, this.outerIds)) return true;
    return (isGuarded || this.use.guard.length > 0) && mayFail(expression) && isDeterministic(expression);
  }

  private liftProjections(child: LogicalPlan, projections: readonly Projection[]): Required<Lifted> | undefined {
    const below = this.lift(child);
    if (!below) return undefined;
    const bindings = new Map(below.bindings);
    const staying: Projection[] = [];
    for (const { column, expression: original } of projections) {
      const expression = substitute(original, below.bindings);
      if (!this.mustRise(expression, below.conditions.length > 0)) staying.push({ column, expression });
      else if (isDeterministic(expression)) bindings.set(column.id, expression);
      else return undefined;
    }
    return { right: extend(below.right, staying), conditions: below.conditions, bindings };
  }

  private liftTerms(below: Required<Lifted> | undefined, terms: readonly Expression[]): Required<Lifted> | undefined {
    if (!below) return undefined;
    const conditions = [...below.conditions];
    const staying: Expression[] = [];
    for (const original of terms) {
      const term = substitute(original, below.bindings);
      (this.mustRise(term, conditions.length > 0) ? conditions : staying).push(term);
    }
    return { ...below, right: filter(below.right, staying), conditions };
  }

  private liftJoin(node: Join): Required<Lifted> | undefined {
    if (node.type === 'full' || node.type === 'right') return undefined;
    const left = this.lift(node.left);
    if (!left) return undefined;
    if (node.type !== 'inner') {
      const terms = conjunctsOf(node.condition).map((term) => substitute(term, left.bindings));
      const joined: Join = { ...node, condition: conditionOf(terms), left: left.right };
      return this.isCorrelated(joined) || planMayFail(joined) ? undefined : { ...left, right: joined };
    }
    const right = this.lift(node.right);
    if (!right) return undefined;
    const both = {
      right: join('inner', left.right, right.right, []),
      conditions: [...left.conditions, ...right.conditions],
      bindings: new Map([...left.bindings, ...right.bindings]),
    };
    return this.liftTerms(both, conjunctsOf(node.condition));
  }
}
