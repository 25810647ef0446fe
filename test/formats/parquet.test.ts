import { deepStrictEqual } from 'node:assert';
import { readFileSync, writeFileSync } from 'node:fs';
import { DuckDBInstance } from '@duckdb/node-api';
import { afterAll, describe, expect, test } from 'vitest';
import type { ScanFilter } from '../../src/core/source.js';
import * as T from '../../src/core/types.js';
import { compareValues, type Value } from '../../src/core/values.js';
import { anyTable, field, NESTED, pick, type Random, SCALARS, seeded } from './columnar-data.js';
import { readFiles, scratchPaths, writeRows } from './columnar-files.js';

const newPath = scratchPaths();
const write = (fields: T.Field[], rows: Value[][], options = {}) =>
  writeRows('parquet', newPath('parquet'), fields, rows, options);
const numbers = (length: number, value = (row: number): Value => row) =>
  Array.from({ length }, (_, row) => [value(row)]);

function passes(filter: ScanFilter, value: Value) {
  if (filter.test === 'isnull' || value === null) return (filter.test === 'isnull') === (value === null);
  if (filter.test === 'in') return filter.values.some((item) => compareValues(value, item) === 0);
  return !('value' in filter) || filter.test.includes('<=>'[Math.sign(compareValues(value, filter.value)) + 1]);
}

function anyFilter(random: Random, rows: Value[][], ordinal: number): ScanFilter {
  const values = Array.from({ length: 3 }, () => pick(random, rows)[ordinal]).filter((value) => value !== null);
  if (values.length === 0 || random(8) === 0) return { ordinal, test: pick(random, ['isnull', 'isnotnull'] as const) };
  if (random(4) === 0) return { ordinal, test: 'in', values };
  return { ordinal, test: pick(random, ['=', '<', '<=', '>', '>='] as const), value: values[0] };
}

describe('filters', () => {
  test.each([
    { seed: 1, length: 1500, rowGroupRows: 400, types: [...SCALARS, NESTED[0]], rounds: 40 },
    { seed: 2, length: 1500, rowGroupRows: 9000, types: SCALARS, rounds: 40 },
    { seed: 5, length: 40_000, rowGroupRows: 40_000, types: [T.INT, T.BIGINT, T.STRING], rounds: 12 },
  ])(
    'drop no row that passes, and change none ($length rows, seed $seed)',
    async ({ seed, length, rowGroupRows, types, rounds }) => {
      const random = seeded(seed);
      const { fields, rows } = anyTable(random, types, length);
      const path = await write(fields, rows, { rowGroupRows });
      let dropped = 0;
      for (let round = 0; round < rounds; round++) {
        const filters = Array.from({ length: 1 + random(3) }, () =>
          anyFilter(random, rows, random(Math.min(fields.length, SCALARS.length + 1))),
        );
        const read = (await readFiles('parquet', [path], { filters })).rows;
        const kept = new Set(read.map(([id]) => id));
        const isNeeded = (row: Value[]) =>
          kept.has(row[0]) || filters.every((filter) => passes(filter, row[filter.ordinal]));
        deepStrictEqual(read, rows.filter(isNeeded));
        dropped += length - read.length;
      }
      expect(dropped).toBeGreaterThan((length * rounds) / 4);
    },
  );

  test('skip row groups by their bounds', async () => {
    const path = await write([field('a', T.INT)], numbers(300), { rowGroupRows: 100 });
    const splits = async (test: '<' | '>' | '>=', value: number) =>
      (await readFiles('parquet', [path], { filters: [{ ordinal: 0, test, value }] })).splits;
    expect([await splits('>', 199), await splits('>=', 199), await splits('<', 0)]).toEqual([1, 2, 0]);
  });
});

test('a large row group is shared among tasks', async () => {
  const rows = numbers(140_000, (row) => (row % 7 ? row : null));
  const read = await readFiles('parquet', [await write([field('a', T.INT)], rows, { rowGroupRows: 1e6 })]);
  expect(read.splits).toBe(2);
  deepStrictEqual(read.rows, rows);
});

