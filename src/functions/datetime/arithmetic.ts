/** Adding to, subtracting and truncating dates and timestamps. */
import { RiffleError } from '../../core/errors.js';
import {
  addMonths,
  checkedDays,
  civilFromDays,
  dayOfSeconds,
  daysFromCivil,
  daysInMonth,
  floorMod,
  MICROS_PER_DAY,
  MICROS_PER_HOUR,
  MICROS_PER_MINUTE,
  MICROS_PER_SECOND,
  microsOf,
  SECONDS_PER_DAY,
  secondsOf,
  WEEKDAY_NAMES,
  weekdayOf,
} from '../../core/time/calendar.js';
import { dateOfInstant, secondsFromLocal, startOfDay, toLocal, type Zone, zoneOf } from '../../core/time/zones.js';
import { BIGINT, BOOLEAN, DATE, DOUBLE, INT, STRING, TIMESTAMP } from '../../core/types.js';
import { defineScalar, rememberLast } from '../define.js';
import type { ScalarFunction } from '../definition.js';
import { callText, withDefaults } from '../display.js';
import { DAY_COUNT } from '../operators/temporal.js';
import { ANY_TIMESTAMP, type TypeClass } from '../parameters.js';
import { checkedMicros, plusDayTime, plusMonths, zoneFor } from './shift.js';

const DAYS: TypeClass = { ...DAY_COUNT, convert: (type) => (type.kind === 'string' ? INT : DAY_COUNT.convert(type)) };

/** A number is a count of months, and a bigint one of microseconds. */
export const UNITS: ReadonlyMap<string, number | bigint> = new Map<string, number | bigint>([
  ['YEAR', 12],
  ['QUARTER', 3],
  ['MONTH', 1],
  ['WEEK', 7n * MICROS_PER_DAY],
  ['DAY', MICROS_PER_DAY],
  ['DAYOFYEAR', MICROS_PER_DAY],
  ['HOUR', MICROS_PER_HOUR],
  ['MINUTE', MICROS_PER_MINUTE],
  ['SECOND', MICROS_PER_SECOND],
  ['MILLISECOND', 1000n],
  ['MICROSECOND', 1n],
]);

function unitOf(name: string): number | bigint {
  const unit = UNITS.get(name.toUpperCase());
  if (unit !== undefined) return unit;
  throw new RiffleError(
    'INVALID_PARAMETER_VALUE.DATETIME_UNIT',
    `${name} is not one of ${[...UNITS.keys()].join(', ')}.`,
  );
}

function addUnits(unit: number | bigint, count: bigint, micros: bigint, zone: Zone): bigint {
  try {
    if (typeof unit === 'bigint' && unit < MICROS_PER_DAY) return checkedMicros(micros + checkedMicros(count * unit));
    return typeof unit === 'bigint'
      ? plusDayTime(micros, checkedMicros(count * unit), zone)
      : plusMonths(micros, checkedDays(Number(count) * unit), zone);
  } catch (cause) {
    throw new RiffleError('DATETIME_OVERFLOW', `Adding ${count} units goes outside the range of a timestamp.`, {
      cause,
    });
  }
}

/** Between two wall-clock times. A month is complete once its day and time have come round again. */
function wholeMonths(start: bigint, end: bigint): number {
  const [from, to] = [start, end].map((micros) => {
    const days = dayOfSeconds(secondsOf(micros));
    const { year, month, day } = civilFromDays(days);
    return { months: year * 12 + month, rest: micros - BigInt(days - day) * MICROS_PER_DAY };
  });
  const months = to.months - from.months;
  return months > 0 && to.rest < from.rest ? months - 1 : months < 0 && to.rest > from.rest ? months + 1 : months;
}

function monthsBetween(end: bigint, start: bigint, zone: Zone): number {
  const [to, from] = [end, start].map((micros) => {
    const days = dateOfInstant(micros, zone);
    const { year, month, day } = civilFromDays(days);
    const seconds = day * SECONDS_PER_DAY + secondsOf(micros) - secondsFromLocal(days * SECONDS_PER_DAY, zone);
    return { months: year * 12 + month, day, last: day === daysInMonth(year, month), seconds };
  });
  const whole = to.day === from.day || (to.last && from.last);
  return to.months - from.months + (whole ? 0 : (to.seconds - from.seconds) / (31 * SECONDS_PER_DAY));
}

