/**
 * Carries the keys of a selective build side down the probe side, as far as dropping rows there drops only rows
 * that the join would.
 *
 *   Join (l.part = p.id)              Join (l.part = p.id)
 *   :- Exchange                       :- Exchange
 *   :  +- FileScan l           =>     :  +- RuntimeFilter [l.part] in [p.id]
 *   +- Exchange                       :     +- FileScan l
 *      +- Filter (p.size = 7)         +- Exchange ...
 *
 * A large build side is filtered the same way, by a selective exchange within the probe side. A filter never enters an
 * exchange that has another reader, who needs all its rows. It only saves work: if its exchange cannot run first, the
 * scheduler leaves it out.
 */
import type { Settings } from '../core/settings.js';
import { canRaise, isDeterministic } from '../logical/evaluate.js';
import type { Column, Expression, Projection } from '../logical/expression.js';
import { columnsOf, conjunctsOf, transformExpression } from '../logical/expressions.js';
import { equalitiesOf, idsOf, isPadded, usesOnly } from './equalities.js';
import { keyOf } from './fingerprint.js';
import type { Exchange, Join, PhysicalPlan } from './plan.js';
import {
  above,
  childrenOf,
  exchangeAt,
  expressionsOf,
  keepsUnmatched,
  mapChildren,
  nodesOf,
  otherSide,
  rewriter,
  type Side,
  sharedExchanges,
} from './plans.js';

/** A Bloom filter of more keys than this no longer fits the processor's cache. */
const MOST_BUILD_ROWS = 4_000_000;

/** A build side waits for a filter only if that has this many times fewer rows. */
const FAR_FEWER = 4;

/** A key of a join. `own` is spelt for the node that it has been carried to. */
interface Key {
  readonly own: Expression;
  readonly other: Expression;
}

interface Source {
  readonly exchange: Exchange;
  /** `own` is in terms of the exchange's output. */
  readonly keys: readonly Key[];
}

export function addRuntimeFilters(plan: PhysicalPlan, settings: Settings): PhysicalPlan {
  const shared = sharedExchanges(plan);
  const filterBoth = (join: Join): Join =>
    filterSide(filterSide(join, otherSide(join.build), shared, settings), join.build, shared, settings);
  const rewrite: (node: PhysicalPlan) => PhysicalPlan = rewriter((node) =>
    // From the top down: a filter that reaches a build side below makes that one selective too.
    mapChildren(node.kind === 'Join' ? filterBoth(node) : node, (child) => rewrite(child)),
  );
  return rewrite(plan);
}

function chooseSource(join: Join, side: Side): Source | undefined {
  const from = otherSide(side);
  const keys = join.keys.filter(({ nullSafe }) => !nullSafe).map((key) => ({ own: key[from], other: key[side] }));
  const usable = findSources(join[from], keys, side === join.build).filter(
    ({ exchange }) => exchange.estimatedRows <= MOST_BUILD_ROWS && isSelective(exchange),
  );
  if (side !== join.build) return usable[0];
  const inside = new Set(nodesOf(join[side]).map(({ id }) => id));
  const waitsForSide = (node: PhysicalPlan): boolean =>
    inside.has(node.kind === 'RuntimeFilter' ? node.exchangeId : node.id);
  return usable
    .filter(
      ({ exchange }) =>
        exchange.estimatedRows * FAR_FEWER <= join[side].estimatedRows && !nodesOf(exchange).some(waitsForSide),
    )
    .sort((left, right) => left.exchange.estimatedRows - right.exchange.estimatedRows)[0];
}

function filterSide(join: Join, side: Side, shared: ReadonlySet<number>, { taskRows }: Settings): Join {
  if (keepsUnmatched(join, side) || join.nullAware || (side === join.build && join[side].estimatedRows < taskRows))
    return join;
  const source = chooseSource(join, side);
  if (!source) return join;
  const leastRows = Math.max(taskRows, source.exchange.estimatedRows * 2);

  const place = (node: PhysicalPlan, carried: readonly Key[]): PhysicalPlan => {
    const usable = carried.filter(({ own }) => columnsOf(own).size > 0 && !canRaise(own));
    if (usable.length === 0) return node;
    const inputs = isScan(node) || shared.has(node.id) ? [] : keysOfInputs(node, usable);
    const below = mapChildren(node, (child, index) => place(child, inputs[index] ?? []));
    // Just below the join, a filter would only repeat the probe, unless it lets a scan skip data.
    const isUseful = node.estimatedRows >= leastRows && (node !== join[side] || isScan(node));
    if (below !== node || !isUseful || !givesPlainRows(node)) return below;
    const [own, buildKeys] = [usable.map((key) => key.own), usable.map((key) => key.other)];
    return { kind: 'RuntimeFilter', ...above(node), keys: own, buildKeys, exchangeId: source.exchange.id };
  };
  const filtered = place(
    join[side],
    source.keys.map(({ own, other }) => ({ own: other, other: own })),
  );
  return filtered === join[side] ? join : { ...join, [side]: filtered };
}

