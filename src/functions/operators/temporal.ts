/** `+ - * /` where an operand is a date, a timestamp or an interval. */
import { RiffleError } from '../../core/errors.js';
import type { QueryContext } from '../../core/settings.js';
import { addMonths, checkedDays, MICROS_PER_DAY } from '../../core/time/calendar.js';
import { toLocal, type Zone } from '../../core/time/zones.js';
import {
  DATE,
  DAY_TO_SECOND,
  type DataType,
  DOUBLE,
  INT,
  INTERVAL,
  SMALLINT,
  STRING,
  TIME,
  TIMESTAMP,
  TIMESTAMP_NTZ,
  TINYINT,
  YEAR_TO_MONTH,
} from '../../core/types.js';
import type { IntervalValue, Value } from '../../core/values.js';
import { caster } from '../cast/index.js';
import { isAnsiInterval, isDatetime, isTimestamp } from '../coercion.js';
import { checkedMicros, plusDays, plusDayTime, plusMonths, zoneFor } from '../datetime/shift.js';
import type { Implementation, Resolution } from '../definition.js';
import { fit, NUMERIC, type Parameter, strictly, unexpectedType } from '../parameters.js';
import { addMixed, divideInterval, multiplyInterval } from './intervals.js';
import type { Operator } from './numeric-types.js';

export const DAY_COUNT = strictly([INT, SMALLINT, TINYINT]);
const WHOLE_DAYS: DataType = { kind: 'dayTime', start: 'day', end: 'day' };

export const isInterval = (type: DataType): boolean => isAnsiInterval(type) || type.kind === 'interval';
export const isWholeDays = (type: DataType): boolean => type.kind === 'dayTime' && type.end === 'day';

function fitted(operator: string, index: number, parameter: Parameter, type: DataType): DataType {
  const cast = fit(parameter, type);
  if (!cast) throw unexpectedType(operator, index, parameter, type);
  return cast;
}

/** A point in time, moved by an interval or by a number of days. `at` is the point's place among the operands. */
function resolveShift(operator: string, point: DataType, amount: DataType, at: number): Resolution | undefined {
  if (amount.kind === 'yearMonth') return isDatetime(point) ? { args: [point, amount], returns: point } : undefined;
  if (isInterval(amount)) {
    if (point.kind === amount.kind || point.kind === 'void') return undefined;
    const keepsDate = point.kind === 'date' && (amount.kind === 'interval' || isWholeDays(amount));
    const type = keepsDate || point.kind === 'string' ? point : fitted(operator, at, [TIMESTAMP, TIMESTAMP_NTZ], point);
    return { args: [type, amount], returns: type };
  }
  if (isDatetime(point) && amount.kind === 'void') return resolveShift(operator, point, DAY_TO_SECOND, at);
  if (point.kind !== 'date') return undefined;
  return { args: [DATE, fitted(operator, 1 - at, DAY_COUNT, amount)], returns: DATE };
}

function resolveDifference(left: DataType, right: DataType): Resolution | undefined {
  if (isInterval(right)) return undefined;
  if (isTimestamp(left) || isTimestamp(right)) {
    const type = left.kind === 'timestamp_ntz' || right.kind === 'timestamp_ntz' ? TIMESTAMP_NTZ : TIMESTAMP;
    return { args: [fitted('-', 0, type, left), fitted('-', 1, type, right)], returns: DAY_TO_SECOND };
  }
  if (right.kind !== 'date' && !(left.kind === 'date' && (right.kind === 'string' || right.kind === 'void')))
    return undefined;
  return { args: [fitted('-', 0, DATE, left), DATE], returns: WHOLE_DAYS };
}

function resolveScaling(operator: string, interval: DataType, factor: DataType, at: number): Resolution | undefined {
  if (!isInterval(interval)) return undefined;
  if (interval.kind === 'interval')
    return { args: [interval, fitted(operator, 1 - at, DOUBLE, factor)], returns: INTERVAL };
  const returns = interval.kind === 'dayTime' ? DAY_TO_SECOND : YEAR_TO_MONTH;
  return { args: [interval, fitted(operator, 1 - at, NUMERIC, factor)], returns };
}

/** A time of day, moved by a day-time interval or taken from another. */
function resolveTimeOfDay(operator: Operator, time: DataType, other: DataType): Resolution | undefined {
  if (time.kind !== 'time') return undefined;
  if (other.kind === 'dayTime') return { args: [time, other], returns: other.end === 'second' ? TIME : time };
  if (operator === '+') return other.kind === 'void' ? { args: [time, DAY_TO_SECOND], returns: TIME } : undefined;
  if (!['time', 'string', 'void'].includes(other.kind)) return undefined;
  return { args: [TIME, TIME], returns: { kind: 'dayTime', start: 'hour', end: 'second' } };
}

const reversed = (resolution: Resolution | undefined): Resolution | undefined =>
  resolution && { ...resolution, args: resolution.args.toReversed() };

