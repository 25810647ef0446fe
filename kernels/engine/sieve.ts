// Range tests on whole columns. A mask has a bit for each row; a selection lists rows as 16-bit numbers.

import { fourIntegers, lookUp, missing } from '../common/bitmaps';

/** A mask for the most rows that a batch has, and a word after it. */
const FOUND = memory.data(65536 / 8 + 8, 16);
/** For each byte of a mask, the positions of its set bits. */
const POSITIONS = memory.data(256 * 16, 16);

function outsideBytes(values: usize, least: v128, span: v128): v128 {
  return i8x16.gt_u(i8x16.sub(v128.load(values), least), span);
}

function outsideShorts(values: usize, least: v128, span: v128): v128 {
  return i16x8.gt_u(i16x8.sub(v128.load(values), least), span);
}

function outsideWords(values: usize, least: v128, span: v128): v128 {
  const first = i32x4.gt_u(i32x4.sub(v128.load(values), least), span);
  return i16x8.narrow_i32x4_s(first, i32x4.gt_u(i32x4.sub(v128.load(values, 16), least), span));
}

/** Clears the bits of the rows whose unsigned value, of 1, 2 or 4 bytes, is not from `least` to `least + span`. */
export function maskRange(values: usize, width: u32, rows: u32, least: u32, span: u32, mask: usize): void {
  const from = width === 1 ? i8x16.splat(i8(least)) : width === 2 ? i16x8.splat(i16(least)) : i32x4.splat(least);
  const reach = width === 1 ? i8x16.splat(i8(span)) : width === 2 ? i16x8.splat(i16(span)) : i32x4.splat(span);
  const end = mask + (((rows + 15) >> 4) << 1);
  for (let place = mask, cursor = values; place < end; place += 2, cursor += width << 4) {
    let outside: v128;
    if (width === 1) outside = outsideBytes(cursor, from, reach);
    else if (width === 2)
      outside = i8x16.narrow_i16x8_s(outsideShorts(cursor, from, reach), outsideShorts(cursor + 16, from, reach));
    else outside = i8x16.narrow_i16x8_s(outsideWords(cursor, from, reach), outsideWords(cursor + 32, from, reach));
    store<u16>(place, load<u16>(place) & ~i8x16.bitmask(outside));
  }
}

/** Lists the rows whose bit is set, and gives their number. */
export function selectMasked(mask: usize, rows: u32, selection: usize): u32 {
  if (load<u16>(POSITIONS, 2 * 16) === 0) {
    for (let bits: u32 = 0; bits < 256; bits++) {
      for (let rest = bits, place = POSITIONS + (bits << 4); rest; rest &= rest - 1, place += 2)
        store<u16>(place, ctz(rest));
    }
  }
  const last = mask + (rows >> 3);
  store<u8>(last, u32(load<u8>(last)) & ((1 << (rows & 7)) - 1));
  let cursor = selection;
  let first = i16x8.splat(0);
  for (let place = mask; place <= last; place++) {
    const bits = u32(load<u8>(place));
    v128.store(cursor, i16x8.add(v128.load(POSITIONS + (bits << 4)), first));
    cursor += popcnt(bits) << 1;
    first = i16x8.add(first, i16x8.splat(8));
  }
  return u32(cursor - selection) >> 1;
}

/** The low four bytes of the values of four rows: those listed at `rows + position`, or with no list those from `position`. */
function fourKeys(values: usize, width: u32, rows: usize, position: u32): v128 {
  if (rows === 0) return inline.always(fourIntegers(values, width, position));
  const listed = rows + (position << 1);
  let keys = v128.load32_zero(values + u32(load<u16>(listed)) * width);
  keys = v128.load32_lane(values + u32(load<u16>(listed, 2)) * width, keys, 1);
  keys = v128.load32_lane(values + u32(load<u16>(listed, 4)) * width, keys, 2);
  keys = v128.load32_lane(values + u32(load<u16>(listed, 6)) * width, keys, 3);
  return width === 2 ? v128.and(keys, i32x4.splat(0xffff)) : keys;
}

function maskInBitmap(values: usize, width: u32, rows: usize, count: u32, first: u32, size: u32, bits: u32): void {
  const least = i32x4.splat(first);
  const beyond = i32x4.splat(size);
  const bitmap = i32x4.splat(bits);
  for (let at: u32 = 0; at < count; at += 16) {
    const a = inline.always(lookUp(inline.always(fourKeys(values, width, rows, at)), least, beyond, bitmap));
    const b = inline.always(lookUp(inline.always(fourKeys(values, width, rows, at + 4)), least, beyond, bitmap));
    const c = inline.always(lookUp(inline.always(fourKeys(values, width, rows, at + 8)), least, beyond, bitmap));
    const d = inline.always(lookUp(inline.always(fourKeys(values, width, rows, at + 12)), least, beyond, bitmap));
    store<u16>(FOUND + (at >> 3), ~i8x16.bitmask(inline.always(missing(a, b, c, d))));
  }
}

/**
 * Lists those of the `count` rows at `rows`, or of the first `count` if that is 0, whose value less `first` has its bit
 * set. Bit `size` is clear. Values have 2, 4 or 8 bytes; only the low four count, which can let an extra row through.
 */
export function selectInBitmap(
  values: usize,
  width: u32,
  rows: usize,
  count: u32,
  first: u32,
  size: u32,
  bits: u32,
  target: usize,
): u32 {
  if (rows === 0) {
    if (width === 2) inline.always(maskInBitmap(values, 2, 0, count, first, size, bits));
    else if (width === 4) inline.always(maskInBitmap(values, 4, 0, count, first, size, bits));
    else inline.always(maskInBitmap(values, 8, 0, count, first, size, bits));
    return selectMasked(FOUND, count, target);
  }
  // The last sixteen may reach past the list, where row 0 is safe to read.
  memory.fill(rows + (count << 1), 0, (-count & 15) << 1);
  inline.always(maskInBitmap(values, width, rows, count, first, size, bits));
  store<u64>(FOUND + ((count >> 6) << 3), load<u64>(FOUND + ((count >> 6) << 3)) & ((u64(1) << (count & 63)) - 1));
  let cursor = target;
  for (let at: u32 = 0; at < count; at += 64) {
    for (let rest = load<u64>(FOUND + (at >> 3)); rest; rest &= rest - 1, cursor += 2)
      store<u16>(cursor, load<u16>(rows + ((at + u32(ctz(rest))) << 1)));
  }
  return u32(cursor - target) >> 1;
}
