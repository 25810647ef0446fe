/**
 * The usual spellings of numbers and booleans. Each routine lists the rows that it could not read in `rejects`,
 * and gives their number; the caller knows the rarer spellings.
 */
import { byteAt } from './syntax';

// Kinds.
const INT32 = 0;
const INT64 = 1;
const FLOAT = 2;
const DOUBLE = 3;
const DECIMAL64 = 4;

const MOST_DIGITS = 19;
const ZERO: u32 = 48;
const MINUS: u32 = 45;
const PLUS: u32 = 43;

const FLOAT_POWERS = memory.data<f64>([
  1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20,
  1e21, 1e22,
]);

const WHOLE_POWERS = memory.data<u32>([1, 10, 100, 1000, 10000, 100000, 1000000, 10000000, 100000000]);

function floatPower(exponent: i32): f64 {
  return load<f64>(FLOAT_POWERS + (usize(exponent) << 3));
}

/** The upper half of a double's digits, so that products of halves are exact. */
function upperHalf(value: f64): f64 {
  const spread = value * 134217729.0;
  return spread - (spread - value);
}

/** The double nearest to `digits` over `power`, for digits that a double cannot hold. NaN if it is too close to call. */
function longQuotient(digits: u64, power: f64): f64 {
  const high = f64(digits);
  const low = f64(i64(digits - u64(high)));
  const quotient = high / power;
  const product = quotient * power;
  const quotientTop = upperHalf(quotient);
  const quotientRest = quotient - quotientTop;
  const powerTop = upperHalf(power);
  const powerRest = power - powerTop;
  const productError =
    quotientTop * powerTop - product + quotientTop * powerRest + quotientRest * powerTop + quotientRest * powerRest;
  const correction = (high - product - productError + low) / power;
  const result = quotient + correction * 1.000000001;
  return result === quotient + correction * 0.999999999 ? result : f64.NaN;
}

/** `digits` over ten to the `scale`, correctly rounded, or NaN where that takes more than a few operations. */
function nearestDouble(digits: u64, scale: i32): f64 {
  if (abs(scale) > 22) return f64.NaN;
  if (digits >> 53) return scale < 0 ? f64.NaN : longQuotient(digits, floatPower(scale));
  return scale < 0 ? f64(i64(digits)) * floatPower(-scale) : f64(i64(digits)) / floatPower(scale);
}

function storeWideProduct(address: usize, left: u64, right: u64, negative: bool): void {
  const half: u64 = 0xffffffff;
  const middle = (left >> 32) * (right & half) + (((left & half) * (right & half)) >> 32);
  const carried = (left & half) * (right >> 32) + (middle & half);
  const high = (left >> 32) * (right >> 32) + (middle >> 32) + (carried >> 32);
  const low = left * right;
  store<u64>(address, negative ? 0 - low : low);
  store<u64>(address, negative ? ~high + u64(low === 0) : high, 8);
}

function isDigit(address: usize): bool {
  return byteAt(address) - ZERO < 10;
}

/** Eight bytes of text, with each digit turned into its value. */
function wordAt(address: usize): u64 {
  return load<u64>(address) ^ 0x3030303030303030;
}

/** How many digits the word starts with, but no more than `most`. */
function digitsIn(word: u64, most: usize): usize {
  return min(usize(ctz(((word + 0x7676767676767676) | word) & 0x8080808080808080)) >> 3, most);
}

/** The number that the word's first digits make, by adding neighbours three times. */
function numberIn(word: u64, count: usize): u64 {
  const half = u64(32 - (count << 2));
  const pairs = ((((word << half) << half) * 2561) >> 8) & 0x00ff00ff00ff00ff;
  const fours = ((pairs * 6553601) >> 16) & 0x0000ffff0000ffff;
  return (fours * 42949672960001) >> 32;
}

function wholePower(exponent: usize): u64 {
  return u64(load<u32>(WHOLE_POWERS + (exponent << 2)));
}

/** The exponent that fills `from` to `end`, or one that no kind accepts. */
function exponentOf(from: usize, end: usize): i32 {
  const sign = byteAt(from);
  let at = from + usize(sign === MINUS || sign === PLUS);
  if (at >= end || end - at > 3) return 9999;
  let value = 0;
  for (; at < end; at++) {
    if (!isDigit(at)) return 9999;
    value = value * 10 + i32(byteAt(at) - ZERO);
  }
  return sign === MINUS ? -value : value;
}

/** Takes rows of up to eight digits and nothing else, from `from` on. Gives the first row that is not. */
function parseShortIntegers(starts: usize, ends: usize, nulls: usize, from: usize, count: usize, values: usize): usize {
  for (let row = from; row < count; row++) {
    const start = load<usize>(starts + (row << 2));
    const length = load<usize>(ends + (row << 2)) - start;
    const word = inline.always(wordAt(start));
    const hasLeadingZero = u32((word & 0xff) === 0) & u32(length > 1);
    if (u32(inline.always(digitsIn(word, length)) !== length) | hasLeadingZero && !load<u8>(nulls + row)) return row;
    store<u32>(values + (row << 2), u32(inline.always(numberIn(word, length))));
  }
  return count;
}

