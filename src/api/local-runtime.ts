/** Runs a session's plans on this machine. */

import type { Batch } from '../core/batch.js';
import { internalError, RiffleError } from '../core/errors.js';
import type { QueryContext, Settings } from '../core/settings.js';
import type { FileSource, WriteTarget } from '../core/source.js';
import type { Field } from '../core/types.js';
import type { Query } from '../exec/contract.js';
import { cancelled, LocalEngine } from '../exec/engine.js';
import { formats } from '../formats/index.js';
import { analyze } from '../logical/analyzer/index.js';
import { Catalog } from '../logical/catalog/index.js';
import { outputOf } from '../logical/plans.js';
import type * as Syntax from '../logical/syntax/index.js';
import { parseScript, parseTypeOrSchema } from '../parser/index.js';
import { type ExplainMode, explainQuery, type PlanNode, planTree, profilePage } from './explain/index.js';
import { parseQuery, withPivotValues } from './queries.js';
import type { Parameters, Result, RunOptions, Runtime } from './runtime.js';
import { Configuration, runStatement, type StatementHost } from './statements/index.js';
import { NO_ROWS } from './statements/reports.js';
import { inTurn, isSmall, readsFilesFirst, started } from './streaming.js';
import { bindParameters } from './values/input.js';

/** Guesses about a file that keeps changing would never settle. */
const MOST_ATTEMPTS = 8;

const fieldsOf = ({ plan }: Query): Field[] =>
  outputOf(plan).map(({ name, type, nullable }) => ({ name, type, nullable }));

/** Whatever a user can be shown is a `RiffleError`. */
function explained(error: unknown): unknown {
  if (error instanceof RangeError && error.message.includes('call stack')) {
    return new RiffleError('FAILED_TO_PARSE_TOO_COMPLEX', 'The query is nested too deeply.', { cause: error });
  }
  const ours =
    error instanceof TypeError ||
    error instanceof RangeError ||
    error instanceof WebAssembly.RuntimeError ||
    error instanceof WebAssembly.CompileError;
  return ours ? internalError(`${error.name}: ${error.message}.`, error) : error;
}

export class LocalRuntime implements Runtime {
  readonly engine = new LocalEngine();
  readonly catalog = new Catalog((table) => this.engine.dropCache(table));
  readonly configuration: Configuration;
  private closed = false;

  constructor(settings: Settings) {
    this.configuration = new Configuration(settings);
  }

  context(): QueryContext {
    return { timeZone: this.configuration.settings.timeZone, now: BigInt(Date.now()) * 1000n };
  }

  query(text: string, parameters?: Parameters): Syntax.Plan {
    return this.pin(parseQuery(text, parameters));
  }

  async execute(script: string, parameters: Parameters | undefined, options: RunOptions): Promise<Syntax.Plan> {
    this.checkOpen();
    const statements = parseScript(script, bindParameters(parameters));
    let last = NO_ROWS;
    for (const statement of statements) {
      last = await runStatement(statement, this.host(options));
      if (statement.kind !== 'Query') continue;
      // No one will see an earlier query's rows, but its error must still stop the script.
      if (statement !== statements.at(-1)) await this.withQuery(last, options, (query) => this.engine.profile(query));
      else this.pin(last);
    }
    return last;
  }

  pin(plan: Syntax.Plan): Syntax.Plan {
    return this.catalog.pin(plan);
  }

  schema(plan: Syntax.Plan, options: RunOptions): Promise<readonly Field[]> {
    return this.withQuery(plan, options, async (query) => fieldsOf(query));
  }

  collect(plan: Syntax.Plan, options: RunOptions): Promise<Result<readonly Batch[]>> {
    return this.withQuery(plan, options, async (query) => ({
      fields: fieldsOf(query),
      context: query.context,
      batches: await this.engine.collect(query),
    }));
  }

  async stream(plan: Syntax.Plan, options: RunOptions): Promise<Result<AsyncIterable<Batch>>> {
    for (let attempt = 1; ; attempt++) {
      const result = await this.withQuery(plan, options, async (query, sources) => {
        const head = { fields: fieldsOf(query), context: query.context };
        if (sources.length === 0) return { ...head, batches: this.batchesOf(query) };
        if (isSmall(query.plan)) return { ...head, batches: inTurn(await this.engine.collect(query)) };
        if (readsFilesFirst(query.plan)) return { ...head, batches: await started(this.batchesOf(query)) };
        const settle = (source: FileSource): Promise<boolean> => formats.settleGuesses(source, options.signal);
        if (attempt < MOST_ATTEMPTS && (await this.revise(sources, settle))) return undefined;
        return { ...head, batches: this.batchesOf(query) };
      });
      if (result) return result;
    }
  }

  private async *batchesOf(query: Query): AsyncGenerator<Batch> {
    this.checkOpen();
    try {
      yield* this.engine.stream(query);
    } catch (error) {
      throw explained(error);
    }
  }

