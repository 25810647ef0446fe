import { describe, expect, test } from 'vitest';
import { col } from '../../src/api/index.js';
import { LARGE_VIEWS, named, sessionWith } from './setup.js';

const session = await sessionWith(LARGE_VIEWS);

/** Why, the query, and its numbers of exchanges and sorts. */
const CASES: [string, string, number, number?][] = [
  ['a filter needs none', 'SELECT k FROM a WHERE v = 1', 0],
  ['a group-by needs one', 'SELECT g, sum(v) FROM a GROUP BY g', 1],
  ['a group-by on the join key adds none', 'SELECT a.k, sum(w) FROM a JOIN b ON a.k = b.k GROUP BY a.k', 2],
  ['nor on the other side of the key', 'SELECT b.k, sum(v) FROM a JOIN b ON a.k = b.k GROUP BY b.k', 2],
  ['nor on more than the key', 'SELECT a.k, h, sum(v) FROM a JOIN b ON a.k = b.k GROUP BY a.k, h', 2],
  ['nor through an alias', 'SELECT j, count(*) FROM (SELECT b.k AS j, v FROM a JOIN b ON a.k = b.k) GROUP BY j', 2],
  ['a group-by on another key adds one', 'SELECT g, sum(w) FROM a JOIN b ON a.k = b.k GROUP BY g', 3],
  ['so does one on part of the key', 'SELECT g, count(*) FROM a JOIN b ON a.k = b.k AND g = h GROUP BY g', 3],
  ['a left join keeps its left key', 'SELECT a.k, sum(w) FROM a LEFT JOIN b ON a.k = b.k GROUP BY a.k', 2],
  ['but spreads NULLs of its right key', 'SELECT b.k, sum(v) FROM a LEFT JOIN b ON a.k = b.k GROUP BY b.k', 3],
  ['a right join keeps its right key', 'SELECT b.k, sum(v) FROM a RIGHT JOIN b ON a.k = b.k GROUP BY b.k', 2],
  ['a full join keeps neither', 'SELECT a.k, sum(w) FROM a FULL JOIN b ON a.k = b.k GROUP BY a.k', 3],
  ['three tables on one key are each shuffled once', 'SELECT v, w, u FROM a JOIN b USING (k) JOIN c USING (k)', 3],
  [
    'a join reuses the partitions of a group-by',
    'SELECT n, w FROM (SELECT k, count(*) AS n FROM a GROUP BY k) x JOIN b ON x.k = b.k',
    2,
  ],
  [
    'a broadcast join keeps the partitions of its large side',
    'SELECT x.k, sum(n * s) FROM (SELECT k, count(*) AS n FROM a GROUP BY k) x LEFT JOIN small ON n = small.k GROUP BY x.k',
    1,
  ],
  ['DISTRIBUTE BY serves a group-by', 'SELECT g, sum(v) FROM (SELECT * FROM a DISTRIBUTE BY g) GROUP BY g', 1],
  [
    'a union is not partitioned, though its inputs are',
    'SELECT k, sum(n) FROM (SELECT k, sum(v) AS n FROM a GROUP BY k UNION ALL SELECT k, sum(w) FROM b GROUP BY k) GROUP BY k',
    3,
  ],
  ['a window is one shuffle and one sort', 'SELECT lag(v) OVER (PARTITION BY g ORDER BY k) FROM a', 1, 1],
  [
    'two windows on one key share the shuffle',
    'SELECT lag(v) OVER (PARTITION BY g ORDER BY k), lag(k) OVER (PARTITION BY g ORDER BY v) FROM a',
    1,
    2,
  ],
  [
    'and the sort, if one order serves both',
    'SELECT x, sum(x) OVER (PARTITION BY v, g) FROM (SELECT g, v, lag(k) OVER (PARTITION BY g, v ORDER BY k) AS x FROM a)',
    1,
    1,
  ],
  [
    'a window after a group-by on its key adds a sort alone',
    'SELECT sum(sum(v)) OVER (PARTITION BY g) FROM a GROUP BY g',
    1,
    1,
  ],
  ['ORDER BY is one shuffle and one sort', 'SELECT * FROM a ORDER BY v', 1, 1],
  ['one partition is sorted where it is', 'SELECT * FROM (SELECT * FROM a LIMIT 5) ORDER BY v', 1, 1],
];

test.each(CASES)('%s', async (_, sql, exchanges, sorts = 0) => {
  const plan = await session.sql(sql).plan();
  await expect(plan).toShuffle(exchanges);
  expect(named(plan, 'Sort'), String(plan)).toHaveLength(sorts);
});

