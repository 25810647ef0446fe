/**
 * From an optimized logical plan to the operators that run it.
 *
 * 1. `lower.ts` picks an operator for each node, and `requirements.ts` gives it the Exchange and Sort it needs,
 *    judging by what its input already has (`layout.ts`).
 * 2. `reuse.ts` replaces repeated exchanges.
 * 3. `runtime-filters.ts` carries the keys of selective build sides down to the scans.
 * 4. `relax.ts` marks the partitions that nothing relies on.
 *
 * While the query runs, `revise.ts` changes joins to suit the real sizes of finished stages.
 */
import type { LogicalPlan } from '../logical/plan.js';
import { lower } from './lower.js';
import type { PlannerOptions } from './options.js';
import type { PhysicalPlan } from './plan.js';
import { relaxPartitions } from './relax.js';
import { reuseExchanges } from './reuse.js';
import { addRuntimeFilters } from './runtime-filters.js';

export type { PlannerOptions } from './options.js';
export { childrenOf, mapChildren, nodesOf } from './plans.js';
export { type Decision, type ExchangeSize, revisePlan } from './revise.js';

export function planQuery(optimized: LogicalPlan, options: PlannerOptions): PhysicalPlan {
  const { settings } = options;
  const plan = lower(optimized, options);
  return relaxPartitions(settings.optimize ? addRuntimeFilters(reuseExchanges(plan), settings) : plan);
}
