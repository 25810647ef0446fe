/**
 * Broadcast or shuffle, and which side to build. Every worker builds its own copy of a broadcast table, at about
 * 10 ns a row; probing costs 2 to 10 ns, and shuffling a row about 15 ns. So a broadcast also wins above
 * `broadcastBytes` when it spares the shuffle of a side several times as large.
 */
import { formatBytes, formatCount } from '../core/quantities.js';
import type { Settings } from '../core/settings.js';
import type { Join } from './plan.js';
import { canReplicate, otherSide, type Side } from './plans.js';

export interface SideFacts {
  readonly rows: number;
  readonly bytes: number;
  readonly hinted?: boolean;
  /** Whether it is already partitioned by the join's keys. */
  readonly partitioned?: boolean;
}

export interface JoinFacts extends Pick<Join, 'type' | 'keys' | 'nullAware'> {
  readonly left: SideFacts;
  readonly right: SideFacts;
  /** Whether a shuffled join would need no Exchange at all. */
  readonly partitionedAlike?: boolean;
}

export type JoinChoice = Pick<Join, 'strategy' | 'build' | 'reason'>;

/** How far above `broadcastBytes` a side may be and still be broadcast for being the far smaller one. */
const MOST_THRESHOLDS = 16;
/** A kept side is built when the other, though small enough to broadcast, has this many rows and far more than it. */
const WORTH_FILTERING_ROWS = 100_000;
const FAR_FEWER = 8;
/** However narrow, this many rows leave the processor's caches. A broadcast then pays only if it spares a larger shuffle. */
const SLOW_TABLE_ROWS = 500_000;

/** The bytes that each worker may spend on its copy of a planned broadcast. */
export const broadcastBudget = ({ memoryLimit, workers }: Settings): number => memoryLimit / 16 / Math.max(1, workers);

export const describeSize = ({ rows, bytes }: SideFacts): string =>
  `${formatCount(rows)} ${Math.round(rows) === 1 ? 'row' : 'rows'}, ${formatBytes(bytes)}`;

/** A hash table's cost for each row, besides the row. */
const weightOf = ({ rows, bytes }: SideFacts): number => bytes + rows * 24;

export const smallerSide = ({ left, right }: Pick<JoinFacts, Side>): Side =>
  weightOf(left) < weightOf(right) ? 'left' : 'right';

export function chooseJoin(facts: JoinFacts, settings: Settings): JoinChoice {
  if (facts.nullAware) {
    return { strategy: 'broadcast', build: 'right', reason: 'NOT IN must see every row of the right side' };
  }
  const smaller = smallerSide(facts);
  const candidates = [smaller, otherSide(smaller)].filter((side) => canReplicate(facts, side));
  const hinted = candidates.find((side) => facts[side].hinted);
  if (hinted) return { strategy: 'broadcast', build: hinted, reason: `the ${hinted} side has a broadcast hint` };
  const shuffle = (reason: string): JoinChoice => {
    const build = facts.type === 'single' ? 'right' : smaller;
    return {
      strategy: 'shuffled',
      build,
      reason: `${reason}; the ${build} side (${describeSize(facts[build])}) is built`,
    };
  };
  if (facts.partitionedAlike) return shuffle('both sides are already partitioned alike');
  if (candidates.length === 0) return shuffle('a full join keeps the rows of both sides, so neither can be broadcast');
  const [build] = candidates;
  const reason = whyBroadcast(facts, build, settings);
  if (reason) return { strategy: 'broadcast', build, reason };
  if (settings.broadcastBytes < 0 && facts.keys.length > 0) return shuffle('broadcasting is turned off');
  return shuffle(
    build === smaller ? 'neither side is small enough to broadcast' : 'the rows of the smaller side are kept',
  );
}

/** Why `side` should be broadcast, or undefined if it should not. */
export function whyBroadcast(facts: JoinFacts, side: Side, settings: Settings): string | undefined {
  const own = facts[side];
  const other = facts[otherSide(side)];
  const subject = `the ${side} side (${describeSize(own)})`;
  if (own.bytes > broadcastBudget(settings)) return undefined;
  if (facts.keys.length === 0) return `there is no equality to partition by, and ${subject} fits in memory`;
  const betterFiltered = own.rows >= WORTH_FILTERING_ROWS && own.rows >= other.rows * FAR_FEWER;
  if (betterFiltered && facts.type !== 'single') return undefined;
  if (own.rows >= SLOW_TABLE_ROWS && own.rows * 2 > other.rows) return undefined;
  if (own.bytes <= settings.broadcastBytes) return `${subject} is within ${formatBytes(settings.broadcastBytes)}`;
  const farSmaller = own.rows * Math.max(3, settings.workers) <= other.rows;
  if (!farSmaller || other.partitioned || own.bytes > settings.broadcastBytes * MOST_THRESHOLDS) return undefined;
  return `${subject} is far smaller than the other (${describeSize(other)})`;
}
