/** How much a stage has to do, in rows of a plain pipeline. That decides its number of tasks, and where they run. */
import { storageOf } from '../../core/types.js';
import { childrenOf } from '../../physical/index.js';
import type { Operator } from '../stage.js';
import type { Feed } from './feeds.js';

/** What a row costs that a sieve drops, beside one that goes through the pipeline. */
const SIEVED_SHARE = 1 / 16;
const SIEVED_TEXT_SHARE = 1 / 4;
const DECODED_ROW = 3;
/** This many shuffled bytes cost as much as a row, beside the row that they belong to. */
const BYTES_PER_ROW = 16;
/** For each column of each group that an aggregate makes. */
const GROUP_VALUE = 0.75;

export function workOf(
  root: Operator,
  feeds: ReadonlyMap<number, Feed>,
  filters: ReadonlyMap<number, unknown>,
): number {
  const read = (operator: Operator, sieved: boolean): number => {
    if (operator.kind === 'Input') {
      const { rows, bytes = 0 } = feeds.get(operator.id) as Feed;
      if (operator.source.kind === 'shuffle') return rows + bytes / BYTES_PER_ROW;
      if (operator.source.kind === 'file') return rows * DECODED_ROW;
      if (!sieved || operator.source.kind !== 'memory') return rows;
      const hasText = operator.source.formats.some(
        ({ facts }) => storageOf(facts.type) === 'bytes' && !facts.dictionary,
      );
      return rows * (hasText ? SIEVED_TEXT_SHARE : SIEVED_SHARE);
    }
    // What a runtime filter lets through is about what its join gives.
    if (operator.kind === 'RuntimeFilter') return read(operator.child, sieved || filters.has(operator.id));
    if (operator.kind === 'Filter') return read(operator.child, true) + (sieved ? 0 : operator.estimatedRows / 2);
    const below = childrenOf(operator).reduce((sum, child) => sum + read(child, false), 0);
    if (operator.kind !== 'HashAggregate') return below;
    return below + Math.min(below, operator.estimatedRows) * operator.output.length * GROUP_VALUE;
  };
  return Math.max(read(root, false), mostPairs(root));
}

/** The most pairs of rows that any join is expected to make or to test. */
export function mostPairs(operator: Operator): number {
  if (operator.kind === 'Input') return 0;
  const below = childrenOf(operator).reduce((most, child) => Math.max(most, mostPairs(child)), 0);
  if (operator.kind !== 'Join') return below;
  const tested = operator.keys.length === 0 ? (operator.left.estimatedRows * operator.right.estimatedRows) / 4 : 0;
  return Math.max(below, operator.estimatedRows, tested);
}
