// A top N tells its scan which rows can no longer win. Against DuckDB, from a cache and from many row groups.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { linesOf, named, oracleWith, sessionWith } from './setup.js';

const { session, tempDir } = await sessionWith({ workers: 0 }, 'SET riffle.batchRows = 500');
const path = join(tempDir, 'rows.parquet');
const oracle = await oracleWith(`
  CREATE TABLE file AS SELECT id, id * 7919 % 1009 AS tied, CASE WHEN id % 997 < 996 THEN id * 31 % 30011 END AS holed,
    CASE WHEN id % 9001 = 9000 THEN 'NaN'::DOUBLE ELSE (id * 53 % 2003 - 3) / 4 END AS real, 'k' || id * 13 % 30011 AS text,
    'c' || id * 7 % 50 AS code, (id * 17 % 5003 / 100)::DECIMAL(30,2) AS wide, DATE '2000-01-01' + (id % 4001)::INT AS day
  FROM range(30000) r(id);
  CREATE VIEW cache AS FROM file;
  COPY file TO '${path}' (ROW_GROUP_SIZE 2048)`);
session.read.parquet(path).createOrReplaceTempView('file');
await session.execute('CACHE TABLE cache AS SELECT * FROM file');

const ORDERS = ['', 'DESC', 'NULLS LAST', 'DESC NULLS FIRST'];

test.each(['id', 'tied', 'holed', 'real', 'text', 'code', 'wide', 'day', '-holed'])('ORDER BY %s', async (key) => {
  for (const [table, condition] of [
    ['file', 'true'],
    ['cache', 'true'],
    ['file', 'tied > 99'],
    ['cache', 'tied > 99'],
  ]) {
    for (const order of ORDERS) {
      const sql = `SELECT id, tied, holed, text, code FROM ${table} WHERE ${condition} ORDER BY ${key} ${order}, id DESC LIMIT 40`;
      expect(await linesOf(session.sql(sql)), sql).toEqual(await oracle(sql));
    }
  }
});

test('row groups beyond the cutoff are not read', async () => {
  const plan = await session.sql('SELECT * FROM file ORDER BY id LIMIT 5').plan({ analyze: true });
  expect(named(plan, 'FileScan')[0].metrics.rows).toBeLessThan(10_000);
});

test('a value that counts rows sees them all', async () => {
  const numbered = 'SELECT tied, id, monotonically_increasing_id() AS n FROM file';
  const all = await linesOf(session.sql(`${numbered} ORDER BY tied, id`));
  expect(await linesOf(session.sql(`${numbered} ORDER BY tied, id LIMIT 40`))).toEqual(all.slice(0, 40));
});