const firstDayOf =
  (months: number) =>
  (days: number): number => {
    const { year, month } = civilFromDays(days);
    return daysFromCivil(year, month - ((month - 1) % months), 1);
  };

function dateTruncation(unit: string): ((days: number) => number) | undefined {
  const name = unit.toUpperCase();
  if (['YEAR', 'YYYY', 'YY'].includes(name)) return firstDayOf(12);
  if (['MONTH', 'MON', 'MM'].includes(name)) return firstDayOf(1);
  if (name === 'QUARTER') return firstDayOf(3);
  return name === 'WEEK' ? (days) => days - weekdayOf(days) : undefined;
}

function timestampTruncation(unit: string, zone: Zone): ((micros: bigint) => bigint) | undefined {
  const ofDate = dateTruncation(unit);
  if (ofDate) return (micros) => startOfDay(ofDate(dateOfInstant(micros, zone)), zone);
  const name = unit.toUpperCase();
  const length = UNITS.get(name === 'DD' ? 'DAY' : name);
  if (typeof length !== 'bigint' || name === 'DAYOFYEAR') return undefined;
  if (length <= MICROS_PER_SECOND) return (micros) => checkedMicros(micros - (((micros % length) + length) % length));
  const step = secondsOf(length);
  return (micros) => {
    const seconds = secondsOf(micros);
    const offset = zone.offsetAt(seconds);
    return microsOf(secondsFromLocal(seconds + offset - floorMod(seconds + offset, step), zone, offset));
  };
}

function weekdayNamed(text: string): number {
  const wanted = text.toLowerCase();
  const index = WEEKDAY_NAMES.findIndex((name) =>
    [2, 3, name.length].some((length) => name.slice(0, length).toLowerCase() === wanted),
  );
  if (index < 0) throw new RiffleError('ILLEGAL_DAY_OF_WEEK', `'${text}' is not a day of the week.`);
  return index;
}

