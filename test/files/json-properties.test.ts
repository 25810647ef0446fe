/** `JSON.parse` is the oracle. The files go straight through `formats`, since thousands are read. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { vectorReader } from '../../src/core/batch.js';
import { RiffleError } from '../../src/core/errors.js';
import { Arena, Heap } from '../../src/core/memory/heap.js';
import { decodeBytes } from '../../src/core/nested-codec.js';
import { type DataType, storageOf } from '../../src/core/types.js';
import type { Value } from '../../src/core/values.js';
import { formats } from '../../src/formats/index.js';
import { WINDOW_BYTES } from '../../src/formats/json/text-window.js';
import { lines, workspace } from './setup.js';

const { session, folder } = workspace();
const root = folder();
const heap = new Heap();
let count = 0;

async function scan(content: string | Uint8Array, options = {}, wantedSplits = 1) {
  const path = join(root, `${count++}.json`);
  writeFileSync(path, content);
  const source = await formats.openSource({ paths: [path], options, timeZone: 'UTC', tempDir: root });
  const columns = source.fields.map((field, ordinal) => ({ ...field, ordinal }));
  const splits = await formats.planSplits(source, { columns, filters: [], wantedSplits });
  const found: Value[][] = [];
  const arena = new Arena(heap);
  try {
    for (const split of splits) {
      for await (const batch of formats.readSplit(split, { columns, filters: [], batchRows: 100, arena })) {
        if (!('heapColumns' in batch)) throw new Error('JSON is decoded in the heap.');
        const readers = batch.heapColumns.map(({ values, ends = 0, nulls = 0 }, index) => {
          const { type } = columns[index];
          const storage = storageOf(type);
          const all = storage === 'i128' ? heap.i64 : heap[storage === 'bytes' ? 'i32' : storage];
          const vector = { values: all.subarray(values / all.BYTES_PER_ELEMENT), nulls: heap.u8.subarray(nulls) };
          if (storage !== 'bytes') return vectorReader(vector, type);
          return (row: number) =>
            vector.nulls[row] ? null : decodeBytes(type, heap.u8, Number(vector.values[row]), heap.i32[ends / 4 + row]);
        });
        for (let row = 0; row < batch.rowCount; row++) found.push(readers.map((read) => read(row)));
      }
    }
  } finally {
    arena.release();
  }
  return { fields: source.fields, rows: found, splits: splits.length };
}

/** Holds that a value read as `type` is the parsed one. A string column has other kinds of value as JSON text. */
function check(value: Value, type: DataType, parsed: unknown): void {
  const items = value as Value[];
  if (parsed === null || parsed === undefined) expect(value).toBe(null);
  else if (type.kind === 'string')
    expect(typeof parsed === 'string' ? value : JSON.parse(value as string)).toEqual(parsed);
  else if (type.kind === 'array') {
    expect(items.length).toBe((parsed as unknown[]).length);
    for (const [index, item] of items.entries()) check(item, type.element, (parsed as unknown[])[index]);
  } else if (type.kind === 'struct') {
    const members = new Map(Object.entries(parsed));
    expect(type.fields.map(({ name }) => name)).toEqual(expect.arrayContaining([...members.keys()]));
    for (const [index, field] of type.fields.entries()) check(items[index], field.type, members.get(field.name));
  } else expect(typeof value === 'bigint' ? Number(value) : value).toBe(parsed);
}

const key = fc.constantFrom(
  'a',
  'b',
  'A',
  '',
  '__proto__',
  'é"\n',
  'a key of more than sixteen bytes',
  'a key of more than sixteen bytes!',
);
const { record } = fc.letrec((tie) => ({
  record: fc.dictionary(key, tie('value'), { maxKeys: 4 }),
  value: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(
      fc.constant(null),
      fc.boolean(),
      fc.maxSafeInteger(),
      fc.double({ noNaN: true, noDefaultInfinity: true }),
      fc.string({ unit: 'binary' }),
    ),
    fc.array(tie('value'), { maxLength: 3 }),
    tie('record'),
  ),
}));
const records = fc
  .array(record, { minLength: 1, maxLength: 3 })
  .map((all) => JSON.parse(JSON.stringify(all)) as object[]);
