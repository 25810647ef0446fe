/** Statistics of rows that are in memory. */
import { type Batch, totalRows, type Vector, vectorReader } from './batch.js';
import type { ColumnStatistics, TableStatistics } from './statistics.js';
import { type DataType, storageOf } from './types.js';
import { type Value, type ValueKey, valueKey } from './values.js';

/** A sample has at most this many rows, and this share of a small table. */
const SAMPLE_ROWS = 2000;
const SAMPLE_SHARE = 1 / 16;
const LEAST_SAMPLE_ROWS = 64;

export function statisticsOf(types: readonly DataType[], batches: readonly Batch[]): TableStatistics {
  const rowCount = totalRows(batches);
  const columns = types.map((type, ordinal) => {
    const parts = batches.map((batch) => ({ vector: batch.columns[ordinal], rowCount: batch.rowCount }));
    return { ...boundsOf(type, parts), nullCount: countNulls(parts), ...estimatesOf(type, parts, rowCount) };
  });
  return { rowCount, exact: true, columns };
}

interface Part {
  readonly vector: Vector;
  readonly rowCount: number;
}

function countNulls(parts: readonly Part[]): number {
  let count = 0;
  for (const { vector, rowCount } of parts) {
    if (vector.nulls) for (let row = 0; row < rowCount; row++) count += vector.nulls[row];
  }
  return count;
}

function boundsOf(type: DataType, parts: readonly Part[]): { min?: Value; max?: Value } {
  const storage = storageOf(type);
  if (storage === 'bytes' || storage === 'i128' || type.kind === 'boolean' || type.kind === 'void') return {};
  let min = Number.POSITIVE_INFINITY;
  let max = Number.NEGATIVE_INFINITY;
  for (const { vector, rowCount } of parts) {
    const { values, nulls } = vector;
    // Reading the halves avoids making a bigint for each row.
    const halves = storage === 'i64' ? new Int32Array(values.buffer, values.byteOffset, rowCount * 2) : undefined;
    for (let row = 0; row < rowCount; row++) {
      if (nulls?.[row]) continue;
      const value = halves ? halves[row * 2 + 1] * 2 ** 32 + (halves[row * 2] >>> 0) : (values[row] as number);
      if (value < min) min = value;
      if (value > max) max = value;
    }
  }
  if (min > max) return {};
  if (storage !== 'i64') return { min, max };
  return Number.isSafeInteger(min) && Number.isSafeInteger(max) ? { min: BigInt(min), max: BigInt(max) } : {};
}

/** Values that a sample holds just once stand for those that it missed. */
function estimatesOf(type: DataType, parts: readonly Part[], rows: number): ColumnStatistics {
  const step = Math.max(1, Math.floor(rows / Math.min(SAMPLE_ROWS, LEAST_SAMPLE_ROWS + rows * SAMPLE_SHARE)));
  const seen = new Map<ValueKey, number>();
  let sampled = 0;
  let bytes = 0;
  for (const { vector, rowCount } of parts) {
    const read = vectorReader(vector, type);
    for (let start = 0; start < rowCount; start += step, sampled++) {
      // An uneven stride, so that periodic data does not look constant.
      const key = valueKey(read(Math.min(rowCount - 1, start + ((Math.imul(sampled, 0x9e3779b1) >>> 8) % step))));
      if (key !== null) seen.set(key, (seen.get(key) ?? 0) + 1);
    }
    if (vector.bytes) bytes += Number(vector.values[rowCount]) - Number(vector.values[0]);
  }
  if (sampled === 0) return { distinctCount: 0 };
  let singles = 0;
  for (const count of seen.values()) if (count === 1) singles++;
  const distinctCount = Math.min(
    rows,
    Math.round((sampled * seen.size) / (sampled - singles + (singles * sampled) / rows)),
  );
  return storageOf(type) === 'bytes' ? { distinctCount, averageBytes: bytes / rows } : { distinctCount };
}
