/** Which of a stage's operators must be ready for a partition that does not fit in memory. A sort always is. */
import { storageOf } from '../../core/types.js';
import { childrenOf } from '../../physical/index.js';
import { otherSide } from '../../physical/plans.js';
import type { Operator } from '../stage.js';
import type { Feed } from './feeds.js';
import type { Share } from './units.js';

/** What a table takes for each row, besides the row. */
const ROW_OVERHEAD = 32;
const STRING_GUESS = 24;
/** How far an estimate of the groups is trusted. */
const GROUP_MARGIN = 4;

/** The input that the operator holds a whole partition of. */
function heldInput(operator: Operator): Operator | undefined {
  if (operator.kind === 'Join') return operator[operator.build];
  if (operator.kind === 'Window') return operator.child;
  return operator.kind === 'HashAggregate' && operator.mode !== 'partial' && operator.keys.length > 0
    ? operator.child
    : undefined;
}

const operatorsOf = (operator: Operator): Operator[] =>
  operator.kind === 'Input' ? [] : [operator, ...childrenOf(operator).flatMap(operatorsOf)];

export const spoolable = (root: Operator): Set<number> =>
  new Set(
    operatorsOf(root)
      .filter(heldInput)
      .map(({ id }) => id),
  );

export function chooseSpooled(
  root: Operator,
  feeds: ReadonlyMap<number, Feed>,
  shares: readonly Share[],
  memory: number,
): Set<number> {
  const mostRows = (operator: Operator): number => {
    if (operator.kind === 'Input') {
      const { rows, partitions, cut } = feeds.get(operator.id) as Feed;
      return partitions || cut
        ? shares.reduce((most, share) => Math.max(most, share.get(operator.id)?.rows ?? 0), 0)
        : rows;
    }
    if (operator.kind === 'Join' && operator.strategy === 'broadcast')
      return mostRows(operator[otherSide(operator.build)]);
    const rows = childrenOf(operator).reduce((most, child) => Math.max(most, mostRows(child)), 0);
    if (operator.kind !== 'HashAggregate' || operator.mode === 'final') return rows;
    return Math.min(rows, operator.estimatedRows * GROUP_MARGIN);
  };
  const rowBytes = (operator: Operator): number => {
    const feed = feeds.get(operator.id);
    if (feed?.bytes !== undefined) return feed.bytes / Math.max(1, feed.rows);
    return operator.output.reduce((sum, { type }) => sum + (storageOf(type) === 'bytes' ? STRING_GUESS : 8), 0);
  };
  const tooLarge = (operator: Operator): boolean => {
    const held = heldInput(operator);
    return (
      held !== undefined &&
      mostRows(operator.kind === 'HashAggregate' ? operator : held) * (rowBytes(held) + ROW_OVERHEAD) > memory
    );
  };
  return new Set(
    operatorsOf(root)
      .filter(tooLarge)
      .map(({ id }) => id),
  );
}