test('pages larger than a read come back', async () => {
  const random = seeded(6);
  const noise = (length: number) => Uint8Array.from({ length }, () => random(256));
  const rows = numbers(33_000, (row) => noise(row % 16_400 === 0 ? 150_000 : 4));
  for (const compression of ['none', 'snappy']) {
    deepStrictEqual(
      (await readFiles('parquet', [await write([field('a', T.BINARY)], rows, { compression })])).rows,
      rows,
    );
  }
});

describe('statistics', () => {
  test('come from the footer', async () => {
    const rows = Array.from({ length: 4000 }, (_, row) => [row >> 2, row % 10 ? `k${row % 10}` : null]);
    const { statistics } = await readFiles(
      'parquet',
      [await write([field('a', T.INT), field('b', T.STRING)], rows, { rowGroupRows: 1000 })],
      { columns: [] },
    );
    expect(statistics).toEqual({
      rowCount: 4000,
      exact: true,
      columns: [
        { min: 0, max: 999, nullCount: 0, distinctCount: 1000 },
        { min: 'k1', max: 'k9', nullCount: 400, distinctCount: 9, averageBytes: 2 },
      ],
    });
  });

  test('that the values contradict are an error, unless they are ignored', async () => {
    const path = await write([field('a', T.INT)], [[0x01010101], [0x03030303]], { compression: 'none' });
    const bytes = readFileSync(path);
    const max = bytes.lastIndexOf('\x03\x03\x03\x03');
    writeFileSync(path, bytes.fill(2, max, max + 4));
    await expect(readFiles('parquet', [path])).rejects.toThrow('useStatistics');
    expect((await readFiles('parquet', [path], { options: { useStatistics: false } })).rows).toEqual([
      [0x01010101],
      [0x03030303],
    ]);
  });
});

test('a type that Parquet cannot hold is refused by name', async () => {
  await expect(write([field('wait', T.arrayOf(T.INTERVAL))], [])).rejects.toThrow(
    /UNSUPPORTED_DATA_TYPE_FOR_DATASOURCE.*`wait`/,
  );
});

describe('DuckDB', async () => {
  const instance = await DuckDBInstance.create(':memory:', { threads: '1' });
  const connection = await instance.connect();
  afterAll(() => instance.closeSync());

  test.each([
    ['snappy', 'v1'],
    ['zstd', 'v2'],
    ['lz4', 'v2'],
    ['brotli', 'v1'],
    ['gzip', 'v2'],
  ])('reads our file, and we its copy (%s, %s)', async (compression, version) => {
    const { fields, rows } = anyTable(seeded(compression.charCodeAt(0)), [...SCALARS, ...NESTED], 600);
    const [ours, theirs] = [await write(fields, rows, { compression, rowGroupRows: 400 }), newPath('parquet')];
    await connection.run(
      `COPY (FROM '${ours}') TO '${theirs}' (COMPRESSION ${compression}, PARQUET_VERSION ${version})`,
    );
    const read = await readFiles('parquet', [theirs]);
    expect(read.fields).toEqual(fields);
    deepStrictEqual(read.rows, rows);
  });

  test('writes types that Spark SQL has under another name, or lacks', async () => {
    const path = newPath('parquet');
    const uuid = '00112233-4455-6677-8899-aabbccddeeff';
    await connection.run(`COPY (SELECT 255::UTINYINT, 4294967295::UINTEGER, 18446744073709551615::UBIGINT, '${uuid}'::UUID,
      INTERVAL '1 month 2 days 3 seconds', TIMESTAMP_NS '1969-12-31 23:59:59.999999999', TIME '00:00:03', 1::VARIANT) TO '${path}'`);
    const { fields, rows } = await readFiles('parquet', [path]);
    expect(rows).toEqual([[255, 2n ** 32n - 1n, 2n ** 64n - 1n, uuid, [1, 2, 3_000_000n], -1n, 3_000_000n]]);
    expect(fields[7].unsupported).toBe('VARIANT');
  });
});
