/** Encodes one leaf of one row group. */
import type { Arena } from '../../../core/memory/heap.js';
import { isFloating, STORAGE_WIDTH, storageOf } from '../../../core/types.js';
import { Block } from '../../codecs/block.js';
import type { Compress } from '../../codecs/compress.js';
import type { ByteSink } from '../../format.js';
import { bitWidth, Encoding, PageType, Physical } from '../constants.js';
import { type Kernel, kernelOf } from '../kernel.js';
import type { Entries } from '../read/values.js';
import { encodeThrift, type WrittenStruct } from '../thrift.js';
import type { WrittenLeaf } from './schema.js';
import type { LeafData } from './shred.js';

/** Plain data for the footer. */
export interface WrittenChunk {
  storedBytes: number;
  plainBytes: number;
  /** The stored size of the dictionary page, or 0. */
  dictionaryBytes: number;
  dataPages: number;
  valueCount: number;
  nullCount: number;
  distinctCount?: number;
  textBytes?: number;
  bounds?: readonly Uint8Array[];
}

const PAGE_VALUES = 32_768;
/** A dictionary is used if each entry serves this many values on average. */
const DICTIONARY_USES = 3;
/** So few strings get one anyway, lest a short last row group be the only one without. */
const FEW_STRINGS = 256;
const LONGEST_BOUND = 256;

const codeBytes = (count: number, width: number): number => Math.ceil((count * (width + 1)) / 8) + 72;

export class ChunkWriter {
  private readonly kernel: Kernel;
  private readonly page: Block;
  private readonly width: number;
  private readonly written: WrittenChunk = {
    storedBytes: 0,
    plainBytes: 0,
    dictionaryBytes: 0,
    dataPages: 0,
    valueCount: 0,
    nullCount: 0,
  };

  constructor(
    private readonly arena: Arena,
    private readonly sink: ByteSink,
    private readonly compress: Compress,
    private readonly leaf: WrittenLeaf,
  ) {
    this.kernel = kernelOf(arena.heap);
    this.page = new Block(arena);
    this.width = leaf.physical === Physical.Int32 ? 4 : STORAGE_WIDTH[storageOf(leaf.type)];
  }

  write(data: LeafData, tryDictionary: boolean): WrittenChunk {
    const { kernel, written } = this;
    const { entries } = data;
    if (this.width < STORAGE_WIDTH[storageOf(this.leaf.type)]) kernel.narrowIntegers(entries.values, entries.count);
    const coded = tryDictionary ? this.number(entries) : undefined;
    if (coded) {
      const { dictionary } = coded;
      const start = this.page.reserve(this.plainBytes(dictionary));
      this.writePage(this.encodePlain(dictionary, start), {
        1: PageType.Dictionary,
        7: { 1: dictionary.count, 2: Encoding.Plain },
      });
      written.dictionaryBytes = written.storedBytes;
    }
    this.writeDataPages(data, coded);
    return {
      ...written,
      valueCount: data.count,
      nullCount: data.count - entries.count,
      distinctCount: coded?.dictionary.count,
      textBytes: entries.ends ? kernel.totalLength(entries.values, entries.ends, entries.count) : undefined,
      bounds: this.boundsOf(coded?.dictionary ?? entries),
    };
  }

  private number({ count, values, ends }: Entries): { dictionary: Entries; codes: number } | undefined {
    const { arena, kernel, width } = this;
    const most = Math.max(Math.floor(count / DICTIONARY_USES), ends ? Math.min(count, FEW_STRINGS) : 0);
    if (most === 0 || width === 16 || this.leaf.physical === Physical.Boolean) return undefined;
    const slotBits = bitWidth(most) + 1;
    const [slots, distinct, codes] = [
      arena.allocateZeroed(4 << slotBits),
      arena.allocate(most * 8),
      arena.allocate(count * 4),
    ];
    const size = (ends ? kernel.numberStrings : kernel.numberValues)(
      values,
      ends || width,
      count,
      slots,
      slotBits,
      most,
      distinct,
      codes,
    );
    return size < 0
      ? undefined
      : { dictionary: { count: size, values: distinct, ends: ends && distinct + most * 4 }, codes };
  }

