import type { QueryContext, Settings } from '../../core/settings.js';
import type { LogicalPlan } from '../plan.js';

/** The rules that changed the plan, in order, each with the plan that it gave. */
export type RuleTrace = { readonly batch: string; readonly rule: string; readonly plan: LogicalPlan }[];

export function optimize(
  plan: LogicalPlan,
  _settings: Settings,
  _context: QueryContext,
  _trace?: RuleTrace,
): LogicalPlan {
  return plan;
}
