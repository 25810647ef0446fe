/** Which parts of a plan must be finished before which. */
import { childrenOf } from '../../physical/index.js';
import type { Exchange, PhysicalPlan, RecursiveUnion } from '../../physical/plan.js';
import { exchangeAt, otherSide } from '../../physical/plans.js';

/** A node whose rows are all computed before anything above it runs. */
export type Barrier = Exchange | RecursiveUnion;

interface Needs {
  readonly barriers: Barrier[];
  /** The exchanges that its runtime filters are built from. */
  readonly filterSources: number[];
}

/**
 * The unfinished barriers of a plan, and those among them that can run now. A join's probe side waits for its
 * build side, whose real size may make the probe's shuffle needless.
 */
export function openBarriers(
  plan: PhysicalPlan,
  isFinished: (id: number) => boolean,
): { count: number; ready: Barrier[] } {
  const open = new Map<number, { barrier: Barrier; needs: Needs }>();
  const waitsFor = new Map<number, number>();

  const gather = (node: PhysicalPlan, needs: Needs): Needs => {
    const barrier = node.kind === 'RecursiveUnion' ? node : exchangeAt(node);
    if (barrier) {
      if (isFinished(barrier.id)) return needs;
      needs.barriers.push(barrier);
      if (!open.has(barrier.id)) {
        const own: Needs = { barriers: [], filterSources: [] };
        open.set(barrier.id, { barrier, needs: barrier.kind === 'Exchange' ? gather(barrier.child, own) : own });
      }
      return needs;
    }
    if (node.kind === 'RuntimeFilter') needs.filterSources.push(node.exchangeId);
    if (node.kind === 'Join' && node.strategy === 'shuffled') {
      const [build, probe] = [exchangeAt(node[node.build]), node[otherSide(node.build)]];
      if (build && probe.kind === 'Exchange') waitsFor.set(probe.id, build.id);
    }
    for (const child of childrenOf(node)) gather(child, needs);
    return needs;
  };
  gather(plan, { barriers: [], filterSources: [] });

  const possible = [...open.values()].filter(({ needs }) => needs.barriers.length === 0);
  const filtered = possible.filter(({ needs }) => !needs.filterSources.some((id) => open.has(id)));
  const informed = filtered.filter(({ barrier }) => !open.has(waitsFor.get(barrier.id) ?? -1));
  // The last two conditions only save work, so they give way if they would leave nothing to run.
  const ready = [informed, filtered, possible].find((choice) => choice.length > 0) ?? [];
  return { count: open.size, ready: ready.map(({ barrier }) => barrier) };
}

/** The finished barriers that the rest of a plan will still read. */
export function barriersInUse(plan: PhysicalPlan, isFinished: (id: number) => boolean): Set<number> {
  const used = new Set<number>();
  const seen = new Set<number>();
  const visit = (node: PhysicalPlan): void => {
    if (seen.has(node.id)) return;
    seen.add(node.id);
    if (node.kind === 'RuntimeFilter') used.add(node.exchangeId);
    if (isFinished(node.id)) used.add(node.id);
    else for (const child of node.kind === 'ReusedExchange' ? [node.exchange] : childrenOf(node)) visit(child);
  };
  visit(plan);
  return used;
}
