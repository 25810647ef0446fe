/** Arrow columns to vectors. Buffers are shared where the layouts agree, and checked wherever the engine trusts them. */
import { allocateValues, type Vector, vectorOf, vectorReader } from '../../core/batch.js';
import { type DataType, type DecimalType, STORAGE_WIDTH, storageOf, typeName } from '../../core/types.js';
import { powerOfTen, type Value } from '../../core/values.js';
import { check } from '../codecs/damage.js';
import { halfToNumber } from '../codecs/half-float.js';
import { type ArrowData, type ArrowType, TypeId } from './layout.js';

type RowReader = (row: number) => Value;
interface ViewType<View> {
  readonly BYTES_PER_ELEMENT: number;
  new (buffer: ArrayBuffer, offset: number, length: number): View;
}

const EMPTY = new Uint8Array(0);
const SHORT = 'a buffer is shorter than its column';
const BAD_OFFSETS = 'offsets go backwards or past their data';
const DAY_MILLISECONDS = 86_400_000;
const VIEW_BYTES = 16;
const INLINE_VIEW_BYTES = 12;

/** The first `count` items of a buffer, copied only if it is not aligned. */
function view<View>(Type: ViewType<View>, source: ArrayBufferView | undefined, count: number): View {
  const { buffer, byteOffset, byteLength } = source ?? EMPTY;
  const bytes = count * Type.BYTES_PER_ELEMENT;
  check(bytes >= 0 && bytes <= byteLength, SHORT);
  if (byteOffset % Type.BYTES_PER_ELEMENT === 0) return new Type(buffer as ArrayBuffer, byteOffset, count);
  return new Type(buffer.slice(byteOffset, byteOffset + bytes) as ArrayBuffer, 0, count);
}

const bytesOf = (source: ArrayBufferView | undefined): Uint8Array => view(Uint8Array, source, source?.byteLength ?? 0);

function nullsOf({ nullBitmap, offset, length }: ArrowData): Uint8Array | undefined {
  if (!nullBitmap?.length) return undefined;
  check(nullBitmap.length * 8 >= offset + length, SHORT);
  const nulls = new Uint8Array(length);
  for (let row = 0, bit = offset; row < length; row++, bit++) nulls[row] = (~nullBitmap[bit >> 3] >> (bit & 7)) & 1;
  return nulls.includes(1) ? nulls : undefined;
}

/** Small integers as numbers; those of 64 bits are rounded, which only spoils what is out of range anyway. */
function numbersOf(
  { bitWidth, isSigned }: ArrowType,
  source: ArrayBufferView | undefined,
  count: number,
): ArrayLike<number> {
  if (bitWidth === 8) return isSigned ? view(Int8Array, source, count) : view(Uint8Array, source, count);
  if (bitWidth === 16) return isSigned ? view(Int16Array, source, count) : view(Uint16Array, source, count);
  if (bitWidth === 32) return isSigned ? view(Int32Array, source, count) : view(Uint32Array, source, count);
  const words = view(Int32Array, source, count * 2);
  const numbers = new Float64Array(count);
  for (let row = 0; row < count; row++) numbers[row] = words[row * 2 + 1] * 2 ** 32 + (words[row * 2] >>> 0);
  return numbers;
}

const LARGE: readonly number[] = [TypeId.LargeBinary, TypeId.LargeUtf8, TypeId.LargeList, TypeId.LargeListView];
const offsetType = ({ typeId }: ArrowType): ArrowType => ({
  typeId: TypeId.Int,
  bitWidth: LARGE.includes(typeId) ? 64 : 32,
  isSigned: true,
});

function offsetsOf({ type, valueOffsets, length }: ArrowData, limit: number): Int32Array {
  if (length === 0) return new Int32Array(1);
  const numbers = numbersOf(offsetType(type), valueOffsets, length + 1);
  let previous = 0;
  for (let row = 0; row <= length; row++) {
    check(numbers[row] >= previous, BAD_OFFSETS);
    previous = numbers[row];
  }
  check(previous <= limit && previous < 2 ** 31, BAD_OFFSETS);
  return numbers instanceof Int32Array ? numbers : new Int32Array(numbers);
}

/** Integers of `from` 32-bit words each as integers of `to` words, extended or cut. */
function resize(
  source: ArrayBufferView | undefined,
  count: number,
  from: number,
  to: number,
  signed: boolean,
): BigInt64Array {
  if (from === to) return view(BigInt64Array, source, (count * to) / 2);
  const words = view(Int32Array, source, count * from);
  const resized = new Int32Array(count * to);
  for (let row = 0; row < count; row++) {
    const fill = signed ? words[row * from + from - 1] >> 31 : 0;
    for (let word = 0; word < to; word++) resized[row * to + word] = word < from ? words[row * from + word] : fill;
  }
  return new BigInt64Array(resized.buffer);
}

