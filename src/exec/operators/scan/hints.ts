/** What an operator finds out while it runs, and a file scan below it may use to skip rows. */
import type { ScanColumn, ScanFilter } from '../../../core/source.js';
import type { KeySet } from '../../../formats/contract.js';
import { isDeterministic } from '../../../logical/evaluate.js';
import { expressionsOf } from '../../../physical/plans.js';
import type { Operator } from '../../stage.js';

/** Asked before each split is read. */
export interface ScanHint {
  scanFilters(column: ScanColumn): ScanFilter[];
  keySets?(column: ScanColumn): KeySet[];
}

/** Whether only filters lie between here and a scan, which may then skip what would be dropped above. */
export function dropsRowsOnly(operator: Operator): boolean {
  if (operator.kind === 'Input') return true;
  if (operator.kind !== 'Filter' && operator.kind !== 'RuntimeFilter' && operator.kind !== 'Project') return false;
  return expressionsOf(operator).every(isDeterministic) && dropsRowsOnly(operator.child);
}
