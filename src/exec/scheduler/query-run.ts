import { setMaxListeners } from 'node:events';
import { RiffleError } from '../../core/errors.js';
import { removeFolder, reserveFolder } from '../../core/temporary.js';
import { formats } from '../../formats/index.js';
import { nextId } from '../../logical/expressions.js';
import type { CachedTable } from '../../logical/plan.js';
import { type ExchangeSize, revisePlan } from '../../physical/index.js';
import type { PhysicalPlan } from '../../physical/plan.js';
import type { CachedData } from '../cache/cached-data.js';
import type { Query } from '../contract.js';
import { stageCodeOf } from '../operators/user/stage-code.js';
import { bytesInMemory, bytesOnDisk, type MapOutput } from '../shuffle/map-output.js';
import { taskMemory } from '../spill/budget.js';
import type { Sink, Stage, Task, TaskResult } from '../stage.js';
import type { WorkerPool } from '../workers/pool.js';
import { cutStage, type Materialized, type StageCut } from './cut-stage.js';
import { type Barrier, barriersInUse, openBarriers } from './dependencies.js';
import { runExchange } from './exchanges.js';
import { Recorder } from './recorder.js';
import { runRecursion } from './recursion.js';
import { type BatchReceiver, runTasks } from './run-tasks.js';
import { chooseSpooled, spoolable } from './spooling.js';
import { MapOutputTracker } from './tracker.js';
import { Division, maxTasks } from './units.js';

export interface RunOptions {
  /** Count rows at every operator. */
  readonly counted?: boolean;
  readonly keepCode?: boolean;
}

export interface PlannedStage extends StageCut {
  readonly division: Division;
}

export interface StageOutcome {
  readonly results: TaskResult[];
  /** For a stage that writes a shuffle. */
  readonly outputs: readonly MapOutput[];
}

export interface StageRequest {
  /** The node that the stage's time is recorded under. */
  readonly nodeId: number;
  readonly sink: Sink;
  readonly owners?: Set<number>;
  readonly receiver?: BatchReceiver;
  readonly enoughRows?: number;
}

/** One run of a physical plan: its stages in order of dependency, with the plan revised as they finish. */
export class QueryRun {
  readonly recorder: Recorder;
  readonly done: Materialized;
  private folder = '';
  private readonly tracker = new MapOutputTracker((stage, tasks) => this.runAgain(stage, tasks));
  private readonly stop = new AbortController();
  private readonly owners = new Set<Set<number>>();
  private readonly isFinished = (id: number): boolean => this.done.exchanges.has(id) || this.done.recursions.has(id);

  constructor(
    private readonly pool: WorkerPool,
    readonly query: Query,
    public plan: PhysicalPlan,
    caches: ReadonlyMap<CachedTable, CachedData>,
    /** What the session's shuffles may keep in memory. */
    readonly shuffleMemory: number,
    private readonly options: RunOptions,
  ) {
    this.recorder = new Recorder(query.onProgress);
    this.done = { exchanges: new Map(), recursions: new Map(), workingTables: new Map(), caches };
    setMaxListeners(0, this.stop.signal);
  }

  cancel(reason: unknown): void {
    this.stop.abort(reason);
  }

  /** When it settles, no task is running and the query's memory and files are gone. */
  async run(sink: Sink, receiver?: BatchReceiver): Promise<TaskResult[]> {
    // An Exchange whose rows were released is still finished.
    const sizes = new Map<number, ExchangeSize>();
    this.folder = reserveFolder(this.query.settings.tempDir);
    try {
      while (await this.runWave(this.plan)) {
        for (const [id, { rows, bytes }] of this.done.exchanges) sizes.set(id, { rows, bytes });
        const { plan, decisions } = revisePlan(this.plan, sizes, this.query);
        this.plan = plan;
        for (const { nodeId, text } of decisions) this.recorder.decide(nodeId, text);
        const used = barriersInUse(plan, this.isFinished);
        for (const id of this.done.exchanges.keys()) if (!used.has(id)) this.release(id);
      }
      const { results } = await this.runStage(await this.planStage(this.plan), {
        nodeId: this.plan.id,
        sink,
        receiver,
      });
      this.recorder.finish();
      return results;
    } finally {
      this.pool.slabs.release(new Set([...this.owners].flatMap((owners) => [...owners])));
      removeFolder(this.folder);
    }
  }

  /** Runs a part of the plan that is not revised, such as one round of a recursion. */
  async runNested(plan: PhysicalPlan, receiver: BatchReceiver): Promise<void> {
    while (await this.runWave(plan));
    await this.runStage(await this.planStage(plan), { nodeId: plan.id, sink: { kind: 'batches' }, receiver });
  }

  /** A set for the owners of a stage's slabs, which are freed with the query at the latest. */
  newOwners(): Set<number> {
    const owners = new Set<number>();
    this.owners.add(owners);
    return owners;
  }

  release(barrierId: number): void {
    const finished = this.done.exchanges.get(barrierId);
    this.done.exchanges.delete(barrierId);
    this.done.recursions.delete(barrierId);
    if (!finished) return;
    this.tracker.release(finished.outputs);
    this.pool.slabs.release(finished.owners);
    this.owners.delete(finished.owners);
  }

  async planStage(plan: PhysicalPlan): Promise<PlannedStage> {
    const { settings } = this.query;
    const cut = await cutStage(plan, this.done, maxTasks(settings));
    return { ...cut, division: new Division(cut, settings) };
  }

