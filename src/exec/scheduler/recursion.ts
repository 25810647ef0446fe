import { type Batch, totalRows } from '../../core/batch.js';
import { RiffleError } from '../../core/errors.js';
import { nodesOf } from '../../physical/index.js';
import type { PhysicalPlan, RecursiveUnion } from '../../physical/plan.js';
import type { QueryRun } from './query-run.js';
import { BatchCollector } from './receivers.js';

/** Spark's default, which ends a runaway recursion before memory does. */
const MAX_ROWS = 1_000_000;

export async function runRecursion(
  run: QueryRun,
  { loopId, anchor, step, maxRounds, limit }: RecursiveUnion,
): Promise<Batch[]> {
  const collect = async (plan: PhysicalPlan): Promise<Batch[]> => {
    const receiver = new BatchCollector();
    await run.runNested(plan, receiver);
    return receiver.batches;
  };
  // What does not depend on the last round's rows is computed once.
  const readsLoop = (node: PhysicalPlan): boolean => node.kind === 'WorkingTableScan' && node.loopId === loopId;
  const perRound = nodesOf(step).filter((node) => nodesOf(node).some(readsLoop));

  const all: Batch[] = [];
  let total = 0;
  let round = await collect(anchor);
  for (let rounds = 1; round.length > 0; rounds++) {
    all.push(...round);
    total += totalRows(round);
    if (limit !== undefined && total >= limit) break;
    if (limit === undefined && total > MAX_ROWS) {
      throw new RiffleError(
        'RECURSION_ROW_LIMIT_EXCEEDED',
        `A recursive query gave more than ${MAX_ROWS} rows. Give it a LIMIT to allow more.`,
      );
    }
    if (maxRounds >= 0 && rounds > maxRounds) {
      throw new RiffleError(
        'RECURSION_LEVEL_LIMIT_EXCEEDED',
        `A recursive query had not ended after ${maxRounds} rounds. MAX RECURSION LEVEL allows more.`,
      );
    }
    run.done.workingTables.set(loopId, round);
    round = await collect(step);
    for (const { id } of perRound) run.release(id);
  }
  return all;
}
