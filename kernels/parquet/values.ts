// A page's values, from their encoding and physical type to the engine's storage.
import { afterVarint, compareBytes, copyWide, isBefore, readVarint } from './common';

/** Finds `count` strings that each follow their length. False if they do not fit. */
export function locateStrings(source: usize, end: usize, count: usize, starts: usize, ends: usize): bool {
  let cursor = source;
  for (let offset: usize = 0; offset < count << 2; offset += 4) {
    const length = load<i32>(cursor);
    store<usize>(starts + offset, cursor + 4);
    cursor += 4 + usize(length);
    if (length < 0 || cursor > end || cursor < source) return false;
    store<usize>(ends + offset, cursor);
  }
  return true;
}

/** Finds strings that lie end to end, whose lengths are in `ends`. False if they do not fit. */
export function locateByLengths(source: usize, end: usize, count: usize, starts: usize, ends: usize): bool {
  let cursor = source;
  for (let offset: usize = 0; offset < count << 2; offset += 4) {
    const length = load<usize>(ends + offset);
    if (length > end - cursor) return false;
    store<usize>(starts + offset, cursor);
    cursor += length;
    store<usize>(ends + offset, cursor);
  }
  return true;
}

/** The bytes of strings that each share a prefix with the one before, or -1 if a prefix is too long. */
export function measurePrefixed(prefixes: usize, starts: usize, ends: usize, count: usize): f64 {
  let total: u64 = 0;
  let length: usize = 0;
  for (let offset: usize = 0; offset < count << 2; offset += 4) {
    if (load<usize>(prefixes + offset) > length) return -1;
    length = load<usize>(prefixes + offset) + load<usize>(ends + offset) - load<usize>(starts + offset);
    total += u64(length);
  }
  return f64(total);
}

/** Spells those strings out, and points `starts` and `ends`, which held the suffixes, at them. */
export function joinPrefixed(prefixes: usize, starts: usize, ends: usize, count: usize, target: usize): void {
  let previous = target;
  let output = target;
  for (let offset: usize = 0; offset < count << 2; offset += 4) {
    const prefix = load<usize>(prefixes + offset);
    const suffix = load<usize>(starts + offset);
    const suffixLength = load<usize>(ends + offset) - suffix;
    for (let done: usize = 0; done < prefix; done += 16) v128.store(output + done, v128.load(previous + done));
    inline.always(copyWide(output + prefix, suffix, suffixLength));
    previous = output;
    output += prefix + suffixLength;
    store<usize>(starts + offset, previous);
    store<usize>(ends + offset, output);
  }
}

function readZigzag(address: usize): u64 {
  const value = readVarint(address);
  return (value >> 1) ^ (0 - (value & 1));
}

function decodeDeltasAs<T>(source: usize, end: usize, count: usize, values: usize): usize {
  const blockLength = readVarint(source);
  const parts = readVarint(afterVarint);
  if (parts === 0 || blockLength > 1 << 24 || blockLength === 0 || parts > blockLength || blockLength % (parts * 8))
    return 0;
  const partLength = usize(blockLength / parts);
  if (readVarint(afterVarint) !== u64(count)) return 0;
  let value = readZigzag(afterVarint);
  let input = afterVarint;
  store<T>(values, value);
  let output = values + sizeof<T>();
  const outputEnd = values + count * sizeof<T>();
  while (output < outputEnd) {
    if (input >= end) return 0;
    const least = readZigzag(input);
    const widths = afterVarint;
    input = widths + usize(parts);
    for (let part: usize = 0; part < usize(parts) && output < outputEnd; part++) {
      if (input > end) return 0;
      const width = usize(load<u8>(widths + part));
      const bits = min(partLength, (outputEnd - output) >> alignof<T>()) * width;
      if (width > 64 || (bits + 7) >> 3 > end - input) return 0;
      const mask = width === 64 ? u64.MAX_VALUE : (u64(1) << u64(width)) - 1;
      const partEnd = min(output + partLength * sizeof<T>(), outputEnd);
      for (let bit: usize = 0; output < partEnd; output += sizeof<T>()) {
        let delta = load<u64>(input + (bit >> 3)) >> u64(bit & 7);
        if (width > 56) delta |= (u64(load<u8>(input + (bit >> 3), 8)) << 1) << u64(63 - (bit & 7));
        value += least + (delta & mask);
        store<T>(output, value);
        bit += width;
      }
      input = min(input + (partLength >> 3) * width, end);
    }
  }
  return input > end ? 0 : input;
}

