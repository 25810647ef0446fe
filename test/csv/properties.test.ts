import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { batchOf } from '../../src/core/batch.js';
import { RiffleError } from '../../src/core/errors.js';
import { Arena, Heap } from '../../src/core/memory/heap.js';
import {
  BIGINT,
  BOOLEAN,
  DATE,
  DOUBLE,
  decimal,
  FLOAT,
  INT,
  STRING,
  storageOf,
  TIMESTAMP,
  TIMESTAMP_NTZ,
} from '../../src/core/types.js';
import { format } from '../../src/formats/csv/index.js';
import { Options } from '../../src/formats/options.js';
import { localFile } from '../../src/formats/places/local-file.js';
import { withFile } from '../../src/formats/places/open.js';
import { csvFixture } from './setup.js';

const { file, path } = csvFixture();
const heap = new Heap();
const tempDir = path('tmp');
const check = (property, numRuns) => fc.assert(property, { seed: 5, numRuns });
const fieldsOf = (types) => types.map((type, index) => ({ name: `c${index}`, type, nullable: true }));

function cellAt({ values, ends, nulls }, type, row) {
  if (heap.u8[nulls + row]) return null;
  const storage = storageOf(type);
  if (storage === 'bytes') return heap.u8.toString('utf8', heap.i32[values / 4 + row], heap.i32[ends / 4 + row]);
  if (storage === 'i128')
    return (heap.i64[values / 8 + row * 2 + 1] << 64n) | BigInt.asUintN(64, heap.i64[values / 8 + row * 2]);
  const value = heap[storage][values / heap[storage].BYTES_PER_ELEMENT + row];
  return type.kind === 'boolean' ? value === 1 : value;
}

async function open(content, options, schema) {
  const request = {
    files: [localFile(file(content))],
    options: new Options(options),
    schema,
    timeZone: 'UTC',
    tempDir,
  };
  const table = await format.inspect(request);
  const columns = table.fields.map((field, ordinal) => ({ ...field, ordinal }));
  const read = async (splits) => {
    const rows = [];
    const reports = [];
    for (const split of splits) {
      const arena = new Arena(heap);
      await withFile(split.file, async (source) => {
        const batches = format.read(split, source, { columns, filters: [], batchRows: 7, arena });
        let next = await batches.next();
        for (; !next.done; next = await batches.next()) {
          const { rowCount, heapColumns } = next.value;
          for (let row = 0; row < rowCount; row++)
            rows.push(columns.map(({ type }, at) => cellAt(heapColumns[at], type, row)));
        }
        reports.push(next.value);
      }).finally(() => arena.release());
    }
    table.checkScan(reports);
    return rows;
  };
  return { splits: table.planSplits(0, { columns, filters: [], wantedSplits: 1 }), read };
}

async function readAll(content, options, schema) {
  const { splits, read } = await open(content, options, schema);
  return read(splits);
}

async function write(fields, rows, options) {
  const writer = await format.writer({ fields, options: new Options(options), timeZone: 'UTC' });
  const pieces = [writer.head()];
  const encoder = writer.encoder({ write: (bytes) => pieces.push(Buffer.from(bytes)) }, new Arena(heap));
  encoder.write(
    batchOf(
      fields.map(({ type }) => type),
      rows,
    ),
  );
  encoder.finish();
  return Buffer.concat(pieces);
}

const awkward = fc
  .array(fc.constantFrom(...'",;|\t\n\r\\ #a1é🚀', 'NULL', '\r\n', 'x'.repeat(70)), { maxLength: 6 })
  .map((parts) => parts.join(''));
const digits = (count) => fc.bigInt({ min: 1n - 10n ** BigInt(count), max: 10n ** BigInt(count) - 1n });
const micros = fc.bigInt({ min: -(2n ** 56n), max: 2n ** 58n });
const COLUMNS = [
  [STRING, awkward],
  [BOOLEAN, fc.boolean()],
  [INT, fc.integer()],
  [BIGINT, fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n })],
  [FLOAT, fc.float()],
  [DOUBLE, fc.double()],
  [decimal(18, 4), digits(18)],
  [
    decimal(38, 18),
    fc.oneof(
      digits(38),
      digits(19).map((value) => value * 10n ** 17n),
    ),
  ],
  [DATE, fc.integer({ min: -800_000, max: 3_000_000 })],
  [TIMESTAMP, micros],
  [TIMESTAMP_NTZ, micros],
];
const tableOf = (columns) =>
  fc.record({
    fields: fc.constant(fieldsOf(columns.map(([type]) => type))),
    rows: fc.array(fc.tuple(...columns.map(([, value]) => fc.option(value, { freq: 6 }))), { maxLength: 20 }),
  });
