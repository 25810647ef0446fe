import { sharedCopy } from '../../core/memory/copy.js';
import type { Arena } from '../../core/memory/heap.js';
import type { Dictionary } from '../../functions/compiled/datum.js';
import { engineKernel } from '../kernel.js';
import type { LoadedChunk } from './chunks.js';

/** Every worker keeps a copy of a dictionary that it uses. */
export const MAX_DICTIONARY_SIZE = 1 << 18;
const MAX_DICTIONARY_BYTES = 16 * 2 ** 20;

/** Numbers a column's distinct strings, first as they come and then in sorted order. */
export class DictionaryBuilder {
  private readonly slotCount: number;
  private readonly slots: number;
  private readonly ends: number;
  private readonly pool: number;
  private readonly poolBytes: number;
  private readonly maxSize: number;
  private size = 0;
  private ranks = new Int32Array(0);

  constructor(
    private readonly arena: Arena,
    expectedSize: number,
    totalBytes: number,
  ) {
    this.maxSize = Math.min(MAX_DICTIONARY_SIZE, expectedSize * 2 + 16);
    this.poolBytes = Math.min(MAX_DICTIONARY_BYTES, totalBytes);
    this.slotCount = 2 ** Math.ceil(Math.log2(this.maxSize * 2));
    this.slots = arena.allocateZeroed(this.slotCount * 4);
    this.ends = arena.allocateZeroed((this.maxSize + 1) * 4);
    this.pool = arena.allocate(this.poolBytes);
  }

  /** Gives the address of the chunk's codes, or undefined if the dictionary would be too large. */
  number({ values, bytes, nulls, rowCount, arena }: LoadedChunk): number | undefined {
    const codes = arena.allocate(rowCount * 4);
    const table = [this.slots, this.slotCount - 1, this.ends, this.pool, this.poolBytes, this.size, this.maxSize];
    this.size = engineKernel(arena.heap).numberStrings(values, bytes, nulls, rowCount, codes, ...table);
    return this.size < 0 ? undefined : codes;
  }

  /** Call it after every chunk was numbered once. */
  sort(): Dictionary {
    const { size, pool } = this;
    const { heap } = this.arena;
    const { hashBytes } = engineKernel(heap);
    const ends = heap.i32.subarray(this.ends >> 2);
    // As Latin-1, strings sort by their bytes.
    const texts = Array.from({ length: size }, (_, code) =>
      heap.u8.toString('latin1', pool + ends[code], pool + ends[code + 1]),
    );
    const order = texts.map((_, code) => code).sort((left, right) => (texts[left] < texts[right] ? -1 : 1));
    const offsets = new Int32Array(new SharedArrayBuffer((size + 1) * 4));
    const hashes = new BigInt64Array(new SharedArrayBuffer(size * 8));
    this.ranks = new Int32Array(size);
    for (const [rank, code] of order.entries()) {
      this.ranks[code] = rank;
      offsets[rank + 1] = offsets[rank] + texts[code].length;
      hashes[rank] = hashBytes(pool + ends[code], texts[code].length);
    }
    const bytes = sharedCopy(Buffer.from(order.map((code) => texts[code]).join(''), 'latin1'));
    return { id: crypto.randomUUID(), size, offsets, bytes, hashes };
  }

  /** After `sort`: gives the address of the chunk's final codes. */
  encode(chunk: LoadedChunk): number {
    const address = this.number(chunk) as number;
    const codes = this.arena.heap.i32.subarray(address >> 2, (address >> 2) + chunk.rowCount);
    for (let row = 0; row < codes.length; row++) codes[row] = this.ranks[codes[row]];
    return address;
  }
}
