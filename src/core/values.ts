import type { DataType } from './types.js';

/**
 * One SQL value inside the engine. Its type is always known from elsewhere.
 *
 * | type | value |
 * | --- | --- |
 * | tinyint, smallint, int, float, double | number (an integer is never -0; a float is `Math.fround`ed) |
 * | date, year-month interval | number of days since 1970, or of months |
 * | bigint, decimal | bigint; a decimal is unscaled |
 * | timestamp, timestamp_ntz, time, day-time interval | bigint of microseconds |
 * | string, binary | string, Uint8Array |
 * | array, struct | array of elements, or of fields in order |
 * | map | array of `[key, value]` in stored order |
 * | interval | `[months, days, microseconds]` |
 */
export type Value = null | boolean | number | bigint | string | Uint8Array | readonly Value[];
export type MapValue = readonly (readonly [Value, Value])[];
export type IntervalValue = readonly [months: number, days: number, microseconds: bigint];

export type Comparator = (left: Value, right: Value) => number;

/** Code point order, which is UTF-8 byte order. JavaScript's own `<` puts surrogates too early. */
export function compareStrings(left: string, right: string): number {
  if (left === right) return 0;
  const shared = Math.min(left.length, right.length);
  for (let index = 0; index < shared; index++) {
    const a = left.charCodeAt(index);
    const b = right.charCodeAt(index);
    if (a !== b) return codeUnitRank(a) - codeUnitRank(b);
  }
  return left.length - right.length;
}

const codeUnitRank = (unit: number): number => (unit >= 0xd800 && unit < 0xe000 ? unit + 0x10000 : unit);

/** -0.0 equals 0.0; NaN equals itself and is larger than everything else. */
export function compareNumbers(left: number, right: number): number {
  if (left < right) return -1;
  if (left > right) return 1;
  return left === right ? 0 : Number(Number.isNaN(left)) - Number(Number.isNaN(right));
}

/** SQL order for two values of one type, NULL first at any depth. */
export function compareValues(left: Value, right: Value): number {
  if (left === null || right === null) return Number(right === null) - Number(left === null);
  if (typeof left === 'number') return compareNumbers(left, right as number);
  if (typeof left === 'string') return compareStrings(left, right as string);
  if (typeof left !== 'object') return left < right ? -1 : left > right ? 1 : 0;
  if (left instanceof Uint8Array) return Buffer.compare(left, right as Uint8Array);
  const others = right as readonly Value[];
  const shared = Math.min(left.length, others.length);
  for (let index = 0; index < shared; index++) {
    const order = compareValues(left[index], others[index]);
    if (order !== 0) return order;
  }
  return left.length - others.length;
}

export type ValueKey = null | boolean | number | bigint | string;

/** A `Map` or `Set` key that is the same for exactly those values of one type that group together. */
export function valueKey(value: Value): ValueKey {
  if (value === null || typeof value !== 'object') return value;
  if (value instanceof Uint8Array) return Buffer.from(value.buffer, value.byteOffset, value.length).toString('latin1');
  let key = '';
  for (const item of value) {
    const text = item === null ? null : String(valueKey(item));
    key += text === null ? '-' : `${text.length}:${text}`;
  }
  return key;
}

/** The smallest and largest stored integer of a type, or undefined if it is not stored as one. */
export function integerLimits(type: DataType): readonly [bigint, bigint] | undefined {
  switch (type.kind) {
    case 'void':
      return [0n, 0n];
    case 'boolean':
      return [0n, 1n];
    case 'tinyint':
      return [-128n, 127n];
    case 'smallint':
      return [-32768n, 32767n];
    case 'int':
    case 'date':
    case 'yearMonth':
      return [-2147483648n, 2147483647n];
    case 'bigint':
    case 'timestamp':
    case 'timestamp_ntz':
    case 'dayTime':
      return [-9223372036854775808n, 9223372036854775807n];
    case 'time':
      return [0n, 86_399_999_999n];
    case 'decimal':
      return [1n - powerOfTen(type.precision), powerOfTen(type.precision) - 1n];
    default:
      return undefined;
  }
}

const POWERS_OF_TEN = Array.from({ length: 80 }, (_, exponent) => 10n ** BigInt(exponent));
export const powerOfTen = (exponent: number): bigint => POWERS_OF_TEN[exponent] ?? 10n ** BigInt(exponent);
