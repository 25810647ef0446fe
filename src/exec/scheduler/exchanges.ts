/** Runs the stages that write one Exchange. */

import { isDeterministic } from '../../logical/evaluate.js';
import { nextId } from '../../logical/expressions.js';
import type { Exchange, Partitioning, PhysicalPlan } from '../../physical/plan.js';
import { exchange as exchangeOver, expressionsOf, reuseOf } from '../../physical/plans.js';
import { type RowSchema, sumOver } from '../shuffle/map-output.js';
import type { KeySample, Routing } from '../stage.js';
import type { FinishedExchange } from './cut-stage.js';
import type { PlannedStage, QueryRun } from './query-run.js';
import { rangeBoundaries } from './range-boundaries.js';
import { PARTITION_ROWS } from './units.js';

/** With more, a map task's open pages no longer stay in the processor's cache. */
const MAX_BUCKETS = 512;
const SAMPLES_PER_RANGE = 24;
const MIN_SAMPLES = 2000;

interface Layout {
  readonly routing: Routing;
  readonly partitions: number;
  readonly fanout: number;
  readonly adaptive: boolean;
}

const ONE_BUCKET: Layout = { routing: { kind: 'one' }, partitions: 1, fanout: 1, adaptive: false };

/** An adaptive Exchange writes more buckets than it has partitions, so that the reader can choose their size. */
function fanoutFor(rows: number, partitions: number): number {
  const wanted = Math.min(MAX_BUCKETS, rows / PARTITION_ROWS) / partitions;
  return 2 ** Math.max(0, Math.floor(Math.log2(wanted)));
}

export async function runExchange(run: QueryRun, exchange: Exchange): Promise<FinishedExchange> {
  const { partitioning, child } = exchange;
  if (partitioning.kind === 'range') return runRangeExchange(run, exchange, partitioning);
  const stage = await run.planStage(child);
  if (partitioning.kind === 'roundRobin' || partitioning.kind === 'direct') {
    return write(run, exchange, stage, { ...ONE_BUCKET, routing: partitioning, partitions: partitioning.count });
  }
  if (partitioning.kind !== 'hash') return write(run, exchange, stage, ONE_BUCKET);
  const { keys, count, adaptive } = partitioning;
  // Estimates can be far too low, and buckets that stay empty cost little.
  const rows = Math.max(child.estimatedRows, Math.min(stage.division.rows, child.estimatedRows * 64));
  const fanout = adaptive ? fanoutFor(rows, count) : 1;
  return write(run, exchange, stage, { routing: { kind: 'hash', keys }, partitions: count, fanout, adaptive });
}

async function write(
  run: QueryRun,
  exchange: Exchange,
  stage: PlannedStage,
  layout: Layout,
): Promise<FinishedExchange> {
  const { routing, partitions, fanout, adaptive } = layout;
  const { child } = exchange;
  const owners = run.newOwners();
  const limited = exchange.partitioning.kind === 'single' && child.kind === 'Limit' && child.partial;
  const { results, outputs } = await run.runStage(stage, {
    nodeId: exchange.id,
    sink: { kind: 'shuffle', routing, buckets: partitions * fanout, name: nextId(), memory: run.shuffleMemory },
    owners,
    enoughRows: limited ? child.limit : undefined,
  });
  const [rows, bytes] = [sumOver(outputs, 'rows'), sumOver(outputs, 'bytes')];
  return {
    exchange,
    schema: results[0].shuffle?.schema as RowSchema,
    outputs,
    partitions,
    fanout,
    adaptive,
    rows,
    bytes,
    owners,
  };
}

/** Whether reading the rows twice costs less than keeping them, and is sure to give the same ones. */
function isCheapToRepeat(plan: PhysicalPlan): boolean {
  if (plan.kind === 'Project' || plan.kind === 'Filter') {
    const simple = plan.kind === 'Filter' || plan.projections.every(({ expression }) => expression.kind === 'Column');
    return simple && expressionsOf(plan).every(isDeterministic) && isCheapToRepeat(plan.child);
  }
  return ['LocalTableScan', 'InMemoryTableScan', 'Range', 'Exchange', 'ReusedExchange'].includes(plan.kind);
}

/** The rows are read once for a sample of their keys, and again to be sent to the range that each belongs in. */
async function runRangeExchange(
  run: QueryRun,
  exchange: Exchange,
  { keys, count, adaptive }: Extract<Partitioning, { kind: 'range' }>,
): Promise<FinishedExchange> {
  const { taskRows } = run.query.settings;
  const needsNoRanges = (rows: number): boolean => (adaptive ? rows <= taskRows : count === 1);
  let stage = await run.planStage(exchange.child);
  let rows = stage.division.rows;
  let kept: FinishedExchange | undefined;
  if (!isCheapToRepeat(exchange.child) || needsNoRanges(rows)) {
    const written = await write(run, exchange, stage, ONE_BUCKET);
    if (needsNoRanges(written.rows)) return written;
    kept = { ...written, exchange: exchangeOver(exchange.child, { kind: 'materialize' }) };
    run.done.exchanges.set(kept.exchange.id, kept);
    stage = await run.planStage(reuseOf(kept.exchange, exchange.output, false));
    rows = written.rows;
  }

  const fanout = adaptive ? fanoutFor(rows, count) : 1;
  const wanted = Math.ceil(
    Math.max(MIN_SAMPLES, count * fanout * SAMPLES_PER_RANGE) / stage.division.tasks(false).length,
  );
  const sampled = await run.runStage(stage, { nodeId: exchange.id, sink: { kind: 'sample', keys, wanted } });
  const boundaries = rangeBoundaries(
    sampled.results.map(({ sample }) => sample as KeySample),
    count * fanout,
  );
  const result = await write(run, exchange, stage, {
    routing: { kind: 'range', keys, boundaries },
    partitions: count,
    fanout,
    adaptive,
  });
  if (kept) run.release(kept.exchange.id);
  return result;
}
