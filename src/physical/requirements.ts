/**
 * What each operator needs of its input. This is the one place that inserts an Exchange or a Sort, and it inserts
 * none where the input already has the layout. Meeting the needs of an operator twice changes nothing.
 */
import type { Settings } from '../core/settings.js';
import type { Expression, SortKey } from '../logical/expression.js';
import { nextId, passThrough } from '../logical/expressions.js';
import { equalitiesOf } from './equalities.js';
import { distinctBy } from './fingerprint.js';
import { distributionOf, isClusteredBy, isRangedBy, isSingle, isSortedBy } from './layout.js';
import type { HashAggregate, Join, JoinKey, Limit, PhysicalPlan, Sort, TopK, Window } from './plan.js';
import { above, exchange, otherSide, type Side } from './plans.js';

/** `node`, whose children's needs are met, with its own met too. */
export function meetRequirements(node: PhysicalPlan, settings: Settings): PhysicalPlan {
  switch (node.kind) {
    case 'HashAggregate':
      return meetAggregate(node, settings);
    case 'Sort':
      return meetSort(node, settings);
    case 'TopK':
    case 'Limit':
      return meetLimit(node, settings);
    case 'Window':
      return meetWindow(node, settings);
    case 'Join':
      return node.strategy === 'broadcast' ? meetBroadcastJoin(node) : meetShuffledJoin(node, settings);
    default:
      return node;
  }
}

const gathered = (child: PhysicalPlan): PhysicalPlan => (isSingle(child) ? child : exchange(child, { kind: 'single' }));

function clustered(child: PhysicalPlan, keys: readonly Expression[], settings: Settings): PhysicalPlan {
  if (keys.length === 0) return gathered(child);
  return exchange(child, { kind: 'hash', keys, count: settings.shufflePartitions, adaptive: settings.adaptive });
}

function meetAggregate(node: HashAggregate, settings: Settings): PhysicalPlan {
  const { child, keys } = node;
  const groups = keys.map(({ expression }) => expression);
  if (node.mode !== 'complete' || isClusteredBy(child, groups)) return node;
  const estimatedRows = Math.min(child.estimatedRows, node.estimatedRows * settings.shufflePartitions);
  const partial: HashAggregate = { ...node, id: nextId(), mode: 'partial', estimatedRows };
  const columns = keys.map(({ column }) => column);
  return { ...node, mode: 'final', keys: columns.map(passThrough), child: clustered(partial, columns, settings) };
}

/** Whether a join in the node's own stage may yet be revised, and so change the node's partitions. */
function mayBeRevised(node: PhysicalPlan): boolean {
  return node.kind === 'Join' || (node.kind !== 'Exchange' && 'child' in node && mayBeRevised(node.child));
}

export function isGloballySorted(node: PhysicalPlan, keys: readonly SortKey[]): boolean {
  return isRangedBy(node, keys) && isSortedBy(node, keys) && !mayBeRevised(node);
}

function meetSort(node: Sort, { shufflePartitions, adaptive }: Settings): PhysicalPlan {
  const { child, keys, global } = node;
  if (global ? isGloballySorted(child, keys) : isSortedBy(child, keys) && !mayBeRevised(child)) return child;
  if (!global || isRangedBy(child, keys)) return node;
  return { ...node, child: exchange(child, { kind: 'range', keys, count: shufflePartitions, adaptive }) };
}

function meetLimit(node: TopK | Limit, { shufflePartitions }: Settings): PhysicalPlan {
  const { child } = node;
  if (node.partial || isSingle(child)) return node;
  if (node.limit === undefined) return { ...node, child: gathered(child) };
  const limit = node.limit + (node.kind === 'Limit' ? node.offset : 0);
  const estimatedRows = Math.min(child.estimatedRows, limit * shufflePartitions);
  const shared = { id: nextId(), partial: true, limit, estimatedRows };
  return {
    ...node,
    child: gathered(node.kind === 'TopK' ? { ...node, ...shared } : { ...node, ...shared, offset: 0 }),
  };
}

/** Drops the keys that cannot change an order: constants and repeats. */
export function effectiveKeys(keys: readonly SortKey[]): SortKey[] {
  return distinctBy(keys, ({ expression }) => expression).filter(({ expression }) => expression.kind !== 'Literal');
}

