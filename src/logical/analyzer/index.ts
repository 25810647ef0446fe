/** Turns a query as it was written into a typed plan, in one pass from the leaves up. */
import { notImplemented } from '../../core/errors.js';
import type { QueryContext } from '../../core/settings.js';
import type { FileSource } from '../../core/source.js';
import type { Catalog } from '../catalog/index.js';
import type { LogicalPlan } from '../plan.js';
import type * as Syntax from '../syntax/index.js';

export interface AnalyzeOptions {
  readonly catalog: Catalog;
  readonly context: QueryContext;
  readonly openSource: (files: Syntax.Files) => Promise<FileSource>;
  /** How many rounds a recursive CTE may take, unless it says otherwise. */
  readonly maxRounds?: number;
}

export interface AnalyzedQuery {
  readonly plan: LogicalPlan;
  /** The files that running the plan may read. */
  readonly sources: readonly FileSource[];
}

export async function analyze(plan: Syntax.Plan, _options: AnalyzeOptions): Promise<AnalyzedQuery> {
  throw notImplemented(plan.kind);
}
