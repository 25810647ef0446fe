/** What a remote session does on its cluster. */
import type { Batch } from '../../core/batch.js';
import { RiffleError } from '../../core/errors.js';
import type { WriteTarget } from '../../core/source.js';
import type { Field } from '../../core/types.js';
import type * as Syntax from '../../logical/syntax/index.js';
import { Cluster, type JobOptions, type Rows } from '../../remote/cluster.js';
import { EXPLAIN_MODES, type Relation } from '../../remote/connect/protocol.js';
import { nodesIn, type SyntaxNode } from '../../remote/sql/walk.js';
import { filesIn, type Translation, type WrittenStatement } from '../../remote/translation.js';
import type { ExplainMode, PlanNode } from '../explain/index.js';
import { withPivotValues } from '../queries.js';
import type { RunOptions } from '../runtime.js';
import { NO_ROWS } from '../statements/reports.js';
import { localData } from '../values/tables.js';
import { treeOfOperators, treeOfText } from './plans.js';
import { remoteRefusal } from './refusal.js';
import type { RemoteState } from './state.js';

const TIME_ZONE = 'spark.sql.session.timeZone';

/** A failure of the connection or the session, which says nothing about the plan. */
const isPassing = (error: unknown): boolean =>
  !(error instanceof RiffleError) || /^(REMOTE_UN|INVALID_HANDLE)/.test(error.code);

interface Action {
  readonly translation: Translation;
  readonly options: JobOptions;
}

export class RemoteActions {
  private readonly cluster: Cluster;
  /** The frames that the cluster caches, as it was told of them. */
  private readonly persisted = new Map<Syntax.Plan, Relation | undefined>();
  private isConfigured = false;
  /** Actions run side by side, but bring the cluster up to date in turn. */
  private updated: Promise<unknown> = Promise.resolve();

  constructor(private readonly state: RemoteState) {
    this.cluster = new Cluster(state.address);
  }

  async schema(plan: Syntax.Plan, given: RunOptions): Promise<readonly Field[]> {
    return (await this.begin(plan, given)).translation.fieldsOf(plan);
  }

  async collect(plan: Syntax.Plan, given: RunOptions): Promise<Rows> {
    return this.rowsOf(plan, await this.begin(plan, given));
  }

  async stream(
    plan: Syntax.Plan,
    given: RunOptions,
  ): Promise<{ fields: readonly Field[]; batches: AsyncIterable<Batch> }> {
    const { translation, options } = await this.begin(plan, given);
    const relation = await translation.relationOf(plan);
    return { fields: await this.cluster.schema(relation, options), batches: this.cluster.stream(relation, options) };
  }

  async explain(plan: Syntax.Plan, mode: ExplainMode, given: RunOptions): Promise<string> {
    if (mode === 'analyze') return String(await this.planTree(plan, true, given));
    if (mode === 'rules' || !Object.hasOwn(EXPLAIN_MODES, mode)) {
      const reason = `On a cluster, the explain modes are ${Object.keys(EXPLAIN_MODES).join(', ')} and analyze, not ${JSON.stringify(mode)}.`;
      throw new RiffleError('INVALID_PARAMETER_VALUE', reason);
    }
    const { translation, options } = await this.begin(plan, given);
    return this.cluster.explain(await translation.relationOf(plan), mode, options);
  }

  async planTree(plan: Syntax.Plan, analyze: boolean, given: RunOptions): Promise<PlanNode> {
    if (!analyze) return treeOfText(await this.explain(plan, 'simple', given));
    const { translation, options } = await this.begin(plan, given);
    return treeOfOperators(await this.cluster.profile(await translation.relationOf(plan), options));
  }

  async toSql(plan: Syntax.Plan, given: RunOptions): Promise<string> {
    return (await this.begin(plan, given)).translation.portableSql(plan);
  }

