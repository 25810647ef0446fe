import { describe, expect, test } from 'vitest';
import { LARGE_VIEWS, named, nodesOf, sessionWith } from './setup.js';

const session = await sessionWith(LARGE_VIEWS);
const eager = await sessionWith('SET riffle.taskRows = 10; SET riffle.broadcastBytes = 2000');

/** The query, its join, and a column of the side that is built. */
const STRATEGIES: [string, string, string][] = [
  ['SELECT v, s FROM a JOIN small USING (k)', 'BroadcastHashJoin', 's'],
  ['SELECT v, s FROM small JOIN a USING (k)', 'BroadcastHashJoin', 's'],
  ['SELECT v, s FROM small RIGHT JOIN a USING (k)', 'BroadcastHashJoin', 's'],
  ['SELECT v, m FROM a JOIN medium USING (k)', 'BroadcastHashJoin', 'm'],
  ['SELECT v, w FROM a JOIN b USING (k)', 'ShuffledHashJoin', 'w'],
  ['SELECT x, y FROM range(900000) l(x) JOIN range(600000) r(y) ON x = y', 'ShuffledHashJoin', 'y'],
  ['SELECT x, y FROM range(1900000) l(x) JOIN range(600000) r(y) ON x = y', 'BroadcastHashJoin', 'y'],
  ['SELECT /*+ BROADCAST(a) */ v, w FROM a JOIN b USING (k)', 'BroadcastHashJoin', 'v'],
  ['SELECT /*+ BROADCAST(a) */ v, w FROM a LEFT JOIN b USING (k)', 'ShuffledHashJoin', 'w'],
  ['SELECT v, s FROM small LEFT JOIN a USING (k)', 'ShuffledHashJoin', 's'],
  ['SELECT v, s FROM a FULL JOIN small USING (k)', 'ShuffledHashJoin', 's'],
  ['SELECT s FROM small ANTI JOIN a USING (k)', 'ShuffledHashJoin', 's'],
  ['SELECT v, s FROM a JOIN small ON a.k <=> small.k', 'BroadcastHashJoin', 's'],
  ['SELECT v, s FROM a JOIN small ON v < s', 'BroadcastNestedLoopJoin', 's'],
  ['SELECT v, s FROM a FULL JOIN small ON v < s', 'NestedLoopJoin', 's'],
];

test.each(STRATEGIES)('%s', async (sql, name, built) => {
  const plan = await session.sql(sql).plan();
  await expect(plan).toHavePlan([name]);
  await expect(plan).toShuffle(name.startsWith('Broadcast') ? 0 : 2);
  const [join] = named(plan, name);
  expect(join.children[join.details.endsWith('build=left') ? 0 : 1].columns, String(plan)).toContain(built);
});

test('NOT IN broadcasts, however large its list', () =>
  expect(session.sql('SELECT v FROM a WHERE nullif(k, 3) NOT IN (SELECT nullif(k, 4) FROM b)')).toHavePlan([
    'BroadcastHashJoin null-aware anti',
  ]));

test('no broadcast is planned beyond a sixteenth of the memory limit, or when they are off', async () => {
  for (const setting of ['riffle.memoryLimit = 64MB', 'spark.sql.autoBroadcastJoinThreshold = -1']) {
    await session.execute(`SET ${setting}`);
    await expect(session.sql('SELECT v, m FROM a JOIN medium USING (k)')).toHavePlan(['ShuffledHashJoin']);
    await session.execute('RESET');
  }
});

test('a key that can raise stays behind its guard', () =>
  expect(
    session.sql('SELECT x.id, y.id FROM range(3) x LEFT JOIN range(9) y ON x.id <> 0 AND 4 div x.id = y.id'),
  ).toEqualRows([
    [0, null],
    [1, 4],
    [2, 2],
  ]));