function decimalsOf({ type, values, length }: ArrowData, target: DecimalType, nulls?: Uint8Array): BigInt64Array {
  const from = (type.bitWidth ?? 128) / 32;
  const words = view(Int32Array, values, length * from);
  const limit = powerOfTen(target.precision);
  const surelyWithin = Number(limit) * 0.999;
  for (let row = 0; row < length; row++) {
    const last = row * from + from - 1;
    let rough = words[last];
    for (let word = last - 1; word >= row * from; word--) rough = rough * 2 ** 32 + (words[word] >>> 0);
    if (Math.abs(rough) < surelyWithin || nulls?.[row]) continue;
    let exact = BigInt(words[last]);
    for (let word = last - 1; word >= row * from; word--) exact = (exact << 32n) | BigInt(words[word] >>> 0);
    check(exact < limit && exact > -limit, `a value has too many digits for ${typeName(target)}`);
  }
  return resize(values, length, from, STORAGE_WIDTH[storageOf(target)] / 4, true);
}

function microsecondsOf({ type, values, length }: ArrowData, nulls?: Uint8Array): BigInt64Array {
  const isShort = type.typeId === TypeId.Time && (type.unit ?? 0) < 2;
  const stored = resize(values, length, isShort ? 1 : 2, 2, true);
  if (type.unit === 2) return stored;
  if (type.unit === 3) return stored.map((nanos) => (nanos < 0n ? nanos - 999n : nanos) / 1000n);
  const factor = type.unit === 0 ? 1_000_000n : 1000n;
  return stored.map((value, row) => {
    const micros = value * factor;
    check(nulls?.[row] || BigInt.asIntN(64, micros) === micros, 'a time is too large to count in microseconds');
    return micros;
  });
}

function fixedWidthValues(data: ArrowData, target: DataType, nulls?: Uint8Array): Vector['values'] {
  const { type, values, length, offset } = data;
  switch (type.typeId) {
    case TypeId.Bool: {
      const bits = view(Uint8Array, values, Math.ceil((offset + length) / 8));
      return new Int32Array(length).map((_, row) => (bits[(offset + row) >> 3] >> ((offset + row) & 7)) & 1);
    }
    case TypeId.Int: {
      const storage = storageOf(target);
      if (storage !== 'i32')
        return resize(values, length, (type.bitWidth as number) / 32, STORAGE_WIDTH[storage] / 4, false);
      return type.bitWidth === 32 ? view(Int32Array, values, length) : new Int32Array(numbersOf(type, values, length));
    }
    case TypeId.Float:
      if (type.precision === 0) return Float32Array.from(view(Uint16Array, values, length), halfToNumber);
      return type.precision === 1 ? view(Float32Array, values, length) : view(Float64Array, values, length);
    case TypeId.Decimal:
      return decimalsOf(data, target as DecimalType, nulls);
    case TypeId.Date:
      if (type.unit === 0) return view(Int32Array, values, length);
      return Int32Array.from(view(BigInt64Array, values, length), (time) =>
        Math.floor(Number(time) / DAY_MILLISECONDS),
      );
    case TypeId.Interval:
      return view(Int32Array, values, length);
    case TypeId.Time: {
      const times = microsecondsOf(data, nulls);
      check(
        times.every((time, row) => nulls?.[row] === 1 || (time >= 0n && time < DAY_MILLISECONDS * 1000)),
        'a time lies outside the day',
      );
      return times;
    }
    default:
      return microsecondsOf(data, nulls);
  }
}

/** Packs byte strings that lie anywhere. `locate` sets `piece` for a row that is not NULL. */
function packPieces(
  length: number,
  nulls: Uint8Array | undefined,
  locate: (row: number, piece: Piece) => void,
): Vector {
  const piece: Piece = { bytes: EMPTY, start: 0, end: 0 };
  const offsets = new Int32Array(length + 1);
  let total = 0;
  for (let row = 0; row < length; row++) {
    if (!nulls?.[row]) {
      locate(row, piece);
      total += piece.end - piece.start;
    }
    offsets[row + 1] = total;
  }
  check(total < 2 ** 31, 'one column of a record batch holds more than 2 GB');
  const bytes = new Uint8Array(total);
  for (let row = 0, at = 0; row < length; row++) {
    if (nulls?.[row]) continue;
    locate(row, piece);
    const { bytes: source, start, end } = piece;
    if (end - start > 64) bytes.set(source.subarray(start, end), at);
    else for (let index = start; index < end; index++) bytes[at + index - start] = source[index];
    at += end - start;
  }
  return { values: offsets, bytes, nulls };
}

