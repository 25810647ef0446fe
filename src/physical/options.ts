import type { QueryContext, Settings } from '../core/settings.js';
import type { CachedTable } from '../logical/plan.js';
import type { PhysicalPlan } from './plan.js';

export interface PlannerOptions {
  readonly settings: Settings;
  readonly context: QueryContext;
  /** The plan that filled a cache, or will fill it. */
  readonly cachedPlan: (table: CachedTable) => PhysicalPlan;
}
