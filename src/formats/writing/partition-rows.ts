/** Sorts the rows of a batch into their `key=value` folders. */
import { allocateValues, type Batch, sliceBatch, type Vector, vectorReader } from '../../core/batch.js';
import { type Zone, zoneOf } from '../../core/time/zones.js';
import { type DataType, type Field, STORAGE_WIDTH, storageOf } from '../../core/types.js';
import type { Value } from '../../core/values.js';
import { Options } from '../options.js';
import { partitionFolder } from '../places/partitions.js';
import { textPrinter } from '../value-text.js';
import type { JobSpec } from './spec.js';

const wordsOf = (view: ArrayBufferView): Int32Array =>
  new Int32Array(view.buffer, view.byteOffset, view.byteLength / 4);

function reordered({ values, bytes, nulls }: Vector, type: DataType, order: Int32Array): Vector {
  const storage = storageOf(type);
  const copy = { values: allocateValues(storage, order.length), nulls: nulls?.map((_, row) => nulls[order[row]]) };
  const [from, to] = [wordsOf(values), wordsOf(copy.values)];
  if (!bytes) {
    const width = STORAGE_WIDTH[storage] / 4;
    for (let row = 0; row < order.length; row++) {
      for (let word = 0; word < width; word++) to[row * width + word] = from[order[row] * width + word];
    }
    return copy;
  }
  const content = new Uint8Array(from[order.length] - from[0]);
  let end = 0;
  for (let row = 0; row < order.length; row++) {
    for (let at = from[order[row]], last = from[order[row] + 1]; at < last; at++) content[end++] = bytes[at];
    to[row + 1] = end;
  }
  return { ...copy, bytes: content };
}

/** A folder, and those below it by the value of the next key. */
interface Folder {
  readonly path: string;
  readonly below: Map<Value, Folder>;
}

function folderBelow(parent: Folder, { name, type }: Field, value: Value, zone: Zone): Folder {
  let folder = parent.below.get(value);
  if (!folder) {
    const text = value === null ? null : (textPrinter(type, zone)?.(value) ?? null);
    folder = { path: `${parent.path}${partitionFolder(name, text)}/`, below: new Map() };
    parent.below.set(value, folder);
  }
  return folder;
}

/** Makes a function that gives each folder's rows, in their order and without the key columns. */
export function rowPartitioner({ fields, keys, options, timeZone }: JobSpec): (batch: Batch) => [string, Batch][] {
  const zone = zoneOf(new Options(options).text('timeZone') ?? timeZone);
  const root: Folder = { path: '', below: new Map() };
  const kept = [...fields.keys()].filter((ordinal) => !keys.includes(ordinal));
  const types = kept.map((ordinal) => fields[ordinal].type);
  return ({ rowCount, columns }) => {
    const readers = keys.map((ordinal) => vectorReader(columns[ordinal], fields[ordinal].type));
    const groups = new Map<string, number[]>();
    for (let row = 0; row < rowCount; row++) {
      let folder = root;
      for (let key = 0; key < keys.length; key++)
        folder = folderBelow(folder, fields[keys[key]], readers[key](row), zone);
      const rows = groups.get(folder.path);
      if (rows) rows.push(row);
      else groups.set(folder.path, [row]);
    }
    const order = new Int32Array(rowCount);
    let end = 0;
    const ranges = Array.from(groups, ([path, rows]) => {
      order.set(rows, end);
      end += rows.length;
      return { path, start: end - rows.length, end };
    });
    const arrange = (ordinal: number): Vector =>
      groups.size === 1 ? columns[ordinal] : reordered(columns[ordinal], fields[ordinal].type, order);
    const sorted = { rowCount, columns: kept.map(arrange) };
    return ranges.map(({ path, start, end }) => [path, sliceBatch(types, sorted, start, end)]);
  };
}
