// Narrowed and coded columns, sieves, direct tables and compiled percentiles at their edges, against DuckDB.
import { expect, test } from 'vitest';
import { linesOf, named, oracleWith, sessionWith } from './setup.js';

const TABLE = `SELECT id, id % 256 AS byte, nullif(id * 31 % 257 - 128, 3) AS short, id * 65537 % 4294967296 + 1000 AS word,
  (id - 1500) * 3074457345618258 AS wide, CAST(id % 50 / 10 AS DECIMAL(5,1)) AS price,
  CASE WHEN id % 11 > 0 THEN concat('k', CAST(id % 20 * 2 AS STRING)) END AS code, CAST(id * 7919 % 1013 - 500 AS DOUBLE) / 4 AS real
  FROM range(3001) r(id)`;
const oracle = await oracleWith(`CREATE TABLE t AS ${TABLE}`);
const { session } = await sessionWith({ workers: 0 }, 'SET riffle.batchRows = 500; SET riffle.taskRows = 100');
await session.execute(`CACHE TABLE t AS ${TABLE}`);

const EDGES = {
  byte: [-1, 0, 127, 128, 255, 256],
  short: [-129, -128, 3, 128, 129],
  word: [999, 1000, 66537, 196612000, 4294968296],
  wide: [0, 3074457345618258],
  price: [0.0, 2.45, 4.9],
  code: ["''", "'k0'", "'k11'", "'k12'", "'k8'", "'z'"],
};
const CONDITIONS = [
  ...Object.entries(EDGES).flatMap(([name, edges]) =>
    edges.flatMap((edge) => [`${name} = ${edge}`, `${name} < ${edge}`, `${edge} <= ${name}`, `${name} > ${edge}`]),
  ),
  'byte > 9 AND byte < 5',
  'id % 700 = 699',
  'short IS NOT NULL AND byte BETWEEN 17 AND 18',
  "code IN ('k2', 'k4') AND byte < short AND real > 0",
  'byte <> 0 AND 1000 % byte = 0',
  'id IN (SELECT word % 5000 FROM t WHERE byte = 9)',
];

test.each(CONDITIONS)('WHERE %s', async (condition) => {
  const sql = `SELECT count(*), sum(id), sum(word), max(wide), max(code), sum(short) FROM t WHERE ${condition}`;
  expect(await linesOf(session.sql(sql))).toEqual(await oracle(sql));
});

test('a profile counts the rows before and after a sieve', async () => {
  const plan = await session.sql("SELECT id FROM t WHERE byte < 16 AND code LIKE '%2'").plan({ analyze: true });
  const [kept] = await oracle("SELECT count(*) FROM t WHERE byte < 16 AND code LIKE '%2'");
  expect(['InMemoryTableScan', 'Filter'].map((name) => named(plan, name)[0].metrics.rows)).toEqual([
    3001,
    Number(kept),
  ]);
});

test.each(['byte', 'short', 'word', 'wide', 'code', 'code, short', 'byte, word, wide'])(
  'GROUP BY and ORDER BY %s',
  async (keys) => {
    const sql = `SELECT ${keys}, count(*), sum(wide % 1000), min(short), max(code) FROM t GROUP BY ALL ORDER BY ${keys}`;
    expect(await linesOf(session.sql(sql))).toEqual(await oracle(sql));
  },
);

test.each(['1GB', '4KB'])('percentiles with %s of memory', async (memory) => {
  await session.execute(`SET riffle.memoryLimit = ${memory}`);
  const quantiles = (call) => [0, 0.25, 0.5, 1].map((fraction) => `CAST(${call}(real, ${fraction}) * 16 AS INT)`);
  const query = (call) =>
    `SELECT code, ${quantiles(call)}, CAST(median(short % 3) * 2 AS INT), median(real) FILTER (WHERE id < 0) FROM t GROUP BY ROLLUP (code) ORDER BY ALL`;
  expect(await linesOf(session.sql(query('percentile')))).toEqual(await oracle(query('quantile_cont')));
});

test.each(['', 'GROUP BY code', 'GROUP BY id % 1500'])('compiled aggregates: %s', async (grouping) => {
  await session.execute('RESET riffle.memoryLimit');
  // DuckDB's max_by skips NULL values, and its arg_max_null does not.
  const query = (maxBy, minBy) => `SELECT min(id), ${maxBy}(code, id % 7 * 4000 + id), ${minBy}(short, wide),
    ${maxBy}(concat('v', CAST(id AS STRING)), concat('k', CAST(id AS STRING))) FILTER (WHERE byte > 3),
    ${minBy}(id, nullif(id, id)), coalesce(count_if(short > 0), 0), bool_and(short < 120), bool_or(short > 120)
    FROM t ${grouping} ORDER BY 1`;
  expect(await linesOf(session.sql(query('max_by', 'min_by')))).toEqual(
    await oracle(query('arg_max_null', 'arg_min_null')),
  );
});

