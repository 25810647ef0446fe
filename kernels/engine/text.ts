// The plainest spellings of numbers and dates. Any other is left to the TypeScript casts.

const NOT_PLAIN = i64.MIN_VALUE;
const MINUS = 45;
const POINT = 46;
const ZERO = 48;

/** How many of the digits that `readDigits` last read came after the point. */
let fractionDigits: u32 = 0;

/** Reads `-?\d+(\.\d+)?` as if it had no point. Negative zero is not plain, since only some types keep its sign. */
function readDigits(text: usize, length: u32): i64 {
  const negative = length > 0 && load<u8>(text) === MINUS;
  const start = text + usize(negative);
  const end = text + length;
  if (start === end || end - start > 18) return NOT_PLAIN;
  let value: i64 = 0;
  fractionDigits = 0;
  for (let cursor = start; cursor < end; cursor++) {
    const digit = u32(load<u8>(cursor)) - ZERO;
    if (digit <= 9) value = value * 10 + digit;
    else if (load<u8>(cursor) !== POINT || fractionDigits > 0 || cursor === start || cursor + 1 === end)
      return NOT_PLAIN;
    else fractionDigits = u32(end - cursor - 1);
  }
  return !negative ? value : value === 0 ? NOT_PLAIN : -value;
}

/** The number times ten to the `scale`, if that is whole and has at most 18 digits. */
export function parseDecimal(text: usize, length: u32, scale: u32): i64 {
  let value = readDigits(text, length);
  if (value === NOT_PLAIN || fractionDigits > scale) return NOT_PLAIN;
  for (let digits = fractionDigits; digits < scale; digits++) {
    if (abs(value) >= 100_000_000_000_000_000) return NOT_PLAIN;
    value *= 10;
  }
  return value;
}

/** NaN if it is not plain. Both sides of the division are exact, so it rounds once. */
export function parseDouble(text: usize, length: u32): f64 {
  const value = readDigits(text, length);
  if (value === NOT_PLAIN || abs(value) > i64(1) << 53) return NaN;
  let power: f64 = 1;
  for (let digits = fractionDigits; digits > 0; digits--) power *= 10;
  return f64(value) / power;
}

/** Two digits, or a number above 9999. */
function twoDigits(text: usize): u32 {
  const tens = u32(load<u8>(text)) - ZERO;
  const ones = u32(load<u8>(text, 1)) - ZERO;
  return max(tens, ones) > 9 ? 10_000 : tens * 10 + ones;
}

/** The days since 1970 of `yyyy-mm-dd`. February 29 is not plain. */
export function parseDate(text: usize, length: u32): i64 {
  if (length !== 10 || load<u8>(text, 4) !== MINUS || load<u8>(text, 7) !== MINUS) return NOT_PLAIN;
  const year = twoDigits(text) * 100 + twoDigits(text + 2);
  const month = twoDigits(text + 5);
  const day = twoDigits(text + 8);
  const lastDay: u32 = month === 2 ? 28 : 30 + ((month + (month >> 3)) & 1);
  if (year - 1 >= 9999 || month - 1 >= 12 || day - 1 >= lastDay) return NOT_PLAIN;
  // Years that start in March end with the leap day.
  const years = year - u32(month <= 2);
  const sinceMarch = (((month + 9) % 12) * 153 + 2) / 5 + day - 1;
  return i64(years * 365 + years / 4 - years / 100 + years / 400 + sinceMarch) - 719_468;
}

/** Writes an unscaled number so that it ends at `end`, and gives its start. */
export function writeDecimal(unscaled: i64, scale: u32, end: usize): usize {
  let cursor = end;
  let rest = u64(unscaled < 0 ? -unscaled : unscaled);
  for (let digits: u32 = 0; rest > 0 || digits <= scale; digits++) {
    if (digits === scale && scale > 0) store<u8>(--cursor, POINT);
    store<u8>(--cursor, ZERO + u32(rest % 10));
    rest /= 10;
  }
  if (unscaled < 0) store<u8>(--cursor, MINUS);
  return cursor;
}

const COLON = 58;
const SPACE = 32;
const LETTER_T = 84;

/** The microseconds since 1970, on the same clocks, of `yyyy-mm-dd hh:mm:ss` and up to six digits of a fraction. */
export function parseTimestamp(text: usize, length: u32): i64 {
  if (length !== 19 && (length < 21 || length > 26 || load<u8>(text, 19) !== POINT)) return NOT_PLAIN;
  const separator = load<u8>(text, 10);
  if (separator !== SPACE && separator !== LETTER_T) return NOT_PLAIN;
  if (load<u8>(text, 13) !== COLON || load<u8>(text, 16) !== COLON) return NOT_PLAIN;
  const days = parseDate(text, 10);
  const hour = twoDigits(text + 11);
  const minute = twoDigits(text + 14);
  const second = twoDigits(text + 17);
  if (days === NOT_PLAIN || hour > 23 || minute > 59 || second > 59) return NOT_PLAIN;
  let micros = days * 86_400 + hour * 3600 + minute * 60 + second;
  for (let offset: u32 = 20; offset < 26; offset++) {
    const digit = offset < length ? u32(load<u8>(text + offset)) - ZERO : 0;
    if (digit > 9) return NOT_PLAIN;
    micros = micros * 10 + digit;
  }
  return micros;
}
