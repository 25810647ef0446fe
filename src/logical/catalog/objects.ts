/** What a name in FROM can stand for. */

import type { Batch } from '../../core/batch.js';
import type { FormatOptions } from '../../core/source.js';
import type { TableStatistics } from '../../core/statistics.js';
import type * as Syntax from '../syntax/index.js';

/** Replaced whole by each change, so that a running query keeps the rows it started with. */
export interface StoredRows {
  readonly kind: 'StoredRows';
  readonly batches: readonly Batch[];
  readonly statistics: TableStatistics;
}

export interface Table {
  readonly kind: 'table';
  /** As declared, so with CHAR and VARCHAR. Partition columns come last. */
  readonly columns: readonly Syntax.ColumnDefinition[];
  readonly partitionBy: readonly string[];
  readonly format?: string;
  readonly comment?: string;
  readonly properties: FormatOptions;
  storage: StoredRows | Syntax.Files;
}

export interface View {
  readonly kind: 'view';
  readonly plan: Syntax.Plan;
  readonly columns?: readonly string[];
  /** The query's own columns when the view was made. It keeps to them, though a table under a `*` gains more. */
  readonly selected?: readonly string[];
  /** The database that was current when the view was made. */
  readonly database: string;
}

/** A function written in SQL. */
export interface Routine extends Pick<Syntax.CreateFunction, 'parameters' | 'returns' | 'body'> {
  /** With its catalog and database, unless it is temporary. */
  readonly path: readonly string[];
  /** The database that was current when it was made. */
  readonly database: string;
}

export type CatalogObject = Table | View;

export interface FoundObject {
  readonly object: CatalogObject;
  /** With its catalog and database, unless it is a temporary view. */
  readonly path: readonly string[];
}
