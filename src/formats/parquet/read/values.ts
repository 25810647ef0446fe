/** A page's values, from their encoding and physical type to the engine's storage. */
import { allocateValues, type Vector, vectorOf, vectorReader } from '../../../core/batch.js';
import { notImplemented } from '../../../core/errors.js';
import { bytesOf } from '../../../core/memory/copy.js';
import type { Arena, Heap } from '../../../core/memory/heap.js';
import { decodeBytes } from '../../../core/nested-codec.js';
import { BINARY, type DataType, STORAGE_WIDTH, storageOf } from '../../../core/types.js';
import type { Value } from '../../../core/values.js';
import { Block } from '../../codecs/block.js';
import { check } from '../../codecs/damage.js';
import { halfToNumber } from '../../codecs/half-float.js';
import { type Converter, converterOf, unchanged } from '../../columnar/convert.js';
import { Encoding, Physical } from '../constants.js';
import { CODES_MARGIN, CURSOR_BYTES, type Kernel, kernelOf } from '../kernel.js';
import type { Leaf } from '../schema.js';
import type { Stretch } from './pages.js';

/** Values without NULLs. Strings have their addresses in `values` and `ends`, and then an empty one. */
export interface Entries {
  readonly count: number;
  readonly values: number;
  /** 0 for values of a fixed size. */
  readonly ends: number;
}

const SHORT = 'a page holds fewer values than it says';
const TOO_LARGE = 'a value is too large for its type';

export function valuesOf(heap: Heap, type: DataType, { count, values, ends }: Entries): Value[] {
  const items = new Array<Value>(count);
  if (ends) {
    const { u8, i32 } = heap;
    for (let index = 0; index < count; index++)
      items[index] = decodeBytes(type, u8, i32[(values >> 2) + index], i32[(ends >> 2) + index]);
    return items;
  }
  const copy = allocateValues(storageOf(type), count);
  bytesOf(copy).set(heap.u8.subarray(values, values + copy.byteLength));
  const read = vectorReader({ values: copy }, type);
  for (let index = 0; index < count; index++) items[index] = read(index);
  return items;
}

const RARE_TYPES: Readonly<Record<string, (bytes: Buffer) => Value>> = {
  half: (bytes) => halfToNumber(bytes.readUInt16LE()),
  uuid: (bytes) => bytes.toString('hex').replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-'),
  interval: (bytes) => [bytes.readInt32LE(0), bytes.readInt32LE(4), BigInt(bytes.readUInt32LE(8)) * 1000n],
};

/** What it gives stays valid until it is used again. */
export class ValueDecoder {
  private readonly heap: Heap;
  private readonly kernel: Kernel;
  private readonly unpacked: Block;
  private readonly starts: Block;
  private readonly ends: Block;
  private readonly text: Block;
  private readonly converted: Block;

  constructor(
    arena: Arena,
    private readonly leaf: Leaf,
  ) {
    this.heap = arena.heap;
    this.kernel = kernelOf(arena.heap);
    this.unpacked = new Block(arena);
    this.starts = new Block(arena);
    this.ends = new Block(arena);
    this.text = new Block(arena);
    this.converted = new Block(arena);
  }

  decode(encoding: number, bytes: Stretch, count: number): Entries {
    const { type, readAs } = this.leaf;
    if (count === 0) return this.place(vectorOf(readAs ?? type, []), 0);
    check(type.kind !== 'void', 'a column of NULLs holds a value');
    const entries = this.convert(this.unpack(encoding, bytes, count));
    if (!readAs) return entries;
    const convert = converterOf(type, readAs) as Converter;
    const isSame = storageOf(type) === storageOf(readAs) && (convert === unchanged || entries.ends !== 0);
    return isSame ? entries : this.place(vectorOf(readAs, valuesOf(this.heap, type, entries).map(convert)), count);
  }

  private unpack(encoding: number, { start, end }: Stretch, count: number): Entries {
    const { kernel } = this;
    const { physical, width } = this.leaf;
    const fixed = (values: number): Entries => ({ count, values, ends: 0 });
    if (physical === Physical.Boolean) return fixed(this.booleans(encoding, start, end, count));
    if (width > 0 && (encoding === Encoding.Plain || encoding === Encoding.ByteStreams)) {
      check(count * width <= end - start, SHORT);
      if (encoding === Encoding.Plain) return fixed(start);
      kernel.joinByteStreams(start, count, width, this.unpacked.reserve(count * width));
      return fixed(this.unpacked.address);
    }
    if (encoding === Encoding.Deltas && (physical === Physical.Int32 || physical === Physical.Int64)) {
      check(kernel.decodeDeltas(start, end, count, width, this.unpacked.reserve(count * width)), SHORT);
      return fixed(this.unpacked.address);
    }
    const isForStrings =
      encoding === Encoding.Plain || encoding === Encoding.DeltaLengths || encoding === Encoding.Prefixes;
    check(
      isForStrings && physical >= Physical.Bytes,
      `a page has the encoding ${encoding}, which is unknown or does not suit its type`,
    );
    const entries = this.strings(count);
    if (encoding === Encoding.Plain)
      check(kernel.locateStrings(start, end, count, entries.values, entries.ends), SHORT);
    else if (encoding === Encoding.DeltaLengths) this.locateByLengths(start, end, entries);
    else this.joinPrefixed(start, end, entries);
    return entries;
  }

