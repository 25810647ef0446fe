/** Measures one column of a table that is being cached, and stores it as narrowly as that allows. */
import { totalRows } from '../../core/batch.js';
import { bytesOf } from '../../core/memory/copy.js';
import { Arena, type Heap } from '../../core/memory/heap.js';
import type { ColumnStatistics } from '../../core/statistics.js';
import { type DataType, isFloating, storageOf } from '../../core/types.js';
import type { Value } from '../../core/values.js';
import {
  type Bounds,
  type Dictionary,
  type Facts,
  factsOfType,
  I64_BOUNDS,
  isBytes,
} from '../../functions/compiled/datum.js';
import { packedFormat, plainFormat, type ValueFormat } from '../compiler/value-format.js';
import { engineKernel } from '../kernel.js';
import type { ColumnFormat, StoredVector } from '../stage.js';
import { type Chunk, concatenate, type LoadedChunk, withLoaded } from './chunks.js';
import { DictionaryBuilder, MAX_DICTIONARY_SIZE } from './dictionary-builder.js';

export interface ColumnToEncode {
  readonly type: DataType;
  readonly segments: readonly (readonly Chunk[])[];
}

export interface EncodedColumn {
  readonly format: ColumnFormat;
  readonly statistics: ColumnStatistics;
  /** One for each segment. */
  readonly vectors: readonly StoredVector[];
}

interface Encoding extends ColumnFormat {
  readonly statistics: ColumnStatistics;
  readonly store: (chunks: readonly Chunk[]) => StoredVector;
}

const SKETCH_REGISTERS = 4096;
const SMALL_DICTIONARY_SIZE = 16_384;

/** HyperLogLog, counting the empty registers instead while there are many. */
function estimateDistinct(registers: Uint8Array): number {
  const size = registers.length;
  const empty = registers.filter((rank) => rank === 0).length;
  const estimate = (0.7213 * size * size) / registers.reduce((sum, rank) => sum + 2 ** -rank, 0);
  return Math.round(estimate < 2.5 * size && empty > 0 ? size * Math.log(size / empty) : estimate);
}

export function encodeColumn(heap: Heap, { type, segments }: ColumnToEncode, checkpoint: () => void): EncodedColumn {
  const arena = new Arena(heap);
  try {
    const encoder = new ColumnEncoder(arena, type, segments.flat(), checkpoint);
    const { facts, format, statistics, store } = isBytes(type) ? encoder.forBytes() : encoder.forNumbers();
    const vectors = segments.map((chunks) => ({ ...store(chunks), nulls: storeNulls(chunks) }));
    return { format: { facts, format }, statistics, vectors };
  } finally {
    arena.release();
  }
}

class ColumnEncoder {
  private readonly sketch: number;
  private readonly nullCount: number;
  private readonly facts: Facts;

  constructor(
    private readonly arena: Arena,
    private readonly type: DataType,
    private readonly chunks: readonly Chunk[],
    private readonly checkpoint: () => void,
  ) {
    this.sketch = arena.allocateZeroed(SKETCH_REGISTERS);
    this.nullCount = chunks.reduce((sum, { vector }) => sum + countSet(vector.nulls), 0);
    this.facts = factsOfType(type, this.nullCount > 0);
  }

  forNumbers(): Encoding {
    const { arena, type, sketch } = this;
    const { heap } = arena;
    const plain = plainFormat(type);
    const found = arena.copyIn(BigInt64Array.of(I64_BOUNDS[1], I64_BOUNDS[0]));
    const { measureIntegers } = engineKernel(heap);
    const narrow = this.mapChunks(({ values, nulls, rowCount }) =>
      measureIntegers(values, plain.width, nulls, rowCount, found, sketch),
    );
    const [min, max] = heap.i64.subarray(found >> 3);
    const counts = this.counts();
    if (isFloating(type) || narrow.includes(0)) {
      const store = (chunks: readonly Chunk[]): StoredVector => ({
        values: concatenate(
          chunks,
          ({ rowCount }) => rowCount * plain.width,
          ({ vector }, put) => put(bytesOf(vector.values)),
        ),
      });
      return {
        facts: this.facts,
        format: plain,
        statistics: { ...counts, ...(isFloating(type) && this.floatBounds()) },
        store,
      };
    }
    const bounds: Bounds = min <= max ? [min, max] : [0n, 0n];
    const facts = { ...this.facts, bounds };
    const format = packedFormat(facts);
    const asValue = (bound: bigint): Value =>
      type.kind === 'boolean' ? bound !== 0n : storageOf(type) === 'i32' ? Number(bound) : bound;
    const distinctCount = Math.min(counts.distinctCount, Number(bounds[1] - bounds[0]) + 1);
    const statistics = min <= max ? { ...counts, distinctCount, min: asValue(min), max: asValue(max) } : counts;
    return { facts, format, statistics, store: this.packing(format, plain.width, ({ values }) => values) };
  }

