/** Divides a stage's input into units, which are its partitions, and those into tasks. The same input always divides alike. */

import type { Settings } from '../../core/settings.js';
import { childrenOf } from '../../physical/index.js';
import type { Join } from '../../physical/plan.js';
import { otherSide } from '../../physical/plans.js';
import type { Operator, Piece, Task } from '../stage.js';
import type { StageCut } from './cut-stage.js';
import { evenRuns } from './even-runs.js';
import type { Feed, Partitions, Portion } from './feeds.js';
import { mostPairs, workOf } from './work.js';

/** More tasks even out the workers' loads; fewer leave more for each partial aggregate to combine. */
const TASKS_PER_WORKER = 3;
/** Once every worker has a task, another is worth its messages only for this many times `taskRows`. */
const SHARES_PER_LATER_TASK = 4;
/** Tasks that would each do this many partitions are cut finer, so that no worker waits long for the last. */
const MANY_UNITS_PER_TASK = 16;
const FINER_TASKS = 3;
/** Adaptive partitions of about this many rows keep a hash table or a sort within the processor's cache. */
export const PARTITION_ROWS = 32_768;

/** A partition is skewed if it has this many times the median's rows. */
const SKEW_FACTOR = 3;

export const maxTasks = ({ workers }: Settings): number => Math.max(1, workers) * TASKS_PER_WORKER;

/** A unit that has no number yet: each input's portion. */
export type Share = ReadonlyMap<number, Portion>;

const rowsOf = (share: Share): number => [...share.values()].reduce((sum, { rows }) => sum + rows, 0);

function mergeShares(shares: readonly Share[]): Share {
  const merged = new Map<number, Portion>();
  for (const [id, { rows, pieces }] of shares.flatMap((share) => [...share])) {
    const before = merged.get(id);
    merged.set(id, { rows: rows + (before?.rows ?? 0), pieces: [...(before?.pieces ?? []), ...pieces] });
  }
  return merged;
}

export class Division {
  /** The rows that the stage handles, roughly. */
  readonly rows: number;
  /** The same, with cheap rows counting for less. */
  readonly work: number;
  readonly shares: readonly Share[];
  /** By join id: how many skewed partitions were split. */
  readonly splits = new Map<number, number>();
  /** How many rows the stage handles for each that it reads, which a join can make many. */
  private readonly effort: number;
  private readonly feeds: ReadonlyMap<number, Feed>;
  private readonly mostTasks: number;

  constructor(
    { root, feeds, filterSources }: StageCut,
    private readonly settings: Settings,
  ) {
    const read = [...feeds.values()].reduce((sum, { rows }) => sum + rows, 0);
    this.feeds = feeds;
    this.rows = Math.max(read, mostPairs(root));
    this.work = workOf(root, feeds, filterSources);
    this.effort = this.work / Math.max(1, read);
    this.mostTasks = repeatsManyGroups(root, read, settings) ? Math.max(1, settings.workers) : maxTasks(settings);
    this.shares = this.divide(root);
  }

  tasks(oneUnitEach: boolean): Task[] {
    const units = this.shares.map((share, partition) => {
      const pieces = new Map<number, readonly Piece[]>([...share].map(([id, portion]) => [id, portion.pieces]));
      return { rows: rowsOf(share), unit: { partition, pieces } };
    });
    const runs = oneUnitEach
      ? units.map((unit) => [unit])
      : evenRuns(units, ({ rows }) => rows, this.taskCount(units.length));
    return runs.map((run, index) => ({ index, units: run.map(({ unit }) => unit) }));
  }

  private taskCount(units: number): number {
    const parts = this.partsFor(this.work);
    return units >= parts * MANY_UNITS_PER_TASK ? parts * FINER_TASKS : parts;
  }

  /** A multiple of the workers, so that none is left with the last part alone. */
  private partsFor(work: number): number {
    const workers = Math.max(1, this.settings.workers);
    const shares = Math.max(1, Math.ceil(work / this.settings.taskRows));
    return shares <= workers
      ? shares
      : Math.min(this.mostTasks, workers * Math.ceil(shares / workers / SHARES_PER_LATER_TASK));
  }

  private divide(operator: Operator): Share[] {
    const aligned = this.alignedInputs(operator);
    if (aligned) return this.splitSkewed(operator, this.divideAligned(aligned));
    switch (operator.kind) {
      case 'Input': {
        const { rows, cut } = this.feeds.get(operator.id) as Required<Feed>;
        const parts = Math.max(1, Math.min(Math.floor(rows), this.partsFor(rows * this.effort)));
        return cut(parts).map((portion) => new Map([[operator.id, portion]]));
      }
      case 'Coalesce':
        return evenRuns(this.divide(operator.child), () => 1, operator.count).map(mergeShares);
      case 'Join':
        if (operator.strategy === 'broadcast') return this.divide(operator[otherSide(operator.build)]);
        return [mergeShares([...this.divide(operator.left), ...this.divide(operator.right)])];
      default:
        return childrenOf(operator).flatMap((child) => this.divide(child));
    }
  }

