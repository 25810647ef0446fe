/** How an operator's rows are spread over partitions, and how they are ordered within each. */
import { isDeterministic } from '../logical/evaluate.js';
import type { Column, Expression, SortKey } from '../logical/expression.js';
import { transformExpression } from '../logical/expressions.js';
import { equalitiesOf, idsOf, isPadded } from './equalities.js';
import type { InMemoryTableScan, Join, Partitioning, PhysicalPlan, ReusedExchange } from './plan.js';
import { otherSide } from './plans.js';

export interface HashDistribution {
  readonly kind: 'hash';
  readonly keys: readonly Expression[];
  readonly count: number;
  readonly adaptive: boolean;
  /** False once the partitions were merged or split by size: equal keys are together, but no other side lines up. */
  readonly zippable: boolean;
}

export type Distribution =
  | HashDistribution
  | { readonly kind: 'range'; readonly keys: readonly SortKey[] }
  | { readonly kind: 'single' | 'unknown' };

/** In terms of the operator's output. */
export interface Layout {
  readonly distribution: Distribution;
  readonly order: readonly SortKey[];
}

const UNKNOWN: Distribution = { kind: 'unknown' };
const SINGLE: Distribution = { kind: 'single' };

const unordered = (distribution: Distribution): Layout => ({ distribution, order: [] });

const layouts = new WeakMap<PhysicalPlan, Layout>();

export function layoutOf(node: PhysicalPlan): Layout {
  let layout = layouts.get(node);
  if (!layout) {
    layout = derive(node);
    layouts.set(node, layout);
  }
  return layout;
}

export const distributionOf = (node: PhysicalPlan): Distribution => layoutOf(node).distribution;

export const isSingle = (node: PhysicalPlan): boolean => distributionOf(node).kind === 'single';

function derive(node: PhysicalPlan): Layout {
  switch (node.kind) {
    case 'Exchange': {
      const distribution = distributionGivenBy(node.partitioning);
      const { order } = layoutOf(node.child);
      const staysSorted = node.partitioning.kind === 'single' && isRangedBy(node.child, order);
      return { distribution, order: staysSorted ? order : [] };
    }
    case 'ReusedExchange':
      return node.broadcast ? unordered(UNKNOWN) : storedLayout(node, node.exchange);
    case 'InMemoryTableScan':
      return node.keepPartitions ? storedLayout(node, node.filledBy) : unordered(UNKNOWN);
    case 'Project':
      return inOutputOf(node, layoutOf(node.child));
    case 'HashAggregate':
      return inOutputOf(node, unordered(distributionOf(node.child)));
    case 'Join':
      return inOutputOf(node, unordered(joinDistribution(node)));
    case 'Sort':
    case 'TopK':
      return respelled({ distribution: distributionOf(node.child), order: node.keys }, ifDeterministic);
    case 'WindowGroupLimit':
      return unordered(distributionOf(node.child));
    case 'Expand':
      return unordered(isSingle(node.child) ? SINGLE : UNKNOWN);
    case 'Filter':
    case 'RuntimeFilter':
    case 'Generate':
    case 'Sample':
    case 'Limit':
    case 'Window':
      return layoutOf(node.child);
    default:
      return unordered(UNKNOWN);
  }
}

const ifDeterministic = (key: Expression): Expression | undefined => (isDeterministic(key) ? key : undefined);

function distributionGivenBy(partitioning: Partitioning): Distribution {
  switch (partitioning.kind) {
    case 'hash':
      return partitioning.keys.every(isDeterministic) ? { ...partitioning, zippable: true } : UNKNOWN;
    case 'range':
      return partitioning.keys.every(({ expression }) => isDeterministic(expression)) ? partitioning : UNKNOWN;
    case 'roundRobin':
      return partitioning.count === 1 ? SINGLE : UNKNOWN;
    default:
      return partitioning.kind === 'single' ? SINGLE : UNKNOWN;
  }
}

function joinDistribution(join: Join): Distribution {
  if (join.strategy === 'broadcast') return distributionOf(join[otherSide(join.build)]);
  if (join.splittable) return UNKNOWN;
  if (isSingle(join.left)) return SINGLE;
  if (!isPadded(join, 'left')) return distributionOf(join.left);
  return isPadded(join, 'right') ? UNKNOWN : distributionOf(join.right);
}

