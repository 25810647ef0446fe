/** Turns a chain's steps into links. */
import type { Chain, NarrowOperation, Operation } from '../../../functions/user/chain.js';
import { comparatorOf } from '../../../functions/user/user-function.js';
import type { BatchFile } from './backlog.js';
import { combiner } from './combine.js';
import { sortPairs } from './external-sort.js';
import { groupStream, mapGroups } from './groups.js';
import { fuse, isNarrow } from './narrow.js';
import { mapPartition, summaryStream } from './partitions.js';
import type { Link, Pair } from './stream.js';

export interface Resources {
  /** The bytes that one step may hold. */
  readonly budget: number;
  readonly file: BatchFile;
}

/** V8 stops optimizing functions that are much longer. */
const MOST_FUSED = 32;

function linkOf(step: Exclude<Operation, NarrowOperation>, { budget, file }: Resources): Link {
  switch (step.kind) {
    case 'combine':
      return { before: (next) => combiner(step, budget, next) };
    case 'mergeGroups':
    case 'group':
    case 'cogroup':
    case 'join':
      return { before: (next) => groupStream(step, next) };
    case 'mapPartitions':
      return { pull: (items, partition) => mapPartition(step.apply, items, partition) };
    case 'mapGroups':
      return { pull: (items) => mapGroups(step, items) };
    case 'sort': {
      const compare = comparatorOf(step.compare, step.descending);
      const byKey = (left: Pair, right: Pair): number => compare(left[0], right[0]);
      return { pull: (items) => sortPairs(items as Iterable<Pair>, byKey, budget, file) };
    }
    default:
      return { before: (next) => summaryStream(step, next) };
  }
}

export async function linksOf({ reads, steps }: Chain, resources: Resources): Promise<Link[]> {
  const [first] = steps;
  if (reads.form === 'arrow' && first.kind === 'mapPartitions') {
    const arrow = await import('apache-arrow');
    return [{ pull: (batches) => mapPartition(first.apply, batches, arrow) }];
  }
  const links: Link[] = [];
  let run: NarrowOperation[] = [];
  const endRun = (): void => {
    if (run.length > 0) links.push(fuse(run));
    run = [];
  };
  for (const step of steps) {
    if (!isNarrow(step)) {
      endRun();
      links.push(linkOf(step, resources));
    } else if (run.push(step) === MOST_FUSED) endRun();
  }
  endRun();
  return links;
}
