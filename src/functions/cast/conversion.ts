import type { DataType } from '../../core/types.js';
import { integerLimits, type Value } from '../../core/values.js';

/** Takes a non-NULL value. Undefined means that it has no equal in the target type, which CAST reports and TRY_CAST does not. */
export type Conversion = (value: never) => Value | undefined;

export const unchanged = (value: Value): Value => value;

/** Whether values of the type are bigints rather than numbers. */
const isWide = ({ kind }: DataType): boolean =>
  kind !== 'tinyint' && kind !== 'smallint' && kind !== 'int' && kind !== 'yearMonth';

/** Gives a whole number as the type stores it, if it is in the type's range. */
export function integerStore(to: DataType): (whole: number | bigint) => number | bigint | undefined {
  const [least, most] = integerLimits(to) as readonly [bigint, bigint];
  if (isWide(to)) {
    return (whole) => {
      const wide = BigInt(whole);
      return wide >= least && wide <= most ? wide : undefined;
    };
  }
  const [low, high] = [Number(least), Number(most)];
  return (whole) => {
    const narrow = Number(whole);
    return narrow >= low && narrow <= high ? narrow | 0 : undefined;
  };
}

const TWO_TO_63 = 2 ** 63;

/** Rounds toward zero. Like Spark, it lets 2^63 pass for the largest BIGINT, which no double can hold. */
export function longOfDouble(value: number): bigint | undefined {
  if (value === TWO_TO_63) return 9223372036854775807n;
  return Math.abs(value) <= TWO_TO_63 ? BigInt(Math.trunc(value)) : undefined;
}

/** Java's conversion: NaN is 0, and what is out of range is the nearest BIGINT. */
export function saturatedLong(value: number): bigint {
  return longOfDouble(Number.isNaN(value) ? 0 : Math.max(-TWO_TO_63, Math.min(TWO_TO_63, value))) as bigint;
}
