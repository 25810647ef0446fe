import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { sum } from '../../src/api/index.js';
import { named, nodesOf, sessionWith } from '../planner/setup.js';

const session = await sessionWith('SET spark.sql.shuffle.partitions = 2');
const sales = session.createDataFrame([
  { x: 'x1', y: 'y1', z: 1 },
  { x: 'x1', y: 'y2', z: 2 },
  { x: 'x2', y: 'y3', z: 3 },
  { x: 'x1', y: 'y4', z: 4 },
]);
sales.createOrReplaceTempView('sales');
const totals = sales.groupBy('x').agg(sum('z').as('total'));

const explain = async (rest: string) => String((await (await session.execute(`EXPLAIN ${rest}`)).collect())[0].plan);

test('a group-by has the same plan from SQL and from a frame', async () => {
  const text = `== Physical Plan ==
HashAggregate(final) keys=[x], functions=[sum(z)]
+- Exchange hashpartitioning(x, 2)
   +- HashAggregate(partial) keys=[x], functions=[partial_sum(z)]
      +- Project [x, z]
         +- LocalTableScan [x, y, z]`;
  expect(String(await totals.plan())).toBe(text);
  expect(await explain('SELECT x, sum(z) AS total FROM sales GROUP BY x')).toBe(text);
});

test('an analyzed plan has rows everywhere, and bytes at the exchange', async () => {
  const plan = await totals.plan({ analyze: true });
  expect(nodesOf(plan).map(({ metrics }) => metrics.rows)).toEqual([2, 2, 2, 4, 4]);
  expect(named(plan, 'Exchange')[0].metrics.bytes).toBeGreaterThan(0);
  expect(named(plan, 'Exchange')[0].columns).not.toContain('y');
});

test('only columns that share a name are numbered, and the same way each time', async () => {
  const sql = 'SELECT a.y FROM sales a JOIN (SELECT id, string(id) AS x FROM range(9)) b ON a.x = b.x';
  expect(await explain(sql)).toMatch(/keys=\[x#1 = x#2\]/);
  expect(await explain(sql)).not.toMatch(/id#/);
  expect(await explain(sql)).toBe(await explain(sql));
});

test.each([
  ['EXTENDED', /^== Analyzed Logical Plan ==[\s\S]+== Optimized Logical Plan ==[\s\S]+== Physical Plan ==/],
  ['RULES', /== After \w+ \(.+\) ==\n/],
  ['COST', /Range .*\(rows=5,000, bytes=[\s\S]+== Join Strategies ==\n- BroadcastHashJoin.*is within/],
  ['FORMATTED', /\n\(1\) \w+\nArguments: .*\nOutput: \[/],
  ['CODEGEN', /== Stage 1 of \d ==[\s\S]*\(module/],
  ['ANALYZE', /Range .*\(rows=5,000\)[\s\S]+== Totals ==\ntime=.*peak memory=/],
])('EXPLAIN %s', async (mode, pattern) => {
  expect(await explain(`${mode} SELECT x FROM sales JOIN range(5000) ON z = id WHERE 1 + 1 = 2`)).toMatch(pattern);
});

test('an unknown mode is refused with a suggestion', () =>
  expect(totals.explain('analyse' as 'analyze')).rejects.toMatchObject({ suggestions: ['analyze'] }));

describe('advice', () => {
  const folder = mkdtempSync(join(tmpdir(), 'riffle-advice-'));
  afterAll(() => rmSync(folder, { recursive: true }));
  const advice = async (sql: string) => (await explain(`ANALYZE ${sql}`)).split('== Advice ==\n')[1];

  /** Each query takes a row count: the advice is given for the large one only. */
  test.each([
    [
      /^- Skew: the key \S*7\S* holds about [4-6]\d%/,
      'SELECT lag(id) OVER (PARTITION BY if(id % 2 = 0, 7, id) ORDER BY id) FROM range(N)',
    ],
    [/^- No partition: .* 50,000 rows/, 'SELECT lag(id) OVER (ORDER BY id) FROM range(N)'],
    [/^- Cross join: .*50,000/, 'SELECT max(a.id * b.id) FROM range(N) a, range(5) b'],
    [/^- Many values a key: .* about 5,000 /, 'SELECT collect_list(id) FROM range(N) GROUP BY id % 10'],
  ])('%s', async (pattern, sql) => {
    expect(await advice(sql.replace('(N)', '(50000)'))).toMatch(pattern);
    expect(await advice(sql.replace('(N)', '(50)'))).toBeUndefined();
  });

  test('none for an even shuffle', async () => {
    expect(await advice('SELECT lag(id) OVER (PARTITION BY id % 999 ORDER BY id) FROM range(50000)')).toBeUndefined();
  });

  test('a file that is read twice', async () => {
    const path = join(folder, 'numbers.parquet');
    await session.range(20000).write.parquet(path);
    const sql = `SELECT * FROM '${path}' WHERE id > (SELECT avg(id) FROM '${path}')`;
    expect(await advice(sql)).toMatch(/^- Read twice: .*numbers.parquet/);
  });

  test('a spill', async () => {
    await session.execute('SET riffle.memoryLimit = 16MB');
    expect(await advice('SELECT id FROM range(2000000) ORDER BY -id')).toMatch(/^- Spill: \w+ wrote [\d.]+ [KM]B/m);
    await session.execute('RESET riffle.memoryLimit');
  });
});
