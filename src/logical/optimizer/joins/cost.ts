/** What operators cost, in nanoseconds on one core. Only the ratios matter. */
import { estimateRows, estimateWidth } from '../../estimates/index.js';
import { conjunctsOf } from '../../expressions.js';
import type { LogicalPlan } from '../../plan.js';
import { childrenOf, outputOf } from '../../plans.js';
import { outputIds } from '../../trees.js';
import { sidesOf } from '../tools/terms.js';

export interface Size {
  readonly rows: number;
  /** Bytes in a row. */
  readonly width: number;
}

const OUTPUT_ROW = 2;

/** A look-up costs more as its table outgrows the caches, until both sides have to be shuffled. */
const lookUp = (tableRows: number): number => (tableRows < 50_000 ? 2 : tableRows < 1_000_000 ? 6 : 20);

/** Writing rows to a hash table, a shuffle or a shared result. */
export const storeCost = ({ rows, width }: Size): number => rows * (10 + width / 4);

export function joinCost(left: Size, right: Size, rows: number, hasKeys: boolean): number {
  const [build, probe] = left.rows < right.rows ? [left, right] : [right, left];
  return storeCost(build) + probe.rows * (hasKeys ? lookUp(build.rows) : build.rows) + rows * OUTPUT_ROW;
}

export const sizeOfPlan = (plan: LogicalPlan): Size => ({ rows: estimateRows(plan), width: estimateWidth(plan) });

export function aggregateCost(input: Size, groups: Size): number {
  return input.rows * (lookUp(groups.rows) + input.width / 8) + 2 * storeCost(groups);
}

export function planCost(plan: LogicalPlan): number {
  return childrenOf(plan).reduce((sum, child) => sum + planCost(child), ownCost(plan));
}

function ownCost(plan: LogicalPlan): number {
  switch (plan.kind) {
    case 'FileRelation':
      return estimateRows(plan) * outputOf(plan).length * (plan.source.format === 'parquet' ? 3 : 20);
    case 'Join': {
      const leftIds = outputIds(plan.left);
      const hasKeys = conjunctsOf(plan.condition).some((term) => sidesOf(term, leftIds));
      return joinCost(sizeOfPlan(plan.left), sizeOfPlan(plan.right), estimateRows(plan), hasKeys);
    }
    case 'Aggregate':
      return aggregateCost(sizeOfPlan(plan.child), sizeOfPlan(plan));
    case 'Sort':
    case 'Window':
      return 4 * storeCost(sizeOfPlan(plan.child));
    case 'Project':
      return 0;
    default:
      return estimateRows(childrenOf(plan)[0] ?? plan);
  }
}
