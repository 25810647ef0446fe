import { expect, test } from 'vitest';
import { checkColumns, checkPlan, checkRows, checkShuffle } from '../../src/api/testing/index.js';
import { sessionWith } from '../planner/setup.js';

const session = await sessionWith(
  "CREATE TEMP VIEW t AS SELECT * FROM VALUES ('a', 'p', 1), ('b', 'q', 2), ('a', 'r', 3) AS t(x, y, z)",
);
const totals = session.sql('SELECT x, sum(z) AS total FROM t GROUP BY x ORDER BY x');
const letters = session.sql('SELECT x FROM t');

test('the matchers pass on what is so', async () => {
  await expect(totals).toHavePlan(['Sort', 'HashAggregate', 'Exchange hashpartitioning(x', /partial_sum/]);
  await expect(totals).toShuffle();
  await expect(totals).toShuffle({ exchanges: 2, maxRows: 4 });
  await expect(letters).not.toShuffle();
  await expect(totals).toReadColumns(['z', 'x']);
  await expect(totals).toEqualRows([
    { total: 2, x: 'b' },
    { x: 'a', total: 4 },
  ]);
  await expect(totals).toEqualRows(
    [
      ['a', 4n],
      ['b', 2n],
    ],
    { ordered: true, values: 'exact' },
  );
  await expect(letters).toEqualRows(session.sql("VALUES 'a', 'a', 'b'"));
});

test.each([
  [() => checkPlan(totals, ['HashAggregate(partial)', 'Exchange']), 'no Exchange below HashAggregate(partial)'],
  [() => checkPlan(totals, ['Hash']), 'there is no Hash.'],
  [() => checkShuffle(totals, 1), 'to shuffle 1 time. It shuffles 2 times.'],
  [() => checkShuffle(totals, { maxRows: 3 }), 'at most 3 rows. It shuffles 4 rows.'],
  [() => checkShuffle(totals, { maxBytes: 1 }), 'at most 1 bytes'],
  [() => checkColumns(totals, ['x']), 'It reads ["x","z"].'],
  [() => checkRows(letters, [['a'], ['b'], ['b']]), "Missing:\n  [ 'b' ]\nNot expected:\n  [ 'a' ]"],
  [
    () =>
      checkRows(totals, [
        ['a', '4'],
        ['b', 2],
      ]),
    "Missing:\n  [ 'a', '4' ]",
  ],
  [
    () =>
      checkRows(
        totals,
        [
          ['b', 2],
          ['a', 4],
        ],
        { ordered: true },
      ),
    "Row 1 is [ 'a', 4 ], not [ 'b', 2 ].",
  ],
])('a failure says why, and prints the plan (%#)', async (check, reason) => {
  const { pass, message } = await check();
  expect(pass).toBe(false);
  expect(message()).toContain(reason);
  expect(message()).toContain('\n\n== Physical Plan ==\n');
});

test('a check that could not fail is refused', async () => {
  await expect(checkPlan(totals, [])).rejects.toThrow(TypeError);
  await expect(checkShuffle(totals, { rows: 1 } as never)).rejects.toThrow(/no bound rows/);
  await expect(checkShuffle(await totals.plan(), { maxRows: 1 })).rejects.toThrow(/analyze/);
  await expect(checkShuffle(Promise.resolve([]) as never, 0)).rejects.toThrow(/Expected a DataFrame/);
});
