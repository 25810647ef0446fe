/** A stable sort of pairs by a user's comparator, in runs that go to disk when memory is short. */
import { itemBatches, readItems } from '../../../functions/user/item-batches.js';
import { heapBytesOf } from '../../../functions/user/value-codec.js';
import { Backlog, type BatchFile } from './backlog.js';
import type { Pair } from './stream.js';

type Compare = (left: Pair, right: Pair) => number;

const MEASURE_EVERY = 16;
/** The merge holds one batch of every run. */
const RUN_BATCH_BYTES = 16 * 1024;
const MIN_RUN_PAIRS = 256;

function* mergeTwo(first: Iterator<Pair>, second: Iterator<Pair>, compare: Compare): Generator<Pair> {
  let left = first.next();
  let right = second.next();
  while (!left.done || !right.done) {
    if (right.done || (!left.done && compare(left.value, right.value) <= 0)) {
      yield left.value;
      left = first.next();
    } else {
      yield right.value;
      right = second.next();
    }
  }
}

function mergeAll(runs: readonly IterableIterator<Pair>[], compare: Compare): IterableIterator<Pair> {
  if (runs.length === 1) return runs[0];
  const half = runs.length >> 1;
  return mergeTwo(mergeAll(runs.slice(0, half), compare), mergeAll(runs.slice(half), compare), compare);
}

export function* sortPairs(pairs: Iterable<Pair>, compare: Compare, budget: number, file: BatchFile): Generator<Pair> {
  const runs: IterableIterator<Pair>[] = [];
  let held: Pair[] = [];
  let bytes = 0;
  for (const pair of pairs) {
    if (held.push(pair) % MEASURE_EVERY === 1) bytes += heapBytesOf(pair) * MEASURE_EVERY;
    if (bytes <= budget || held.length < MIN_RUN_PAIRS) continue;
    const run = new Backlog(file, 0);
    for (const batch of itemBatches(held.sort(compare), RUN_BATCH_BYTES)) run.add(batch);
    runs.push(run.items(readItems) as Generator<Pair>);
    held = [];
    bytes = 0;
  }
  yield* mergeAll([...runs, held.sort(compare).values()], compare);
}
