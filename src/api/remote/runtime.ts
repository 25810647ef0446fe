/** Runs a session's plans on a Spark cluster. All that talks to it is loaded at the first action. */
import type { Batch } from '../../core/batch.js';
import { notImplemented, RiffleError } from '../../core/errors.js';
import type { QueryContext, Settings } from '../../core/settings.js';
import type { WriteTarget } from '../../core/source.js';
import type { Field } from '../../core/types.js';
import type { Catalog } from '../../logical/catalog/index.js';
import type * as Syntax from '../../logical/syntax/index.js';
import { parseAddress } from '../../remote/connect/address.js';
import type { ExplainMode, PlanNode } from '../explain/index.js';
import { parseQuery } from '../queries.js';
import type { Parameters, Result, RunOptions, Runtime } from '../runtime.js';
import { bindParameters } from '../values/input.js';
import type { RemoteActions } from './actions.js';
import { splitScript } from './script.js';
import { RemoteState } from './state.js';

export class RemoteRuntime implements Runtime {
  private readonly state: RemoteState;
  private loaded?: Promise<RemoteActions>;
  private isClosed = false;

  constructor(url: string, settings: Settings, shufflePartitions?: number) {
    this.state = new RemoteState(parseAddress(url), settings, shufflePartitions);
  }

  get catalog(): Catalog {
    return this.state.catalog;
  }

  context(): QueryContext {
    return this.state.context();
  }

  query(text: string, parameters?: Parameters): Syntax.Plan {
    const plan = parseQuery(text, parameters);
    if (plan.kind === 'Report') this.state.reports.set(plan, splitScript(text, bindParameters(parameters))[0]);
    return this.pin(plan);
  }

  async execute(script: string, parameters: Parameters | undefined, options: RunOptions): Promise<Syntax.Plan> {
    const statements = splitScript(script, bindParameters(parameters));
    return (await this.actions()).execute(statements, options);
  }

  pin(plan: Syntax.Plan): Syntax.Plan {
    return this.catalog.pin(plan);
  }

  async schema(plan: Syntax.Plan, options: RunOptions): Promise<readonly Field[]> {
    return (await this.actions()).schema(plan, options);
  }

  async collect(plan: Syntax.Plan, options: RunOptions): Promise<Result<readonly Batch[]>> {
    return { ...(await (await this.actions()).collect(plan, options)), context: this.context() };
  }

  async stream(plan: Syntax.Plan, options: RunOptions): Promise<Result<AsyncIterable<Batch>>> {
    return { ...(await (await this.actions()).stream(plan, options)), context: this.context() };
  }

  async explain(plan: Syntax.Plan, mode: ExplainMode | undefined, options: RunOptions): Promise<string> {
    return (await this.actions()).explain(plan, mode ?? 'simple', options);
  }

  async planTree(plan: Syntax.Plan, analyze: boolean, options: RunOptions): Promise<PlanNode> {
    return (await this.actions()).planTree(plan, analyze, options);
  }

  async profilePage(): Promise<string> {
    throw notImplemented("On a cluster, which has Spark's own web UI, a profile page");
  }

  async toSql(plan: Syntax.Plan, options: RunOptions): Promise<string> {
    return (await this.actions()).toSql(plan, options);
  }

  async write(plan: Syntax.Plan, target: WriteTarget, options: RunOptions): Promise<void> {
    return (await this.actions()).write(plan, target, options);
  }

  setTempView(name: string, plan: Syntax.Plan): void {
    const { unsentViews } = this.state;
    this.catalog.setTempView(name, plan);
    unsentViews.delete(name.toLowerCase());
    unsentViews.set(name.toLowerCase(), { name, plan });
  }

  cache(plan: Syntax.Plan): void {
    this.state.cached.add(plan);
  }

  uncache(plan: Syntax.Plan): void {
    this.state.cached.delete(plan);
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await (await this.loaded)?.close();
  }

  private actions(): Promise<RemoteActions> {
    if (this.isClosed) throw new RiffleError('INVALID_HANDLE.SESSION_CLOSED', 'The session is closed.');
    this.loaded ??= import('./actions.js').then(({ RemoteActions }) => new RemoteActions(this.state));
    return this.loaded;
  }
}
