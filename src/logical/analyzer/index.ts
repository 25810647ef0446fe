/** Turns a query as it was written into a typed plan, in one pass from the leaves up. */
import { locate } from '../../core/errors.js';
import type { QueryContext } from '../../core/settings.js';
import type { FileSource } from '../../core/source.js';
import type { Catalog } from '../catalog/index.js';
import type { LogicalPlan } from '../plan.js';
import type * as Syntax from '../syntax/index.js';
import { type Analysis, MOST_NODES, Pending, rootEnvironment } from './environment.js';
import { completePlan } from './relations/common-tables.js';
import { resolveRelation } from './relations/resolve.js';

export interface AnalyzeOptions {
  readonly catalog: Catalog;
  readonly context: QueryContext;
  readonly openSource: (files: Syntax.Files) => Promise<FileSource>;
  /** Gives a report's rows, the pivot with its values filled in, or the derived plan. */
  readonly expand: (node: Syntax.Expandable) => Promise<Syntax.Plan>;
  /** How many rounds a recursive CTE may take, unless it says otherwise. */
  readonly maxRounds: number;
  readonly portableSubqueries: boolean;
  readonly parseType: Analysis['parseType'];
}

export interface AnalyzedQuery {
  readonly plan: LogicalPlan;
  /** The files that running the plan may read. */
  readonly sources: readonly FileSource[];
}

/** Every use of the same files in a query gets one source, by which repeated work is found later. */
const identityOf = ({ format, paths, options, schema }: Syntax.Files): string =>
  JSON.stringify([format, paths, options, schema]);

export async function analyze(plan: Syntax.Plan, options: AnalyzeOptions): Promise<AnalyzedQuery> {
  const sourceOf = awaited(options.openSource, identityOf);
  const expansionOf = awaited(options.expand, (node) => node);
  const { catalog, context, maxRounds, portableSubqueries, parseType } = options;
  for (;;) {
    const sources = new Set<FileSource>();
    const analysis: Analysis = {
      catalog,
      context,
      maxRounds,
      portableSubqueries,
      budget: { nodes: MOST_NODES },
      parseType,
      sourceOf,
      expansionOf,
      sources,
      inputs: new Set(),
      shared: [],
      frames: new Map(),
    };
    try {
      const relation = resolveRelation(plan, rootEnvironment(analysis));
      return { plan: completePlan(relation, analysis), sources: [...sources] };
    } catch (error) {
      if (!(error instanceof Pending)) throw error;
      await error.work();
    }
  }
}

/** A synchronous view of `find`, which unwinds the analysis for each answer that it does not have yet. */
function awaited<Node extends Syntax.Node, Answer>(
  find: (node: Node) => Promise<Answer>,
  keyOf: (node: Node) => unknown,
): (node: Node) => Answer {
  const answers = new Map<unknown, Answer>();
  return (node) => {
    const key = keyOf(node);
    if (answers.has(key)) return answers.get(key) as Answer;
    throw new Pending(() =>
      find(node).then(
        (answer) => answers.set(key, answer),
        (error) => Promise.reject(locate(error, node.span)),
      ),
    );
  };
}