/** The exchanges whose rows hold every key that the node can give, nearest first; with `deep`, those below others too. */
function findSources(node: PhysicalPlan, carried: readonly Key[], deep: boolean): Source[] {
  const keys = carried.filter(({ own }) => !canRaise(own) || exchangeAt(node));
  if (keys.length === 0 || node.kind === 'Union') return [];
  if (node.kind === 'ReusedExchange') {
    const stored = node.ordinals.map((ordinal) => node.exchange.output[ordinal]);
    return [{ exchange: node.exchange, keys: substituted(keys, paired(node.output, stored)) }];
  }
  const here = node.kind === 'Exchange' ? [{ exchange: node, keys }] : [];
  if (here.length > 0 && !deep) return here;
  const inputs = keysOfInputs(node, keys);
  return [...here, ...childrenOf(node).flatMap((child, index) => findSources(child, inputs[index] ?? [], deep))];
}

/** Whether the plan leaves out some of its tables' rows. */
function isSelective(node: PhysicalPlan): boolean {
  switch (node.kind) {
    case 'Filter':
      if (conjunctsOf(node.condition).some((term) => term.kind !== 'Call' || term.name !== 'isnotnull')) return true;
      break;
    case 'Join':
      if (node.type === 'semi' || node.type === 'anti') return true;
      break;
    case 'ReusedExchange':
      return isSelective(node.exchange);
    case 'InMemoryTableScan':
      return isSelective(node.filledBy);
    case 'RuntimeFilter':
    case 'Limit':
    case 'TopK':
    case 'Sample':
      return true;
    case 'LocalTableScan':
      // A short list of keys in a program is as good as a filter.
      return node.estimatedRows <= 1000;
  }
  return childrenOf(node).some(isSelective);
}

/** A broadcast must reach its join, and aggregate state its final step, with nothing in between. */
function givesPlainRows(node: PhysicalPlan): boolean {
  if (node.kind === 'HashAggregate') return node.mode !== 'partial';
  const source = exchangeAt(node);
  if (!source) return true;
  const { partitioning, child } = source;
  return partitioning.kind !== 'broadcast' && !(child.kind === 'HashAggregate' && child.mode === 'partial');
}

/** A leaf, perhaps under its own Filter. */
function isScan(node: PhysicalPlan): boolean {
  return node.kind === 'Filter' ? isScan(node.child) : childrenOf(node).length === 0;
}

const paired = (columns: readonly Column[], values: readonly Expression[]): Projection[] =>
  columns.map((column, at) => ({ column, expression: values[at] }));

/** The keys that the projections' input can give. */
function substituted(keys: readonly Key[], projections: readonly Projection[]): Key[] {
  const values = new Map(projections.map(({ column, expression }) => [column.id, expression]));
  const ids = new Set(values.keys());
  return keys
    .filter(({ own }) => usesOnly(own, ids))
    .map(({ own, other }) => ({
      own: transformExpression(own, (part) => (part.kind === 'Column' && values.get(part.id)) || part),
      other,
    }));
}

/** For each child, the keys by which its rows may be dropped in place of the node's. */
function keysOfInputs(node: PhysicalPlan, keys: readonly Key[]): (readonly Key[])[] {
  if (!expressionsOf(node).every(isDeterministic)) return [];
  const over = (columns: readonly Column[]): Key[] => keys.filter(({ own }) => usesOnly(own, idsOf(columns)));
  switch (node.kind) {
    case 'Project':
      return [substituted(keys, node.projections)];
    case 'HashAggregate':
      return [substituted(keys, node.keys)];
    case 'Filter':
    case 'RuntimeFilter':
    case 'Sort':
    case 'Exchange':
    case 'Coalesce':
    case 'Generate':
      return [over(node.child.output)];
    case 'Window':
    case 'WindowGroupLimit':
      return [keys.filter(({ own }) => node.partitionBy.some((group) => keyOf(group) === keyOf(own)))];
    case 'Union':
      return node.children.map((child) => substituted(keys, paired(node.output, child.output)));
    case 'Join':
      return (['left', 'right'] as const).map((side) => {
        if (isPadded(node, side)) return [];
        const ids = idsOf(node[side].output);
        return keys.flatMap(({ own, other }) => {
          const spelling = equalitiesOf(node).spellWith(own, ids);
          return spelling ? [{ own: spelling, other }] : [];
        });
      });
    default:
      return [];
  }
}
