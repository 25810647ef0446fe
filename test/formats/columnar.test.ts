import { deepStrictEqual } from 'node:assert';
import { readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { RiffleError } from '../../src/core/errors.js';
import * as T from '../../src/core/types.js';
import type { Value } from '../../src/core/values.js';
import { Damage } from '../../src/formats/codecs/damage.js';
import { anyTable, field, NESTED, pick, SCALARS, seeded, struct } from './columnar-data.js';
import { heap, readFiles, scratchPaths, writeRows } from './columnar-files.js';

const newPath = scratchPaths();
const TYPES = [...SCALARS, ...NESTED, T.VOID, T.TIME, T.YEAR_TO_MONTH, T.DAY_TO_SECOND];
const CODECS = { parquet: ['snappy', 'none', 'zstd', 'gzip', 'brotli', 'lz4'], arrow: ['none', 'lz4', 'zstd'] };

describe.each(['parquet', 'arrow'] as const)('%s', (format) => {
  const write = (fields: T.Field[], rows: Value[][], options = {}, bodies = 1) =>
    writeRows(format, newPath(format), fields, rows, options, bodies);

  test.each([0, 1, 2, 9, 64, 257, 700, 1500].map((length, seed) => ({ length, seed })))(
    '$length rows of every type come back',
    async ({ length, seed }) => {
      const random = seeded(seed);
      const { fields, rows } = anyTable(random, format === 'arrow' ? [...TYPES, T.INTERVAL] : TYPES, length);
      const options = {
        compression: CODECS[format][seed % CODECS[format].length],
        rowGroupRows: pick(random, [100, 5000]),
      };
      const read = await readFiles(format, [await write(fields, rows, options, 1 + random(3))], {
        batchRows: pick(random, [7, 2048]),
      });
      expect(read.fields).toEqual(fields);
      deepStrictEqual(read.rows, rows);
      expect(heap.usedBytes).toBe(0);
    },
  );

  test('lists that fill several pages come back', async () => {
    const rows = [0, 40_000, 1, 30_000, 2].map((length) => [
      Array.from({ length }, (_, index) => index % 1000 || null),
    ]);
    deepStrictEqual((await readFiles(format, [await write([field('a', T.arrayOf(T.INT))], rows)])).rows, rows);
  });

  test('a struct is read with only some fields', async () => {
    const stored = T.arrayOf(struct({ a: T.INT, b: T.STRING, c: struct({ d: T.INT }) }));
    const path = await write([field('s', stored)], [[[[1, 'x', [2]], null, [3, null, null]]], [null]]);
    const columns = [{ ...field('s', T.arrayOf(struct({ b: T.STRING, c: struct({}) }))), ordinal: 0 }];
    expect((await readFiles(format, [path], { columns })).rows).toEqual([[[['x', []], null, [null, null]]], [null]]);
  });

  test('files whose columns differ in order, presence and width are one table', async () => {
    const paths = [
      await write(
        [field('a', T.INT), field('d', T.decimal(5, 1)), field('s', struct({ x: T.FLOAT }))],
        [[-1, 15n, [0.5]]],
      ),
      await write(
        [
          field('s', struct({ y: T.STRING, X: T.DOUBLE })),
          field('late', T.STRING),
          field('A', T.BIGINT),
          field('d', T.decimal(20, 3)),
        ],
        [[['y', 0.1], 'new', 1n << 40n, 1n]],
      ),
    ];
    const { fields, rows, statistics } = await readFiles(format, paths);
    expect(fields.map(({ name, type }) => `${name} ${T.typeName(type)}`)).toEqual([
      'a bigint',
      'd decimal(20,3)',
      's struct<x:double,y:string>',
      'late string',
    ]);
    expect(rows).toEqual([
      [-1n, 1500n, [0.5, null], null],
      [1n << 40n, 1n, [0.1, 'y'], 'new'],
    ]);
    expect(statistics.columns[3].nullCount).not.toBe(0);
    const other = await write([field('a', T.STRING)], [['1']]);
    await expect(readFiles(format, [...paths, other])).rejects.toMatchObject({ code: 'CANNOT_MERGE_SCHEMAS' });
  });

  test('a given schema picks columns by name, and may widen but not narrow them', async () => {
    const path = await write([field('a', T.INT), field('b', T.BIGINT)], [[1, 2n]]);
    const { rows } = await readFiles(format, [path], { schema: [field('z', T.DATE), field('A', T.DOUBLE)] });
    expect(rows).toEqual([[null, 1]]);
    await expect(readFiles(format, [path], { schema: [field('b', T.INT)] })).rejects.toThrow(/`b` is bigint .* as int/);
  });

  test('a file that was written again is read afresh', async () => {
    const path = await write([field('a', T.INT)], [[1]]);
    await readFiles(format, [path]);
    await writeRows(format, path, [field('b', T.INT)], [[2]]);
    expect(await readFiles(format, [path])).toMatchObject({ fields: [{ name: 'b' }], rows: [[2]] });
  });

  test('a truncated or altered file gives rows or a clear error', async () => {
    const random = seeded(7);
    const { fields, rows } = anyTable(
      random,
      [T.STRING, T.decimal(7, 2), T.BOOLEAN, T.BIGINT, NESTED[1], NESTED[2]],
      40,
    );
    const originals = await Promise.all(
      CODECS[format].slice(0, 2).map(async (compression) => readFileSync(await write(fields, rows, { compression }))),
    );
    const rounds = Number(process.env.FUZZ_ROUNDS ?? 300);
    let refused = 0;
    for (let round = 0; round < rounds; round++) {
      const bytes = Buffer.from(pick(random, originals));
      for (let left = 1 + random(2); left > 0; left--)
        bytes[random(bytes.length)] = pick(random, [0, 1, 127, 255, random(256)]);
      const path = newPath(format);
      writeFileSync(path, round % 10 === 0 ? bytes.subarray(0, random(bytes.length)) : bytes);
      await readFiles(format, [path]).catch((error) => {
        if (!(error instanceof RiffleError || error instanceof Damage)) throw error;
        refused++;
      });
    }
    expect(refused).toBeGreaterThan(rounds / 10);
    expect(heap.usedBytes).toBe(0);
  });
});
