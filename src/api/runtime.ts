/** What frames need of their session, whether it runs here or on a cluster. */

import type { Batch } from '../core/batch.js';
import type { QueryContext } from '../core/settings.js';
import type { WriteTarget } from '../core/source.js';
import type { Field } from '../core/types.js';
import type { Progress } from '../exec/contract.js';
import type { Catalog } from '../logical/catalog/index.js';
import type * as Syntax from '../logical/syntax/index.js';
import type { ExplainMode, PlanNode } from './explain/index.js';

export interface RunOptions {
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
}

export interface Result<Batches> {
  readonly fields: readonly Field[];
  readonly context: QueryContext;
  readonly batches: Batches;
}

/** The values of `?` or of `:name`, as JavaScript gave them. */
export type Parameters = readonly unknown[] | Readonly<Record<string, unknown>>;

export interface Runtime {
  readonly catalog: Catalog;
  /** The session's time zone and clock at this moment. */
  context(): QueryContext;
  /** One statement that changes nothing. */
  query(text: string, parameters?: Parameters): Syntax.Plan;
  /** Runs a script, and gives what its last statement shows. */
  execute(script: string, parameters: Parameters | undefined, options: RunOptions): Promise<Syntax.Plan>;
  /** Makes the plan keep meaning the temporary views of this moment. */
  pin(plan: Syntax.Plan): Syntax.Plan;
  schema(plan: Syntax.Plan, options: RunOptions): Promise<readonly Field[]>;
  collect(plan: Syntax.Plan, options: RunOptions): Promise<Result<readonly Batch[]>>;
  /** The batches must be read, at least the first. The work stops when the reader leaves. */
  stream(plan: Syntax.Plan, options: RunOptions): Promise<Result<AsyncIterable<Batch>>>;
  explain(plan: Syntax.Plan, mode: ExplainMode | undefined, options: RunOptions): Promise<string>;
  planTree(plan: Syntax.Plan, analyze: boolean, options: RunOptions): Promise<PlanNode>;
  profilePage(plan: Syntax.Plan, options: RunOptions): Promise<string>;
  toSql(plan: Syntax.Plan, options: RunOptions): Promise<string>;
  write(plan: Syntax.Plan, target: WriteTarget, options: RunOptions): Promise<void>;
  setTempView(name: string, plan: Syntax.Plan): void;
  cache(plan: Syntax.Plan): void;
  uncache(plan: Syntax.Plan): void;
  close(): Promise<void>;
}