const asciiOnly = (text: string) =>
  text.replace(/[^\0-~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);

test('any records are read as they parse', () =>
  fc.assert(
    fc.asyncProperty(records, fc.boolean(), fc.boolean(), async (all, asArray, escaped) => {
      const text = asArray ? JSON.stringify(all, null, 1) : lines(...all);
      const { fields, rows } = await scan(escaped ? asciiOnly(text) : text);
      check(rows, { kind: 'array', element: { kind: 'struct', fields } }, all);
    }),
    { seed: 1, numRuns: 200 },
  ));

test('every double is the nearest to its digits', async () => {
  const digits = fc
    .bigInt(1n, 10n ** 19n)
    .chain((most) => fc.integer({ min: 1, max: 20 }).map((length) => String(most).slice(0, length)));
  const texts = fc
    .sample(fc.tuple(digits, fc.integer({ min: -70, max: 70 })), { seed: 2, numRuns: 10_000 })
    .map(([whole, power]) => `${whole[0]}.${whole.slice(1)}0e${power}`);
  texts.push(
    '9007199254740993.0',
    '9007199254740995e0',
    '9007199254740991.5',
    '4.9e-324',
    '1e400',
    '0.0',
    '1.7976931348623157E+308',
  );
  expect((await scan(`[${texts}]`)).rows.flat()).toEqual(texts.map(Number));
});

test('a cut or altered file is refused exactly when it no longer parses', () => {
  const damage = fc.record({
    at: fc.nat(),
    cut: fc.boolean(),
    byte: fc.constantFrom(...Buffer.from('\0\n"\\{}[],:-.e09tu '), 0xc3),
  });
  return fc.assert(
    fc.asyncProperty(records, damage, async (all, { at, cut, byte }) => {
      const whole = Buffer.from(`[   ${JSON.stringify(all).slice(1)}`);
      const place = 4 + (at % (whole.length - 4));
      const bytes = cut ? whole.subarray(0, place) : whole.fill(byte, place, place + 1);
      const outcome = await scan(bytes).catch((error) => error);
      let parsed: unknown[];
      try {
        parsed = JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(bytes));
      } catch {
        expect(outcome).toBeInstanceOf(RiffleError);
        expect(outcome.message).toMatch(/^\[MALFORMED_RECORD.*line \d+, column \d+/);
        return;
      }
      expect(outcome.rows).toHaveLength(parsed.length);
    }),
    { seed: 3, numRuns: 400 },
  );
});

test('the end of the buffer may fall at any byte of a record', async () => {
  const text = '{"n":-12.5e1,"s":"é\\u00e9\\"","t":[true,null]}\n{"n":1,bad}\n';
  const expected = [
    [-125, 'éé"', [true, null], null],
    [null, null, null, '{"n":1,bad}'],
  ];
  for (let cut = 0; cut <= text.length; cut++) {
    const { rows } = await scan(`${' '.repeat(WINDOW_BYTES - cut)}${text}`, { mode: 'PERMISSIVE' });
    expect(rows).toEqual(expected);
  }
});

test('an array is split between its items', async () => {
  const all = Array.from({ length: 8000 }, (_, n) => ({ n, trap: `},\n{"n":${'9'.repeat(100)}` }));
  const { rows, splits } = await scan(JSON.stringify(all, null, 1), {}, 4);
  expect(splits).toBeGreaterThan(2);
  expect(rows.map(([n]) => Number(n))).toEqual(all.map(({ n }) => n));
});

test('what is written is read back the same', async () => {
  const schema =
    'i BIGINT, d DOUBLE, s STRING, b BINARY, t TIMESTAMP, n MAP<STRING,ARRAY<STRUCT<f:FLOAT,d:DATE,m:DECIMAL(30,4)>>>';
  const date = fc.date({ min: new Date('0001-01-01'), max: new Date('9999-12-31'), noInvalidDate: true });
  const inner = fc.record({
    f: fc.option(fc.float()),
    d: date.map((day) => day.toISOString().slice(0, 10)),
    m: fc.bigInt(-(10n ** 25n), 10n ** 25n).map((whole) => `${whole}.0125`),
  });
  const text = fc.string({ unit: 'binary' });
  const map = fc
    .dictionary(text, fc.array(inner, { maxLength: 2 }), { maxKeys: 2 })
    .map((entries) => new Map(Object.entries(entries)));
  const cells = [fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), fc.double(), text, fc.uint8Array(), date, map];
  const data = fc.sample(fc.tuple(...cells.map((cell) => fc.option<unknown>(cell))), { seed: 4, numRuns: 300 });
  const frame = session.createDataFrame(data, schema);
  const path = join(root, 'written.json');
  await frame.write.json(path, { timeZone: 'Asia/Kolkata' });
  expect(await session.read.json(path, { schema }).collect({ values: 'exact' })).toEqual(
    await frame.collect({ values: 'exact' }),
  );
});
