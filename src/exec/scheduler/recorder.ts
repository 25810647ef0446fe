import type { PhysicalPlan } from '../../physical/plan.js';
import type { NodeMetrics, QueryProfile, StageProfile } from '../../physical/profile.js';
import type { Progress } from '../contract.js';
import { bytesInMemory, sumOver } from '../shuffle/map-output.js';
import { heaviestKeyOf } from '../sinks/frequent-keys.js';
import type { ShufflePiece } from '../stage.js';
import type { Feed } from './feeds.js';
import type { FinishedTask } from './run-tasks.js';
import type { Share } from './units.js';

/** Gathers what a query's run measures, and reports its progress. */
export class Recorder {
  readonly code: { readonly nodeId: number; readonly binary: Uint8Array }[] = [];
  private readonly began = performance.now();
  private readonly metrics = new Map<number, NodeMetrics>();
  private readonly stages: StageProfile[] = [];
  private peakMemoryBytes = 0;
  private fraction = 0;
  private finishedTasks = 0;
  private stagesLeft = 1;

  constructor(private readonly onProgress?: (progress: Progress) => void) {}

  update(nodeId: number, change: (before: NodeMetrics) => Partial<NodeMetrics>): void {
    const before = this.metrics.get(nodeId) ?? { rows: 0 };
    this.metrics.set(nodeId, { ...before, ...change(before) });
  }

  decide(nodeId: number, text: string): void {
    this.update(nodeId, ({ decisions = [] }) => ({
      decisions: decisions.includes(text) ? decisions : [...decisions, text],
    }));
  }

  expectStages(count: number): void {
    this.stagesLeft = count;
  }

  /** Gives what to call as each task of a stage ends. A stage that reads little earns little of the progress. */
  trackStage(taskCount: number, isLarge: boolean): () => void {
    const step = (1 - this.fraction) / (isLarge ? this.stagesLeft + 0.1 : this.stagesLeft * 20) / taskCount;
    return () => this.advance(Math.min(0.99, this.fraction + step), 1);
  }

  finish(): void {
    this.advance(1, 0);
  }

  recordStage(nodeId: number, finished: readonly FinishedTask[], heldBytes: number): void {
    const { began } = this;
    const tasks = finished.map(({ worker, start, end, attempts }) => ({
      worker,
      attempts,
      start: start - began,
      end: end - began,
    }));
    const start = tasks.reduce((least, task) => Math.min(least, task.start), Number.POSITIVE_INFINITY);
    this.stages.push({ nodeId, start, end: performance.now() - began, tasks });
    const peaks = new Map<number, number>();
    let written = 0;
    for (const { worker, result } of finished) {
      for (const [id, count] of result.operatorRows) this.update(id, ({ rows }) => ({ rows: rows + count }));
      for (const [id, text] of result.decisions) this.decide(id, text);
      for (const [id, bytes] of result.spilledBytes)
        this.update(id, ({ spilledBytes = 0 }) => ({ spilledBytes: spilledBytes + bytes }));
      if (result.code) this.code.push({ nodeId, binary: result.code });
      peaks.set(worker, Math.max(peaks.get(worker) ?? 0, result.peakBytes));
      if (result.shuffle) written += bytesInMemory([result.shuffle.output]);
    }
    const heaviestKey = heaviestKeyOf(finished.map(({ result }) => result));
    if (heaviestKey) this.update(nodeId, () => ({ heaviestKey }));
    const working = [...peaks.values()].reduce((sum, bytes) => sum + bytes, 0);
    this.peakMemoryBytes = Math.max(this.peakMemoryBytes, heldBytes + written + working);
  }

  /** Records how each shuffle that a stage read was divided. */
  recordPartitions(feeds: ReadonlyMap<number, Feed>, shares: readonly Share[]): void {
    for (const [id, { input, partitions, rows }] of feeds) {
      if (input.source.kind !== 'shuffle') continue;
      this.update(id, (before) => ({ rows: before.mapTasks ? before.rows : rows }));
      if (!partitions) continue;
      const { outputs } = input.source;
      const portions = shares.flatMap((share) => share.get(id) ?? []);
      const bytesOf = ({ buckets, maps }: ShufflePiece): number => sumOver(outputs.slice(...maps), 'bytes', ...buckets);
      this.update(id, () => ({
        partitionRows: portions.map((portion) => portion.rows),
        partitionBytes: portions.map(({ pieces }) =>
          (pieces as ShufflePiece[]).reduce((sum, piece) => sum + bytesOf(piece), 0),
        ),
      }));
      if (portions.length !== partitions.count && partitions.adaptive) {
        const verb = portions.length < partitions.count ? 'Merged' : 'Split';
        this.decide(id, `${verb} ${partitions.count} partitions into ${portions.length}, by their real sizes.`);
      }
    }
  }

  profile(plan: PhysicalPlan): QueryProfile {
    const { metrics, stages, peakMemoryBytes } = this;
    return { plan, metrics, stages, peakMemoryBytes, milliseconds: performance.now() - this.began };
  }

  private advance(fraction: number, tasks: number): void {
    this.fraction = fraction;
    this.finishedTasks += tasks;
    this.onProgress?.({ fraction, finishedTasks: this.finishedTasks });
  }
}
