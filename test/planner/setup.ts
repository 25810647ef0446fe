import { afterAll, expect } from 'vitest';
import { type PlanNode, Session } from '../../src/api/index.js';
import { matchers, type RiffleMatchers } from '../../src/api/testing/index.js';

declare module 'vitest' {
  interface Matchers extends RiffleMatchers {}
}
expect.extend(matchers);

/** A session on the calling thread, closed after the file's tests. */
export async function sessionWith(script = '') {
  const session = new Session({ workers: 0, shufflePartitions: 4, memoryLimit: '4GB', timeZone: 'UTC' });
  afterAll(() => session.close());
  if (script) await session.execute(script);
  return session;
}

export const nodesOf = (plan: PlanNode): PlanNode[] => [plan, ...plan.children.flatMap(nodesOf)];

export const named = (plan: PlanNode, name: string) => nodesOf(plan).filter((node) => node.name === name);

/** Views that are large enough to be shuffled, for tests that only plan. */
export const LARGE_VIEWS = `
  CREATE TEMP VIEW a AS SELECT id AS k, id % 1000 AS g, id % 7 AS v FROM range(40000000);
  CREATE TEMP VIEW b AS SELECT id AS k, id % 500 AS h, id % 9 AS w FROM range(30000000);
  CREATE TEMP VIEW c AS SELECT id AS k, id % 11 AS u FROM range(35000000);
  CREATE TEMP VIEW medium AS SELECT id AS k, id % 13 AS m FROM range(2000000);
  CREATE TEMP VIEW small AS SELECT id AS k, id % 3 AS s FROM range(100)`;
