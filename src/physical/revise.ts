/** Changes the joins that have not run yet to suit the real sizes of the exchanges that have. */
import type { Settings } from '../core/settings.js';
import { broadcastBudget, describeSize, type SideFacts, smallerSide, whyBroadcast } from './join-strategy.js';
import type { PlannerOptions } from './options.js';
import type { Exchange, Join, PhysicalPlan } from './plan.js';
import {
  canReplicate,
  exchangeAt,
  mapChildren,
  nodesOf,
  otherSide,
  reuseOf,
  rewriter,
  type Side,
  sharedExchanges,
} from './plans.js';
import { relaxPartitions } from './relax.js';
import { meetRequirements } from './requirements.js';

export interface ExchangeSize {
  readonly rows: number;
  readonly bytes: number;
}

export interface Decision {
  readonly nodeId: number;
  readonly text: string;
}

type Finished = ReadonlyMap<number, ExchangeSize>;

interface Revision {
  readonly join: Join;
  readonly text: string;
}

/** A broadcast that turns out this many times its budget is shuffled after all. */
const MOST_BUDGETS = 4;
/** The build side changes only if it has this many times the other's rows. */
const SWITCH_RATIO = 1.5;

/** Gives the same plan if nothing changes. Finished exchanges keep their ids and contents. */
export function revisePlan(
  plan: PhysicalPlan,
  finished: Finished,
  { settings }: Pick<PlannerOptions, 'settings'>,
): { plan: PhysicalPlan; decisions: Decision[] } {
  const decisions: Decision[] = [];
  if (!settings.adaptive) return { plan, decisions };
  let shared: Set<number> | undefined;
  const isShared = (id: number): boolean => {
    shared ??= sharedExchanges(plan);
    return shared.has(id);
  };
  const revise: (node: PhysicalPlan) => PhysicalPlan = rewriter((original) => {
    if (finished.has(original.id)) return original;
    let node = mapChildren(original, (child) => revise(child));
    const revision = node.kind === 'Join' ? reviseJoin(node, finished, isShared, settings) : undefined;
    if (revision) {
      node = { ...revision.join, splittable: false, reason: revision.text };
      decisions.push({ nodeId: node.id, text: revision.text });
    }
    return node === original ? node : meetRequirements(node, settings);
  });
  const revised = revise(plan);
  return {
    plan: revised === plan ? plan : relaxPartitions(withoutOrphanFilters(revised, finished), finished),
    decisions,
  };
}

function reviseJoin(
  join: Join,
  finished: Finished,
  isShared: (id: number) => boolean,
  settings: Settings,
): Revision | undefined {
  const sizeOf = (side: Side): ExchangeSize | undefined => {
    const source = exchangeAt(join[side]);
    return source && finished.get(source.id);
  };
  const [left, right] = [sizeOf('left'), sizeOf('right')];
  if (join.strategy === 'broadcast') {
    const size = join.build === 'left' ? left : right;
    return size && shuffleOversized(join, size, settings);
  }
  if (left && right) return switchBuild(join, left, right);
  const size = left ?? right;
  const side = left ? 'left' : 'right';
  const other = join[otherSide(side)];
  const isDroppable = other.kind === 'Exchange' && other.partitioning.kind === 'hash' && other.partitioning.adaptive;
  if (!size || !isDroppable || !canReplicate(join, side)) return undefined;
  const guess: SideFacts = { rows: other.estimatedRows, bytes: other.estimatedRows * 8 * other.output.length };
  const reason = whyBroadcast({ ...join, left: left ?? guess, right: right ?? guess }, side, settings);
  if (!reason || isShared(other.id)) return undefined;
  return {
    join: {
      ...join,
      strategy: 'broadcast',
      build: side,
      [side]: reread(join[side], true),
      [otherSide(side)]: other.child,
    },
    text: `Changed from a shuffle to a broadcast: ${reason}.`,
  };
}

function reread(node: PhysicalPlan, broadcast: boolean): PhysicalPlan {
  return node.kind === 'ReusedExchange' ? { ...node, broadcast } : reuseOf(node as Exchange, node.output, broadcast);
}

function switchBuild(join: Join, left: ExchangeSize, right: ExchangeSize): Revision | undefined {
  const sizes = { left, right };
  const build = smallerSide(sizes);
  if (build === join.build || join.type === 'single') return undefined;
  if (sizes[join.build].rows < sizes[build].rows * SWITCH_RATIO) return undefined;
  const text = `Built the ${build} side (${describeSize(sizes[build])}), since the ${join.build} had ${describeSize(sizes[join.build])}.`;
  return { join: { ...join, build }, text };
}

function shuffleOversized(join: Join, size: ExchangeSize, settings: Settings): Revision | undefined {
  if (join.keys.length === 0 || join.nullAware) return undefined;
  if (size.bytes <= broadcastBudget(settings) * MOST_BUDGETS) return undefined;
  const build = join[join.build];
  const isBroadcast = exchangeAt(build)?.partitioning.kind === 'broadcast';
  if (!isBroadcast) return undefined;
  return {
    join: { ...join, strategy: 'shuffled', [join.build]: { ...reread(build, false), estimatedRows: size.rows } },
    text: `Changed from a broadcast to a shuffle: the ${join.build} side (${describeSize(size)}) is too large for every worker to hold.`,
  };
}

/** Removes the runtime filters whose Exchange was dropped. */
function withoutOrphanFilters(plan: PhysicalPlan, finished: Finished): PhysicalPlan {
  const present = new Set(nodesOf(plan).map(({ id }) => id));
  const clean: (node: PhysicalPlan) => PhysicalPlan = rewriter((node) => {
    if (finished.has(node.id)) return node;
    if (node.kind === 'RuntimeFilter' && !present.has(node.exchangeId)) return clean(node.child);
    return mapChildren(node, (child) => clean(child));
  });
  return clean(plan);
}
