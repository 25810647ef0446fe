import { setMaxListeners } from 'node:events';
import type { Batch } from '../core/batch.js';
import { RiffleError } from '../core/errors.js';
import type { WriteTarget } from '../core/source.js';
import { removeFolder, reserveFolder, sweepAbandoned } from '../core/temporary.js';
import { formats } from '../formats/index.js';
import { optimize, type RuleTrace } from '../logical/optimizer/index.js';
import type { CachedTable, LogicalPlan } from '../logical/plan.js';
import { childrenOf, outputOf } from '../logical/plans.js';
import { planQuery } from '../physical/index.js';
import type { PhysicalPlan } from '../physical/plan.js';
import type { QueryProfile } from '../physical/profile.js';
import { disassemble } from '../wasm/text.js';
import { type CachedData, encodeTable } from './cache/cached-data.js';
import { CacheCollector } from './cache/collector.js';
import { type ColumnToEncode, type EncodedColumn, encodeColumn } from './cache/encode-column.js';
import type { Engine, PreparedQuery, Query } from './contract.js';
import { QueryRun, type RunOptions } from './scheduler/query-run.js';
import { BatchCollector, BatchStream } from './scheduler/receivers.js';
import { cacheMemory, shuffleMemory } from './spill/budget.js';
import { WorkerPool } from './workers/pool.js';
import { buffersOf } from './workers/protocol.js';

/** After this long with no query, the workers end and their memory is freed. */
const IDLE_MILLISECONDS = 60_000;

/** A collected result may be as large as `memoryLimit`, or as this. */
const LEAST_RESULT_BYTES = 64 * 2 ** 20;

export function cancelled(cause?: unknown): RiffleError {
  return new RiffleError('OPERATION_CANCELED', 'The query was cancelled.', { cause });
}

function cachedTablesOf(plan: LogicalPlan, found = new Set<CachedTable>()): Set<CachedTable> {
  if (plan.kind === 'CachedRelation') found.add(plan.table);
  for (const child of childrenOf(plan)) cachedTablesOf(child, found);
  return found;
}

/** Runs queries on this machine. */
export class LocalEngine implements Engine {
  private pool?: WorkerPool;
  private readonly caches = new Map<CachedTable, CachedData>();
  private readonly fills = new WeakMap<CachedTable, Promise<CachedData>>();
  private readonly active = new Map<AbortController, Promise<unknown>>();
  private idleTimer?: NodeJS.Timeout;

  prepare(query: Query): PreparedQuery {
    const trace: RuleTrace = [];
    const optimized = optimize(query.plan, query.settings, query.context, trace);
    return { optimized, physical: this.plan(optimized, query), trace };
  }

  async *stream(query: Query): AsyncGenerator<Batch, void> {
    const receiver = new BatchStream();
    const stop = new AbortController();
    const work = this.execute(query, {}, (run) => run.run({ kind: 'batches' }, receiver), stop);
    try {
      yield* receiver.read(work);
    } finally {
      stop.abort(cancelled());
      await work.catch(() => {});
    }
  }

  async collect(query: Query): Promise<Batch[]> {
    const receiver = new BatchCollector(Math.max(LEAST_RESULT_BYTES, query.settings.memoryLimit));
    await this.execute(query, {}, (run) => run.run({ kind: 'batches' }, receiver));
    return receiver.batches;
  }

  profile(query: Query): Promise<QueryProfile> {
    return this.execute(query, { counted: true }, async (run) => {
      await run.run({ kind: 'batches' });
      return run.recorder.profile(run.plan);
    });
  }

  generatedCode(query: Query): Promise<{ nodeId: number; text: string }[]> {
    return this.execute(query, { keepCode: true }, async (run) => {
      await run.run({ kind: 'batches' });
      return Promise.all(
        run.recorder.code.map(async ({ nodeId, binary }) => ({ nodeId, text: await disassemble(binary) })),
      );
    });
  }

  async write(query: Query, target: WriteTarget): Promise<void> {
    const fields = outputOf(query.plan).map(({ name, type, nullable }) => ({ name, type, nullable }));
    const job = await formats.beginWrite(target, fields, query.context.timeZone);
    if (!job) return;
    try {
      const results = await this.execute(query, {}, (run) => run.run({ kind: 'write', spec: job.spec }));
      await job.commit(results.map(({ part }) => part));
    } catch (error) {
      await job.abort();
      throw error;
    }
  }

  async fillCache(table: CachedTable, query: Query): Promise<void> {
    await this.filled(table, query);
  }

  dropCache(table: CachedTable): void {
    this.discard(this.caches.get(table));
    this.caches.delete(table);
    this.fills.delete(table);
    table.statistics = undefined;
  }

  async close(): Promise<void> {
    for (const stop of this.active.keys()) stop.abort(cancelled());
    await Promise.allSettled(this.active.values());
    await this.closePool();
  }

  private get cachedBytes(): number {
    let total = 0;
    for (const { bytes } of this.caches.values()) total += bytes;
    return total;
  }

  /** A running query may still read the cache's file. */
  private discard(data: CachedData | undefined): void {
    const folder = data?.folder;
    if (folder && this.active.size === 0) removeFolder(folder);
    else if (folder) void Promise.allSettled(this.active.values()).then(() => removeFolder(folder));
  }

