/** The values of numbers whose syntax was already checked. */
import { byteAt, isDigit, MINUS } from './syntax';

/** For each power of ten from -MAX_POWER up: its leading 64 bits, then the nearest double. */
let powers: usize = 0;
const MAX_POWER = 64;

export function setPowers(address: usize): void {
  powers = address;
}

/** The last integer, or the bits of the last double. */
export let parsed: i64 = 0;

/** False if it does not fit 64 bits. */
export function parseInteger(start: usize, end: usize): bool {
  const negative = byteAt(start) === MINUS;
  let at = start + usize(negative);
  while (end - at > 19 && byteAt(at) === 0x30) at++;
  if (end - at > 19) return false;
  let size: u64 = 0;
  for (; at < end; at++) size = size * 10 + u64(byteAt(at) - 0x30);
  parsed = negative ? -size : size;
  return size <= u64(i64.MAX_VALUE) + u64(negative);
}

function highProduct(left: u64, right: u64): u64 {
  const leftLow = left & 0xffffffff;
  const rightLow = right & 0xffffffff;
  const cross = (left >> 32) * rightLow + ((leftLow * rightLow) >> 32);
  const other = leftLow * (right >> 32) + (cross & 0xffffffff);
  return (left >> 32) * (right >> 32) + (cross >> 32) + (other >> 32);
}

/** Eisel and Lemire's method: the bits of the nearest double, or 0 where 64 bits of the power cannot decide. */
function roundedProduct(digits: u64, power: i32): u64 {
  const zeros = clz(digits);
  const scaled = digits << zeros;
  const factor = load<u64>(powers + usize(power + MAX_POWER) * 16);
  const high = highProduct(scaled, factor);
  const low = scaled * factor;
  const top = high >> 63;
  const mantissa = high >> (top + 9);
  if ((high & 511) === 511 && low + scaled < scaled) return 0;
  if (low === 0 && (high & 511) === 0 && (mantissa & 3) === 1) return 0;
  const exponent = i64((217706 * power) >> 16) + 1085 + i64(top) - i64(zeros);
  // The mantissa's own leading bit, or its carry, adds the rest of the exponent.
  return (u64(exponent) << 52) + ((mantissa + 1) >> 1);
}

/** False for the rare number that the host must round. */
export function parseDouble(start: usize, end: usize): bool {
  const negative = byteAt(start) === MINUS;
  let at = start + usize(negative);
  if (!isDigit(byteAt(at))) return false;
  let digits: u64 = 0;
  let point: usize = 0;
  for (; at < end; at++) {
    const byte = byteAt(at);
    if (isDigit(byte)) {
      if (digits >= 1000000000000000000) return false;
      digits = digits * 10 + u64(byte - 0x30);
    } else if (byte === 0x2e) point = at + 1;
    else break;
  }
  let power = point ? i32(point - at) : 0;
  if (at < end) {
    if (end - at > 6) return false;
    parseInteger(at + 1 + usize(byteAt(at + 1) === 0x2b), end);
    power += i32(parsed);
  }
  if (abs(power) > MAX_POWER) return false;
  let bits: u64 = 0;
  if (digits >> 53 === 0 && abs(power) <= 22) {
    const exact = load<f64>(powers + usize(abs(power) + MAX_POWER) * 16, 8);
    bits = reinterpret<u64>(power < 0 ? f64(i64(digits)) / exact : f64(i64(digits)) * exact);
  } else if (digits) {
    bits = roundedProduct(digits, power);
    if (!bits) return false;
  }
  parsed = bits | (u64(negative) << 63);
  return true;
}
