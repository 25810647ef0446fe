/** A frame that is printed as SQL, parsed and run gives what the frame gives. */
import { expect, test } from 'vitest';
import { col, lit, Session, sum } from '../../src/api/index.js';
import { CASES } from '../dataframe/cases.js';
import { sales } from '../dataframe/tables.js';
import { answerOf } from './answers.js';
import { HARD_FRAMES } from './frames.js';

const session = new Session({ workers: 0 });
const cases = [...CASES, ...Object.entries(HARD_FRAMES).map(([name, frame]) => ({ name, frame, ordered: false }))];

test.for(cases)('$name', async ({ frame, ordered }) => {
  const original = await frame(session);
  const sql = await original.toSQL();
  expect(await answerOf(session.sql(sql), ordered), sql).toEqual(await answerOf(original, ordered));
});

test('the text is plain SQL as far as the order of clauses allows, and pipes after that', async () => {
  sales(session).createOrReplaceTempView('sales');
  const totals = session.table('sales').where(col('z').gt(1)).groupBy('x').agg(sum('z').as('total'));
  expect(await totals.where('total > 3').limit(1).toSQL()).toBe(
    'SELECT x, sum(z) AS total\nFROM sales\nWHERE z > 1\nGROUP BY x\n|> WHERE total > 3\n|> LIMIT 1',
  );
});

test('a column that SQL could only mistake for its replacement is refused', async () => {
  const old = sales(session);
  const frame = old.withColumn('z', lit(0)).where(old.col('z').gt(1));
  await expect(frame.toSQL()).rejects.toMatchObject({ code: 'NOT_IMPLEMENTED' });
});
