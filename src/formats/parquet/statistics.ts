/** A column's statistics from those of its chunks. */
import type { ColumnStatistics } from '../../core/statistics.js';
import { type DataType, storageOf } from '../../core/types.js';
import { compareValues, integerLimits, type Value } from '../../core/values.js';
import type { Chunk } from './footer.js';

/** A dictionary whose entries are each used this often is taken to have seen them all. */
const SATURATED = 32;
/** A string's length is stored before it. */
const LENGTH_BYTES = 4;

const sumOf = (chunks: readonly Chunk[], count: (chunk: Chunk) => number | undefined): number | undefined => {
  const sum = chunks.reduce((total, chunk) => total + (count(chunk) ?? Number.NaN), 0);
  return Number.isNaN(sum) ? undefined : sum;
};

const presentIn = ({ valueCount, nullCount = 0 }: Chunk): number => valueCount - nullCount;

/** The number of equally likely values of which `draws` random draws are expected to show `seen`. */
function populationOf(seen: number, draws: number, most: number): number {
  let [low, high] = [seen, most];
  while (high > low * 1.01) {
    const middle = Math.sqrt(low * high);
    if (middle * -Math.expm1(-draws / middle) < seen) low = middle;
    else high = middle;
  }
  return high;
}

/** Undefined where the bounds and the row count say as much. */
function estimateDistinct(type: DataType, chunks: readonly Chunk[]): number | undefined {
  const counted = chunks.filter(({ distinctCount = 0 }) => distinctCount > 0);
  if (counted.length === 0) return undefined;
  const sample = counted.reduce((best, chunk) =>
    (chunk.distinctCount as number) > (best.distinctCount as number) ? chunk : best,
  );
  const seen = sample.distinctCount as number;
  const draws = presentIn(sample);
  const rows = sumOf(chunks, presentIn) as number;
  const steps = chunks.slice(1).map(({ min }, index) => {
    const { max } = chunks[index];
    return min === undefined || max === undefined ? -1 : Math.sign(compareValues(min, max));
  });
  const isSorted = steps.filter((step) => step >= 0).length >= steps.length * 0.8;
  if (isSorted) return Math.max(seen, (seen * rows) / draws - steps.filter((step) => step === 0).length);
  if (seen * SATURATED < draws) return seen;
  // Keys often come in runs, which a single chunk takes for a small population.
  return integerLimits(type) && type.kind !== 'decimal' ? undefined : populationOf(seen, draws, rows);
}

function averageBytesOf(chunks: readonly Chunk[]): number | undefined {
  const plainBytes = (chunk: Chunk): number | undefined =>
    chunk.textBytes ?? (chunk.isCoded ? undefined : chunk.plainBytes - LENGTH_BYTES * presentIn(chunk));
  const bytes = sumOf(chunks, plainBytes);
  return bytes !== undefined && bytes > 0 ? bytes / (sumOf(chunks, presentIn) as number) : undefined;
}

/** For a flat column. `absentRows` are those of files that lack it. */
export function columnStatistics(type: DataType, all: readonly Chunk[], absentRows: number): ColumnStatistics {
  const nullCount = sumOf(all, (chunk) => chunk.nullCount);
  const chunks = all.filter((chunk) => presentIn(chunk) > 0);
  const isBounded = chunks.length > 0 && chunks.every(({ min }) => min !== undefined);
  const extreme = (pick: 'min' | 'max', sign: number): Value =>
    chunks
      .map((chunk) => chunk[pick] as Value)
      .reduce((best, value) => (compareValues(value, best) * sign > 0 ? value : best));
  const distinctCount = estimateDistinct(type, chunks);
  return {
    min: isBounded ? extreme('min', -1) : undefined,
    max: isBounded ? extreme('max', 1) : undefined,
    nullCount: nullCount === undefined ? undefined : nullCount + absentRows,
    distinctCount: distinctCount && Math.round(distinctCount),
    averageBytes: storageOf(type) === 'bytes' ? averageBytesOf(chunks) : undefined,
  };
}