  async write(plan: Syntax.Plan, target: WriteTarget, given: RunOptions): Promise<void> {
    const { translation, options } = await this.begin(plan, given);
    await this.cluster.write(await translation.relationOf(plan), target, options);
  }

  async execute(statements: readonly WrittenStatement[], given: RunOptions): Promise<Syntax.Plan> {
    this.refuseJavaScript(this.nodesUsedBy(statements));
    let last = NO_ROWS;
    for (const statement of statements) {
      const { parsed } = statement;
      if (parsed?.kind === 'Query' && statement === statements.at(-1)) return this.state.catalog.pin(parsed.plan);
      const action = await this.begin(statement, given);
      // No one will see an earlier query's rows, but its error must still stop the script.
      if (parsed?.kind === 'Query')
        await this.cluster.profile(await action.translation.relationOf(parsed.plan), action.options);
      else last = await this.run(statement, action);
      if (parsed) await this.follow(parsed, action.options);
    }
    return last;
  }

  close(): Promise<void> {
    return this.cluster.close();
  }

  private async rowsOf(plan: Syntax.Plan, { translation, options }: Action): Promise<Rows> {
    const known = plan.kind === 'Report' ? await translation.expand(plan) : plan;
    // What a statement showed need not travel there and back.
    if (known.kind === 'LocalData' && (known !== plan || known.fields.length === 0)) return known;
    return this.cluster.collect(await translation.relationOf(known), options);
  }

  private async run(statement: WrittenStatement, { translation, options }: Action): Promise<Syntax.Plan> {
    const { parsed } = statement;
    if (parsed?.kind === 'CreateView' && parsed.scope === 'temporary' && filesIn(parsed).length > 0) {
      const plan: Syntax.Plan = { kind: 'Aliased', columns: parsed.columns, child: parsed.query };
      await this.cluster.createView(
        parsed.name.join('.'),
        await translation.relationOf(plan),
        options,
        parsed.ifExists === 'replace',
      );
      return NO_ROWS;
    }
    const { fields, batches } = await this.cluster.collect(await translation.statement(statement), options);
    return localData(fields, batches);
  }

  /** Notes what a statement has changed on the cluster. */
  private async follow(statement: Syntax.Statement, options: JobOptions): Promise<void> {
    const { catalog, unsentViews, cached } = this.state;
    switch (statement.kind) {
      case 'CreateView':
      case 'DropView':
      case 'DropTable':
      case 'RenameTable': {
        const [name, other] = statement.name;
        if (other !== undefined || (statement.kind === 'CreateView' && statement.scope !== 'temporary')) return;
        unsentViews.delete(name.toLowerCase());
        catalog.dropTempView(name);
        if (statement.kind !== 'CreateView') return;
        const { query: plan, columns } = statement;
        return catalog.put(catalog.tempSlot(name), { kind: 'view', plan, columns, database: catalog.currentDatabase });
      }
      case 'ClearCache':
        cached.clear();
        return this.persisted.clear();
      case 'Reset':
      case 'Set':
      case 'SetTimeZone':
        if (statement.kind === 'Reset') await this.configure(options, statement.key);
        this.state.timeZone = (await this.cluster.setting(TIME_ZONE, options)) ?? this.state.timeZone;
    }
  }

  /** All of the session's own settings, or the one named. */
  private configure(options: JobOptions, only?: string): Promise<void> {
    const { settings, shufflePartitions } = this.state;
    const all = Object.entries({
      [TIME_ZONE]: settings.timeZone,
      'spark.sql.ansi.enabled': 'true',
      'spark.sql.variable.substitute': 'false',
      // For files in a code page such as windows-1252.
      'spark.sql.legacy.javaCharsets': 'true',
      ...(shufflePartitions && { 'spark.sql.shuffle.partitions': String(shufflePartitions) }),
    });
    return this.cluster.configure(Object.fromEntries(all.filter(([key]) => key === (only ?? key))), options);
  }

