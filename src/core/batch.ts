import { decodeBytes, encodeBytes } from './nested-codec.js';
import { type DataType, type Storage, storageOf } from './types.js';
import type { Value } from './values.js';

export type NumberArray = Int32Array | BigInt64Array | Float32Array | Float64Array;

/**
 * One column of a batch, in Arrow's layout except that NULLs take a byte each, not a bit.
 * `values` follows `storageOf(type)`: an `i128` is two entries, low half first; for `bytes` it holds
 * rows + 1 offsets into `bytes`, the first of which need not be 0. What lies under a NULL is unspecified.
 */
export interface Vector {
  readonly values: NumberArray;
  readonly bytes?: Uint8Array;
  /** 1 where the row is NULL. Absent when none is. */
  readonly nulls?: Uint8Array;
}

export interface Batch {
  readonly rowCount: number;
  readonly columns: readonly Vector[];
}

export function allocateValues(storage: Storage, rowCount: number): NumberArray {
  switch (storage) {
    case 'i32':
      return new Int32Array(rowCount);
    case 'i64':
      return new BigInt64Array(rowCount);
    case 'i128':
      return new BigInt64Array(rowCount * 2);
    case 'f32':
      return new Float32Array(rowCount);
    case 'f64':
      return new Float64Array(rowCount);
    case 'bytes':
      return new Int32Array(rowCount + 1);
  }
}

/** A function that gives the vector's value at a row. */
export function vectorReader(vector: Vector, type: DataType): (row: number) => Value {
  const read = presentValueReader(vector, type);
  const { nulls } = vector;
  return nulls ? (row) => (nulls[row] ? null : read(row)) : read;
}

function presentValueReader({ values, bytes }: Vector, type: DataType): (row: number) => Value {
  if (type.kind === 'void') return () => null;
  if (type.kind === 'boolean') return (row) => values[row] !== 0;
  if (bytes) {
    const offsets = values as Int32Array;
    const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    return (row) => decodeBytes(type, buffer, offsets[row], offsets[row + 1]);
  }
  if (storageOf(type) !== 'i128') return (row) => values[row];
  const halves = values as BigInt64Array;
  return (row) => (halves[row * 2 + 1] << 64n) | BigInt.asUintN(64, halves[row * 2]);
}

export function vectorOf(type: DataType, items: readonly Value[]): Vector {
  const storage = storageOf(type);
  const values = allocateValues(storage, items.length);
  const nulls = items.includes(null) ? Uint8Array.from(items, (item) => Number(item === null)) : undefined;
  if (storage === 'bytes') return { values, nulls, bytes: packBytes(type, items, values as Int32Array) };
  for (let row = 0; row < items.length; row++) {
    const item = items[row];
    if (item === null) continue;
    if (storage === 'i128') {
      values[row * 2] = item as bigint;
      values[row * 2 + 1] = (item as bigint) >> 64n;
    } else values[row] = item as number | bigint;
  }
  return { values, nulls };
}

function packBytes(type: DataType, items: readonly Value[], offsets: Int32Array): Uint8Array {
  let buffer = Buffer.allocUnsafeSlow(items.length * 8 + 64);
  let end = 0;
  for (let row = 0; row < items.length; row++) {
    const item = items[row];
    if (item !== null) {
      const content = typeof item === 'string' ? item : encodeBytes(type, item);
      const most = typeof content === 'string' ? content.length * 3 : content.length;
      if (end + most > buffer.length) {
        const larger = Buffer.allocUnsafeSlow((end + most) * 2);
        buffer.copy(larger, 0, 0, end);
        buffer = larger;
      }
      if (typeof content === 'string') end += writeUtf8(buffer, end, content);
      else {
        buffer.set(content, end);
        end += content.length;
      }
    }
    offsets[row + 1] = end;
  }
  return new Uint8Array(buffer.buffer, 0, end);
}

/** Writes text where there is room for it, and gives its length in bytes. */
export function writeUtf8(buffer: Buffer, at: number, text: string): number {
  // A native call costs more than this loop for short ASCII text.
  if (text.length > 32) return buffer.write(text, at);
  for (let index = 0; index < text.length; index++) {
    const unit = text.charCodeAt(index);
    if (unit > 0x7f) return buffer.write(text, at);
    buffer[at + index] = unit;
  }
  return text.length;
}

export function batchOf(types: readonly DataType[], rows: readonly (readonly Value[])[]): Batch {
  const columnAt = (ordinal: number): Value[] => rows.map((row) => row[ordinal]);
  return { rowCount: rows.length, columns: types.map((type, ordinal) => vectorOf(type, columnAt(ordinal))) };
}

export function rowsOf(types: readonly DataType[], batch: Batch): Value[][] {
  const readers = batch.columns.map((vector, ordinal) => vectorReader(vector, types[ordinal]));
  return Array.from({ length: batch.rowCount }, (_, row) => readers.map((read) => read(row)));
}

/** Rows `start` to `end`, exclusive, sharing the batch's memory. */
export function sliceBatch(types: readonly DataType[], batch: Batch, start: number, end: number): Batch {
  const columns = batch.columns.map(({ values, bytes, nulls }, ordinal): Vector => {
    const entries = storageOf(types[ordinal]) === 'i128' ? 2 : 1;
    const last = end * entries + (bytes ? 1 : 0);
    return { values: values.subarray(start * entries, last), bytes, nulls: nulls?.subarray(start, end) };
  });
  return { rowCount: end - start, columns };
}

export const totalRows = (parts: readonly { readonly rowCount: number }[]): number =>
  parts.reduce((sum, { rowCount }) => sum + rowCount, 0);