interface Piece {
  bytes: Uint8Array;
  start: number;
  end: number;
}

function viewsVector({ values, length, variadicBuffers = [] }: ArrowData, nulls?: Uint8Array): Vector {
  const words = view(Int32Array, values, length * 4);
  const inline = bytesOf(words);
  return packPieces(length, nulls, (row, piece) => {
    const size = words[row * 4];
    const isInline = size <= INLINE_VIEW_BYTES;
    piece.bytes = isInline ? inline : variadicBuffers[words[row * 4 + 2]];
    piece.start = isInline ? row * VIEW_BYTES + 4 : words[row * 4 + 3];
    piece.end = piece.start + size;
    check(size >= 0 && piece.start >= 0 && piece.end <= piece.bytes?.length, BAD_OFFSETS);
  });
}

/** The rows of `source` that `picks` names; NULL where `masked` says so. */
function take(source: Vector, target: DataType, size: number, picks: ArrayLike<number>, masked?: Uint8Array): Vector {
  const { length } = picks;
  const nulls = source.nulls ? (masked ?? new Uint8Array(length)) : masked;
  for (let row = 0; row < length; row++) {
    if (masked?.[row]) continue;
    check(picks[row] >= 0 && picks[row] < size, 'an index lies outside its dictionary');
    if (nulls && source.nulls?.[picks[row]]) nulls[row] = 1;
  }
  const { bytes } = source;
  if (bytes) {
    const offsets = source.values as Int32Array;
    return packPieces(length, nulls, (row, piece) => {
      piece.bytes = bytes;
      piece.start = offsets[picks[row]];
      piece.end = offsets[picks[row] + 1];
    });
  }
  const width = STORAGE_WIDTH[storageOf(target)] / 4;
  const values = allocateValues(storageOf(target), length);
  const from = view(Int32Array, source.values, size * width);
  const to = new Int32Array(values.buffer);
  for (let row = 0; row < length; row++) {
    if (nulls?.[row]) continue;
    for (let word = 0; word < width; word++) to[row * width + word] = from[picks[row] * width + word];
  }
  return { values, nulls };
}

const dictionaries = new WeakMap<object, { readonly type: string; readonly vector: Vector; readonly size: number }>();

function dictionaryVector(
  { type, values, length, dictionary }: ArrowData,
  target: DataType,
  nulls?: Uint8Array,
): Vector {
  const source = dictionary ?? { data: [] };
  let known = dictionaries.get(source);
  if (known?.type !== typeName(target)) {
    const chunks = source.data;
    const vector =
      chunks.length === 1
        ? toVector(chunks[0], target)
        : vectorOf(
            target,
            chunks.flatMap((chunk) => valuesOf(chunk, target)),
          );
    known = { type: typeName(target), vector, size: chunks.reduce((size, chunk) => size + chunk.length, 0) };
    dictionaries.set(source, known);
  }
  return take(known.vector, target, known.size, numbersOf(type.indices as ArrowType, values, length), nulls);
}

function runsVector({ children: [ends, runs], length }: ArrowData, target: DataType): Vector {
  const runEnds = numbersOf(ends.type, ends.values, ends.length);
  const picks = new Int32Array(length).fill(-1);
  for (let run = 0; run < runEnds.length; run++) {
    const start = run === 0 ? 0 : runEnds[run - 1];
    check(runEnds[run] > start, BAD_OFFSETS);
    picks.fill(run, start, runEnds[run]);
  }
  return take(toVector(runs, target), target, runs.length, picks);
}

function itemsReader(data: ArrowData, readItem: RowReader): RowReader {
  const { type, length, children } = data;
  const slice = (start: number, end: number): Value[] => {
    check(start >= 0 && start <= end && end <= children[0].length, BAD_OFFSETS);
    const items: Value[] = [];
    for (let index = start; index < end; index++) items.push(readItem(index));
    return items;
  };
  if (type.typeId === TypeId.FixedSizeList) {
    const { listSize = 0 } = type;
    return (row) => slice(row * listSize, (row + 1) * listSize);
  }
  if (type.typeId === TypeId.ListView || type.typeId === TypeId.LargeListView) {
    const starts = numbersOf(offsetType(type), data.valueOffsets, length);
    const sizes = numbersOf(offsetType(type), data.values, length);
    return (row) => slice(starts[row], starts[row] + sizes[row]);
  }
  const offsets = offsetsOf(data, children[0].length);
  return (row) => slice(offsets[row], offsets[row + 1]);
}