  private async closePool(): Promise<void> {
    const { pool } = this;
    clearTimeout(this.idleTimer);
    this.idleTimer = undefined;
    this.pool = undefined;
    await pool?.close();
  }

  private plan(optimized: LogicalPlan, query: Query, caches?: ReadonlyMap<CachedTable, CachedData>): PhysicalPlan {
    const cachedPlan = (table: CachedTable): PhysicalPlan =>
      (caches?.get(table) ?? this.caches.get(table))?.plan ?? this.prepare({ ...query, plan: table.plan }).physical;
    return planQuery(optimized, { settings: query.settings, context: query.context, cachedPlan });
  }

  /** Plans the query and gives its run to `drive`, for as long as neither signal stops it. */
  private async execute<Result>(
    query: Query,
    options: RunOptions,
    drive: (run: QueryRun, pool: WorkerPool, signal: AbortSignal) => Promise<Result>,
    stop = new AbortController(),
  ): Promise<Result> {
    const { signal, settings } = query;
    if (signal?.aborted) throw cancelled(signal.reason);
    const onAbort = (): void => stop.abort(cancelled(signal?.reason));
    signal?.addEventListener('abort', onAbort);
    setMaxListeners(0, stop.signal);
    if (!this.pool) sweepAbandoned(settings.tempDir);
    this.pool ??= new WorkerPool();
    const { pool } = this;
    pool.size = settings.workers;
    const work = this.start({ ...query, signal: stop.signal }, pool, options).then((run) => {
      stop.signal.throwIfAborted();
      stop.signal.addEventListener('abort', () => run.cancel(stop.signal.reason));
      return drive(run, pool, stop.signal);
    });
    this.active.set(stop, work);
    try {
      return await work;
    } finally {
      signal?.removeEventListener('abort', onAbort);
      this.active.delete(stop);
      this.idleTimer ??= setTimeout(() => this.active.size === 0 && this.closePool(), IDLE_MILLISECONDS).unref();
      this.idleTimer.refresh();
    }
  }

  private async start(query: Query, pool: WorkerPool, options: RunOptions): Promise<QueryRun> {
    const caches = new Map<CachedTable, CachedData>();
    for (;;) {
      const optimized = optimize(query.plan, query.settings, query.context);
      const tables = [...cachedTablesOf(optimized)].filter((table) => !caches.has(table));
      const blind = tables.some((table) => !this.caches.has(table));
      for (const table of tables) caches.set(table, this.caches.get(table) ?? (await this.filled(table, query)));
      // A cache that was just filled has statistics that the optimizer has not seen.
      if (!blind)
        return new QueryRun(
          pool,
          query,
          this.plan(optimized, query, caches),
          caches,
          shuffleMemory(query.settings, this.cachedBytes),
          options,
        );
    }
  }

  /** Queries that need a cache at the same time share one fill; if its own query fails, the next takes over. */
  private async filled(table: CachedTable, query: Query): Promise<CachedData> {
    for (let shared = this.fills.get(table); shared; shared = this.fills.get(table)) {
      const data = await shared.catch(() => undefined);
      if (data) return data;
    }
    const fill = this.computeCache({
      ...query,
      plan: table.plan,
      onProgress: query.plan === table.plan ? query.onProgress : undefined,
    });
    this.fills.set(table, fill);
    try {
      const data = await fill;
      if (this.fills.get(table) === fill) {
        this.caches.set(table, data);
        table.statistics = data.statistics;
      } else this.discard(data);
      return data;
    } catch (error) {
      if (this.fills.get(table) === fill) this.fills.delete(table);
      throw error;
    }
  }

  private async computeCache(query: Query): Promise<CachedData> {
    const folder = reserveFolder(query.settings.tempDir);
    let data: CachedData | undefined;
    try {
      data = await this.collectCache(query, folder);
      return data;
    } finally {
      if (!data?.folder) removeFolder(folder);
    }
  }

  private collectCache(query: Query, folder: string): Promise<CachedData> {
    return this.execute(query, {}, async (run, pool, signal) => {
      const receiver = new CacheCollector(
        cacheMemory(query.settings, this.cachedBytes),
        folder,
        () => pool.callingThread.heap,
      );
      const results = await run.run({ kind: 'batches' }, receiver).finally(() => receiver.close());
      const partitionRows = results.flatMap(({ unitRows = [] }) => unitRows);
      const { workers, inlineRows } = query.settings;
      const inline = workers === 0 || results.reduce((sum, { rows }) => sum + rows, 0) <= inlineRows;
      const encode = async (column: ColumnToEncode): Promise<EncodedColumn> => {
        if (inline) return encodeColumn(pool.callingThread.heap, column, () => signal.throwIfAborted());
        const transfer = buffersOf(column.segments.flat().map(({ vector }) => vector));
        return (await pool.run<EncodedColumn>({ job: { kind: 'encode', column }, signal, transfer })).result;
      };
      return (
        receiver.spilled(run.plan, partitionRows) ??
        encodeTable(run.plan, receiver.takeBatches(), partitionRows, encode)
      );
    });
  }
}