/** DELTA_BINARY_PACKED, into integers of 4 or 8 bytes. Gives the address after the input, or 0. */
export function decodeDeltas(source: usize, end: usize, count: usize, width: usize, values: usize): usize {
  return width === 4
    ? decodeDeltasAs<u32>(source, end, count, values)
    : decodeDeltasAs<u64>(source, end, count, values);
}

/** BYTE_STREAM_SPLIT: the values' first bytes, then their second bytes, and so on. */
export function joinByteStreams(source: usize, count: usize, width: usize, values: usize): void {
  let stream: usize = 0;
  for (; stream + 4 <= width; stream += 4) {
    for (let index: usize = 0; index < count; index++) {
      const input = source + stream * count + index;
      const low = u32(load<u8>(input)) | (u32(load<u8>(input + count)) << 8);
      const high = u32(load<u8>(input + count * 2)) | (u32(load<u8>(input + count * 3)) << 8);
      store<u32>(values + index * width + stream, low | (high << 16));
    }
  }
  for (; stream < width; stream++) {
    for (let index: usize = 0; index < count; index++) {
      store<u8>(values + index * width + stream, load<u8>(source + stream * count + index));
    }
  }
}

export function unpackBooleans(source: usize, count: usize, values: usize): void {
  for (let index: usize = 0; index < count; index++) {
    store<u32>(values + (index << 2), (u32(load<u8>(source + (index >> 3))) >> u32(index & 7)) & 1);
  }
}

/** Doubles the width of integers of 4 or 8 bytes. */
export function widenIntegers(source: usize, count: usize, width: usize, signed: bool, values: usize): void {
  const end = source + count * width;
  let output = values;
  if (width === 8) {
    for (let input = source; input < end; input += 8, output += 16) {
      store<i64>(output, load<i64>(input));
      store<i64>(output, signed ? load<i64>(input) >> 63 : 0, 8);
    }
  } else if (signed) {
    for (let input = source; input < end; input += 16, output += 32) {
      v128.store(output, v128.load32x2_s(input));
      v128.store(output, v128.load32x2_s(input, 8), 16);
    }
  } else for (let input = source; input < end; input += 8, output += 16) v128.store(output, v128.load32x2_u(input));
}

/** False if a value is too large. */
export function millisToMicros(source: usize, count: usize, values: usize): bool {
  for (let offset: usize = 0; offset < count << 3; offset += 8) {
    const millis = load<i64>(source + offset);
    if (millis > i64.MAX_VALUE / 1000 || millis < i64.MIN_VALUE / 1000) return false;
    store<i64>(values + offset, millis * 1000);
  }
  return true;
}

export function nanosToMicros(source: usize, count: usize, values: usize): void {
  for (let offset: usize = 0; offset < count << 3; offset += 8) {
    const nanos = load<i64>(source + offset);
    store<i64>(values + offset, nanos / 1000 - i64(nanos % 1000 < 0));
  }
}

const JULIAN_DAY_OF_1970: i64 = 2440588;

/** INT96 is nanoseconds of the day, then a Julian day. The sum wraps, as it did in the writer. */
export function int96ToMicros(source: usize, count: usize, values: usize): void {
  for (let index: usize = 0; index < count; index++) {
    const days = i64(load<i32>(source + index * 12, 8)) - JULIAN_DAY_OF_1970;
    store<i64>(values + (index << 3), days * 86400000000 + load<i64>(source + index * 12) / 1000);
  }
}

