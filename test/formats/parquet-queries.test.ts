/** The scan's fast paths as the engine uses them: codes for strings, and a join's keys as a filter. */
import { afterAll, expect, test } from 'vitest';
import { Session } from '../../src/api/index.js';
import { BOOLEAN, INT, STRING } from '../../src/core/types.js';
import type { Value } from '../../src/core/values.js';
import { anyValue, field, NESTED, seeded, struct } from './columnar-data.js';
import { readFiles, scratchPaths, writeRows } from './columnar-files.js';

const newPath = scratchPaths();
const session = new Session({ workers: 0 });
afterAll(() => session.close());

const FIELDS = [field('k', INT), field('s', STRING)];
const write = (rows: Value[][], fields = FIELDS) =>
  writeRows('parquet', newPath('parquet'), fields, rows, { rowGroupRows: 300 });
const repeated = (...strings: (string | null)[]) =>
  Array.from({ length: 300 }, (_, row) => [row, strings[row % strings.length]]);
const texts = (sql: string) => session.sql(sql).collect({ values: 'text' });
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

test("a struct's fields are read alone, and equal those of the whole", async () => {
  const [random, fields] = [seeded(4), [field('id', INT), field('c0', NESTED[3])]];
  const path = await write(
    Array.from({ length: 700 }, (_, id) => [id, id % 9 ? anyValue(random, NESTED[3]) : null]),
    fields,
  );
  await session.read
    .parquet([path, await write([[700, [true]]], [fields[0], field('c0', struct({ a: BOOLEAN }))])])
    .createOrReplaceTempView('s');
  await session.execute('CACHE TABLE whole AS SELECT * FROM s LIMIT 9999');
  const queries = [
    'SELECT id, c0.a, c0.b.c, c0.b.d, c0.b FROM % ORDER BY id',
    'SELECT id, c0 FROM % WHERE c0.b.c > 0 ORDER BY id',
    'SELECT x.id, y.c0.b.c FROM % x LEFT JOIN % y ON x.id = y.id + 5 AND y.c0.a WHERE x.c0.a IS NULL ORDER BY 1',
    'SELECT c0.a, count(*) FROM (SELECT c0 FROM % UNION ALL SELECT c0 FROM % WHERE c0.a) GROUP BY 1 ORDER BY 1',
  ];
  for (const sql of queries)
    expect(await texts(sql.replaceAll('%', 's'))).toEqual(await texts(sql.replaceAll('%', 'whole')));
  const [[plan]] = await query('EXPLAIN SELECT sum(y.c0.b.c) FROM range(5) x JOIN s y USING (id)');
  expect(plan).toMatch(/FileScan parquet \[id#2, c0\.b\.c\]/);
});
