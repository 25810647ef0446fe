import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { DuckDBInstance } from '@duckdb/node-api';
import { expect, test } from 'vitest';
import { csvFixture } from '../csv/setup.js';

const FOLDER = '../shared/formats/csv';
const { session, path, lines } = csvFixture({ workers: 2 });
const expectations = Object.entries(JSON.parse(readFileSync(`${FOLDER}/expected.json`, 'utf8')));

test.for(expectations.filter(([name]) => /\.[ct]sv$/.test(name)))('%s', async ([name, expected]) => {
  const frame = session.read.csv(`${FOLDER}/${name}`, { inferSchema: false });
  // The expected results spell a missing value as an empty string.
  const rows = (await frame.collect({ arrays: true })).map((row) => row.map((value) => value ?? ''));
  expect((await frame.schema()).map((field) => field.name)).toEqual(expected.columns);
  expect(rows.slice(0, 5)).toEqual(expected.firstRows);
  expect(rows.length).toBe(expected.rowCount);
  expect(createHash('sha256').update(JSON.stringify(rows)).digest('hex')).toBe(expected.sha256);
});

test('DuckDB reads what we write, and we read what it writes back', async () => {
  const frame = session.sql(`
    SELECT id, CAST(id * 37 % 1000 - 500 AS INT) small, id * 100000000000 big, nullif(id % 7, 0) / 3 ratio, id % 3 = 0 flag,
      element_at(array('a,b', 'say "hi"', 'two\\nlines', '', NULL, ' é🚀 ', 'back\\\\'), CAST(id % 7 + 1 AS INT)) text,
      date_add(DATE'1999-12-25', CAST(id AS INT)) day, timestamp_micros(id * 9876543211) at
    FROM range(60000)`);
  const [ours, theirs] = [path(), path()];
  await frame.write.csv(ours);
  const instance = await DuckDBInstance.create();
  await (await instance.connect()).run(`COPY (FROM read_csv('${ours}', allow_quoted_nulls = false)) TO '${theirs}'`);
  instance.closeSync();
  const expected = await lines(frame);
  for (const written of [ours, theirs]) {
    const actual = await lines(session.read.csv(written));
    expect(actual[0]).toBe(expected[0].replace('id bigint', 'id int'));
    expect(actual.slice(1)).toEqual(expected.slice(1));
  }
});
