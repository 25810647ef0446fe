/** Rows that a stream has handed out cannot be taken back, so no guess about a file may turn out wrong after the first. */
import type { Batch } from '../core/batch.js';
import { someExpression } from '../logical/expressions.js';
import type { LogicalPlan } from '../logical/plan.js';
import { childrenOf } from '../logical/plans.js';
import { expressionsOf } from '../logical/trees.js';

const MOST_HELD_ROWS = 100_000;

/** Whether the result is small enough to be computed whole. */
export function isSmall(plan: LogicalPlan): boolean {
  if (plan.kind === 'Limit') return (plan.limit ?? Number.POSITIVE_INFINITY) <= MOST_HELD_ROWS;
  return (plan.kind === 'Project' || plan.kind === 'With') && isSmall(plan.child);
}

/** Whether every file has been read to its end by the time that the first row comes. */
export function readsFilesFirst(plan: LogicalPlan): boolean {
  if (plan.kind === 'Aggregate' || (plan.kind === 'Sort' && plan.global)) return true;
  const hasSubquery = expressionsOf(plan).some((expression) =>
    someExpression(expression, ({ kind }) => kind === 'Subquery'),
  );
  return plan.kind !== 'FileRelation' && !hasSubquery && childrenOf(plan).every(readsFilesFirst);
}

/** The same batches, once the first of them is there. */
export async function started(batches: AsyncGenerator<Batch>): Promise<AsyncIterable<Batch>> {
  const first = await batches.next();
  return (async function* () {
    try {
      if (!first.done) yield first.value;
      yield* batches;
    } finally {
      await batches.return(undefined);
    }
  })();
}

export async function* inTurn(batches: readonly Batch[]): AsyncGenerator<Batch> {
  yield* batches;
}
