// The hybrid of repeated and bit-packed runs that holds dictionary codes and levels.
import { afterVarint, readVarint } from './common';

// A cursor is seven words: the runs' start, end and bit width, then two bookmarks, each the address of a run
// and the position of its first code. They mark where the last read began and ended, so reading on or again is cheap.
const START = 0;
const END = 4;
const WIDTH = 8;
const BEGAN = 12;
const ENDED = 20;
const WIDEST_IN_LANES: usize = 25;

export function openCodes(cursor: usize, start: usize, end: usize, width: usize): void {
  store<usize>(cursor, start, START);
  store<usize>(cursor, end, END);
  store<usize>(cursor, width, WIDTH);
  store<u64>(cursor, u64(start), BEGAN);
  store<u64>(cursor, u64(start), ENDED);
}

function bookmark(run: usize, position: usize): u64 {
  return u64(run) | (u64(position) << 32);
}

function bookmarkBefore(cursor: usize, position: usize): u64 {
  if (load<usize>(cursor, ENDED + 4) <= position) return load<u64>(cursor, ENDED);
  return load<usize>(cursor, BEGAN + 4) <= position ? load<u64>(cursor, BEGAN) : u64(load<usize>(cursor, START));
}

function maskOf(width: usize): u32 {
  return u32((u64(1) << u64(width)) - 1);
}

/** The codes in a bit-packed run. Some writers cut the last run short. */
function packedLength(groups: usize, width: usize, available: usize): usize {
  if (u64(groups) * u64(width) <= u64(available)) return min(groups, 1 << 27) << 3;
  return usize(min<u64>((u64(available) << 3) / u64(width), 1 << 30));
}

function codeAt(data: usize, index: usize, width: usize, mask: u32): u32 {
  const bit = u64(index) * u64(width);
  return u32(load<u64>(data + usize(bit >> 3)) >> (bit & 7)) & mask;
}

/** Moves the four bytes that hold each of four codes into its lane. */
function laneShuffle(firstBit: usize, width: usize): v128 {
  const bits = i32x4.add(i32x4.splat(firstBit), i32x4.mul(i32x4(0, 1, 2, 3), i32x4.splat(width)));
  return i32x4.add(i32x4.mul(i32x4.shr_u(bits, 3), i32x4.splat(0x01010101)), i32x4.splat(0x03020100));
}

/** Multipliers that bring each lane's code to bit 7, since lanes cannot be shifted by different amounts. */
function laneFactors(firstBit: usize, width: usize): v128 {
  let factors = i32x4.splat(128 >> i32(firstBit));
  factors = i32x4.replace_lane(factors, 1, 128 >> i32((firstBit + width) & 7));
  factors = i32x4.replace_lane(factors, 2, 128 >> i32((firstBit + width * 2) & 7));
  return i32x4.replace_lane(factors, 3, 128 >> i32((firstBit + width * 3) & 7));
}

/** Writes `count` codes from position `from` on, and spoils the 32 bytes before `codes`. False if the runs end early. */
export function unpackCodes(cursor: usize, from: usize, count: usize, codes: usize): bool {
  const end = load<usize>(cursor, END);
  const width = load<usize>(cursor, WIDTH);
  const mask = maskOf(width);
  const masks = i32x4.splat(mask);
  const lowShuffle = inline.always(laneShuffle(0, width));
  const lowFactors = inline.always(laneFactors(0, width));
  const highShuffle = inline.always(laneShuffle((width << 2) & 7, width));
  const highFactors = inline.always(laneFactors((width << 2) & 7, width));
  const to = from + count;
  const origin = codes - (from << 2);
  const start = bookmarkBefore(cursor, from);
  let run = usize(start);
  let position = usize(start >> 32);
  while (position < to) {
    let header = usize(load<u8>(run));
    let data = run + 1;
    if (header > 127) {
      header = usize(inline.always(readVarint(run)) & 0x7fffffff);
      data = afterVarint;
    }
    if (data > end) return false;
    const length = header & 1 ? inline.always(packedLength(header >> 1, width, end - data)) : header >> 1;
    const next = header & 1 ? data + ((length + 7) >> 3) * width : data + ((width + 7) >> 3);
    if (!(header & 1) && next > end) return false;
    if (position + length > from) {
      let skipped: usize = 0;
      if (position <= from) {
        store<u64>(cursor, bookmark(run, position), BEGAN);
        skipped = (from - position) & ~7;
      }
      let output = origin + ((position + skipped) << 2);
      const outputEnd = origin + (min(position + length, to) << 2);
      if (!(header & 1)) {
        const repeated = i32x4.splat(load<u32>(data) & mask);
        do {
          v128.store(output, repeated);
          v128.store(output, repeated, 16);
          v128.store(output, repeated, 32);
          v128.store(output, repeated, 48);
          output += 64;
        } while (output < outputEnd);
      } else if (width <= WIDEST_IN_LANES) {
        data += (skipped >> 3) * width;
        do {
          const low = i32x4.mul(i8x16.swizzle(v128.load(data), lowShuffle), lowFactors);
          const high = i32x4.mul(i8x16.swizzle(v128.load(data + (width >> 1)), highShuffle), highFactors);
          v128.store(output, v128.and(i32x4.shr_u(low, 7), masks));
          v128.store(output, v128.and(i32x4.shr_u(high, 7), masks), 16);
          data += width;
          output += 32;
        } while (output < outputEnd);
      } else {
        for (; output < outputEnd; output += 4) store<u32>(output, inline.always(codeAt(data, skipped++, width, mask)));
      }
      if (position + length >= to) store<u64>(cursor, bookmark(run, position), ENDED);
    }
    run = next;
    position += length;
  }
  return true;
}

