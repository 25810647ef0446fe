// Range tests on whole columns. A mask has a bit for each row; a selection lists rows as 16-bit numbers.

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

function isInBitmap(values: usize, width: u32, row: u32, first: u32, size: u32, bits: usize): u32 {
  const value = width === 2 ? u32(load<u16>(values + (row << 1))) : load<u32>(values + row * width);
  const bit = min(value - first, size);
  return (load<u32>(bits + ((bit >> 5) << 2)) >> bit) & 1;
}

function keepRow(cursor: usize, row: u32, passes: u32): usize {
  store<u16>(cursor, row);
  return cursor + (passes << 1);
}

function keepListed(
  values: usize,
  width: u32,
  rows: usize,
  count: u32,
  first: u32,
  size: u32,
  bits: usize,
  target: usize,
): usize {
  let cursor = target;
  let done: u32 = 0;
  for (; rows === 0 && done + 4 <= count; done += 4) {
    const a = inline.always(isInBitmap(values, width, done, first, size, bits));
    const b = inline.always(isInBitmap(values, width, done + 1, first, size, bits));
    const c = inline.always(isInBitmap(values, width, done + 2, first, size, bits));
    const d = inline.always(isInBitmap(values, width, done + 3, first, size, bits));
    cursor = keepRow(keepRow(keepRow(keepRow(cursor, done, a), done + 1, b), done + 2, c), done + 3, d);
  }
  for (; done < count; done++) {
    const row = rows === 0 ? done : u32(load<u16>(rows + (done << 1)));
    cursor = keepRow(cursor, row, inline.always(isInBitmap(values, width, row, first, size, bits)));
  }
  return cursor;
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
  bits: usize,
  target: usize,
): u32 {
  let end: usize;
  if (width === 2) end = inline.always(keepListed(values, 2, rows, count, first, size, bits, target));
  else if (width === 4) end = inline.always(keepListed(values, 4, rows, count, first, size, bits, target));
  else end = inline.always(keepListed(values, 8, rows, count, first, size, bits, target));
  return u32(end - target) >> 1;
}