  /** The inputs that the operator reads in step, partition by partition, if that is all it reads. */
  private alignedInputs(operator: Operator): Map<number, Partitions> | undefined {
    if (operator.kind === 'Input') {
      const partitions = this.feeds.get(operator.id)?.partitions;
      return partitions && new Map([[operator.id, partitions]]);
    }
    if (operator.kind === 'Union' && operator.zipped) {
      return new Map(operator.children.flatMap((child) => [...(this.alignedInputs(child) as Map<number, Partitions>)]));
    }
    if (operator.kind === 'Union' || operator.kind === 'Coalesce') return undefined;
    if (operator.kind !== 'Join') return this.alignedInputs(childrenOf(operator)[0]);
    if (operator.strategy === 'broadcast') return this.alignedInputs(operator[otherSide(operator.build)]);
    const [left, right] = [this.alignedInputs(operator.left), this.alignedInputs(operator.right)];
    const both = left && right && new Map([...left, ...right]);
    return both && new Set([...both.values()].map(({ count }) => count)).size === 1 ? both : undefined;
  }

  /** A probe partition far larger than the rest is cut in pieces, each of which meets the whole build partition. */
  private splitSkewed(operator: Operator, shares: Share[]): Share[] {
    const join = splittableJoin(operator);
    const probeId = join?.[otherSide(join.build)].id ?? -1;
    const split = this.feeds.get(probeId)?.partitions?.split;
    if (!join || !split) return shares;
    const sizes = shares.map((share) => (share.get(probeId) as Portion).rows).sort((left, right) => left - right);
    const fair = Math.max(this.settings.taskRows, sizes.reduce((sum, rows) => sum + rows, 0) / maxTasks(this.settings));
    return shares.flatMap((share) => {
      const probe = share.get(probeId) as Portion;
      const isSkewed =
        probe.rows > Math.max(fair, sizes[(sizes.length - 1) >> 1] * SKEW_FACTOR) && probe.rows > rowsOf(share) / 2;
      const pieces = isSkewed ? split(probe, Math.ceil(probe.rows / fair) * 2) : [probe];
      if (pieces.length > 1) this.splits.set(join.id, (this.splits.get(join.id) ?? 0) + 1);
      return pieces.map((piece) => new Map(share).set(probeId, piece));
    });
  }

  private divideAligned(inputs: ReadonlyMap<number, Partitions>): Share[] {
    const all = [...inputs.values()];
    const adaptive = all.every((partitions) => partitions.adaptive);
    const grain = adaptive ? Math.min(...all.map(({ fanout }) => fanout)) : 1;
    const shareOf = (first: number, end: number): Share =>
      new Map(
        [...inputs].map(([id, { fanout, portion }]) => [id, portion((first * fanout) / grain, (end * fanout) / grain)]),
      );
    const finest = Array.from({ length: all[0].count * grain }, (_, index) => ({
      index,
      share: shareOf(index, index + 1),
    }));
    if (!adaptive) return finest.map(({ share }) => share);
    const rows = finest.reduce((sum, { share }) => sum + rowsOf(share), 0);
    const parts = Math.max(
      this.partsFor(rows * this.effort),
      Math.round(rows / Math.max(PARTITION_ROWS, this.settings.taskRows)),
    );
    return evenRuns(finest, ({ share }) => rowsOf(share), parts).map((run) =>
      shareOf(run[0].index, run[0].index + run.length),
    );
  }
}

/** Whether each task would build and send the same groups, at a cost near that of its rows. */
function repeatsManyGroups(root: Operator, rows: number, settings: Settings): boolean {
  if (root.kind === 'WindowGroupLimit') return true;
  if (root.kind !== 'HashAggregate' || root.mode !== 'partial' || root.child.estimatedRows < rows / 2) return false;
  const rowsPerGroup = rows / maxTasks(settings) / (root.estimatedRows / settings.shufflePartitions);
  return rowsPerGroup > 2 && rowsPerGroup < 50;
}

/** The lowest shuffled join on the way that rows stream through, if its probe partitions may be split. */
function splittableJoin(operator: Operator): Join | undefined {
  if (operator.kind === 'Input') return undefined;
  if (operator.kind !== 'Join') return splittableJoin(childrenOf(operator)[0]);
  if (operator.strategy === 'broadcast') return splittableJoin(operator[otherSide(operator.build)]);
  return operator.splittable ? operator : undefined;
}