  explain(plan: Syntax.Plan, mode: ExplainMode | undefined, options: RunOptions): Promise<string> {
    return this.withQuery(plan, options, (query) => explainQuery(this.engine, query, mode));
  }

  planTree(plan: Syntax.Plan, analyze: boolean, options: RunOptions): Promise<PlanNode> {
    return this.withQuery(plan, options, (query) => planTree(this.engine, query, { analyze }));
  }

  profilePage(plan: Syntax.Plan, options: RunOptions): Promise<string> {
    return this.withQuery(plan, options, (query) => profilePage(this.engine, query));
  }

  write(plan: Syntax.Plan, target: WriteTarget, options: RunOptions): Promise<void> {
    return this.withQuery(plan, options, (query) => this.engine.write(query, target));
  }

  async toSql(plan: Syntax.Plan, options: RunOptions): Promise<string> {
    const [{ printPlan }, { portableSource }] = await Promise.all([
      import('../remote/sql/index.js'),
      import('../remote/sql/portable.js'),
    ]);
    const { timeZone, tempDir } = this.configuration.settings;
    return printPlan(plan, {
      catalog: this.catalog,
      fieldsOf: (node) => this.schema(node, options),
      expand: (node) => this.expand(node, options),
      sourceOf: (input) => portableSource(input, { timeZone, tempDir, sharesDisk: false, signal: options.signal }),
    });
  }

  setTempView(name: string, plan: Syntax.Plan): void {
    this.catalog.setTempView(name, plan);
  }

  cache(plan: Syntax.Plan): void {
    this.catalog.caches.add(plan);
  }

  uncache(plan: Syntax.Plan): void {
    this.catalog.caches.remove(plan);
  }

  async close(): Promise<void> {
    this.closed = true;
    await this.engine.close();
    this.catalog.caches.clear();
  }

  private checkOpen(): void {
    if (this.closed) throw new RiffleError('INVALID_HANDLE.SESSION_CLOSED', 'The session is closed.');
  }

  private host(options: RunOptions): StatementHost {
    const { catalog, configuration, engine } = this;
    return {
      catalog,
      configuration,
      engine,
      withQuery: (plan, action) => this.withQuery(plan, options, action),
      collect: (plan) => this.collect(plan, options),
      schema: (plan) => this.schema(plan, options),
      // Opening a stream settles the guesses, and runs nothing until it is read.
      settledSchema: async (plan) => (await this.stream(plan, options)).fields,
      write: (plan, target) => this.write(plan, target, options),
    };
  }

  /** Analyzes the plan and runs the action on it; again, if the action fails on a wrong guess about a file. */
  private async withQuery<Value>(
    written: Syntax.Plan,
    { signal, onProgress }: RunOptions,
    action: (query: Query, sources: readonly FileSource[]) => Promise<Value>,
  ): Promise<Value> {
    const { settings, maxRounds, portableSubqueries } = this.configuration;
    const { timeZone, tempDir } = settings;
    const context = this.context();
    for (let attempt = 1; ; attempt++) {
      this.checkOpen();
      // Kept as they are opened, since a wrong guess can also fail the analysis.
      const read: FileSource[] = [];
      try {
        const { plan, sources } = await analyze(written, {
          catalog: this.catalog,
          context,
          maxRounds,
          portableSubqueries,
          parseType: parseTypeOrSchema,
          openSource: async ({ format, paths, options, schema }) => {
            const source = await formats.openSource({ format, paths, options, schema, timeZone, tempDir, signal });
            read.push(source);
            return source;
          },
          expand: (node) => this.expand(node, { signal }),
        });
        return await action({ plan, context, settings, signal, onProgress }, sources);
      } catch (error) {
        const revise = (source: FileSource): Promise<boolean> => formats.reviseGuesses(source, error);
        const outcome =
          signal?.aborted || attempt >= MOST_ATTEMPTS
            ? false
            : await this.revise(read, revise).catch((cause: unknown) => ({ cause }));
        if (outcome === true) continue;
        const cause = outcome ? outcome.cause : error;
        // Whatever waits on a file throws the signal's own reason.
        throw signal?.aborted && !(cause instanceof RiffleError) ? cancelled(signal.reason) : explained(cause);
      }
    }
  }

  /** Whether a guess changed for any of the sources. What was cached from those is forgotten. */
  private async revise(
    sources: readonly FileSource[],
    change: (source: FileSource) => Promise<boolean>,
  ): Promise<boolean> {
    let changed = false;
    for (const source of sources) {
      if (!(await change(source))) continue;
      this.catalog.caches.invalidate(source);
      changed = true;
    }
    return changed;
  }

  private async expand(node: Syntax.Expandable, options: RunOptions): Promise<Syntax.Plan> {
    if (node.kind === 'Deferred') return node.plan(options);
    if (node.kind === 'Report') return runStatement(node.statement, this.host(options));
    return node.kind === 'Pivot'
      ? withPivotValues(node, (plan) => this.collect(plan, options))
      : node.planFor(await this.schema(node.child, options));
  }
}