  forBytes(): Encoding {
    const { arena, type, sketch } = this;
    const { measureStrings } = engineKernel(arena.heap);
    this.mapChunks(({ values, bytes, nulls, rowCount }) => measureStrings(values, bytes, nulls, rowCount, sketch));
    const totalBytes = this.chunks.reduce((sum, chunk) => sum + byteCount(chunk), 0);
    const statistics = {
      ...this.counts(),
      averageBytes: totalBytes / Math.max(1, totalRows(this.chunks) - this.nullCount),
    };
    const plain = { facts: this.facts, format: plainFormat(type), statistics, store: storePlainBytes };
    // Strings that hardly repeat are read faster in row order than through a dictionary.
    const mostCodes = Math.min(MAX_DICTIONARY_SIZE, Math.max(SMALL_DICTIONARY_SIZE, totalRows(this.chunks) / 2));
    if (type.kind !== 'string' || statistics.distinctCount > mostCodes || statistics.distinctCount === 0) return plain;

    const builder = new DictionaryBuilder(arena, statistics.distinctCount, totalBytes);
    const fits = this.chunks.every((chunk) =>
      withLoaded(arena.heap, chunk, (loaded) => builder.number(loaded) !== undefined),
    );
    if (!fits) return plain;
    const dictionary = builder.sort();
    const facts = { ...this.facts, dictionary };
    const format = packedFormat(facts);
    const known = {
      distinctCount: dictionary.size,
      min: entryOf(dictionary, 0),
      max: entryOf(dictionary, dictionary.size - 1),
    };
    return {
      facts,
      format,
      statistics: { ...statistics, ...known },
      store: this.packing(format, 4, (loaded) => builder.encode(loaded)),
    };
  }

  private mapChunks<Result>(use: (loaded: LoadedChunk) => Result): Result[] {
    return this.chunks.map((chunk) => {
      this.checkpoint();
      return withLoaded(this.arena.heap, chunk, use);
    });
  }

  private counts(): { nullCount: number; distinctCount: number } {
    const { nullCount, sketch } = this;
    const estimate = estimateDistinct(this.arena.heap.u8.subarray(sketch, sketch + SKETCH_REGISTERS));
    return { nullCount, distinctCount: Math.min(estimate, totalRows(this.chunks) - nullCount) };
  }

  private floatBounds(): ColumnStatistics {
    let [min, max] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
    for (const { rowCount, vector } of this.chunks) {
      const values = vector.values as Float64Array;
      for (let row = 0; row < rowCount; row++) {
        if (vector.nulls?.[row]) continue;
        if (values[row] < min) min = values[row];
        if (values[row] > max) max = values[row];
      }
    }
    return min <= max ? { min, max } : {};
  }

  /** Stores integers of `width` bytes, whose address `integersOf` gives, in a narrower format. */
  private packing(format: ValueFormat, width: number, integersOf: (loaded: LoadedChunk) => number): Encoding['store'] {
    const { heap } = this.arena;
    const sizeOf = ({ rowCount }: Chunk): number => rowCount * format.width;
    const pack = (loaded: LoadedChunk): Uint8Array => {
      this.checkpoint();
      const address = integersOf(loaded);
      engineKernel(heap).packIntegers(address, width, loaded.nulls, loaded.rowCount, format.bias, format.width);
      return heap.u8.subarray(address, address + sizeOf(loaded));
    };
    return (chunks) => ({
      values: concatenate(chunks, sizeOf, (chunk, put) => withLoaded(heap, chunk, (loaded) => put(pack(loaded)))),
    });
  }
}

function countSet(flags: Uint8Array = new Uint8Array(0)): number {
  let count = 0;
  for (let row = 0; row < flags.length; row++) count += flags[row];
  return count;
}

const byteCount = ({ vector }: Chunk): number => vector.bytes?.length ?? 0;

const entryOf = ({ bytes, offsets }: Dictionary, code: number): string =>
  Buffer.from(bytes.buffer).toString('utf8', offsets[code], offsets[code + 1]);

function storeNulls(chunks: readonly Chunk[]): Uint8Array | undefined {
  if (!chunks.some(({ vector }) => vector.nulls)) return undefined;
  return concatenate(
    chunks,
    ({ rowCount }) => rowCount,
    ({ vector }, put) => vector.nulls && put(vector.nulls),
  );
}

function storePlainBytes(chunks: readonly Chunk[]): StoredVector {
  const values = new Int32Array(new SharedArrayBuffer((totalRows(chunks) + 1) * 4));
  let first = 0;
  for (const { rowCount, vector } of chunks) {
    const [base, offsets] = [values[first], vector.values as Int32Array];
    for (let row = 1; row <= rowCount; row++) values[first + row] = base + offsets[row];
    first += rowCount;
  }
  return { values, bytes: concatenate(chunks, byteCount, ({ vector }, put) => put(vector.bytes as Uint8Array)) };
}