/** An order keeps the keys before the first that cannot be spelt; a distribution needs them all. */
function respelled({ distribution, order }: Layout, spell: (key: Expression) => Expression | undefined): Layout {
  const prefixOf = (keys: readonly SortKey[]): SortKey[] => {
    const prefix: SortKey[] = [];
    for (const key of keys) {
      const expression = spell(key.expression);
      if (!expression) break;
      prefix.push({ ...key, expression });
    }
    return prefix;
  };
  let result = distribution;
  if (distribution.kind === 'hash') {
    const keys = distribution.keys.flatMap((key) => spell(key) ?? []);
    result = keys.length === distribution.keys.length ? { ...distribution, keys } : UNKNOWN;
  } else if (distribution.kind === 'range') {
    const keys = prefixOf(distribution.keys);
    result = keys.length === distribution.keys.length ? { kind: 'range', keys } : UNKNOWN;
  }
  return { distribution: result, order: prefixOf(order) };
}

function inOutputOf(node: PhysicalPlan, layout: Layout): Layout {
  if (!('keys' in layout.distribution) && layout.order.length === 0) return layout;
  const ids = idsOf(node.output);
  return respelled(layout, (key) => equalitiesOf(node).spellWith(key, ids));
}

function storedLayout(scan: InMemoryTableScan | ReusedExchange, source: PhysicalPlan): Layout {
  const names = new Map<number, Column>(scan.ordinals.map((at, index) => [source.output[at].id, scan.output[index]]));
  const ids = new Set(names.keys());
  const layout = respelled(layoutOf(source), (key) => {
    const spelling = equalitiesOf(source).spellWith(key, ids);
    return spelling && transformExpression(spelling, (part) => (part.kind === 'Column' && names.get(part.id)) || part);
  });
  const { distribution } = layout;
  const wasAdapted = scan.kind === 'InMemoryTableScan' && distribution.kind === 'hash' && distribution.adaptive;
  return wasAdapted ? { ...layout, distribution: { ...distribution, zippable: false } } : layout;
}

/** Whether rows with equal `keys` are in the same partition. */
export function isClusteredBy(node: PhysicalPlan, keys: readonly Expression[]): boolean {
  const distribution = distributionOf(node);
  if (!('keys' in distribution)) return distribution.kind === 'single';
  const own = distribution.kind === 'hash' ? distribution.keys : distribution.keys.map(({ expression }) => expression);
  return own.every((key) => keys.some((wanted) => equalitiesOf(node).equal(key, wanted)));
}

/** Whether the shorter list is the start of the longer. */
function agree(node: PhysicalPlan, left: readonly SortKey[], right: readonly SortKey[]): boolean {
  return left.slice(0, right.length).every(({ expression, descending, nullsFirst }, at) => {
    const other = right[at];
    if (descending !== other.descending || nullsFirst !== other.nullsFirst) return false;
    return equalitiesOf(node).equal(expression, other.expression);
  });
}

/** Whether sorting each partition by `keys` would sort the whole. */
export function isRangedBy(node: PhysicalPlan, keys: readonly SortKey[]): boolean {
  const distribution = distributionOf(node);
  return distribution.kind === 'range' ? agree(node, distribution.keys, keys) : distribution.kind === 'single';
}

/** Whether each partition is sorted by `groups`, in any order and direction, and then by `keys`. */
export function isSortedBy(node: PhysicalPlan, keys: readonly SortKey[], groups: readonly Expression[] = []): boolean {
  const { order } = layoutOf(node);
  if (order.length < groups.length + keys.length) return false;
  const equal = (key: SortKey, group: Expression): boolean => equalitiesOf(node).equal(key.expression, group);
  const leading = order.slice(0, groups.length);
  return (
    leading.every((key) => groups.some((group) => equal(key, group))) &&
    groups.every((group) => leading.some((key) => equal(key, group))) &&
    agree(node, order.slice(groups.length), keys)
  );
}
