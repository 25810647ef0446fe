/** Lets the engine cut and merge the partitions that nothing relies on: those of caches and of skewed joins. */
import { isDeterministic } from '../logical/evaluate.js';
import { layoutOf } from './layout.js';
import type { Join, PhysicalPlan } from './plan.js';
import { canReplicate, exchangeAt, expressionsOf, mapChildren, otherSide, rewriter } from './plans.js';

/** An operator above `needs` the partitions, the user `sees` them, or they are `free`. */
type Use = 'needs' | 'sees' | 'free';

/** The exchanges in `finished` are left as they ran. */
export function relaxPartitions(plan: PhysicalPlan, finished?: ReadonlyMap<number, unknown>): PhysicalPlan {
  const relax: (node: PhysicalPlan, use: Use) => PhysicalPlan = rewriter((node, use: Use) => {
    if (finished?.has(node.id)) return node;
    if (node.kind === 'InMemoryTableScan') {
      const isKept = use === 'needs' || (use === 'sees' && isArranged(node.filledBy));
      return isKept || !node.keepPartitions ? node : { ...node, keepPartitions: false };
    }
    const relaxed = mapChildren(node, (child) => relax(child, useOfInput(node, use)));
    if (relaxed.kind !== 'Join') return relaxed;
    const splittable = use !== 'needs' && canSplit(relaxed);
    return splittable === Boolean(relaxed.splittable) ? relaxed : { ...relaxed, splittable };
  });
  return relax(plan, 'sees');
}

function useOfInput(node: PhysicalPlan, use: Use): Use {
  const inherited = (from: Use): Use =>
    from === 'free' && !expressionsOf(node).every(isDeterministic) ? 'sees' : from;
  switch (node.kind) {
    case 'HashAggregate':
      return node.mode === 'partial' ? inherited('free') : 'needs';
    case 'Window':
    case 'MapPartitions':
      return 'needs';
    case 'Join':
      return node.strategy === 'shuffled' ? 'needs' : use;
    case 'Sort':
      return node.global ? 'needs' : use;
    case 'TopK':
    case 'Limit':
      if (!node.partial) return 'needs';
      return node.kind === 'TopK' ? 'free' : 'sees';
    case 'Exchange':
      // A Sort may have been left out because a single partition arrives in order.
      return node.partitioning.kind === 'single' ? 'sees' : 'free';
    case 'Union':
      return node.zipped ? 'needs' : use === 'free' ? 'free' : 'sees';
    case 'Coalesce':
    case 'RecursiveUnion':
      return use === 'free' ? 'free' : 'sees';
    default:
      return inherited(use);
  }
}

/** Whether the user chose the plan's partitions or their order. */
function isArranged(plan: PhysicalPlan): boolean {
  if (plan.kind === 'Coalesce' || plan.kind === 'MapPartitions' || layoutOf(plan).order.length > 0) return true;
  if (plan.kind === 'InMemoryTableScan') return isArranged(plan.filledBy);
  const partitioning = exchangeAt(plan)?.partitioning;
  if (partitioning) return 'count' in partitioning && !('adaptive' in partitioning && partitioning.adaptive);
  return 'child' in plan && isArranged(plan.child);
}

/** Each piece of a split probe partition meets a copy of the whole build partition. */
function canSplit(join: Join): boolean {
  if (join.strategy !== 'shuffled' || !canReplicate(join, join.build)) return false;
  const partitioning = exchangeAt(join[otherSide(join.build)])?.partitioning;
  return partitioning?.kind === 'hash' && partitioning.adaptive;
}
