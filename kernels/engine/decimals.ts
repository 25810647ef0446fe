// Division whose quotient needs more than 64 bits.

const POWERS = memory.data<u32>([
  1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000, 1_000_000_000,
]);

let quotientHigh: u64 = 0;

/**
 * The low half of `dividend * 10^digits / divisor`, rounded half away from zero; `highHalf` then gives the rest.
 * The divisor is not 0 and is below 2^59 in size, and the quotient fits 127 bits.
 */
export function divideScaled(dividend: i64, divisor: i64, digits: u32): i64 {
  const size = u64(abs(divisor));
  let low = u64(abs(dividend)) / size;
  let rest = u64(abs(dividend)) - low * size;
  let high: u64 = 0;
  // Long division, by as many digits at once as keep the remainder in 64 bits and the factor in 32.
  const stride = max(1, min(9, (u32(clz(size)) * 77) >> 8));
  for (let left = digits; left > 0; left -= min(stride, left)) {
    const factor = u64(load<u32>(POWERS + (min(stride, left) << 2)));
    const next = (rest * factor) / size;
    rest = rest * factor - next * size;
    const bottom = (low & 0xffffffff) * factor + next;
    const top = (low >> 32) * factor + (bottom >> 32);
    low = (top << 32) | (bottom & 0xffffffff);
    high = high * factor + (top >> 32);
  }
  if (rest * 2 >= size) high += u64(++low === 0);
  const negative = (dividend ^ divisor) < 0;
  quotientHigh = negative ? ~high + u64(low === 0) : high;
  return negative ? -i64(low) : i64(low);
}

export function highHalf(): i64 {
  return quotientHigh;
}

export function doubleRemainder(dividend: f64, divisor: f64): f64 {
  return dividend % divisor;
}
