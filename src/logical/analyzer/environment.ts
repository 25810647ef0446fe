/** What is known while a query is resolved: of the whole query, and of the place within it. */
import { RiffleError, type Span } from '../../core/errors.js';
import type { QueryContext } from '../../core/settings.js';
import type { FileSource } from '../../core/source.js';
import type { DataType } from '../../core/types.js';
import type { Catalog, CatalogObject, LookupContext, Routine } from '../catalog/index.js';
import type { Column } from '../expression.js';
import type { With } from '../plan.js';
import type * as Syntax from '../syntax/index.js';
import type { Scope } from './expressions/scope.js';
import type { Relation } from './relation.js';

export interface Analysis {
  readonly catalog: Catalog;
  readonly context: QueryContext;
  readonly maxRounds: number;
  /** Whether to refuse the correlated subqueries that Spark cannot run. */
  readonly portableSubqueries: boolean;
  /** How many more nodes may be resolved. Views and some expressions repeat their parts, so text is no measure. */
  readonly budget: { nodes: number };
  /** Reads a type or a list of columns, for functions that take a schema. */
  readonly parseType: (text: string) => DataType;
  /** This and `expansionOf` throw `Pending` the first time that they are asked. */
  readonly sourceOf: (files: Syntax.Files) => FileSource;
  readonly expansionOf: (node: Syntax.Expandable) => Syntax.Plan;
  readonly sources: Set<FileSource>;
  readonly inputs: Set<CatalogObject>;
  /** CTEs that are computed once, each after those it reads. They are placed at the root. */
  readonly shared: SharedTable[];
  /** What each node gave at each of its uses, for columns that name their frame. */
  readonly frames: Map<Syntax.Plan, { readonly relation: Relation; readonly depth: number }[]>;
}

export interface SharedTable extends Pick<With, 'id' | 'name' | 'definition'> {
  used: boolean;
}

/** The query around a subquery. As in Spark, only the nearest one can be seen. */
export interface Correlation {
  readonly scope: Scope;
  /** One entry for each reference so far. */
  readonly uses: Column[];
}

export type CommonTableReader = (span: Span | undefined) => Relation;

/** The CTEs in scope, innermost first. */
export interface CommonTables {
  /** In lower case. */
  readonly name: string;
  readonly read: CommonTableReader;
  readonly outer?: CommonTables;
}

export interface Environment {
  readonly analysis: Analysis;
  readonly depth: number;
  readonly lookup?: LookupContext;
  /** The views and SQL functions being expanded, to notice one that uses itself. */
  readonly views: readonly (CatalogObject | Routine)[];
  readonly commonTables?: CommonTables;
  readonly windows?: ReadonlyMap<string, Syntax.WindowSpec>;
  /** Lower-case names of the relations that a hint asks to broadcast. */
  readonly broadcast?: ReadonlySet<string>;
  readonly outer?: Correlation;
}

export const rootEnvironment = (analysis: Analysis): Environment => ({
  analysis,
  depth: 0,
  views: [],
});

export const MOST_NODES = 500_000;

export function spendNode({ analysis }: Environment): void {
  if (--analysis.budget.nodes >= 0) return;
  const reason = `The query expands to more than ${MOST_NODES} expressions and relations.`;
  throw new RiffleError('FAILED_TO_PARSE_TOO_COMPLEX', reason);
}

/** Resolution is synchronous. This unwinds it, so that it can start again once `work` is done. */
export class Pending {
  constructor(readonly work: () => Promise<unknown>) {}
}
