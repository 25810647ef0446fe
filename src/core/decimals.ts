/** Exact decimals. A value is an unscaled bigint, and its scale is known from its type. */
import { powerOfTen } from './values.js';

export type Rounding = 'halfUp' | 'halfEven' | 'down' | 'floor' | 'ceiling';

/** `unscaled` times ten to the minus `scale`, which may be negative. */
export interface ScaledInteger {
  readonly unscaled: bigint;
  readonly scale: number;
}

export function divideRounded(dividend: bigint, divisor: bigint, rounding: Rounding = 'halfUp'): bigint {
  const quotient = dividend / divisor;
  const rest = dividend - quotient * divisor;
  if (rest === 0n || rounding === 'down') return quotient;
  const negative = dividend < 0n !== divisor < 0n;
  const away = negative ? quotient - 1n : quotient + 1n;
  if (rounding === 'floor' || rounding === 'ceiling') return negative === (rounding === 'floor') ? away : quotient;
  const twice = (rest < 0n ? -rest : rest) * 2n;
  const whole = divisor < 0n ? -divisor : divisor;
  if (twice !== whole) return twice > whole ? away : quotient;
  return rounding === 'halfUp' || (quotient & 1n) === 1n ? away : quotient;
}

export function rescale(unscaled: bigint, from: number, to: number, rounding: Rounding = 'halfUp'): bigint {
  if (from === to) return unscaled;
  if (to > from) return unscaled * powerOfTen(to - from);
  // Dropping more digits than there are gives one result however many more, so a huge exponent costs nothing.
  const dropped = from - to < 80 ? from - to : Math.min(from - to, digitCount(unscaled) + 1);
  return divideRounded(unscaled, powerOfTen(dropped), rounding);
}

export const digitCount = (value: bigint): number => (value < 0n ? -value : value).toString().length;

export function fitsPrecision(unscaled: bigint, precision: number): boolean {
  return (unscaled < 0n ? -unscaled : unscaled) < powerOfTen(precision);
}

const DECIMAL_TEXT = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d{1,10}))?$/;

/** Reads `-12.50` or `1.25e3`, with no white space around it. */
export function parseDecimal(text: string): ScaledInteger | undefined {
  const short = text.length <= 15 ? parseShortDecimal(text) : undefined;
  if (short) return short;
  const match = DECIMAL_TEXT.exec(text);
  if (!match) return undefined;
  const [, sign, whole, fraction = '', exponent = '0'] = match;
  const scale = fraction.length - Number(exponent);
  return Math.abs(scale) < 2 ** 31 ? { unscaled: BigInt(`${sign}${whole}${fraction}`), scale } : undefined;
}

function parseShortDecimal(text: string): ScaledInteger | undefined {
  const start = text.charCodeAt(0) === 45 ? 1 : 0;
  let value = 0;
  let point = -1;
  for (let index = start; index < text.length; index++) {
    const digit = text.charCodeAt(index) - 48;
    if (digit >= 0 && digit <= 9) value = value * 10 + digit;
    else if (digit === -2 && point < 0) point = index;
    else return undefined;
  }
  if (text.length - start === (point < 0 ? 0 : 1)) return undefined;
  return { unscaled: BigInt(start ? -value : value), scale: point < 0 ? 0 : text.length - point - 1 };
}

/** The shortest decimal that reads back as this finite double, which is how Spark converts one. */
export const decimalOfDouble = (value: number): ScaledInteger => parseDecimal(String(value)) as ScaledInteger;

/** The value rounded half up to the given type, or undefined if its whole part is too long. */
export function toPrecision({ unscaled, scale }: ScaledInteger, precision: number, target: number): bigint | undefined {
  if (unscaled === 0n) return 0n;
  if (target - scale > precision) return undefined;
  const rounded = rescale(unscaled, scale, target);
  return fitsPrecision(rounded, precision) ? rounded : undefined;
}

/** Plain notation, with every digit of the scale: `-0.50`. */
export function decimalText(unscaled: bigint, scale: number): string {
  if (scale <= 0) return (unscaled * powerOfTen(-scale)).toString();
  const digits = (unscaled < 0n ? -unscaled : unscaled).toString().padStart(scale + 1, '0');
  return `${unscaled < 0n ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

/** The powers of ten that are exact doubles. */
export const EXACT_POWERS_OF_TEN: readonly number[] = Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));

/** The nearest double. */
export function decimalToDouble(unscaled: bigint, scale: number): number {
  const whole = Number(unscaled);
  if (Number.isSafeInteger(whole) && scale >= 0 && scale <= 22) return whole / EXACT_POWERS_OF_TEN[scale];
  return Number(`${unscaled}e${-scale}`);
}
