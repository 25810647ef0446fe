/** The logical optimizer: the batches of rules, in order. `test/plans/rules` shows what each does. */
import type { QueryContext, Settings } from '../../core/settings.js';
import type { LogicalPlan } from '../plan.js';
import { type Batch, type RuleTrace, runBatches } from './executor.js';
import { shareSubexpressions } from './expressions/common-subexpressions.js';
import { simplifyExpressions } from './expressions/simplify.js';
import { reorderJoins } from './joins/reorder-joins.js';
import { rewriteDistinctAggregates } from './required/distinct-aggregates.js';
import { gatherDefinitions } from './required/gather-definitions.js';
import { limitRecursion } from './required/limit-recursion.js';
import { normalizeFloatKeys } from './required/normalize-float-keys.js';
import { replaceSetOperations } from './required/set-operations.js';
import { collapseProjects } from './rules/collapse-projects.js';
import { eliminateOuterJoins, leftJoinToAnti } from './rules/eliminate-outer-joins.js';
import { eliminateSorts } from './rules/eliminate-sorts.js';
import { propagateEmptyRelations } from './rules/empty-relations.js';
import { flattenUnions } from './rules/flatten-unions.js';
import { inferGroupLimits } from './rules/group-limits.js';
import { pruneColumns } from './rules/prune-columns.js';
import { inferFilters, pushFilters } from './rules/push-filters.js';
import { pushLimits } from './rules/push-limits.js';
import { readStructFields } from './rules/read-struct-fields.js';
import { pushScanFilters } from './rules/scan-filters.js';
import { simplifyAggregates } from './rules/simplify-aggregates.js';
import { inlineDefinitions } from './sharing/inline-definitions.js';
import { linkDefinitions } from './sharing/link-definitions.js';
import { shareSubplans } from './sharing/share-subplans.js';
import { rewriteSubqueries } from './subqueries/index.js';

export type { RuleTrace } from './executor.js';

const SIMPLIFY = [
  simplifyExpressions,
  eliminateOuterJoins,
  pushFilters,
  leftJoinToAnti,
  propagateEmptyRelations,
  collapseProjects,
  flattenUnions,
  simplifyAggregates,
  eliminateSorts,
  pushLimits,
];

export const BATCHES: readonly Batch[] = [
  {
    name: 'Lower',
    required: true,
    rules: [replaceSetOperations, rewriteSubqueries, gatherDefinitions, limitRecursion],
  },
  { name: 'Simplify', repeats: true, rules: SIMPLIFY },
  { name: 'Share', rules: [shareSubplans, pruneColumns, linkDefinitions, inlineDefinitions] },
  { name: 'Lower aggregates', required: true, rules: [rewriteDistinctAggregates] },
  { name: 'Simplify again', repeats: true, rules: [...SIMPLIFY, readStructFields, pruneColumns] },
  { name: 'Order joins', rules: [inferFilters, reorderJoins] },
  {
    name: 'Finish',
    rules: [inferGroupLimits, pushScanFilters, pruneColumns, collapseProjects, shareSubexpressions, pruneColumns],
  },
  { name: 'Prepare', required: true, rules: [normalizeFloatKeys, linkDefinitions] },
];

/** Rewrites an analyzed plan into one that the planner accepts, with the same output. `trace` is filled in if given. */
export function optimize(plan: LogicalPlan, settings: Settings, context: QueryContext, trace?: RuleTrace): LogicalPlan {
  return runBatches(BATCHES, plan, settings, context, trace);
}