  /** Including those of the temporary views that it names. */
  private nodesUsedBy(syntax: unknown): SyntaxNode[] {
    const nodes = new Set(nodesIn(syntax));
    for (const node of nodes) {
      const view =
        node.kind === 'Table' && node.name.length === 1 && this.state.catalog.tempViews.get(node.name[0].toLowerCase());
      if (view && !nodes.has(view.plan)) for (const inner of nodesIn(view.plan)) nodes.add(inner);
    }
    return [...nodes];
  }

  private refuseJavaScript(nodes: readonly SyntaxNode[]): void {
    for (const node of nodes)
      if (node.kind === 'Call' && (node.definition || this.state.catalog.functions.has(node.name)))
        throw remoteRefusal(node.definition?.routine?.name ?? node.name, node.span);
  }

  private async begin(syntax: Syntax.Plan | WrittenStatement, given: RunOptions): Promise<Action> {
    given.signal?.throwIfAborted();
    const nodes = this.nodesUsedBy(syntax);
    this.refuseJavaScript(nodes);
    const texts = [...new Set([syntax, ...nodes].flatMap(({ span }) => (span?.sql.trim() ? span.sql : [])))];
    const names = nodes.flatMap((node) => (node.kind === 'Table' ? node.name[0].toLowerCase() : []));
    const update = this.updated.then(() => this.update(this.action({ signal: given.signal, texts }), names));
    this.updated = update.catch(() => {});
    await update;
    return this.action({ ...given, texts });
  }

  private action(options: JobOptions): Action {
    const { catalog, cached, reports, address, settings, timeZone } = this.state;
    const quiet = (): Action => ({ translation, options: { ...options, onProgress: undefined } });
    const expand = async (node: Syntax.Expandable): Promise<Syntax.Plan> => {
      if (node.kind === 'Report') return this.run(reports.get(node) as WrittenStatement, quiet());
      if (node.kind === 'Deferred') throw remoteRefusal('rdd');
      if (node.kind === 'Derived') return node.planFor(await translation.fieldsOf(node.child));
      return withPivotValues(node, (plan) => this.rowsOf(plan, quiet()));
    };
    const files = { timeZone, tempDir: settings.tempDir, sharesDisk: address.isLoopback, signal: options.signal };
    const translation: Translation = this.cluster.translation(
      { catalog, files, expand, isCached: (plan) => cached.has(plan) },
      options,
    );
    return { translation, options };
  }

  /** Sends the settings, views and caches that the cluster lacks. A broken view fails only the actions that name it. */
  private async update({ translation, options }: Action, usedNames: readonly string[]): Promise<void> {
    const { unsentViews, cached } = this.state;
    if (!this.isConfigured) await this.configure(options);
    this.isConfigured = true;
    for (const [key, view] of unsentViews) {
      const isUsed = usedNames.includes(key);
      if (view.hasFailed && !isUsed) continue;
      try {
        this.refuseJavaScript(nodesIn(view.plan));
        await this.cluster.createView(view.name, await translation.relationOf(view.plan), options);
        if (unsentViews.get(key) === view) unsentViews.delete(key);
      } catch (error) {
        if (isUsed || isPassing(error)) throw error;
        view.hasFailed = true;
      }
    }
    for (const [plan, relation] of this.persisted) {
      if (cached.has(plan)) continue;
      if (relation) await this.cluster.setCached(relation, false, options).catch(ignoreUnlessPassing);
      this.persisted.delete(plan);
    }
    for (const plan of cached) {
      if (this.persisted.has(plan)) continue;
      const persist = async (relation: Relation): Promise<Relation> =>
        this.cluster.setCached(relation, true, options).then(() => relation);
      this.persisted.set(plan, await translation.relationOf(plan).then(persist).catch(ignoreUnlessPassing));
    }
  }
}

/** A frame that cannot be analyzed reports that when it is used. */
function ignoreUnlessPassing(error: unknown): undefined {
  if (isPassing(error)) throw error;
  return undefined;
}
