/** Runs a session's plans on this machine. */
import { type Batch, rowsOf } from '../core/batch.js';
import { internalError, RiffleError } from '../core/errors.js';
import type { QueryContext, Settings } from '../core/settings.js';
import type { FileSource, WriteTarget } from '../core/source.js';
import type { Field } from '../core/types.js';
import { INT } from '../core/types.js';
import type { Query } from '../exec/contract.js';
import { LocalEngine } from '../exec/engine.js';
import { formats } from '../formats/index.js';
import { analyze } from '../logical/analyzer/index.js';
import { Catalog } from '../logical/catalog/index.js';
import { outputOf } from '../logical/plans.js';
import type * as Syntax from '../logical/syntax/index.js';
import { parseScript, parseStatement, parseTypeOrSchema } from '../parser/index.js';
import { type ExplainMode, explainQuery, type PlanNode, planTree, profilePage } from './explain/index.js';
import type { Parameters, Result, RunOptions, Runtime } from './runtime.js';
import { Configuration, isReadOnly, runStatement, type StatementHost } from './statements/index.js';
import { NO_ROWS } from './statements/reports.js';
import { bindParameters } from './values/input.js';

const MOST_PIVOT_VALUES = 10_000;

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
    const statement = parseStatement(text, bindParameters(parameters));
    if (!isReadOnly(statement)) {
      const reason = 'sql() takes only statements that change nothing. Run this one with await session.execute().';
      throw new RiffleError('UNSUPPORTED_CALL.WITHOUT_SUGGESTION', reason, { span: statement.span });
    }
    return this.pin(statement.kind === 'Query' ? statement.plan : { kind: 'Report', statement });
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
    for (;;) {
      // Rows that were handed out cannot be taken back, so guesses about files are settled first.
      const result = await this.withQuery(plan, options, async (query, sources) => {
        if (await this.revise(sources, (source) => formats.settleGuesses(source, options.signal))) return undefined;
        return { fields: fieldsOf(query), context: query.context, batches: this.batchesOf(query) };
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
      write: (plan, target) => this.write(plan, target, options),
    };
  }

  /** Analyzes the plan and runs the action on it; again, if the action fails on a wrong guess about a file. */
  private async withQuery<Value>(
    written: Syntax.Plan,
    { signal, onProgress }: RunOptions,
    action: (query: Query, sources: readonly FileSource[]) => Promise<Value>,
  ): Promise<Value> {
    const { settings, maxRounds } = this.configuration;
    const { timeZone, tempDir } = settings;
    const context = this.context();
    for (;;) {
      this.checkOpen();
      let read: readonly FileSource[] = [];
      try {
        const { plan, sources } = await analyze(written, {
          catalog: this.catalog,
          context,
          maxRounds,
          parseType: parseTypeOrSchema,
          openSource: ({ format, paths, options, schema }) =>
            formats.openSource({ format, paths, options, schema, timeZone, tempDir, signal }),
          expand: (node) => this.expand(node, { signal }),
        });
        read = sources;
        return await action({ plan, context, settings, signal, onProgress }, sources);
      } catch (error) {
        if (signal?.aborted || !(await this.revise(read, (source) => formats.reviseGuesses(source, error))))
          throw explained(error);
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
    if (node.kind === 'Report') return runStatement(node.statement, this.host(options));
    return node.kind === 'Pivot'
      ? this.withValues(node, options)
      : node.planFor(await this.schema(node.child, options));
  }

  private async withValues(pivot: Syntax.Pivot, options: RunOptions): Promise<Syntax.Plan> {
    const distinct: Syntax.Plan = { kind: 'Select', items: [pivot.column], distinct: true, child: pivot.child };
    const limit: Syntax.Literal = { kind: 'Literal', type: INT, value: MOST_PIVOT_VALUES + 1 };
    const keys = [{ expression: { ...limit, value: 1 }, descending: false, nullsFirst: true }];
    const sorted: Syntax.Plan = {
      kind: 'Sort',
      keys,
      global: true,
      ordinals: true,
      child: { kind: 'Limit', limit, child: distinct },
    };
    const { fields, batches } = await this.collect(sorted, options);
    const [{ type }] = fields;
    const values = batches
      .flatMap((batch) => rowsOf([type], batch))
      .map(([value]): Syntax.Literal => ({ kind: 'Literal', type, value }));
    if (values.length <= MOST_PIVOT_VALUES) return { ...pivot, values };
    throw new RiffleError(
      'PIVOT_TOO_MANY_VALUES',
      `The pivot column has more than ${MOST_PIVOT_VALUES} values. List those that you want.`,
    );
  }
}