const anyTable = fc.array(fc.constantFrom(...COLUMNS), { minLength: 1, maxLength: 4 }).chain(tableOf);
const textTable = tableOf([COLUMNS[0], COLUMNS[2], COLUMNS[0]]);

test('every type comes back as it was written', async () => {
  const dialects = fc.constantFrom(
    {},
    { sep: '\t' },
    { sep: '||' },
    { escape: '\\' },
    { lineSep: '\r\n' },
    { timeZone: 'America/New_York' },
    { quote: "'", sep: ' ' },
  );
  await check(
    fc.asyncProperty(anyTable, dialects, async ({ fields, rows }, options) => {
      expect(await readAll(await write(fields, rows, options), options, fields)).toEqual(rows);
    }),
    200,
  );
});

test('text agrees with csv-parse, with the dialect detected', async () => {
  await check(
    fc.asyncProperty(textTable, fc.constantFrom(',', ';', '\t', '|'), async ({ fields, rows }, sep) => {
      const content = await write(fields, rows, { sep });
      const cast = (text, { quoting }) => (text === '' && !quoting ? null : text);
      const expected = parse(content, { delimiter: sep, record_delimiter: '\n', from: 2, cast });
      expect(expected).toEqual(rows.map((row) => row.map((value) => (value === null ? null : String(value)))));
      expect(await readAll(content, { inferSchema: false, skipBlankRows: false })).toEqual(expected);
    }),
    100,
  );
});

test('doubles are rounded correctly', async () => {
  const spelled = fc
    .tuple(fc.bigInt({ min: 0n, max: 10n ** 19n }), fc.nat(19), fc.integer({ min: -25, max: 25 }))
    .map(([value, point, exponent]) => {
      const text = String(value);
      return point % 3 === 0
        ? `${text[0]}.${text.slice(1)}0e${exponent}`
        : `${text.slice(0, point)}.${text.slice(point) || 0}`;
    });
  const halfway = ['9007199254740993', '9007199254740995', '4503599627370496.5', '4503599627370497.5'];
  const texts = [...fc.sample(spelled, { seed: 5, numRuns: 10_000 }), ...halfway];
  expect((await readAll(texts.join('\n'), { header: false }, fieldsOf([DOUBLE]))).flat()).toEqual(texts.map(Number));
});

test('a split at any offset gives the same rows, or is found out', async () => {
  let [tried, foundOut] = [0, 0];
  const dialects = fc.constantFrom({}, { lineSep: '\r\n' }, { escape: '\\' }, { lineSep: '\r' });
  await check(
    fc.asyncProperty(textTable, dialects, async ({ fields, rows }, options) => {
      const { splits, read } = await open(await write(fields, rows, options), options, fields);
      for (const whole of splits) {
        for (let cut = whole.start + 1; cut < whole.stop; cut++, tried++) {
          const second = { ...whole, start: cut, aligned: false, settled: false };
          const result = await read([{ ...whole, stop: cut }, second]).catch((error) => error);
          if (result.code === 'MALFORMED_RECORD_IN_PARSING.WRONG_GUESS') foundOut++;
          else expect(result).toEqual(rows);
        }
      }
    }),
    25,
  );
  expect(tried).toBeGreaterThan(2000);
  expect(foundOut / tried).toBeLessThan(0.05);
});

test('a truncated or altered file gives rows or a clear error', async () => {
  const edits = fc.array(fc.tuple(fc.nat(), fc.constantFrom(0, 10, 13, 34, 44, 59, 92, 0xc3, 0xfe, 0xff)), {
    maxLength: 4,
  });
  const modes = fc.constantFrom('FAILFAST', 'PERMISSIVE', 'DROPMALFORMED');
  await check(
    fc.asyncProperty(
      anyTable,
      edits,
      fc.nat(),
      modes,
      fc.boolean(),
      async ({ fields, rows }, changes, cut, mode, hasSchema) => {
        const bytes = await write(fields, rows, {});
        for (const [at, byte] of changes) bytes[at % bytes.length] = byte;
        const result = await readAll(
          bytes.subarray(0, cut % (bytes.length * 2)),
          { mode },
          hasSchema ? fields : undefined,
        ).catch((error) => error);
        if (Array.isArray(result)) return;
        expect(result).toBeInstanceOf(RiffleError);
        // With a guessed type or a lenient mode, no value may be refused.
        const allowed = mode === 'FAILFAST' ? (hasSchema ? /WITHOUT_SUGGESTION.*line \d+/ : /the record /) : /^$/;
        if (!/UNABLE_TO_INFER_SCHEMA|AMBIGUOUS_DATE/.test(result.code)) expect(result.message).toMatch(allowed);
      },
    ),
    250,
  );
});