/** Undefined for a column that is not built from its rows' values. */
function compositeReader(data: ArrowData, target: DataType): RowReader | undefined {
  const { type, children, length } = data;
  if (type.typeId === TypeId.Dictionary || type.typeId === TypeId.RunEndEncoded) return undefined;
  switch (target.kind) {
    case 'array':
      return itemsReader(data, readerOf(children[0], target.element));
    case 'map': {
      const [keys, values] = children[0].children;
      check(keys.length >= children[0].length && values.length >= children[0].length, SHORT);
      const readKey = readerOf(keys, target.key);
      const readValue = readerOf(values, target.value);
      return itemsReader(data, (index) => {
        const key = readKey(index);
        check(key !== null, 'a map has a NULL key');
        return [key, readValue(index)];
      });
    }
    case 'struct': {
      const names = type.children?.map((field) => field.name) ?? [];
      const readers = target.fields.map((field, index) => {
        const child = children[names[index] === field.name ? index : names.indexOf(field.name)];
        check(child.length >= length, SHORT);
        return readerOf(child, field.type);
      });
      return (row) => readers.map((read) => read(row));
    }
    case 'interval': {
      const words = view(Int32Array, data.values, length * (type.unit === 1 ? 2 : 4));
      if (type.unit === 1) return (row) => [0, words[row * 2], BigInt(words[row * 2 + 1]) * 1000n];
      const longs = view(BigInt64Array, words, length * 2);
      return (row) => [words[row * 4], words[row * 4 + 1], longs[row * 2 + 1] / 1000n];
    }
    default:
      return undefined;
  }
}

function readerOf(data: ArrowData, target: DataType): RowReader {
  const read = compositeReader(data, target);
  if (!read) return vectorReader(toVector(data, target), target);
  const nulls = nullsOf(data);
  return nulls ? (row) => (nulls[row] ? null : read(row)) : read;
}

function valuesOf(data: ArrowData, target: DataType): Value[] {
  const read = readerOf(data, target);
  return Array.from({ length: data.length }, (_, row) => read(row));
}

/** `apache-arrow` lengthens a short column of a record batch by marking rows NULL, and leaves its buffers short. */
function padded(data: ArrowData, target: DataType, nulls: Uint8Array): Vector | undefined {
  const present = nulls.lastIndexOf(0) + 1;
  if (present === data.length) return undefined;
  const { type, offset, nullBitmap, values, valueOffsets, children, dictionary, variadicBuffers } = data;
  const head = toVector(
    { type, offset, nullBitmap, values, valueOffsets, children, dictionary, variadicBuffers, length: present },
    target,
  );
  const longer = allocateValues(storageOf(target), data.length);
  bytesOf(longer).set(bytesOf(head.values));
  if (head.bytes) (longer as Int32Array).fill(head.values[present] as number, present);
  if (head.nulls) nulls.set(head.nulls);
  return { values: longer, bytes: head.bytes, nulls };
}

/** `target` is `sqlTypeOf(data.type)`, in which a struct may keep only some fields. Throws `Damage`. */
export function toVector(data: ArrowData, target: DataType): Vector {
  const { type, length, values } = data;
  if (type.typeId === TypeId.Null) return { values: new Int32Array(length), nulls: new Uint8Array(length).fill(1) };
  if (type.typeId === TypeId.RunEndEncoded) return runsVector(data, target);
  const nulls = nullsOf(data);
  const lengthened = nulls && padded(data, target, nulls);
  if (lengthened) return lengthened;
  if (type.typeId === TypeId.Dictionary) return dictionaryVector(data, target, nulls);
  if (storageOf(target) !== 'bytes') return { values: fixedWidthValues(data, target, nulls), nulls };
  if (target.kind !== 'string' && target.kind !== 'binary') return vectorOf(target, valuesOf(data, target));
  if (type.typeId === TypeId.Utf8View || type.typeId === TypeId.BinaryView) return viewsVector(data, nulls);
  if (type.typeId !== TypeId.FixedSizeBinary) {
    const bytes = bytesOf(values);
    return { values: offsetsOf(data, bytes.length), bytes, nulls };
  }
  const { byteWidth = 0 } = type;
  const bytes = view(Uint8Array, values, length * byteWidth);
  return { values: new Int32Array(length + 1).map((_, row) => row * byteWidth), bytes, nulls };
}
