import { expect, test } from 'vitest';
import { Session } from '../../src/api/index.js';
import { matchers } from '../../src/api/testing/index.js';
import { CASES } from './cases.js';

expect.extend(matchers);
const session = new Session({ workers: 0, shufflePartitions: 3 });

test.for(CASES)('$name', async ({ frame, rows, ordered, columns }) => {
  const result = frame(session);
  await expect(result).toEqualRows(rows, { ordered });
  if (columns) expect(await result.columns()).toEqual(columns);
});