/** Big-endian integers of any length, into 8 or 16 bytes. False if one does not fit. */
export function decodeBigEndian(starts: usize, ends: usize, count: usize, width: usize, values: usize): bool {
  for (let index: usize = 0; index < count; index++) {
    let start = load<usize>(starts + (index << 2));
    const end = load<usize>(ends + (index << 2));
    for (; end - start > width; start++) if (load<i8>(start) !== load<i8>(start, 1) >> 7) return false;
    const length = end - start;
    const top = length === 0 ? 0 : bswap<i64>(load<i64>(start)) >> i64((0 - (length << 3)) & 63);
    const output = values + index * width;
    store<i64>(output, length > 8 ? bswap<i64>(load<i64>(end - 8)) : top);
    if (width === 16) store<i64>(output, length > 8 ? top : top >> 63, 8);
  }
  return true;
}

/** Whether all integers of 4, 8 or 16 bytes that are not NULL lie within `bounds`, two 128-bit integers. */
export function withinBounds(values: usize, width: usize, nulls: usize, count: usize, bounds: usize): bool {
  const end = values + count * width;
  let cursor = values;
  if (nulls === 0 && width < 16) {
    const bulkEnd = values + ((count * width) & ~31);
    let outside = i32x4.splat(0);
    if (width === 4) {
      const least = v128.load32_splat(bounds);
      const greatest = v128.load32_splat(bounds, 16);
      for (; cursor < bulkEnd; cursor += 32) {
        const first = v128.load(cursor);
        const second = v128.load(cursor, 16);
        const below = i32x4.gt_s(least, i32x4.min_s(first, second));
        outside = v128.or(outside, v128.or(below, i32x4.gt_s(i32x4.max_s(first, second), greatest)));
      }
    } else {
      const least = v128.load64_splat(bounds);
      const greatest = v128.load64_splat(bounds, 16);
      for (; cursor < bulkEnd; cursor += 32) {
        const first = v128.load(cursor);
        const second = v128.load(cursor, 16);
        const below = v128.or(i64x2.gt_s(least, first), i64x2.gt_s(least, second));
        outside = v128.or(outside, v128.or(below, v128.or(i64x2.gt_s(first, greatest), i64x2.gt_s(second, greatest))));
      }
    }
    if (v128.any_true(outside)) return false;
  }
  for (let index: usize = 0; cursor < end; cursor += width, index++) {
    if (nulls !== 0 && load<u8>(nulls + index)) continue;
    const low = width === 4 ? i64(load<i32>(cursor)) : load<i64>(cursor);
    const high = width === 16 ? load<i64>(cursor, 8) : low >> 63;
    if (isBefore(low, high, load<u64>(bounds), load<i64>(bounds, 8))) return false;
    if (isBefore(load<u64>(bounds, 16), load<i64>(bounds, 24), low, high)) return false;
  }
  return true;
}

/** Gives each string its place among `size` sorted ones, which `offsets` into `text` delimit. False if one is not there. */
export function rankStrings(
  starts: usize,
  ends: usize,
  count: usize,
  offsets: usize,
  text: usize,
  size: usize,
  ranks: usize,
): bool {
  for (let offset: usize = 0; offset < count << 2; offset += 4) {
    const start = load<usize>(starts + offset);
    const length = load<usize>(ends + offset) - start;
    let low: usize = 0;
    let high = size;
    while (true) {
      if (low >= high) return false;
      const middle = (low + high) >> 1;
      const entry = load<usize>(offsets + (middle << 2));
      const order = inline.always(
        compareBytes(start, length, text + entry, load<usize>(offsets + (middle << 2), 4) - entry),
      );
      store<usize>(ranks + offset, middle);
      if (order === 0) break;
      if (order < 0) high = middle;
      else low = middle + 1;
    }
  }
  return true;
}