  private booleans(encoding: number, start: number, end: number, count: number): number {
    const { kernel } = this;
    const values = this.unpacked.reserve(CODES_MARGIN + count * 4) + CODES_MARGIN;
    if (encoding === Encoding.Plain) {
      check(count <= (end - start) * 8, SHORT);
      kernel.unpackBooleans(start, count, values);
      return values;
    }
    if (encoding !== Encoding.Runs) throw notImplemented(`The Parquet encoding ${encoding} for booleans`);
    const cursor = this.starts.reserve(CURSOR_BYTES);
    kernel.openCodes(cursor, start + 4, end, 1);
    check(kernel.unpackCodes(cursor, 0, count, values), SHORT);
    return values;
  }

  private strings(count: number): Entries {
    const values = this.starts.reserve(count * 4 + 4);
    const ends = this.ends.reserve(count * 4 + 4);
    this.heap.i32[(values >> 2) + count] = 0;
    this.heap.i32[(ends >> 2) + count] = 0;
    return { count, values, ends };
  }

  private locateByLengths(start: number, end: number, { count, values, ends }: Entries): void {
    const text = this.kernel.decodeDeltas(start, end, count, 4, ends);
    check(text && this.kernel.locateByLengths(text, end, count, values, ends), SHORT);
  }

  private joinPrefixed(start: number, end: number, entries: Entries): void {
    const { kernel } = this;
    const { count, values, ends } = entries;
    const prefixes = this.unpacked.reserve(count * 4);
    const suffixes = kernel.decodeDeltas(start, end, count, 4, prefixes);
    check(suffixes, SHORT);
    this.locateByLengths(suffixes, end, entries);
    const bytes = kernel.measurePrefixed(prefixes, values, ends, count);
    check(bytes >= 0, 'a string shares too long a prefix');
    kernel.joinPrefixed(prefixes, values, ends, count, this.text.reserve(bytes));
  }

  /** Fixed-length byte arrays as strings. */
  private located(stored: Entries): Entries {
    if (stored.ends) return stored;
    const { count, values } = stored;
    const { width } = this.leaf;
    const entries = this.strings(count);
    this.kernel.fillSequence(values, width, count, entries.values);
    this.kernel.fillSequence(values + width, width, count, entries.ends);
    return this.strings(count);
  }

  private convert(stored: Entries): Entries {
    const { kernel } = this;
    const { conversion, physical, type, width } = this.leaf;
    const { count, values: source } = stored;
    if (conversion === 'none') return physical === Physical.Fixed ? this.located(stored) : stored;
    const parse = RARE_TYPES[conversion];
    if (parse) {
      const items = valuesOf(this.heap, BINARY, this.located(stored)) as Uint8Array[];
      check(
        items.every((bytes) => bytes.length === width),
        SHORT,
      );
      return this.place(
        vectorOf(
          type,
          items.map((bytes) => parse(Buffer.from(bytes))),
        ),
        count,
      );
    }
    const targetWidth = STORAGE_WIDTH[storageOf(type)];
    const values = this.converted.reserve(count * targetWidth);
    if (conversion === 'bigEndian') {
      const { values: starts, ends } = this.located(stored);
      check(kernel.decodeBigEndian(starts, ends, count, targetWidth, values), TOO_LARGE);
    } else if (conversion === 'millis') {
      if (width === 4) kernel.widenIntegers(source, count, width, true, values);
      check(kernel.millisToMicros(width === 4 ? values : source, count, values), TOO_LARGE);
    } else if (conversion === 'nanos') kernel.nanosToMicros(source, count, values);
    else if (conversion === 'int96') kernel.int96ToMicros(source, count, values);
    else kernel.widenIntegers(source, count, width, conversion === 'widen', values);
    return { count, values, ends: 0 };
  }

  private place({ values, bytes }: Vector, count: number): Entries {
    const content = bytes ?? bytesOf(values);
    const address = this.converted.reserve(content.length);
    this.heap.u8.set(content, address);
    if (!bytes) return { count, values: address, ends: 0 };
    const entries = this.strings(count);
    const { i32 } = this.heap;
    for (let index = 0; index < count; index++) {
      i32[(entries.values >> 2) + index] = address + (values[index] as number);
      i32[(entries.ends >> 2) + index] = address + (values[index + 1] as number);
    }
    return entries;
  }
}
