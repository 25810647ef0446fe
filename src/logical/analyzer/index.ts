/** Turns a query as it was written into a typed plan, in one pass from the leaves up. */
import { locate, RiffleError } from '../../core/errors.js';
import type { QueryContext } from '../../core/settings.js';
import type { FileSource } from '../../core/source.js';
import type { Catalog } from '../catalog/index.js';
import type { LogicalPlan } from '../plan.js';
import type * as Syntax from '../syntax/index.js';
import { type Analysis, rootEnvironment, UnopenedFiles } from './environment.js';
import { completePlan } from './relations/common-tables.js';
import { resolveRelation } from './relations/resolve.js';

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

/** Every use of the same files in a query gets one source, by which repeated work is found later. */
const identityOf = ({ format, paths, options, schema }: Syntax.Files): string =>
  JSON.stringify([format, paths, options, schema]);

export async function analyze(plan: Syntax.Plan, options: AnalyzeOptions): Promise<AnalyzedQuery> {
  const opened = new Map<string, FileSource>();
  const sourceOf = (files: Syntax.Files): FileSource => {
    const source = opened.get(identityOf(files));
    if (!source) throw new UnopenedFiles(files);
    return source;
  };
  for (;;) {
    const outcome = attempt(plan, options, sourceOf);
    if (!(outcome instanceof UnopenedFiles)) return outcome;
    const { files } = outcome;
    const source = await options.openSource(files).catch((error) => Promise.reject(locate(error, files.span)));
    opened.set(identityOf(files), source);
  }
}

function attempt(
  plan: Syntax.Plan,
  { catalog, context, maxRounds = 100 }: AnalyzeOptions,
  sourceOf: Analysis['sourceOf'],
): AnalyzedQuery | UnopenedFiles {
  const sources = new Set<FileSource>();
  const analysis = { catalog, context, maxRounds, sourceOf, sources, inputs: new Set(), shared: [], frames: new Map() } satisfies Analysis;
  try {
    const relation = resolveRelation(plan, rootEnvironment(analysis));
    return { plan: completePlan(relation, analysis), sources: [...sources] };
  } catch (error) {
    if (error instanceof UnopenedFiles) return error;
    if (!(error instanceof RangeError && error.message.includes('call stack'))) throw error;
    throw new RiffleError('FAILED_TO_PARSE_TOO_COMPLEX', 'The query is nested too deeply.', { cause: error });
  }
}
