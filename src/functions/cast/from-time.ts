import type { QueryContext } from '../../core/settings.js';
import { secondsOf } from '../../core/time/calendar.js';
import { dateOfInstant, fromLocal, startOfDay, toLocal, UTC, zoneOf } from '../../core/time/zones.js';
import { type DataType, type DayTimeType, isIntegral, type YearMonthType } from '../../core/types.js';
import { powerOfTen } from '../../core/values.js';
import { type Conversion, integerStore } from './conversion.js';
import { fromDecimal, fromFloating, fromInteger, lastFieldWorth } from './from-number.js';

export function fromDatetime(from: DataType, to: DataType, context: QueryContext): Conversion {
  const zone = from.kind === 'timestamp' || to.kind === 'timestamp' ? zoneOf(context.timeZone) : UTC;
  if (from.kind === 'date') return (days: number) => startOfDay(days, zone);
  if (to.kind === 'date') return (micros: bigint) => dateOfInstant(micros, zone);
  if (to.kind === 'timestamp') return (micros: bigint) => fromLocal(micros, zone);
  if (to.kind === 'timestamp_ntz') {
    const store = integerStore(to);
    return (micros: bigint) => store(toLocal(micros, zone));
  }
  const convert = isIntegral(to) ? fromInteger(to) : fromFloating(to);
  return isIntegral(to)
    ? (micros: bigint) => convert(secondsOf(micros))
    : (micros: bigint) => convert(Number(micros) / 1e6);
}

export function fromInterval(from: YearMonthType | DayTimeType, to: DataType): Conversion {
  if (to.kind === 'yearMonth') return (months: number) => (to.end === 'year' ? months - (months % 12) : months);
  if (to.kind === 'dayTime') {
    const step = to.end === 'second' ? 1n : lastFieldWorth(to);
    return (micros: bigint) => micros - (micros % step);
  }
  if (from.end === 'second') return fromDecimal(6, to);
  const worth = lastFieldWorth(from);
  const convert = fromInteger(to);
  return (value: number | bigint) => convert(BigInt(value) / worth);
}

export const truncateTime = (micros: bigint, precision: number): bigint =>
  micros - (micros % powerOfTen(6 - precision));

/** As a number, a time of day is its seconds since midnight. */
export const fromTimeOfDay = (to: DataType): Conversion =>
  to.kind === 'time' ? (micros: bigint) => truncateTime(micros, to.precision) : fromDecimal(6, to);
