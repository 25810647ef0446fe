/** The scan's fast paths as the engine uses them: codes for strings, and a join's keys as a filter. */
import { afterAll, expect, test } from 'vitest';
import { Session } from '../../src/api/index.js';
import { INT, STRING } from '../../src/core/types.js';
import type { Value } from '../../src/core/values.js';
import { field } from './columnar-data.js';
import { readFiles, scratchPaths, writeRows } from './columnar-files.js';

const newPath = scratchPaths();
const session = new Session({ workers: 0 });
afterAll(() => session.close());

const FIELDS = [field('k', INT), field('s', STRING)];
const write = (rows: Value[][], fields = FIELDS) =>
  writeRows('parquet', newPath('parquet'), fields, rows, { rowGroupRows: 300 });
const repeated = (...strings: (string | null)[]) =>
  Array.from({ length: 300 }, (_, row) => [row, strings[row % strings.length]]);
const query = (sql: string) => session.sql(sql).collect({ arrays: true });

test('row groups and files with different dictionaries share one', async () => {
  const paths = [
    await write([...repeated('🚀', 'b', null), ...repeated(null), ...repeated('\uffff', '', 'b')]),
    await write([[1]], [FIELDS[0]]),
    await write(repeated('a')),
  ];
  const dictionary = await (await readFiles('parquet', paths)).findDictionary?.(1);
  expect(Buffer.from(dictionary?.bytes ?? []).toString()).toBe('ab\uffff🚀');
  await session.read.parquet(paths).createOrReplaceTempView('t');
  expect(await query('SELECT s, count(*) FROM t GROUP BY s ORDER BY s')).toEqual([
    [null, 401],
    ['', 100],
    ['a', 300],
    ['b', 200],
    ['\uffff', 100],
    ['🚀', 100],
  ]);
  expect(await query("SELECT s, k FROM t WHERE s > 'a' AND k < 2 ORDER BY s, k")).toEqual([
    ['b', 1],
    ['\uffff', 0],
    ['🚀', 0],
  ]);
});

test('one row group without a dictionary leaves the column as strings', async () => {
  const path = await write([...repeated('a'), ...Array.from({ length: 300 }, (_, row) => [row, `s${row}`])]);
  expect(await (await readFiles('parquet', [path])).findDictionary?.(1)).toBeUndefined();
  expect(await query(`SELECT count(DISTINCT s), max(s) FROM '${path}'`)).toEqual([[301, 's99']]);
});

test('a join finds every match of its keys, at both ends of their range', async () => {
  const rows = Array.from({ length: 30_000 }, (_, row) => [row % 11 ? (row % 3000) - 1000 : null, `s${row % 7}`]);
  const keys = [-1000, -64, 63, 64, 1999];
  const facts = await writeRows('parquet', newPath('parquet'), FIELDS, rows);
  const wanted = await write([...keys.map((key) => [key, 'in']), [5, 'out'], [null, 'in']]);
  const expected = rows.filter(([key]) => keys.includes(key as number));
  const found = await query(`SELECT f.* FROM '${facts}' f JOIN '${wanted}' w ON f.k = w.k WHERE w.s = 'in'`);
  expect(found.sort()).toEqual(expected.sort());
});
