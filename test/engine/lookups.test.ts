// Joins by dictionary code and by range, and rows that are held back before a large table, against DuckDB.
import { describe, expect, test } from 'vitest';
import { decisionsOf, linesOf, oracleWith, sessionWith } from './setup.js';

const text = (value) => `concat('k', CAST(${value} AS STRING))`;
const TABLES = {
  facts: `SELECT id, CASE WHEN id % 13 > 0 THEN ${text('id * 7 % 1500')} END AS code,
    CASE WHEN id % 17 > 0 THEN ${text('id * 7919 % 30011')} END AS name FROM range(40000) r(id)`,
  names: `SELECT id AS n, CASE WHEN id % 19 > 0 THEN ${text('id * 3 % 27000')} END AS word FROM range(10000) r(id)`,
  points: `SELECT id, nullif(id * 37 % 401 - 200, 5) AS x FROM range(300) r(id)`,
  spans: `SELECT id AS n, nullif(id * 53 % 397 - 200, 12) AS lo, nullif(id * 53 % 397 - 203 + id % 9 * (id % 5), 7) AS hi FROM range(120) r(id)`,
};
const script = (verb) => Object.entries(TABLES).map(([name, sql]) => `${verb} TABLE ${name} AS ${sql};`);
const oracle = await oracleWith(script('CREATE').join(''));
const { session } = await sessionWith({ workers: 0 }, `SET riffle.taskRows = 3000; ${script('CACHE').join('')}`);

const agrees = async (sql) => expect(await linesOf(session.sql(sql))).toEqual(await oracle(sql));

function joinsAgree(left, right, condition) {
  const pairs = ['JOIN', 'LEFT JOIN', 'RIGHT JOIN', 'FULL JOIN'].map(
    (join) => `SELECT count(*), count(id), count(n), sum(id * n) FROM ${left} ${join} ${right} ON ${condition}`,
  );
  const tests = ['EXISTS', 'NOT EXISTS'].flatMap((exists) => [
    `SELECT count(*), sum(id) FROM ${left} WHERE ${exists} (SELECT 1 FROM ${right} WHERE ${condition})`,
    `SELECT count(*), sum(n) FROM ${right} WHERE ${exists} (SELECT 1 FROM ${left} WHERE ${condition})`,
  ]);
  return Promise.all([...pairs, ...tests].map(agrees));
}

describe('string keys', () => {
  test.each([
    ['names', 'code = word'],
    ['(SELECT * FROM names WHERE n < 400) few', 'code = word'],
    ['(SELECT * FROM names WHERE n < 3) fewer', 'code = word'],
    ['(SELECT id AS n, code AS word FROM facts WHERE id < 2000) same', 'code = word'],
    ['(SELECT * FROM names WHERE n < 400) few', 'code IS NOT DISTINCT FROM word'],
    ['names', 'name = word'],
    ['names', "name || '!' = word || '!' AND id % 3 = n % 3 AND id > n"],
  ])('facts and %s on %s', (right, condition) => joinsAgree('facts', right, condition));

  const JOINED = "SELECT /*+ BROADCAST(names) */ id, n FROM facts JOIN names ON name || '!' = word || '!'";

  test.each([
    [JOINED, 'heldRows'],
    ["SELECT count(*) FROM facts GROUP BY name || '!'", 'fetchGroups'],
    ['SELECT id, n FROM facts JOIN names ON code = word WHERE n < 400', 'searchStrings'],
  ])('the code of %s has %s', async (sql, routine) => {
    expect((await linesOf(session.sql(`EXPLAIN CODEGEN ${sql}`))).join()).toContain(routine);
  });

  test('a LIMIT leaves no held row for the next task', async () => {
    const all = new Set(await oracle(JOINED));
    const some = await linesOf(session.sql(`${JOINED} LIMIT 4000`));
    expect(new Set(some.filter((line) => all.has(line))).size).toBe(4000);
  });

  test('a held row stays in its partition', async () => {
    const placed = 'SELECT /*+ REPARTITION(5) */ * FROM facts';
    const before = `SELECT id, name, spark_partition_id() AS part FROM (${placed})`;
    const after = `SELECT /*+ BROADCAST(names) */ part, spark_partition_id() AS now FROM (${before}) JOIN names ON name || '!' = word || '!'`;
    const frame = session.sql(`SELECT count(DISTINCT part), count_if(part <> now) FROM (${after})`);
    expect(await linesOf(frame)).toEqual(['5|0']);
  });

  test.each(["name || '!'", "code || '!', id % 20", "repeat(name, CAST(id % 1000 AS INT)) || '!'"])(
    'GROUP BY %s',
    (keys) =>
      agrees(`SELECT count(*), sum(a * b), sum(length(c)), sum(d) FROM (
      SELECT count(*) AS a, sum(id) AS b, max(code) AS c, min(id) FILTER (WHERE code > 'k5') AS d FROM facts GROUP BY ${keys})`),
  );
});

describe('ranges', () => {
  const CONDITIONS = [
    'x BETWEEN lo AND hi',
    'x > lo AND x < hi',
    'lo <= x + 3 AND hi >= x - 2 AND (id + n) % 3 > 0',
    'x < lo',
    'hi < x',
    'x >= lo AND id <= n',
    ...['DOUBLE', 'FLOAT', 'DECIMAL(9,2)'].map((type) => `CAST(x AS ${type}) BETWEEN CAST(lo AS ${type}) AND hi`),
  ];
  test.each(CONDITIONS)('ON %s', (condition) => joinsAgree('points', 'spans', condition));

  const COLUMNS = {
    'decimals beyond 64 bits': (name) => `CAST(${name} AS DECIMAL(10,0)) * 100000000000000000`,
    'the ends of BIGINT': (name) => `greatest(-128, least(127, coalesce(${name}, 0))) * 72057594037927936`,
    'NaN, infinity and -0.0': (name) =>
      `CASE WHEN ${name} > 150 THEN CAST('NaN' AS DOUBLE) WHEN abs(${name}) > 100 THEN ${name} * CAST('inf' AS DOUBLE)
        WHEN abs(${name}) < 30 THEN ${name} * CAST(0 AS DOUBLE) ELSE ${name} END`,
    dates: (name) => `DATE '1970-01-05' + CAST(${name} AS INT)`,
  };
  test.each(Object.keys(COLUMNS))('over %s', (kind) => {
    const changed = (name) => `${COLUMNS[kind](name)} AS ${name}`;
    const points = `(SELECT id, ${changed('x')} FROM points) p`;
    return joinsAgree(points, `(SELECT n, ${changed('lo')}, ${changed('hi')} FROM spans) s`, 'x BETWEEN lo AND hi');
  });

  const decisionsFor = async (condition) =>
    decisionsOf(await session.sql(`SELECT id, n FROM points LEFT JOIN spans ON ${condition}`).plan({ analyze: true }));

  test('the index is used', async () => {
    expect(await decisionsFor('x BETWEEN lo - 1 AND hi + 1')).toMatch(/Sorted the built side/);
  });

  test.each(['x <> 0 AND lo < 100 / x', 'abs(x) < 2 AND lo < x * 4611686018427387904', 'x < lo OR x > hi'])(
    'the index is not used for %s',
    async (condition) => expect(await decisionsFor(condition)).not.toMatch(/Sorted/),
  );
});