  private writeDataPages(
    { count, repetitions, definitions, entries }: LeafData,
    coded?: { dictionary: Entries; codes: number },
  ): void {
    const { kernel, leaf } = this;
    const { heap } = this.arena;
    const codeWidth = coded ? Math.max(1, bitWidth(coded.dictionary.count - 1)) : 0;
    for (let first = 0, used = 0; first < count; ) {
      let end = Math.min(count, first + PAGE_VALUES);
      while (repetitions && end < count && heap.i32[(repetitions >> 2) + end] > 0) end++;
      const length = end - first;
      const present = definitions ? kernel.countEqual(definitions + first * 4, length, leaf.defined) : length;
      const values = this.slice(entries, used, present);
      const levelBytes = codeBytes(length, bitWidth(leaf.depth)) + codeBytes(length, bitWidth(leaf.defined));
      let output = this.page.reserve(levelBytes + (coded ? codeBytes(present, codeWidth) : this.plainBytes(values)));
      if (repetitions) output = this.encodeLevels(repetitions + first * 4, length, leaf.depth, output);
      output = this.encodeLevels(definitions && definitions + first * 4, length, leaf.defined, output);
      if (coded) {
        heap.u8[output] = codeWidth;
        output = kernel.encodeCodes(coded.codes + used * 4, present, codeWidth, output + 1);
      } else output = this.encodePlain(values, output);
      const encoding = coded ? Encoding.Dictionary : Encoding.Plain;
      this.writePage(output, { 1: PageType.Data, 5: { 1: length, 2: encoding, 3: Encoding.Runs, 4: Encoding.Runs } });
      this.written.dataPages++;
      first = end;
      used += present;
    }
  }

  private slice({ values, ends }: Entries, first: number, count: number): Entries {
    return { count, values: values + first * this.width, ends: ends && ends + first * 4 };
  }

  /** With no `levels`, all are `largest`. */
  private encodeLevels(levels: number, count: number, largest: number, target: number): number {
    const { kernel } = this;
    const start = target + 4;
    const end = levels
      ? kernel.encodeCodes(levels, count, bitWidth(largest), start)
      : kernel.encodeRepeat(largest, count, bitWidth(largest), start);
    this.arena.heap.u8.writeInt32LE(end - start, target);
    return end;
  }

  private plainBytes({ count, values, ends }: Entries): number {
    return count * this.width + (ends ? this.kernel.totalLength(values, ends, count) : 0);
  }

  private encodePlain({ count, values, ends }: Entries, target: number): number {
    const { kernel, width } = this;
    if (ends) return kernel.encodeStrings(values, ends, count, target);
    if (this.leaf.physical === Physical.Boolean) return kernel.packBits(values, count, 1, target);
    if (width === 16) return kernel.encodeBigEndian(values, count, target);
    this.arena.heap.u8.copyWithin(target, values, values + count * width);
    return target + count * width;
  }

  private writePage(end: number, details: WrittenStruct): void {
    const plainBytes = end - this.page.address;
    const stored = this.compress(this.page.address, plainBytes);
    const header = encodeThrift({ ...details, 2: plainBytes, 3: stored.length });
    this.written.storedBytes += header.length + stored.length;
    this.written.plainBytes += header.length + plainBytes;
    this.sink.write(header);
    this.sink.write(stored);
  }

  /** None if a value is NaN, on which readers disagree. */
  private boundsOf(entries: Entries): Uint8Array[] | undefined {
    const { arena, kernel, width } = this;
    const { count, values, ends } = entries;
    const floating = isFloating(this.leaf.type);
    if (count === 0) return undefined;
    const found = arena.allocate(8);
    if (ends) kernel.findStringExtremes(values, ends, count, found);
    else if (!kernel.findExtremes(values, width, floating, count, found)) return undefined;
    const bounds = [0, 1].map((side) => {
      const bound = this.slice(entries, arena.heap.i32[(found >> 2) + side], 1);
      const start = this.page.reserve(this.plainBytes(bound));
      return new Uint8Array(arena.heap.u8.subarray(start + (ends ? 4 : 0), this.encodePlain(bound, start)));
    });
    for (const [side, bytes] of bounds.entries()) {
      // A bound of zero takes in both zeros.
      const isZero = floating && bytes.every((byte, index) => byte === 0 || (byte === 0x80 && index === width - 1));
      if (isZero) bytes[width - 1] = side === 0 ? 0x80 : 0;
    }
    return bounds.every(({ length }) => length <= LONGEST_BOUND) ? bounds : undefined;
  }
}