// A window's sliding frame runs the TypeScript implementation, which agrees with Spark.
test.each(['id', 'code', 'real', 'short, 0.3', 'nullif(id, id)'])('approx_count_distinct(%s)', async (args) => {
  const frame = 'OVER (PARTITION BY byte % 3 ORDER BY id ROWS BETWEEN 5000 PRECEDING AND 5000 FOLLOWING)';
  const call = `SELECT DISTINCT byte % 3, approx_count_distinct(${args})`;
  expect(await linesOf(session.sql(`${call} FROM t GROUP BY 1 ORDER BY 1`))).toEqual(
    await linesOf(session.sql(`${call} ${frame} FROM t ORDER BY 1`)),
  );
});

test.each([
  'upper(code)',
  "coalesce(code, 'none')",
  "nullif(code, 'k2')",
  'CAST(substring(code, 2) AS DECIMAL(30,1))',
  'CAST(substring(code, 2) AS DOUBLE) > 5',
  "replace(code, 'k2', '')",
  'repeat(code, 30)',
  "lpad(CAST(short AS STRING), 3, '0')",
  'factorial(CAST(byte % 7 AS INT))',
  "last_day(DATE '2023-12-20' + CAST(short AS INT))",
  "CASE WHEN id % 2 = 0 AND code <> 'k0' THEN 1000 % CAST(substring(code, 2) AS INT) END",
])('%s is computed once for each value', async (expression) => {
  const sql = `SELECT ${expression} AS value, count(*), sum(id) FROM t GROUP BY ALL ORDER BY ALL`;
  expect(await linesOf(session.sql(sql))).toEqual(await oracle(sql));
});

test.each(['1GB', '4KB'])('aggregates that keep every value, with %s of memory', async (memory) => {
  await session.execute(`SET riffle.memoryLimit = ${memory}`);
  const query = (joined, listed) => `SELECT byte % 100, ${joined}, ${listed} FROM t GROUP BY ALL ORDER BY 1`;
  const ours = query(
    "listagg(code, '; ') WITHIN GROUP (ORDER BY short NULLS LAST, wide) FILTER (WHERE id < 150)",
    "array_join(sort_array(collect_list(short)), ' ')",
  );
  const theirs = query(
    "string_agg(code, '; ' ORDER BY short NULLS LAST, wide) FILTER (WHERE id < 150)",
    "string_agg(short, ' ' ORDER BY short)",
  );
  expect(await linesOf(session.sql(ours))).toEqual(await oracle(theirs));
});

const rounded = (calls) => calls.map((call) => `CAST(round(${call} * 1000 * pi()) AS BIGINT)`);

test.each(['', 'GROUP BY code', 'GROUP BY id % 1500'])('bits, shapes and regressions: %s', async (grouping) => {
  await session.execute('RESET riffle.memoryLimit');
  const regressions = ['sxx', 'syy', 'sxy'].map((name) => `regr_${name}(real / 7, short) / 1001`);
  const lines = ['slope', 'intercept'].map(
    (name) => `if(regr_sxx(real, short) > 0, regr_${name}(real / 7, short), NULL)`,
  );
  const query = (...shapes) => `SELECT min(id), bit_and(short), bit_or(wide) FILTER (WHERE byte > 99), bit_xor(word),
    ${rounded([...regressions, ...lines, ...shapes])} FROM t ${grouping} ORDER BY 1`;
  // DuckDB's skewness is that of a sample, so the population's is spelt out.
  const third = 'avg(pow(real, 3)) - 3 * avg(real) * var_pop(real) - pow(avg(real), 3)';
  const fourth = `avg(pow(real, 4)) - 4 * avg(real) * avg(pow(real, 3)) + 6 * pow(avg(real), 2) * avg(real * real) - 3 * pow(avg(real), 4)`;
  expect(await linesOf(session.sql(query('skewness(real)', 'kurtosis(real)')))).toEqual(
    await oracle(query(`(${third}) / pow(var_pop(real), 1.5)`, `((${fourth}) / pow(var_pop(real), 2) - 3)`)),
  );
});

test.each([
  'ROWS BETWEEN 3 PRECEDING AND 1 FOLLOWING',
  'ROWS BETWEEN 2 FOLLOWING AND 700 FOLLOWING',
  'ROWS BETWEEN 9 PRECEDING AND 9 PRECEDING',
  'RANGE BETWEEN 40 PRECEDING AND 5 PRECEDING',
])('aggregates over %s', async (frame) => {
  const calls = ['count(*)', 'sum(short)', 'min(code)', 'max(wide)', 'bit_or(byte)', 'bool_and(short > 0)'];
  const reals = rounded(
    ['avg(real / 7)', 'var_pop(real / 7)', 'sum(price)', 'min(real)'].map((call) => `${call} OVER w`),
  );
  const sql = `SELECT id, ${calls.map((call) => `${call} OVER w`)}, ${reals}, count(code) FILTER (WHERE byte > 9) OVER w
    FROM t WINDOW w AS (PARTITION BY byte % 3 ORDER BY id ${frame}) ORDER BY id`;
  expect(await linesOf(session.sql(sql))).toEqual(await oracle(sql));
});
