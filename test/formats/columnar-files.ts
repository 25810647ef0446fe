/** Reads and writes files through a format alone, with no engine. */
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { batchOf, rowsOf } from '../../src/core/batch.js';
import { Arena, Heap } from '../../src/core/memory/heap.js';
import type { HeapBatch } from '../../src/core/memory/heap-batch.js';
import { decodeBytes } from '../../src/core/nested-codec.js';
import type { FormatName, FormatOptions, ScanColumn, ScanFilter } from '../../src/core/source.js';
import type { DataType, Field } from '../../src/core/types.js';
import type { Value } from '../../src/core/values.js';
import type { Body } from '../../src/formats/format.js';
import { Options } from '../../src/formats/options.js';
import { valuesOf } from '../../src/formats/parquet/read/values.js';
import { localFile } from '../../src/formats/places/local-file.js';
import { withFile } from '../../src/formats/places/open.js';
import { loadFormat } from '../../src/formats/registry.js';

export const heap = new Heap();

/** Gives a new path each time, in a folder that goes when the test file ends. */
export function scratchPaths() {
  const folder = mkdtempSync(join(tmpdir(), 'riffle-columnar-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  let count = 0;
  return (extension: string) => join(folder, `${count++}.${extension}`);
}

function heapRows(types: DataType[], { rowCount, heapColumns }: HeapBatch): Value[][] {
  const columns = heapColumns.map(({ values, ends, base = 0, nulls = 0 }, index) => {
    const fixed = ends ? [] : valuesOf(heap, types[index], { count: rowCount, values, ends: 0 });
    const at = (offsets: number, row: number) => base + heap.i32[(offsets >> 2) + row];
    return Array.from({ length: rowCount }, (_, row) => {
      if (nulls && heap.u8[nulls + row]) return null;
      return ends ? decodeBytes(types[index], heap.u8, at(values, row), at(ends, row)) : fixed[row];
    });
  });
  return Array.from({ length: rowCount }, (_, row) => columns.map((column) => column[row]));
}

interface Reading {
  options?: FormatOptions;
  schema?: Field[];
  columns?: ScanColumn[];
  filters?: ScanFilter[];
  batchRows?: number;
  wantedSplits?: number;
}

/** Reads every supported column unless told otherwise. */
export async function readFiles(name: FormatName, paths: string[], reading: Reading = {}) {
  const { options = {}, schema, filters = [], batchRows = 2048, wantedSplits = 3 } = reading;
  const format = await loadFormat(name);
  const files = paths.map((path) => localFile(path));
  const table = await format.inspect({
    files,
    options: new Options(options),
    schema,
    timeZone: 'UTC',
    tempDir: tmpdir(),
  });
  const all =
    reading.columns ??
    table.fields.flatMap((field, ordinal) => (field.unsupported || field.partOf ? [] : [{ ...field, ordinal }]));
  const rows: Value[][] = [];
  const arena = new Arena(heap);
  let splits = 0;
  for (const [index, file] of files.entries()) {
    for (const split of structuredClone(await table.planSplits(index, { columns: all, filters, wantedSplits }))) {
      const columns = all.filter(({ ordinal }) => !split.absent?.includes(ordinal));
      const types = columns.map(({ type }) => type);
      const places = all.map((column) => columns.indexOf(column));
      splits++;
      await withFile(file, async (source) => {
        for await (const batch of format.read(split, source, { columns, filters, batchRows, arena })) {
          const read = 'heapColumns' in batch ? heapRows(types, batch) : rowsOf(types, batch);
          for (const row of read) rows.push(places.map((place) => row[place] ?? null));
        }
      }).finally(() => arena.release());
    }
  }
  return { ...table, fields: table.fields.filter(({ partOf }) => !partOf), columns: all, rows, splits };
}

/** Writes the rows as `bodyCount` bodies, in batches of uneven sizes. */
export async function writeRows(
  name: FormatName,
  path: string,
  fields: Field[],
  rows: Value[][],
  options: FormatOptions = {},
  bodyCount = 1,
) {
  const writer = await (await loadFormat(name)).writer({ fields, options: new Options(options), timeZone: 'UTC' });
  const types = fields.map(({ type }) => type);
  const parts = [writer.head()];
  let size = parts[0].length;
  const sink = {
    write(bytes: Uint8Array) {
      parts.push(new Uint8Array(bytes));
      size += bytes.length;
    },
  };
  const bodies: Body[] = [];
  for (let body = 0; body < bodyCount; body++) {
    const own = rows.slice(
      Math.floor((rows.length * body) / bodyCount),
      Math.floor((rows.length * (body + 1)) / bodyCount),
    );
    const [arena, offset] = [new Arena(heap), size];
    const encoder = writer.encoder(sink, arena);
    for (let first = 0, length = 1; first < own.length; first += length, length *= 3)
      encoder.write(batchOf(types, own.slice(first, first + length)));
    const summary = structuredClone(encoder.finish());
    bodies.push({ offset, bytes: size - offset, summary });
    arena.release();
  }
  writeFileSync(path, Buffer.concat([...parts, writer.tail(bodies)]));
  return path;
}