export const datetimeArithmeticFunctions: readonly ScalarFunction[] = [
  defineScalar({
    names: ['date_add', 'dateadd'],
    parameters: ['date', 'days'],
    summary: 'The date a number of days later.',
    signatures: [{ args: [DATE, DAYS], returns: DATE }],
    evaluate: (date: number, days: number) => checkedDays(date + days),
    display: (args) => callText('date_add', args),
    examples: { "date_add('2024-02-28', 2)": '2024-03-01' },
  }),
  defineScalar({
    names: ['date_sub'],
    parameters: ['date', 'days'],
    summary: 'The date a number of days earlier.',
    signatures: [{ args: [DATE, DAYS], returns: DATE }],
    evaluate: (date: number, days: number) => checkedDays(date - days),
    examples: { "date_sub('2024-03-01', 1)": '2024-02-29' },
  }),
  defineScalar({
    names: ['datediff', 'date_diff'],
    parameters: ['end', 'start'],
    summary: 'The number of days from start to end.',
    signatures: [{ args: [DATE], returns: INT }],
    evaluate: (end: number, start: number) => checkedDays(end - start),
    examples: { "datediff('2025-01-01', '2024-01-01')": '366' },
  }),
  defineScalar({
    names: ['add_months'],
    parameters: ['date', 'months'],
    summary: 'The date a number of months later, or the last day of a month that is too short.',
    signatures: [{ args: [DATE, INT], returns: DATE }],
    evaluate: (date: number, months: number) => checkedDays(addMonths(date, months)),
    examples: { "add_months('2024-01-31', 1)": '2024-02-29' },
  }),
  defineScalar({
    names: ['months_between'],
    parameters: ['end', 'start', 'rounded?'],
    summary:
      'The months from start to end, with 31 days to a month for the fraction, rounded to 8 digits unless told not to.',
    signatures: [{ args: [TIMESTAMP, TIMESTAMP, BOOLEAN], returns: DOUBLE }],
    canRaise: false,
    implement: (_, { timeZone }) => {
      const zone = zoneOf(timeZone);
      return (end: bigint, start: bigint, rounded = true) => {
        const months = monthsBetween(end, start, zone);
        return rounded && !Number.isInteger(months) ? Math.round(months * 1e8) / 1e8 + 0 : months;
      };
    },
    display: withDefaults('', '', 'true'),
    examples: {
      "months_between('2024-03-31', '2024-02-29')": '1.0',
      "months_between('2024-03-02', '2024-01-01')": '2.03225806',
    },
  }),
  defineScalar({
    names: ['last_day'],
    parameters: ['date'],
    summary: "The last day of the date's month.",
    signatures: [{ args: [DATE], returns: DATE }],
    evaluate: (date: number) => {
      const { year, month, day } = civilFromDays(date);
      return checkedDays(date + daysInMonth(year, month) - day);
    },
    examples: { "last_day('2024-02-09')": '2024-02-29' },
  }),
  defineScalar({
    names: ['next_day'],
    parameters: ['date', 'weekday'],
    summary: "The first later date that falls on the weekday, named as 'Mo', 'Mon' or 'Monday'.",
    signatures: [{ args: [DATE, STRING], returns: DATE }],
    implement: () => {
      const weekdayFor = rememberLast(weekdayNamed);
      return (date: number, weekday: string) =>
        checkedDays(date + 1 + floorMod(weekdayFor(weekday) - weekdayOf(date + 1), 7));
    },
    examples: { "next_day('2024-12-30', 'Mon')": '2025-01-06' },
  }),
  defineScalar({
    names: ['timestampadd'],
    parameters: ['unit', 'count', 'timestamp'],
    summary: 'The timestamp a number of units later. A unit is a word from YEAR to MICROSECOND.',
    signatures: [{ args: [STRING, BIGINT, ANY_TIMESTAMP], returns: (types) => types[2] }],
    implement: ({ returns }, context) => {
      const [zone, unitFor] = [zoneFor(returns, context), rememberLast(unitOf)];
      return (unit: string, count: bigint, micros: bigint) => addUnits(unitFor(unit), count, micros, zone);
    },
    examples: { "timestampadd(MINUTE, 90, TIMESTAMP '2024-01-01 23:00:00')": '2024-01-02 00:30:00' },
  }),
  defineScalar({
    names: ['timestampdiff'],
    parameters: ['unit', 'start', 'end'],
    summary: 'The number of whole units from start to end.',
    signatures: [{ args: [STRING, TIMESTAMP], returns: BIGINT }],
    implement: (_, { timeZone }) => {
      const [zone, unitFor] = [zoneOf(timeZone), rememberLast(unitOf)];
      return (name: string, start: bigint, end: bigint) => {
        if (name.toUpperCase() === 'DAYOFYEAR') {
          throw new RiffleError('INVALID_PARAMETER_VALUE.DATETIME_UNIT', 'timestampdiff counts in DAY, not DAYOFYEAR.');
        }
        const [unit, from, to] = [unitFor(name), toLocal(start, zone), toLocal(end, zone)];
        return typeof unit === 'bigint'
          ? checkedMicros((to - from) / unit)
          : BigInt(Math.trunc(wholeMonths(from, to) / unit));
      };
    },
    examples: { "timestampdiff(MONTH, DATE '2024-01-15', DATE '2024-03-14')": '1' },
  }),
  defineScalar({
    names: ['trunc'],
    parameters: ['date', 'unit'],
    summary: "The first day of the date's 'year', 'quarter', 'month' or 'week'; NULL for any other unit.",
    signatures: [{ args: [DATE, STRING], returns: DATE }],
    nullable: true,
    implement: () => {
      const truncationFor = rememberLast(dateTruncation);
      return (date: number, unit: string) => {
        const truncate = truncationFor(unit);
        return truncate ? checkedDays(truncate(date)) : null;
      };
    },
    examples: { "trunc('2024-05-17', 'quarter')": '2024-04-01' },
  }),
  defineScalar({
    names: ['date_trunc'],
    parameters: ['unit', 'timestamp'],
    summary: "The start of the timestamp's unit, from 'year' to 'microsecond'; NULL for any other unit.",
    signatures: [{ args: [STRING, TIMESTAMP], returns: TIMESTAMP }],
    nullable: true,
    implement: (_, { timeZone }) => {
      const truncationFor = rememberLast((unit: string) => timestampTruncation(unit, zoneOf(timeZone)));
      return (unit: string, micros: bigint) => truncationFor(unit)?.(micros) ?? null;
    },
    examples: { "date_trunc('hour', '2024-05-17 13:45:07')": '2024-05-17 13:00:00' },
  }),
];