export function isReadyForWindow(child: PhysicalPlan, window: Pick<Window, 'partitionBy' | 'orderBy'>): boolean {
  const { groups, keys } = windowKeys(window);
  return isClusteredBy(child, groups) && isSortedBy(child, keys.slice(groups.length), groups);
}

function windowKeys(window: Pick<Window, 'partitionBy' | 'orderBy'>): { groups: Expression[]; keys: SortKey[] } {
  const leading = effectiveKeys(
    window.partitionBy.map((expression) => ({ expression, descending: false, nullsFirst: true })),
  );
  return { groups: leading.map(({ expression }) => expression), keys: effectiveKeys([...leading, ...window.orderBy]) };
}

function meetWindow(node: Window, settings: Settings): PhysicalPlan {
  if (isReadyForWindow(node.child, node)) return node;
  const { groups, keys } = windowKeys(node);
  let { child } = node;
  if (!isClusteredBy(child, groups)) {
    // After a revision, the Sort that was put here has to move above the new Exchange.
    const isOwnSort = child.kind === 'Sort' && !child.global && isSortedBy(child, keys);
    if (child.kind === 'Sort' && isOwnSort && child.keys.length === keys.length) child = child.child;
    child = clustered(child, groups, settings);
  }
  const sorted = isSortedBy(child, keys.slice(groups.length), groups);
  return { ...node, child: sorted ? child : { kind: 'Sort', ...above(child), keys, global: false } };
}

function meetBroadcastJoin(node: Join): Join {
  const build = node[node.build];
  if (build.kind === 'ReusedExchange' && build.broadcast) return node;
  if (build.kind === 'Exchange' && build.partitioning.kind === 'broadcast') return node;
  return { ...node, [node.build]: exchange(build, { kind: 'broadcast' }) };
}

type JoinInputs = Pick<Join, 'left' | 'right' | 'keys'>;

/** How one side of a join is hashed, in terms of the join's keys. */
interface Alignment {
  readonly keys: readonly JoinKey[];
  readonly count: number;
  readonly adaptive: boolean;
}

export function alignmentOf(join: JoinInputs, side: Side): Alignment | undefined {
  const distribution = distributionOf(join[side]);
  if (distribution.kind !== 'hash' || !distribution.zippable) return undefined;
  const equalities = equalitiesOf(join[side]);
  const keys = distribution.keys.flatMap((own) => join.keys.find((key) => equalities.equal(own, key[side])) ?? []);
  return keys.length === distribution.keys.length ? { ...distribution, keys } : undefined;
}

/** Whether matching rows of the two sides are already in partitions of the same number. */
export function arePartitionedAlike(join: JoinInputs): boolean {
  const left = distributionOf(join.left);
  const right = distributionOf(join.right);
  if (left.kind !== 'hash' || right.kind !== 'hash' || !left.zippable || !right.zippable) return false;
  if (left.count !== right.count || left.adaptive !== right.adaptive) return false;
  const pairs = (own: Expression, other: Expression): boolean =>
    join.keys.some(
      (key) => equalitiesOf(join.left).equal(own, key.left) && equalitiesOf(join.right).equal(other, key.right),
    );
  return left.keys.length === right.keys.length && left.keys.every((own, at) => pairs(own, right.keys[at]));
}

function meetShuffledJoin(node: Join, settings: Settings): Join {
  if ((isSingle(node.left) && isSingle(node.right)) || arePartitionedAlike(node)) return node;
  if (node.keys.length === 0) return { ...node, left: gathered(node.left), right: gathered(node.right) };
  const shuffled = (side: Side, { keys, count, adaptive }: Alignment): PhysicalPlan =>
    exchange(node[side], { kind: 'hash', keys: keys.map((key) => key[side]), count, adaptive });
  const larger: Side = node.left.estimatedRows >= node.right.estimatedRows ? 'left' : 'right';
  for (const side of [larger, otherSide(larger)]) {
    const alignment = alignmentOf(node, side);
    if (alignment) return { ...node, [otherSide(side)]: shuffled(otherSide(side), alignment) };
  }
  // `a = x AND a = y` hashes on one pair, so that the left side stays usable for `a` alone.
  const keys = distinctBy(node.keys, ({ left }) => left);
  const fresh = { keys, count: settings.shufflePartitions, adaptive: settings.adaptive };
  return { ...node, left: shuffled('left', fresh), right: shuffled('right', fresh) };
}
