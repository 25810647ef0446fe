// Dropping rows early. A `judge` adds 1 to the byte of each value that passes; `keepRows` looks those bytes up.
import { fourIntegers, lookUp, missing } from '../common/bitmaps';
import { compareBytes } from './common';

function addVerdict(verdict: usize, passes: bool): void {
  store<u8>(verdict, load<u8>(verdict) + u8(passes));
}

/** For integers of 4 or 8 bytes; the bounds are inclusive, in order, and fit that width. */
export function judgeIntegers(
  values: usize,
  width: usize,
  count: usize,
  least: i64,
  greatest: i64,
  verdicts: usize,
): void {
  if (width === 8) {
    const span = u64(greatest - least);
    for (let index: usize = 0; index < count; index++) {
      addVerdict(verdicts + index, u64(load<i64>(values + (index << 3)) - least) <= span);
    }
    return;
  }
  const low = i32x4.splat(i32(least));
  const span = i32x4.splat(i32(greatest - least));
  for (let index: usize = 0; index < count; index += 8) {
    const first = i32x4.le_u(i32x4.sub(v128.load(values + (index << 2)), low), span);
    const second = i32x4.le_u(i32x4.sub(v128.load(values + (index << 2), 16), low), span);
    const halves = i16x8.narrow_i32x4_s(first, second);
    const sums = i8x16.sub(v128.load64_zero(verdicts + index), i8x16.narrow_i16x8_s(halves, halves));
    v128.store64_lane(verdicts + index, sums, 0);
  }
}

/** Bit `n` of `bits` says whether `first + n` passes, and bit `size` is clear. Only a value's low four bytes count. */
export function judgeByBitmap(
  values: usize,
  width: u32,
  count: u32,
  first: u32,
  bits: u32,
  size: u32,
  verdicts: usize,
): void {
  const least = i32x4.splat(first);
  const beyond = i32x4.splat(size);
  const bitmap = i32x4.splat(bits);
  for (let at: u32 = 0; at < count; at += 16) {
    const a = inline.always(lookUp(inline.always(fourIntegers(values, width, at)), least, beyond, bitmap));
    const b = inline.always(lookUp(inline.always(fourIntegers(values, width, at + 4)), least, beyond, bitmap));
    const c = inline.always(lookUp(inline.always(fourIntegers(values, width, at + 8)), least, beyond, bitmap));
    const d = inline.always(lookUp(inline.always(fourIntegers(values, width, at + 12)), least, beyond, bitmap));
    v128.store(verdicts + at, i8x16.sub(v128.load(verdicts + at), v128.not(inline.always(missing(a, b, c, d)))));
  }
}

/** The bounds are inclusive. NaN always passes. */
export function judgeFloats(
  values: usize,
  width: usize,
  count: usize,
  least: f64,
  greatest: f64,
  verdicts: usize,
): void {
  for (let index: usize = 0; index < count; index++) {
    const value = width === 4 ? f64(load<f32>(values + (index << 2))) : load<f64>(values + (index << 3));
    addVerdict(verdicts + index, !(i32(value < least) | i32(value > greatest)));
  }
}

/** Bits 0, 1 and 2 of `orders` say whether a string passes that is before, equal to or after the constant. */
export function judgeStrings(
  starts: usize,
  ends: usize,
  count: usize,
  constant: usize,
  length: usize,
  orders: i32,
  verdicts: usize,
): void {
  for (let index: usize = 0; index < count; index++) {
    const start = load<usize>(starts + (index << 2));
    const order = inline.always(compareBytes(start, load<usize>(ends + (index << 2)) - start, constant, length));
    addVerdict(verdicts + index, bool((orders >> (i32(order >= 0) + i32(order > 0))) & 1));
  }
}

/** Leaves 1 for the values that passed all of `tests`, and 0 for the others. */
export function settleVerdicts(verdicts: usize, count: usize, tests: i32): void {
  const all = i8x16.splat(i8(tests));
  for (let cursor = verdicts; cursor < verdicts + count; cursor += 16) {
    v128.store(cursor, i8x16.abs(i8x16.eq(v128.load(cursor), all)));
  }
}

/** For each eight flags: the places of those that are set, a byte each. */
const PLACES = memory.data(256 * 8, 16);

for (let bits: usize = 0; bits < 256; bits++) {
  let cursor = PLACES + bits * 8;
  for (let rest = bits; rest; rest &= rest - 1) store<u8>(cursor++, ctz(rest));
}

function verdictAt(verdicts: usize, code: usize): usize {
  return usize(load<u8>(verdicts + code));
}

/** Lists those of `count` rows from `first` on that are not NULL and whose code passes. Gives how many. */
export function selectRows(
  codes: usize,
  nulls: usize,
  verdicts: usize,
  first: usize,
  count: usize,
  kept: usize,
): usize {
  const eight = i32x4.splat(8);
  let rows = i32x4.splat(first);
  let output = kept;
  let index: usize = 0;
  for (let input = codes; index < (count & ~7); input += 32) {
    let bits = verdictAt(verdicts, load<usize>(input, 28));
    bits = (bits << 1) + verdictAt(verdicts, load<usize>(input, 24));
    bits = (bits << 1) + verdictAt(verdicts, load<usize>(input, 20));
    bits = (bits << 1) + verdictAt(verdicts, load<usize>(input, 16));
    bits = (bits << 1) + verdictAt(verdicts, load<usize>(input, 12));
    bits = (bits << 1) + verdictAt(verdicts, load<usize>(input, 8));
    bits = (bits << 1) + verdictAt(verdicts, load<usize>(input, 4));
    bits = (bits << 1) + verdictAt(verdicts, load<usize>(input));
    // The product collects the eight flags in its top byte.
    bits &= ~usize((load<u64>(nulls + index) * 0x0102040810204080) >> 56);
    const places = v128.load8x8_u(bits << 3, PLACES);
    v128.store(output, i32x4.add(rows, i32x4.extend_low_i16x8_u(places)));
    v128.store(output, i32x4.add(rows, i32x4.extend_high_i16x8_u(places)), 16);
    output += popcnt(bits) << 2;
    rows = i32x4.add(rows, eight);
    index += 8;
  }
  for (; index < count; index++) {
    store<usize>(output, first + index);
    output += (verdictAt(verdicts, load<usize>(codes + (index << 2))) & ~usize(load<u8>(nulls + index))) << 2;
  }
  return (output - kept) >> 2;
}

/** The same for a list of rows, which is shortened in place. */
export function keepRows(codes: usize, nulls: usize, verdicts: usize, rows: usize, count: usize): usize {
  let output = rows;
  for (let index: usize = 0; index < count; index++) {
    store<usize>(output, load<usize>(rows + (index << 2)));
    output += (verdictAt(verdicts, load<usize>(codes + (index << 2))) & ~usize(load<u8>(nulls + index))) << 2;
  }
  return (output - rows) >> 2;
}