const SHAPES: [string, string[]][] = [
  ['SELECT sum(v) FROM a', ['HashAggregate(final)', 'Exchange SinglePartition', 'HashAggregate(partial)']],
  ['SELECT * FROM a ORDER BY v DESC', ['Sort [v DESC]', 'Exchange rangepartitioning(v DESC, 4)']],
  [
    'SELECT k FROM a ORDER BY v LIMIT 3 OFFSET 2',
    [
      'GlobalLimit 3, offset=2',
      'TakeOrderedAndProject limit=5',
      'Exchange SinglePartition',
      'TakeOrderedAndProject(partial)',
    ],
  ],
  ['SELECT k FROM a ORDER BY v LIMIT 5000000', ['GlobalLimit', 'LocalLimit', 'Sort', 'Exchange rangepartitioning']],
  ['SELECT k FROM a LIMIT 3 OFFSET 2', ['GlobalLimit 3, offset=2', 'Exchange SinglePartition', 'LocalLimit 5']],
  ['SELECT rank() OVER (ORDER BY v) FROM a', ['Window', 'Sort', 'Exchange SinglePartition']],
  [
    'SELECT * FROM (SELECT k, row_number() OVER (PARTITION BY g ORDER BY v) AS n FROM a) WHERE n <= 2',
    ['Window', 'Sort [g ASC, v ASC]', 'Exchange hashpartitioning(g, 4)', 'WindowGroupLimit'],
  ],
  ['SELECT k FROM a ORDER BY rand()', ['Sort [sort_key ASC]', 'Exchange rangepartitioning(sort_key']],
];

test.each(SHAPES)('%s', (sql, chain) => expect(session.sql(sql)).toHavePlan(chain));

describe('cached frames', () => {
  const numbers = (name: string, count = 60) => session.range(count).selectExpr('id % 20 AS k', `id AS ${name}`);

  test('join with no exchange when they are partitioned alike', async () => {
    const joined = numbers('x').repartition(3, 'k').cache().join(numbers('y', 20).repartition(3, 'k').cache(), 'k');
    await expect(joined).toHavePlan(['ShuffledHashJoin', 'InMemoryTableScan']);
    await expect(joined).toShuffle(0);
    await expect(joined).not.toHavePlan(['BroadcastExchange']);
    await expect(joined).toEqualRows(Array.from({ length: 60 }, (_, x) => ({ k: x % 20, x, y: x % 20 })));
  });

  test('shuffle only one side when the counts differ', async () => {
    const [left, right] = [numbers('x').repartition(3, 'k').cache(), numbers('y', 20).repartition(5, 'k').cache()];
    const joined = left.join(right, 'k', 'full');
    await expect(joined).toShuffle(1);
    expect(await joined.count()).toBe(60);
  });

  test('that were adapted to their sizes still group, but line up with no other side', async () => {
    const totals = () => numbers('x').groupBy('k').count().cache();
    const left = totals();
    await expect(left.groupBy('k').max('count')).toShuffle(0);
    await expect(left.join(totals(), 'k', 'full')).toShuffle(2);
  });

  test('sort with no exchange when they are range-partitioned', async () => {
    const ranged = numbers('x').repartitionByRange(3, 'k').cache();
    const sorted = ranged.orderBy('k', 'x');
    await expect(sorted).toShuffle(0);
    await expect(sorted.select('x')).toEqualRows(
      Array.from({ length: 60 }, (_, at) => [Math.floor(at / 3) + (at % 3) * 20]),
      { ordered: true },
    );
    await expect(ranged.orderBy(col('k').desc())).toShuffle(1);
    await expect(ranged.orderBy('x')).toShuffle(1);
  });

  test('are not sorted again', async () => {
    const sorted = numbers('x').orderBy('k', 'x').cache();
    await expect(sorted.orderBy('k')).not.toHavePlan(['Sort']);
    await expect(sorted.orderBy('k').limit(4).select('x')).toEqualRows([[0], [20], [40], [1]], { ordered: true });
    await expect(sorted.orderBy(col('k'), col('x').desc())).toHavePlan(['Sort']);
  });
});

describe('repeated work', () => {
  const scans = async (sql: string) => named(await session.sql(sql).plan(), 'Range').length;

  test('the same exchange runs once', async () => {
    const sql = 'SELECT x.v + y.v FROM a x JOIN a y ON x.k = y.k';
    await expect(session.sql(sql)).toHavePlan(['ShuffledHashJoin', 'ReusedExchange']);
    expect(await scans(sql)).toBe(1);
  });

  test('an aggregate that is used twice runs once', async () => {
    const sql = 'WITH t AS (SELECT g, sum(v) AS n FROM a GROUP BY g) SELECT * FROM t WHERE n = (SELECT max(n) FROM t)';
    expect(await scans(sql)).toBe(1);
  });

  test('exchanges that differ in a constant or a key are both run', async () => {
    await expect(session.sql('SELECT x.v + y.v FROM a x JOIN a y ON x.k = y.k + 1')).toShuffle(2);
    const side = (factor: string) => `(SELECT k, v * ${factor} AS p FROM a)`;
    await expect(session.sql(`SELECT * FROM ${side('0D')} x FULL JOIN ${side('-0D')} y USING (k)`)).toShuffle(2);
  });

  test('random values are drawn for each use', async () => {
    expect(await scans('SELECT * FROM (SELECT k, rand() FROM a) x JOIN (SELECT k, rand() FROM a) y USING (k)')).toBe(2);
  });
});
