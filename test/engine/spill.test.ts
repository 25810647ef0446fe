// Each operator with far more rows than its memory, against DuckDB.
import { describe, expect, test } from 'vitest';
import { decisionsOf, linesOf, named, nodesOf, oracleWith, sessionWith } from './setup.js';

const TABLES = `
  CREATE VIEW t AS SELECT id, nullif(id * 7919 % 20011, 5) AS k, id % 3 AS g,
    CASE WHEN id % 17 > 0 THEN concat('a long shared prefix ', CAST(id * 31 % 9973 AS STRING), 'é') END AS s
  FROM range(40000) r(id);
  CREATE VIEW u AS SELECT id AS uid, nullif(id * 3, 9) AS k, concat('u', CAST(id AS STRING)) AS name FROM range(20000) r(id);`;

const oracle = await oracleWith(TABLES);
const JOIN = 'ShuffledHashJoin';
const CASES = [
  ['Sort', 'SELECT k, id FROM t ORDER BY k DESC, id'],
  ['Sort', 'SELECT s, id, g FROM t ORDER BY s, g DESC, id'],
  ['HashAggregate(final)', 'SELECT s, k, count(*), sum(id), max(s) FROM t GROUP BY s, k'],
  ['HashAggregate(final)', 'SELECT k, count(DISTINCT s) FROM t GROUP BY k'],
  ...['', 'LEFT', 'RIGHT', 'FULL'].map((type) => [
    JOIN,
    `SELECT id, s, name FROM t ${type} JOIN u ON t.k = u.k AND id % 5 <> uid % 7`,
  ]),
  [JOIN, 'SELECT id FROM t WHERE EXISTS (SELECT * FROM u WHERE u.k = t.k)'],
  [JOIN, 'SELECT name FROM u WHERE NOT EXISTS (SELECT * FROM t WHERE u.k = t.k)'],
  ['BroadcastHashJoin', 'SELECT id FROM t WHERE k NOT IN (SELECT k FROM u WHERE k > 0)'],
  ['BroadcastHashJoin', 'SELECT count(*) FROM t WHERE k NOT IN (SELECT k FROM u)'],
  ['BroadcastHashJoin', 'SELECT /*+ BROADCAST(t) */ s, name FROM t RIGHT JOIN u ON t.k = u.k'],
  ['BroadcastHashJoin', 'SELECT /*+ BROADCAST(t) */ count(s), sum(id * uid) FROM t JOIN u ON t.g * 0 = u.uid'],
  ['Window', 'SELECT id, rank() OVER (ORDER BY k), count(s) OVER (), lag(s, 9000) OVER (ORDER BY k, id) FROM t'],
  [
    'Window',
    'SELECT id, last_value(s) OVER w, max(s) OVER w, sum(id) OVER w FROM t WINDOW w AS (PARTITION BY g ORDER BY id RANGE BETWEEN 300 PRECEDING AND 20000 FOLLOWING)',
  ],
];

describe.each([
  [0, CASES],
  [2, CASES.filter((_, at) => at % 5 === 0)],
])('with %i workers', async (workers, cases) => {
  const settings = 'SET riffle.adaptive = false; SET riffle.broadcastBytes = -1; SET riffle.inlineRows = 0;';
  const { session, files } = await sessionWith(
    { workers, memoryLimit: '512KB', shufflePartitions: 2 },
    settings + TABLES,
  );

  test.each(cases)('%s spills: %s', async (operator, sql) => {
    const [ours, theirs] = [await linesOf(session.sql(sql)), await oracle(sql)];
    if (operator !== 'Sort') for (const lines of [ours, theirs]) lines.sort();
    expect(ours.join('\n')).toBe(theirs.join('\n'));
    if (workers > 0) return;
    const plan = await session.sql(sql).plan({ analyze: true });
    expect(
      Math.max(...named(plan, operator).map(({ metrics }) => metrics.spilledBytes ?? 0)),
      String(plan),
    ).toBeGreaterThan(0);
    expect(nodesOf(plan).some(({ name, metrics }) => name.endsWith('Exchange') && metrics.spilledBytes > 0)).toBe(true);
    expect(files()).toEqual([]);
  });

  test('a sort that spills is stable', async () => {
    const frame = session.sql('SELECT g, id FROM (SELECT /*+ COALESCE(1) */ * FROM t) SORT BY g');
    expect(await linesOf(frame)).toEqual(await oracle('SELECT g, id FROM t ORDER BY g, id'));
  });

  test('a cached table goes to disk, keeps its order, and takes its file with it', async () => {
    const sql = 'SELECT s, k, id FROM t ORDER BY k, id';
    const frame = session.sql(sql).cache();
    expect(await linesOf(frame)).toEqual(await oracle(sql));
    expect(files().filter((path) => path.endsWith('cache'))).toHaveLength(1);
    expect(await linesOf(frame.filter('id % 1000 = 0').select('s'))).toEqual(
      await oracle('SELECT s FROM t WHERE id % 1000 = 0 ORDER BY k, id'),
    );
    frame.unpersist();
    expect(files()).toEqual([]);
  });
});

