// From a column's values to a page's bytes. A function that writes bytes gives the address after them.
import { compareBytes, copyWide, writeVarint } from './common';

/** Moves the values, of 4, 8 or 16 bytes, that are not NULL to the front. */
export function dropNulls(values: usize, width: usize, nulls: usize, count: usize): void {
  let output = values;
  for (let index: usize = 0; index < count; index++) {
    const input = values + index * width;
    if (width === 4) store<u32>(output, load<u32>(input));
    else if (width === 8) store<u64>(output, load<u64>(input));
    else v128.store(output, v128.load(input));
    output += select<usize>(0, width, load<u8>(nulls + index));
  }
}

/** A flat column's definition levels. */
export function levelsOfNulls(nulls: usize, count: usize, levels: usize): void {
  for (let index: usize = 0; index < count; index++) store<u32>(levels + (index << 2), u32(!load<u8>(nulls + index)));
}

export function countEqual(words: usize, count: usize, wanted: u32): usize {
  let found: usize = 0;
  for (let offset: usize = 0; offset < count << 2; offset += 4) found += usize(load<u32>(words + offset) === wanted);
  return found;
}

const SPREADING: u64 = 0x9e3779b97f4a7c15;

function slotOf(hash: u64, slotBits: usize): usize {
  return usize((hash * SPREADING) >> u64(64 - slotBits));
}

function numberAs<T>(
  values: usize,
  count: usize,
  slots: usize,
  slotBits: usize,
  most: usize,
  distinct: usize,
  codes: usize,
): i32 {
  const mask: usize = (1 << slotBits) - 1;
  let size: usize = 0;
  for (let index: usize = 0; index < count; index++) {
    const value = load<T>(values + (index << alignof<T>()));
    let slot = inline.always(slotOf(u64(value), slotBits));
    let found = load<usize>(slots + (slot << 2));
    while (found && load<T>(distinct + ((found - 1) << alignof<T>())) !== value) {
      slot = (slot + 1) & mask;
      found = load<usize>(slots + (slot << 2));
    }
    if (!found) {
      if (size === most) return -1;
      store<T>(distinct + (size << alignof<T>()), value);
      found = ++size;
      store<usize>(slots + (slot << 2), found);
    }
    store<usize>(codes + (index << 2), found - 1);
  }
  return size;
}

/** Lists the distinct values of 4 or 8 bytes, and gives each row its code. The slots are zeroed words. -1 beyond `most`. */
export function numberValues(
  values: usize,
  width: usize,
  count: usize,
  slots: usize,
  slotBits: usize,
  most: usize,
  distinct: usize,
  codes: usize,
): i32 {
  if (width === 4) return numberAs<u32>(values, count, slots, slotBits, most, distinct, codes);
  return numberAs<u64>(values, count, slots, slotBits, most, distinct, codes);
}

function hashString(start: usize, length: usize): u64 {
  let hash = u64(length);
  let offset: usize = 0;
  for (; offset + 8 <= length; offset += 8) hash = rotl<u64>((hash ^ load<u64>(start + offset)) * SPREADING, 29);
  return hash ^ (load<u64>(start + offset) & ((u64(1) << u64((length - offset) << 3)) - 1));
}

/** The same for strings. `distinct` gets their starts, and `most` words later their ends. */
export function numberStrings(
  starts: usize,
  ends: usize,
  count: usize,
  slots: usize,
  slotBits: usize,
  most: usize,
  distinct: usize,
  codes: usize,
): i32 {
  const mask: usize = (1 << slotBits) - 1;
  let size: usize = 0;
  for (let offset: usize = 0; offset < count << 2; offset += 4) {
    const start = load<usize>(starts + offset);
    const length = load<usize>(ends + offset) - start;
    let slot = inline.always(slotOf(inline.always(hashString(start, length)), slotBits));
    let found = load<usize>(slots + (slot << 2));
    for (; found; found = load<usize>(slots + (slot << 2))) {
      const entry = distinct + ((found - 1) << 2);
      const known = load<usize>(entry);
      if (inline.always(compareBytes(known, load<usize>(entry + (most << 2)) - known, start, length)) === 0) break;
      slot = (slot + 1) & mask;
    }
    if (!found) {
      if (size === most) return -1;
      store<usize>(distinct + (size << 2), start);
      store<usize>(distinct + ((most + size) << 2), start + length);
      found = ++size;
      store<usize>(slots + (slot << 2), found);
    }
    store<usize>(codes + offset, found - 1);
  }
  return size;
}

