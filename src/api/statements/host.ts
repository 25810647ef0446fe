import type { Batch } from '../../core/batch.js';
import type { WriteTarget } from '../../core/source.js';
import type { Field } from '../../core/types.js';
import type { Engine, Query } from '../../exec/contract.js';
import type { Catalog } from '../../logical/catalog/index.js';
import type * as Syntax from '../../logical/syntax/index.js';
import type { Configuration } from './configuration.js';

/** What a statement needs of its session. */
export interface StatementHost {
  readonly catalog: Catalog;
  readonly configuration: Configuration;
  readonly engine: Engine;
  /** Analyzes the plan and runs the action on it; again, if the action fails on a wrong guess about a file. */
  withQuery<Result>(plan: Syntax.Plan, action: (query: Query) => Promise<Result>): Promise<Result>;
  collect(plan: Syntax.Plan): Promise<{ readonly fields: readonly Field[]; readonly batches: readonly Batch[] }>;
  schema(plan: Syntax.Plan): Promise<readonly Field[]>;
  /** The same, once every guess about a file was checked: for a schema that is kept. */
  settledSchema(plan: Syntax.Plan): Promise<readonly Field[]>;
  write(plan: Syntax.Plan, target: WriteTarget): Promise<void>;
}