describe('against the estimates', async () => {
  const { session } = await sessionWith({ workers: 0, memoryLimit: '16MB', shufflePartitions: 1 });

  test('a stage that outgrows its heap runs again through the disk', async () => {
    // Nothing tells the planner that each of the 600 rows becomes 200,000 bytes.
    const long =
      "SELECT concat(repeat('x', 200000), id) AS text FROM (SELECT /*+ REPARTITION(1) */ id FROM range(600))";
    const frame = session.sql(`SELECT count(*), sum(length(text)) FROM (SELECT DISTINCT text FROM (${long}))`);
    expect(await linesOf(frame)).toEqual([`600|${600 * 200_000 + 10 + 90 * 2 + 500 * 3}`]);
    expect(decisionsOf(await frame.plan({ analyze: true }))).toMatch(/through the disk/);
  });

  test('a result too large to collect is refused, and can be streamed', async () => {
    const frame = session.range(9_000_000);
    await expect(frame.toArrow()).rejects.toMatchObject({ code: 'RESULT_TOO_LARGE' });
    let rows = 0;
    for await (const batch of frame.batches()) rows += batch.numRows;
    expect(rows).toBe(9_000_000);
  });
});

describe('real sizes', async () => {
  const { session } = await sessionWith({ workers: 2 }, 'SET riffle.taskRows = 2000; SET riffle.broadcastBytes = -1');

  test('a skewed partition of a join is split', async () => {
    const probe = 'SELECT IF(id % 2 = 0, 7, id % 100000) AS k FROM range(400000)';
    const frame = session.sql(`SELECT count(*), sum(b.id) FROM (${probe}) a JOIN range(200000) b ON a.k = b.id`);
    // Each odd key below 100,000 comes four times.
    expect(await linesOf(frame)).toEqual([`400000|${200_000 * 7 + 4 * 50_000 ** 2}`]);
    expect(decisionsOf(await frame.plan({ analyze: true }))).toMatch(/Split 1 skewed partition/);
  });

  test('partitions are merged and split to follow the data', async () => {
    const partitions = async (groups) => {
      const plan = await session
        .sql(`SELECT id % ${groups}, count(*) FROM range(600000) GROUP BY 1`)
        .plan({ analyze: true });
      return named(plan, 'Exchange')[0].metrics.partitionRows.length;
    };
    expect(await partitions(10)).toBe(1);
    expect(await partitions(600_000)).toBeGreaterThan(8);
  });

  test('partial aggregation stops when nearly every key is new', async () => {
    const decisions = async (key) =>
      decisionsOf(await session.sql(`SELECT ${key}, count(*) FROM range(900000) GROUP BY 1`).plan({ analyze: true }));
    expect(await decisions('id * 1000003')).toMatch(/Partial aggregation stopped/);
    expect(await decisions('id % 999 * 1000003')).not.toMatch(/Partial aggregation stopped/);
  });

  test('1,000,000 rows with 1,000 keys send at most 1,000 rows for each map task', async () => {
    const plan = await session.sql('SELECT id % 1000, sum(id) FROM range(1000000) GROUP BY 1').plan({ analyze: true });
    const { rows, mapTasks } = named(plan, 'Exchange')[0].metrics;
    expect(mapTasks).toBeGreaterThan(1);
    expect(rows).toBe(1000 * mapTasks);
  });
});