/** The codes at `count` ascending positions, each less `bias`; 0 from position `total` on. False if the runs end early. */
export function pickCodes(
  cursor: usize,
  positions: usize,
  bias: usize,
  count: usize,
  total: usize,
  codes: usize,
): bool {
  const end = load<usize>(cursor, END);
  const width = load<usize>(cursor, WIDTH);
  const mask = maskOf(width);
  let bytes = count << 2;
  for (; bytes > 0 && load<usize>(positions + bytes - 4) - bias >= total; bytes -= 4) store<u32>(codes + bytes - 4, 0);
  if (bytes === 0) return true;
  let wanted = load<usize>(positions) - bias;
  const start = bookmarkBefore(cursor, wanted);
  let run = usize(start);
  let position = usize(start >> 32);
  let offset: usize = 0;
  while (true) {
    let header = usize(load<u8>(run));
    let data = run + 1;
    if (header > 127) {
      header = usize(inline.always(readVarint(run)) & 0x7fffffff);
      data = afterVarint;
    }
    if (data > end) return false;
    const packed = header & 1;
    const length = packed ? inline.always(packedLength(header >> 1, width, end - data)) : header >> 1;
    const next = data + select(((length + 7) >> 3) * width, (width + 7) >> 3, packed);
    if (!packed && next > end) return false;
    if (offset === 0) store<u64>(cursor, bookmark(run, position), BEGAN);
    // A repeated run reads like a packed one whose codes all lie at its start.
    const step = select<usize>(width, 0, packed);
    while (wanted - position < length) {
      store<u32>(codes + offset, inline.always(codeAt(data, wanted - position, step, mask)));
      offset += 4;
      if (offset === bytes) {
        store<u64>(cursor, bookmark(run, position), ENDED);
        return true;
      }
      wanted = load<usize>(positions + offset) - bias;
    }
    run = next;
    position += length;
  }
}

export function largestCode(codes: usize, count: usize): u32 {
  const end = codes + (count << 2);
  let cursor = codes;
  let lanes = i32x4.splat(0);
  for (; cursor + 64 <= end; cursor += 64) {
    const low = i32x4.max_u(v128.load(cursor), v128.load(cursor, 16));
    lanes = i32x4.max_u(lanes, i32x4.max_u(low, i32x4.max_u(v128.load(cursor, 32), v128.load(cursor, 48))));
  }
  lanes = i32x4.max_u(lanes, v128.shuffle<u32>(lanes, lanes, 2, 3, 0, 1));
  let largest = max<u32>(i32x4.extract_lane(lanes, 0), i32x4.extract_lane(lanes, 1));
  for (; cursor < end; cursor += 4) largest = max(largest, load<u32>(cursor));
  return largest;
}

/** With up to seven bits already waiting, this many more fit a word. */
const BITS_AT_ONCE: usize = 56;

/**
 * Turns one-bit definition levels into a bitmap of the rows that have a value, and `ranks`: the values before
 * each 32nd row. Gives the number of values, or -1. If every row has one, it may write nothing.
 */
export function decodePresence(source: usize, sourceBytes: usize, rows: usize, bitmap: usize, ranks: usize): i32 {
  const end = source + sourceBytes;
  const first = readVarint(source);
  if (!(first & 1) && first >> 1 >= u64(rows) && afterVarint < end && load<u8>(afterVarint) === 1) return rows;
  let input = source;
  let row: usize = 0;
  let waiting: u64 = 0;
  while (row < rows) {
    if (input >= end) return -1;
    let header = usize(load<u8>(input++));
    if (header > 127) {
      header = usize(inline.always(readVarint(input - 1)) & 0x7fffffff);
      input = afterVarint;
    }
    const packed = header & 1;
    let left = min(select(min(header >> 1, 1 << 28) << 3, header >> 1, packed), rows - row);
    let data = input;
    input += select((left + 7) >> 3, 1, packed);
    if (input > end) return -1;
    const repeated = 0 - u64(load<u8>(data) & 1);
    while (true) {
      const taken = min(left, BITS_AT_ONCE);
      const bits = select(load<u64>(data), repeated, packed) & ((u64(1) << u64(taken)) - 1);
      waiting |= bits << u64(row & 7);
      store<u64>(bitmap + (row >> 3), waiting);
      waiting >>= u64(((row & 7) + taken) & ~7);
      row += taken;
      left -= taken;
      if (left === 0) break;
      data += packed * 7;
    }
  }
  store<u64>(bitmap + (rows >> 3), waiting);
  return rankPresence(bitmap, rows, ranks);
}

/** The same from unpacked levels of any width, where a row with a value has the level `defined`. */
export function presenceOfLevels(levels: usize, rows: usize, defined: u32, bitmap: usize, ranks: usize): i32 {
  const wanted = i32x4.splat(defined);
  for (let row: usize = 0; row < rows; row += 8) {
    const low = i32x4.bitmask(i32x4.eq(v128.load(levels + (row << 2)), wanted));
    store<u8>(bitmap + (row >> 3), low | (i32x4.bitmask(i32x4.eq(v128.load(levels + (row << 2), 16), wanted)) << 4));
  }
  store<u64>(bitmap + (rows >> 3), load<u64>(bitmap + (rows >> 3)) & u64((1 << i32(rows & 7)) - 1));
  return rankPresence(bitmap, rows, ranks);
}

function rankPresence(bitmap: usize, rows: usize, ranks: usize): i32 {
  let present: u32 = 0;
  for (let offset: usize = 0; offset <= (rows >> 5) << 2; offset += 4) {
    store<u32>(ranks + offset, present);
    present += popcnt(load<u32>(bitmap + offset));
  }
  return present;
}
