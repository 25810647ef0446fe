/** What `src/api` asks of local execution. `new LocalEngine()` in `engine.ts` implements it. */
import type { Batch } from '../core/batch.js';
import type { QueryContext, Settings } from '../core/settings.js';
import type { WriteTarget } from '../core/source.js';
import type { RuleTrace } from '../logical/optimizer/index.js';
import type { CachedTable, LogicalPlan } from '../logical/plan.js';
import type { PhysicalPlan } from '../physical/plan.js';
import type { QueryProfile } from '../physical/profile.js';

export interface Progress {
  /** From 0 to 1: an estimate that never goes back. */
  readonly fraction: number;
  readonly finishedTasks: number;
}

export interface Query {
  /** Analyzed, not optimized. */
  readonly plan: LogicalPlan;
  readonly context: QueryContext;
  readonly settings: Settings;
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
}

export interface PreparedQuery {
  readonly optimized: LogicalPlan;
  readonly physical: PhysicalPlan;
  readonly trace: RuleTrace;
}

export interface Engine {
  /** Optimizes and plans, without reading any rows. */
  prepare(query: Query): PreparedQuery;
  /** The result in order, with back-pressure. Leaving the loop early stops the work. */
  stream(query: Query): AsyncGenerator<Batch, void>;
  collect(query: Query): Promise<Batch[]>;
  /** Runs the query, counting rows at every operator, and drops the result. */
  profile(query: Query): Promise<QueryProfile>;
  /** Runs the query and gives each stage's WebAssembly as text, since later stages are compiled for real sizes. */
  generatedCode(query: Query): Promise<{ readonly nodeId: number; readonly text: string }[]>;
  write(query: Query, target: WriteTarget): Promise<void>;
  /** Fills the cache now rather than at its first use. `query.plan` is `table.plan`. */
  fillCache(table: CachedTable, query: Query): Promise<void>;
  dropCache(table: CachedTable): void;
  close(): Promise<void>;
}