/** Packs `count` codes, and zeros up to a multiple of eight. */
export function packBits(codes: usize, count: usize, width: usize, target: usize): usize {
  const end = target + ((count + 7) >> 3) * width;
  let output = target;
  let waiting: u64 = 0;
  let bits: usize = 0;
  for (let input = codes; input < codes + (count << 2); input += 4) {
    waiting |= u64(load<u32>(input)) << u64(bits);
    bits += width;
    store<u64>(output, waiting);
    output += bits >> 3;
    waiting >>= u64(bits & ~7);
    bits &= 7;
  }
  for (; output < end; output++, waiting = 0) store<u8>(output, u8(waiting));
  return end;
}

/** The most that a one-byte header counts, which is what every reader has seen. */
const MOST_PACKED: usize = 63 * 8;
const SHORTEST_REPEAT: usize = 16;

function startsRepeat(codes: usize): bool {
  const first = v128.load32_splat(codes);
  const low = v128.or(v128.xor(v128.load(codes), first), v128.xor(v128.load(codes, 16), first));
  return !v128.any_true(
    v128.or(low, v128.or(v128.xor(v128.load(codes, 32), first), v128.xor(v128.load(codes, 48), first))),
  );
}

export function encodeRepeat(code: u32, count: usize, width: usize, target: usize): usize {
  const output = writeVarint(target, count << 1);
  store<u32>(output, code);
  return output + ((width + 7) >> 3);
}

/** The hybrid of repeated and bit-packed runs. It takes at most `width + 1` bits a code, and 64 bytes. */
export function encodeCodes(codes: usize, count: usize, width: usize, target: usize): usize {
  let output = target;
  for (let index: usize = 0; index < count; ) {
    const first = codes + (index << 2);
    const left = count - index;
    let length: usize = 0;
    while (
      length < min(left, MOST_PACKED) &&
      !(length + SHORTEST_REPEAT <= left && inline.always(startsRepeat(first + (length << 2))))
    )
      length += 8;
    if (length > 0) {
      store<u8>(output, (length >> 2) | 1);
      output = packBits(first, min(length, left), width, output + 1);
    } else {
      while (length < left && load<u32>(first + (length << 2)) === load<u32>(first)) length++;
      output = encodeRepeat(load<u32>(first), length, width, output);
    }
    index += length;
  }
  return output;
}

export function totalLength(starts: usize, ends: usize, count: usize): f64 {
  let total: u64 = 0;
  for (let offset: usize = 0; offset < count << 2; offset += 4)
    total += u64(load<usize>(ends + offset) - load<usize>(starts + offset));
  return f64(total);
}

/** Each string after its length. */
export function encodeStrings(starts: usize, ends: usize, count: usize, target: usize): usize {
  let output = target;
  for (let offset: usize = 0; offset < count << 2; offset += 4) {
    const start = load<usize>(starts + offset);
    const length = load<usize>(ends + offset) - start;
    store<usize>(output, length);
    inline.always(copyWide(output + 4, start, length));
    output += 4 + length;
  }
  return output;
}

/** From 8 bytes each to 4, in place. */
export function narrowIntegers(values: usize, count: usize): void {
  for (let offset: usize = 0; offset < count << 2; offset += 4)
    store<u32>(values + offset, load<u32>(values + offset * 2));
}

export function encodeBigEndian(values: usize, count: usize, target: usize): usize {
  for (let offset: usize = 0; offset < count << 4; offset += 16) {
    const value = v128.load(values + offset);
    v128.store(target + offset, i8x16.shuffle(value, value, 15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0));
  }
  return target + (count << 4);
}