describe('runtime filters', () => {
  const few = '(SELECT k AS f FROM small WHERE s = 1)';
  const filters = async (sql: string) => named(await session.sql(sql).plan(), 'RuntimeFilter');

  test.each([
    ['a join', `SELECT v FROM a JOIN ${few} ON k = f`, 1],
    ['an aggregate', `SELECT n FROM (SELECT g, sum(v) AS n FROM a GROUP BY g) JOIN ${few} ON g = f`, 1],
    ['a union', `SELECT v FROM (SELECT k, v FROM a UNION ALL SELECT k, w FROM b) JOIN ${few} ON k = f`, 2],
    ['a window', `SELECT n FROM (SELECT g, sum(v) OVER (PARTITION BY g) AS n FROM a) JOIN ${few} ON g = f`, 1],
    ['a shuffle', `SELECT f, v FROM ${few} LEFT JOIN a ON k = f`, 1],
  ])('reach the scans through %s', async (_, sql, count) => {
    expect((await filters(sql)).map(({ children }) => children[0].name)).toEqual(Array(count).fill('Range'));
  });

  test.each([
    ['the build side is a whole table', 'SELECT v FROM a JOIN small USING (k)'],
    ['the probe rows are kept', `SELECT v, f FROM a LEFT JOIN ${few} ON k = f`],
    ['unmatched rows are the answer', `SELECT v FROM a ANTI JOIN ${few} ON k = f`],
    ['NULL matches NULL', `SELECT v FROM a JOIN (SELECT nullif(f, 1) AS f FROM ${few}) ON nullif(k, 1) <=> f`],
    ['a limit would see other rows', `SELECT v FROM (SELECT * FROM a LIMIT 5) JOIN ${few} ON k = f`],
  ])('are not made when %s', async (_, sql) => {
    expect(await filters(sql)).toEqual([]);
  });

  test('stay above a window on other keys', async () => {
    const sql = `SELECT n FROM (SELECT k, sum(v) OVER (PARTITION BY g) AS n FROM a) JOIN ${few} ON k = f`;
    await expect(session.sql(sql)).not.toHavePlan(['Window', 'RuntimeFilter']);
  });

  test('stay out of an exchange that has another reader', async () => {
    const totals = 'SELECT id % 100 AS g, count(*) AS n FROM range(5000) GROUP BY g';
    const frame = eager.sql(`
      SELECT sum(n) FROM (${totals}) JOIN (SELECT id AS f FROM range(9) WHERE id % 4 = 1) ON g = f
      UNION ALL SELECT sum(n) FROM (${totals})`);
    await expect(frame).toEqualRows([[100], [5000]]);
  });

  test('drop rows before they are shuffled', async () => {
    const frame = eager.sql(
      'SELECT * FROM (SELECT id FROM range(9) WHERE id % 4 = 1) LEFT JOIN range(200000) y USING (id)',
    );
    await expect(frame).toShuffle({ maxRows: 100 });
    await expect(frame).toEqualRows([[1], [5]]);
  });
});

describe('revision', () => {
  /** Nothing tells the estimates that this keeps 5 rows. */
  const surprise = '(SELECT id, id AS y FROM range(20000) WHERE id * id < 25)';

  test('a side that turns out small is broadcast, and the other is not shuffled', async () => {
    const frame = eager.sql(`SELECT x.id, y FROM range(30000) x LEFT JOIN ${surprise} USING (id)`);
    await expect(frame).toHavePlan(['ShuffledHashJoin']);
    const plan = await frame.plan({ analyze: true });
    await expect(plan).toHavePlan(['BroadcastHashJoin', 'BroadcastExchange']);
    await expect(plan).toShuffle({ exchanges: 1, maxRows: 5 });
    expect(nodesOf(plan).flatMap(({ metrics }) => metrics.decisions ?? [])).toContainEqual(
      expect.stringMatching(/to a broadcast/),
    );
    expect(plan.metrics.rows).toBe(30000);
  });

  test('an aggregate that relied on the shuffle gets its own', async () => {
    const frame = eager.sql(`
      SELECT k, count(*) FROM (SELECT id % 3000 AS k FROM range(30000)) JOIN ${surprise} ON k = id GROUP BY k`);
    await expect(frame).toHavePlan(['HashAggregate(complete)', 'ShuffledHashJoin']);
    await expect(await frame.plan({ analyze: true })).toHavePlan([
      'HashAggregate(final)',
      'Exchange',
      'BroadcastHashJoin',
    ]);
    await expect(frame).toEqualRows([0, 1, 2, 3, 4].map((k) => [k, 10]));
  });

  test('and so does a window, below its sort', async () => {
    const frame = eager.sql(`
      SELECT k, count(*) OVER (PARTITION BY k) FROM (SELECT id % 15000 AS k FROM range(30000)) JOIN ${surprise} ON k = id`);
    const plan = await frame.plan({ analyze: true });
    await expect(plan).toHavePlan(['Window', 'Sort', 'Exchange', 'BroadcastHashJoin']);
    expect(named(plan, 'Sort')).toHaveLength(1);
    await expect(frame).toEqualRows(
      [0, 1, 2, 3, 4].flatMap((k) => [
        [k, 2],
        [k, 2],
      ]),
    );
  });

  test('the side that turns out smaller is built', async () => {
    const frame = eager.sql(`SELECT x.id, y FROM range(1000) x FULL JOIN ${surprise} USING (id)`);
    await expect(frame).toHavePlan([/ShuffledHashJoin.*build=left/]);
    const plan = await frame.plan({ analyze: true });
    await expect(plan).toHavePlan([/ShuffledHashJoin.*build=right/]);
    expect(plan.metrics.rows).toBe(1000);
  });

  test('a broadcast that turns out too large is shuffled', async () => {
    await session.execute('SET riffle.memoryLimit = 32MB');
    const frame = session.sql(`
      SELECT /*+ BROADCAST(y) */ count(*), max(length(text)) FROM range(5000) x
      JOIN (SELECT id, repeat('ab', 500 + CAST(id % 2 AS INT)) AS text FROM range(10000)) y USING (id)`);
    await expect(await frame.plan({ analyze: true })).toHavePlan(['ShuffledHashJoin', 'Exchange', 'BroadcastExchange']);
    await expect(frame).toEqualRows([[5000, 1002]]);
    await session.execute('RESET');
  });
});
