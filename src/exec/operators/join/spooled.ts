import type { Join } from '../../../physical/plan.js';
import { keepsUnmatched, otherSide, testsOnly } from '../../../physical/plans.js';
import type { Program } from '../../compiler/program.js';
import { eachUnit, type Run } from '../../compiler/row.js';
import type { Spool } from '../../spill/spool.js';
import type { JoinTable } from './join-table.js';

interface SpooledJoin {
  readonly table: JoinTable;
  readonly build: Spool;
  readonly probing: Spool;
  readonly probeTable: (probe: () => Promise<void>) => Promise<void>;
}

/** What a table takes for each row besides the row: its link and its share of the slots. */
const TABLE_BYTES = 20;

/**
 * Joins a few buckets at a time. One that is still too large, because of a single key or of no key at all, is built in
 * parts, unless a probe row's result depends on all its matches together.
 */
export function joinSpooled(program: Program, plan: Join, { table, build, probing, probeTable }: SpooledJoin): Run {
  const divisible = !keepsUnmatched(plan, otherSide(plan.build)) && !(testsOnly(plan) && plan.build === 'right');
  return eachUnit(async (units) => {
    await build.fill(units);
    await probing.fill(units);
    table.clear();
    for (const range of build.ranges(TABLE_BYTES)) {
      const joinPart = async (): Promise<void> => {
        table.link();
        await probeTable(() => probing.replay(range));
        table.clear();
      };
      await build.replay(range, () =>
        divisible && table.rows.allocatedBytes > program.taskMemory / 2 ? joinPart() : undefined,
      );
      await joinPart();
    }
  });
}
