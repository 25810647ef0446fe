/** Runs named batches of rules, each once or to a fixed point. */
import { internalError } from '../../core/errors.js';
import type { QueryContext, Settings } from '../../core/settings.js';
import type { LogicalPlan } from '../plan.js';
import { childrenOf } from '../plans.js';
import { transformUp } from '../trees.js';
import { findFault } from './validate.js';

/** The rules that changed the plan, in order, each with the plan that it gave. */
export type RuleTrace = { readonly batch: string; readonly rule: string; readonly plan: LogicalPlan }[];

type Kind = LogicalPlan['kind'];

export interface Rule {
  readonly name: string;
  /** The rule is skipped unless the plan has a node of one of these kinds. Empty means never skipped. */
  readonly needs: readonly Kind[];
  /** Gives the same object if it changes nothing, and never changes the plan's output. */
  readonly apply: (plan: LogicalPlan, context: QueryContext) => LogicalPlan;
}

export interface Batch {
  readonly name: string;
  /** Whether it runs with `settings.optimize` off. */
  readonly required?: boolean;
  /** Whether it runs again until nothing changes. */
  readonly repeats?: boolean;
  readonly rules: readonly Rule[];
}

const MOST_ROUNDS = 20;

export const defineRule = (name: string, needs: readonly Kind[], apply: Rule['apply']): Rule => ({
  name,
  needs,
  apply,
});

/** A rule that looks at each node of one kind, from the leaves up. */
export function defineNodeRule<K extends Kind>(
  name: string,
  kind: K,
  rewrite: (node: Extract<LogicalPlan, { kind: K }>, context: QueryContext) => LogicalPlan,
): Rule {
  return defineRule(name, [kind], (plan, context) =>
    transformUp(plan, (node) =>
      node.kind === kind ? rewrite(node as Extract<LogicalPlan, { kind: K }>, context) : node,
    ),
  );
}

function kindsIn(plan: LogicalPlan, kinds = new Set<Kind>()): Set<Kind> {
  kinds.add(plan.kind);
  for (const child of childrenOf(plan)) kindsIn(child, kinds);
  return kinds;
}

export function runBatches(
  batches: readonly Batch[],
  analyzed: LogicalPlan,
  settings: Settings,
  context: QueryContext,
  trace?: RuleTrace,
): LogicalPlan {
  let plan = analyzed;
  let kinds = kindsIn(plan);
  // A rule that left this very plan alone would do so again.
  const idle = new Set<Rule>();

  const run = (batch: Batch, rule: Rule): void => {
    if (idle.has(rule) || (rule.needs.length > 0 && !rule.needs.some((kind) => kinds.has(kind)))) return;
    const next = rule.apply(plan, context);
    if (next === plan) {
      idle.add(rule);
      return;
    }
    const fault = settings.validatePlans ? findFault(next, analyzed) : undefined;
    if (fault) throw internalError(`The rule ${rule.name} broke the plan: ${fault}.`);
    trace?.push({ batch: batch.name, rule: rule.name, plan: next });
    plan = next;
    kinds = kindsIn(plan);
    idle.clear();
  };

  for (const batch of batches) {
    if (!batch.required && !settings.optimize) continue;
    for (let round = 1; round <= MOST_ROUNDS; round++) {
      const before = plan;
      for (const rule of batch.rules) run(batch, rule);
      if (!batch.repeats || plan === before) break;
      if (round === MOST_ROUNDS && settings.validatePlans)
        throw internalError(`The batch ${batch.name} does not settle.`);
    }
  }
  return plan;
}
