// Measuring and packing the columns of a cached table. `nulls` has a byte for each row.
import { equalBytes, hashBytes } from './bytes';

const SKETCH_BITS = 12;

/** Adds to a HyperLogLog sketch of 4096 one-byte registers. */
function observe(sketch: usize, value: u64): void {
  let hash = (value ^ (value >> 32)) * 0xd6e8feb86659fd93;
  hash = (hash ^ (hash >> 32)) * 0xd6e8feb86659fd93;
  const register = sketch + usize(hash >> (64 - SKETCH_BITS));
  store<u8>(register, max(load<u8>(register), u8(clz((hash << SKETCH_BITS) | 1) + 1)));
}

function integerAt(values: usize, width: u32, row: u32): i64 {
  return width === 4 ? i64(load<i32>(values + (row << 2))) : load<i64>(values + row * width);
}

/** Widens the two i64s at `bounds` to cover the values. False if one needs more than 64 bits. */
export function measureIntegers(
  values: usize,
  width: u32,
  nulls: usize,
  rows: u32,
  bounds: usize,
  sketch: usize,
): bool {
  let least = load<i64>(bounds);
  let greatest = load<i64>(bounds, 8);
  let narrow = true;
  for (let row: u32 = 0; row < rows; row++) {
    if (load<u8>(nulls + row)) continue;
    const value = integerAt(values, width, row);
    if (width === 16 && load<i64>(values + (row << 4), 8) !== value >> 63) narrow = false;
    least = min(least, value);
    greatest = max(greatest, value);
    observe(sketch, value);
  }
  store<i64>(bounds, least);
  store<i64>(bounds, greatest, 8);
  return narrow;
}

export function measureStrings(offsets: usize, base: usize, nulls: usize, rows: u32, sketch: usize): void {
  for (let row: u32 = 0; row < rows; row++) {
    const start = load<u32>(offsets + (row << 2));
    if (!load<u8>(nulls + row)) observe(sketch, hashBytes(base + start, load<u32>(offsets + (row << 2), 4) - start));
  }
}

/** Rewrites values in place as their distance from `bias`, in `packed` bytes each; NULLs become 0. */
export function packIntegers(values: usize, width: u32, nulls: usize, rows: u32, bias: i64, packed: u32): void {
  for (let row: u32 = 0; row < rows; row++) {
    const value = load<u8>(nulls + row) ? 0 : integerAt(values, width, row) - bias;
    if (packed === 1) store<u8>(values + row, u8(value));
    else if (packed === 2) store<u16>(values + (row << 1), u16(value));
    else if (packed === 4) store<u32>(values + (row << 2), u32(value));
    else store<i64>(values + (row << 3), value);
  }
}

/**
 * Numbers strings by first appearance, into `codes`. The dictionary so far is `size` strings, with `ends` into
 * `pool`; `slots` is a table of code + 1. Gives the new size, or -1 if it would pass `maxSize` or `poolBytes`.
 */
export function numberStrings(
  offsets: usize,
  base: usize,
  nulls: usize,
  rows: u32,
  codes: usize,
  slots: usize,
  slotMask: u32,
  ends: usize,
  pool: usize,
  poolBytes: u32,
  size: i32,
  maxSize: i32,
): i32 {
  let count = size;
  for (let row: u32 = 0; row < rows; row++) {
    let code = 0;
    if (!load<u8>(nulls + row)) {
      const start = load<u32>(offsets + (row << 2));
      const length = load<u32>(offsets + (row << 2), 4) - start;
      for (let place = u32(hashBytes(base + start, length)) & slotMask; ; place = (place + 1) & slotMask) {
        code = load<i32>(slots + (place << 2)) - 1;
        const known = load<u32>(ends + ((code < 0 ? count : code) << 2));
        if (code < 0) {
          if (count === maxSize || known + length > poolBytes) return -1;
          memory.copy(pool + known, base + start, length);
          code = count++;
          store<u32>(ends + (count << 2), known + length);
          store<i32>(slots + (place << 2), count);
          break;
        }
        if (load<u32>(ends + (code << 2), 4) - known === length && equalBytes(pool + known, base + start, length))
          break;
      }
    }
    store<i32>(codes + (row << 2), code);
  }
  return count;
}
