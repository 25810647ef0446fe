/** Scaling intervals, and adding mixed ones. */
import { divideRounded } from '../../core/decimals.js';
import { RiffleError } from '../../core/errors.js';
import { type DataType, INTERVAL, isFloating } from '../../core/types.js';
import { type IntervalValue, powerOfTen } from '../../core/values.js';
import { integerStore, saturatedLong } from '../cast/conversion.js';
import type { Implementation } from '../definition.js';
import { overflow } from './numeric.js';

export function mixedInterval(months: number, days: number, micros: bigint): IntervalValue {
  if ((months | 0) !== months || (days | 0) !== days || BigInt.asIntN(64, micros) !== micros)
    throw overflow('The result', INTERVAL);
  return [months | 0, days | 0, micros];
}

export const negateMixed = ([months, days, micros]: IntervalValue): IntervalValue =>
  mixedInterval(-months, -days, -micros);

export const addMixed =
  (sign: 1 | -1): Implementation =>
  (left: IntervalValue, right: IntervalValue) =>
    mixedInterval(left[0] + sign * right[0], left[1] + sign * right[1], left[2] + BigInt(sign) * right[2]);

/** A fraction of a month is dropped, and a fraction of a day becomes time. */
function scaleMixed([months, days, micros]: IntervalValue, scale: (part: number) => number): IntervalValue {
  const wholeDays = Math.trunc(scale(days)) || 0;
  const time = scale(Number(micros)) + 86_400e6 * (scale(days) - wholeDays);
  return mixedInterval(Math.trunc(scale(months)) || 0, wholeDays, saturatedLong(Math.round(time)));
}

type Scaling = (interval: never, factor: never) => number | bigint | IntervalValue;

function scaling(interval: DataType, factor: DataType, divide: boolean): Scaling {
  const approximate = (part: number, by: number): number => (divide ? part / by : part * by);
  if (interval.kind === 'interval')
    return (value: IntervalValue, by: number) => scaleMixed(value, (part) => approximate(part, by));
  const store = integerStore(interval);
  const checked = (result: number | bigint): number | bigint => {
    const stored = typeof result === 'number' && !Number.isFinite(result) ? undefined : store(result);
    if (stored === undefined) throw overflow('The result', interval, 'INTERVAL_ARITHMETIC_OVERFLOW.WITH_SUGGESTION');
    return stored;
  };
  if (isFloating(factor)) {
    return (value: number | bigint, by: number) => {
      const scaled = approximate(Number(value), by);
      return checked(Math.sign(scaled) * Math.round(Math.abs(scaled)));
    };
  }
  const unit = powerOfTen(factor.kind === 'decimal' ? factor.scale : 0);
  return (value: number | bigint, by: number | bigint) =>
    checked(divide ? divideRounded(BigInt(value) * unit, BigInt(by)) : divideRounded(BigInt(value) * BigInt(by), unit));
}

export const multiplyInterval = (interval: DataType, factor: DataType): Scaling => scaling(interval, factor, false);

export function divideInterval(interval: DataType, factor: DataType): Scaling {
  const divide = scaling(interval, factor, true);
  return (value, by) => {
    if (Number(by) === 0) throw new RiffleError('INTERVAL_DIVIDED_BY_ZERO', 'An interval was divided by zero.');
    return divide(value, by);
  };
}