/**
 * `point` is the decimal mark and `group` the thousands mark. `precision` is the number of bits of an integer.
 * With `keepDigits`, text that would lose something as a number is rejected: `007`, or a long id as a double.
 */
export function parseNumbers(
  starts: usize,
  ends: usize,
  nulls: usize,
  count: usize,
  values: usize,
  rejects: usize,
  kind: i32,
  precision: i32,
  scale: i32,
  point: u32,
  group: u32,
  keepDigits: bool,
): i32 {
  let rejected = 0;
  for (let row: usize = 0; row < count; row++) {
    if (kind === INT32 && precision === 32) row = parseShortIntegers(starts, ends, nulls, row, count, values);
    if (row === count || load<u8>(nulls + row)) continue;
    const end = load<usize>(ends + (row << 2));
    let at = load<usize>(starts + (row << 2));
    const negative = byteAt(at) === MINUS;
    at += usize(negative);
    const first = at;
    let digits: u64 = 0;
    for (let run: usize = 8; run === 8; at += run) {
      const word = inline.always(wordAt(at));
      run = inline.always(digitsIn(word, end - at));
      digits = digits * inline.always(wholePower(run)) + inline.always(numberIn(word, run));
    }
    let whole = i32(at - first);
    let fraction = 0;
    let exponent = 0;
    const leadingZero = byteAt(first) === ZERO;
    if (at < end) {
      if (whole > 0 && whole <= 3 && !leadingZero) {
        while (at + 4 <= end && byteAt(at) === group && isDigit(at + 1) && isDigit(at + 2) && isDigit(at + 3)) {
          digits = digits * 1000 + u64(byteAt(at + 1) * 100 + byteAt(at + 2) * 10 + byteAt(at + 3) - ZERO * 111);
          whole += 3;
          at += 4;
        }
      }
      if (kind >= FLOAT && at + 1 < end && byteAt(at) === point && isDigit(at + 1)) {
        const mark = ++at;
        for (let run: usize = 8; run === 8; at += run) {
          const word = inline.always(wordAt(at));
          run = inline.always(digitsIn(word, end - at));
          digits = digits * inline.always(wholePower(run)) + inline.always(numberIn(word, run));
        }
        fraction = i32(at - mark);
      }
      if (kind >= FLOAT && at < end && whole === 1 && (byteAt(at) | 32) === 101) {
        exponent = exponentOf(at + 1, end);
        at = end;
      }
    }
    const length = whole + fraction - i32(leadingZero);
    if (at === end && whole > 0 && length <= MOST_DIGITS && !(keepDigits && leadingZero && whole > 1)) {
      if (kind <= INT64) {
        if (digits < (u64(1) << u64(precision - 1)) + u64(negative)) {
          const value = negative ? 0 - digits : digits;
          if (kind === INT32) store<u32>(values + (row << 2), u32(value));
          else store<u64>(values + (row << 3), value);
          continue;
        }
      } else if (kind <= DOUBLE) {
        const size = inline.always(nearestDouble(digits, fraction - exponent));
        if (size >= 0 && !(keepDigits && whole > 15)) {
          const value = negative ? -size : size;
          if (kind === FLOAT) store<f32>(values + (row << 2), f32(value));
          else store<f64>(values + (row << 3), value);
          continue;
        }
      } else {
        const shift = scale - fraction + exponent;
        if (shift >= 0 && shift <= MOST_DIGITS && length + shift <= precision) {
          const power = u64(floatPower(shift));
          if (kind === DECIMAL64) store<u64>(values + (row << 3), (negative ? 0 - digits : digits) * power);
          else storeWideProduct(values + (row << 4), digits, power, negative);
          continue;
        }
      }
    }
    store<usize>(rejects + (usize(rejected++) << 2), row);
  }
  return rejected;
}

/** `true`, `false`, `yes` and `no` in any letter case, and `t` and `f`. */
export function parseBooleans(
  starts: usize,
  ends: usize,
  nulls: usize,
  count: usize,
  values: usize,
  rejects: usize,
): i32 {
  let rejected = 0;
  for (let row: usize = 0; row < count; row++) {
    if (load<u8>(nulls + row)) continue;
    const start = load<usize>(starts + (row << 2));
    const length = load<usize>(ends + (row << 2)) - start;
    const lowered = load<u64>(start) | (length > 1 ? 0x2020202020 : 0);
    const word = length <= 5 ? lowered & ((u64(1) << u64(length << 3)) - 1) : 0;
    const isTrue = word === 0x65757274 || word === 0x736579 || word === 0x74;
    if (isTrue || word === 0x65736c6166 || word === 0x6f6e || word === 0x66)
      store<i32>(values + (row << 2), i32(isTrue));
    else store<usize>(rejects + (usize(rejected++) << 2), row);
  }
  return rejected;
}