/** Undefined if the operands are to be given one type, as two numbers are. */
export function resolveTemporal(operator: Operator, left: DataType, right: DataType): Resolution | undefined {
  if ((operator === '+' || operator === '-') && (left.kind === 'time' || right.kind === 'time')) {
    const commutes = operator === '+' || left.kind !== 'dayTime';
    return (
      resolveTimeOfDay(operator, left, right) ??
      (commutes ? reversed(resolveTimeOfDay(operator, right, left)) : undefined)
    );
  }
  switch (operator) {
    case '+':
      return isInterval(left) && isDatetime(right)
        ? reversed(resolveShift('+', right, left, 1))
        : (resolveShift('+', left, right, 0) ?? reversed(resolveShift('+', right, left, 1)));
    case '-':
      return resolveDifference(left, right) ?? resolveShift('-', left, right, 0);
    case '*':
      return resolveScaling('*', left, right, 0) ?? reversed(resolveScaling('*', right, left, 1));
    case '/':
      return resolveScaling('/', left, right, 0);
    default:
      return undefined;
  }
}

type Shift<Point> = (point: Point, amount: never) => Point;

function shiftDate(amount: DataType, sign: 1 | -1): Shift<number> {
  switch (amount.kind) {
    case 'yearMonth':
      return (days, months: number) => checkedDays(addMonths(days, sign * months));
    case 'dayTime':
      return (days, micros: bigint) => checkedDays(days + sign * Number(micros / MICROS_PER_DAY));
    case 'interval':
      return (days, [months, count, micros]: IntervalValue) => {
        if (micros === 0n) return checkedDays(addMonths(days, sign * months) + sign * count);
        const reason =
          'An interval with hours, minutes or seconds cannot be added to a date. Cast the date to a timestamp.';
        throw new RiffleError('INVALID_INTERVAL_WITH_MICROSECONDS_ADDITION', reason);
      };
    default:
      return (days, count: number) => checkedDays(days + sign * count);
  }
}

function shiftTimestamp(amount: DataType, sign: 1 | -1, zone: Zone): Shift<bigint> {
  if (amount.kind === 'yearMonth') return (micros, months: number) => plusMonths(micros, sign * months, zone);
  if (amount.kind === 'dayTime')
    return (micros, length: bigint) => plusDayTime(micros, sign < 0 ? -length : length, zone);
  return (micros, [months, days, length]: IntervalValue) =>
    checkedMicros(plusDays(plusMonths(micros, sign * months, zone), sign * days, zone) + BigInt(sign) * length);
}

function withinDay(micros: bigint): bigint {
  if (micros >= 0n && micros < MICROS_PER_DAY) return micros;
  throw new RiffleError('DATETIME_OVERFLOW', 'A time of day cannot be moved past midnight.');
}

function shift(point: DataType, amount: DataType, sign: 1 | -1, context: QueryContext): Implementation {
  if (point.kind === 'time') return (time: bigint, length: bigint) => withinDay(time + BigInt(sign) * length);
  if (point.kind === 'date') return shiftDate(amount, sign);
  if (point.kind !== 'string') return shiftTimestamp(amount, sign, zoneFor(point, context));
  const [read, write] = [caster(STRING, TIMESTAMP, context), caster(TIMESTAMP, STRING, context)];
  const move = shiftTimestamp(amount, sign, zoneFor(TIMESTAMP, context));
  return (text: string, by: never) => write(move(read(text) as bigint, by));
}

/** Timestamps differ by what the clocks show, so a day is 24 hours across a change of offset too. */
function difference(type: DataType, context: QueryContext): Implementation {
  if (type.kind === 'date') return (end: number, start: number) => checkedMicros(BigInt(end - start) * MICROS_PER_DAY);
  const zone = zoneFor(type, context);
  return (end: bigint, start: bigint) => checkedMicros(toLocal(end, zone) - toLocal(start, zone));
}

const swapped =
  (implementation: Implementation): Implementation =>
  (left: never, right: never): Value =>
    implementation(right, left);

export const isPoint = (type: DataType): boolean => isDatetime(type) || type.kind === 'string' || type.kind === 'time';

/** For operands that have been cast. Undefined if plain numeric arithmetic serves. */
export function temporalArithmetic(
  operator: Operator,
  left: DataType,
  right: DataType,
  context: QueryContext,
): Implementation | undefined {
  if (operator === '*' && isInterval(right)) return swapped(multiplyInterval(right, left));
  if (operator === '*' || operator === '/') {
    return isInterval(left) ? (operator === '*' ? multiplyInterval : divideInterval)(left, right) : undefined;
  }
  const sign = operator === '-' ? -1 : 1;
  if (isPoint(right)) return isPoint(left) ? difference(left, context) : swapped(shift(right, left, sign, context));
  if (isPoint(left)) return shift(left, right, sign, context);
  return left.kind === 'interval' ? addMixed(sign) : undefined;
}