  /** If an operator outgrows memory against the estimates, the stage runs again with all of them spooled. */
  async runStage(planned: PlannedStage, request: StageRequest): Promise<StageOutcome> {
    const { root, feeds, division } = planned;
    const spooled = chooseSpooled(root, feeds, division.shares, taskMemory(this.query.settings));
    try {
      return await this.attemptStage(planned, request, spooled);
    } catch (error) {
      const all = spoolable(root);
      const outgrown = error instanceof RiffleError && error.code === 'UNABLE_TO_ACQUIRE_MEMORY';
      if (!outgrown || all.size === spooled.size || request.receiver?.restart() === false) throw error;
      if (request.owners) this.pool.slabs.release(request.owners);
      return this.attemptStage(planned, request, all);
    }
  }

  private async attemptStage(
    planned: PlannedStage,
    request: StageRequest,
    spooled: Set<number>,
  ): Promise<StageOutcome> {
    const { root, filterSources, feeds, division } = planned;
    const { nodeId, sink, owners = new Set<number>(), receiver, enoughRows } = request;
    const { context, settings } = this.query;
    const { pool, recorder } = this;
    const fixedPartitions = [...feeds.values()].some(({ partitions }) => partitions && !partitions.adaptive);
    const userCode = stageCodeOf(planned, sink, division.shares);
    const tasks = division.tasks((sink.kind === 'write' || Boolean(userCode?.hasChain)) && fixedPartitions);
    const isSample = sink.kind === 'sample';
    const stage: Stage = {
      id: nextId(),
      root,
      sink,
      filterSources,
      spooled,
      folder: this.folder,
      userCode,
      taskCount: tasks.length,
      unitCount: division.shares.length,
      context,
      settings,
      counted: Boolean(this.options.counted) && !isSample,
      keepCode: Boolean(this.options.keepCode) && !isSample,
    };
    const small = division.work <= settings.inlineRows && userCode?.thread !== 'workers';
    const finished = await runTasks(stage, tasks, {
      pool,
      signal: this.stop.signal,
      inline: small || settings.workers === 0 || userCode?.thread === 'calling',
      owners,
      receiver,
      enoughRows,
      restore: (file) => this.tracker.restore(file),
      onTaskEnd: recorder.trackStage(tasks.length, !small && !isSample),
    });
    const results = finished.map(({ result }) => result);
    for (const { id, source } of planned.fileScans) formats.checkScan(source, leadingReports(id, tasks, results));
    const heldBytes = [...this.done.exchanges.values()].reduce((sum, { outputs }) => sum + bytesInMemory(outputs), 0);
    recorder.recordStage(nodeId, finished, heldBytes);
    if (stage.counted) recorder.recordPartitions(feeds, division.shares);
    for (const [id, count] of division.splits)
      recorder.decide(id, `Split ${count} skewed ${count === 1 ? 'partition' : 'partitions'} among several tasks.`);
    for (const id of spooled)
      recorder.decide(id, 'Worked through the disk, because a partition might not fit in memory.');
    return { results, outputs: sink.kind === 'shuffle' ? this.tracker.register(stage, sink, tasks, results) : [] };
  }

  private async runAgain(stage: Stage, tasks: readonly Task[]): Promise<TaskResult[]> {
    const finished = await runTasks(stage, tasks, {
      pool: this.pool,
      signal: this.stop.signal,
      inline: stage.settings.workers === 0,
      owners: this.newOwners(),
      restore: (file) => this.tracker.restore(file),
    });
    this.recorder.decide(this.plan.id, 'Ran a map task again, because its shuffle file was lost.');
    return finished.map(({ result }) => result);
  }

  /** Runs the barriers that are ready, side by side. False if there are none left. */
  private async runWave(plan: PhysicalPlan): Promise<boolean> {
    const { count, ready } = openBarriers(plan, this.isFinished);
    if (plan === this.plan) this.recorder.expectStages(count + 1);
    const failOthers = (error: unknown): void => this.stop.abort(error);
    // A recursion runs stages of its own, some of which it may share with the others.
    const recursion = ready.find(({ kind }) => kind === 'RecursiveUnion');
    await Promise.all((recursion ? [recursion] : ready).map((barrier) => this.runBarrier(barrier).catch(failOthers)));
    this.stop.signal.throwIfAborted();
    return ready.length > 0;
  }

  private async runBarrier(barrier: Barrier): Promise<void> {
    if (barrier.kind === 'RecursiveUnion') {
      this.done.recursions.set(barrier.id, await runRecursion(this, barrier));
      return;
    }
    const result = await runExchange(this, barrier);
    this.done.exchanges.set(barrier.id, result);
    this.recorder.update(barrier.id, ({ rows, bytes = 0, spilledBytes = 0 }) => ({
      rows: rows + result.rows,
      bytes: bytes + result.bytes,
      spilledBytes: spilledBytes + bytesOnDisk(result.outputs),
      mapTasks: result.outputs.length,
    }));
  }
}

/** The reports of a scan's splits, up to the first that a LIMIT or an empty join side kept from being read whole. */
function leadingReports(scanId: number, tasks: readonly Task[], results: readonly TaskResult[]): unknown[] {
  const reports: unknown[] = [];
  for (const [index, { scanReports }] of results.entries()) {
    const own = scanReports.get(scanId) ?? [];
    reports.push(...own);
    if (own.length < tasks[index].units.flatMap(({ pieces }) => pieces.get(scanId) ?? []).length) break;
  }
  return reports;
}
