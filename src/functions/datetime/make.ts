/** Dates, timestamps and intervals from their fields. */
import { RiffleError } from '../../core/errors.js';
import {
  checkedDays,
  daysFromCivil,
  daysInMonth,
  MICROS_PER_DAY,
  MICROS_PER_HOUR,
  MICROS_PER_MINUTE,
  microsOf,
  SECONDS_PER_DAY,
} from '../../core/time/calendar.js';
import { fromLocal, secondsFromLocal, zoneOf } from '../../core/time/zones.js';
import {
  DATE,
  DAY_TO_SECOND,
  type DataType,
  decimal,
  INT,
  INTERVAL,
  STRING,
  TIMESTAMP,
  TIMESTAMP_NTZ,
  YEAR_TO_MONTH,
} from '../../core/types.js';
import type { IntervalValue, Value } from '../../core/values.js';
import { integerStore } from '../cast/conversion.js';
import { orNullOnError } from '../cast/from-string.js';
import { defineScalar } from '../define.js';
import type { Argument, ScalarFunction } from '../definition.js';
import { callText, withDefaults } from '../display.js';
import { mixedInterval } from '../operators/intervals.js';
import { overflow } from '../operators/numeric.js';
import { ANY_TIME, fitArguments, strictly } from '../parameters.js';
import { zoneFor } from './shift.js';

const INTERVAL_SECONDS = decimal(18, 6);
const CLOCK_SECONDS = decimal(16, 6);

function inRange(field: string, value: number, least: number, most: number): number {
  if (value >= least && value <= most) return value;
  throw new RiffleError(
    'DATETIME_FIELD_OUT_OF_BOUNDS.WITH_SUGGESTION',
    `The ${field} must be from ${least} to ${most}, not ${value}.`,
  );
}

function makeDate(year: number, month: number, day: number): number {
  inRange('year', year, -999_999_999, 999_999_999);
  return daysFromCivil(year, inRange('month', month, 1, 12), inRange('day', day, 1, daysInMonth(year, month)));
}

/** Second 60 is allowed, as the start of the next minute. */
function wallSeconds(year: number, month: number, day: number, hour: number, minute: number, micros: number): number {
  const second = Math.floor(micros / 1e6);
  if (second === 60 && micros > 60e6)
    throw new RiffleError('INVALID_FRACTION_OF_SECOND', `The seconds can be at most 60, not ${micros / 1e6}.`);
  const time =
    inRange('hour', hour, 0, 23) * 3600 + inRange('minute', minute, 0, 59) * 60 + inRange('second', second, 0, 60);
  return makeDate(year, month, day) * SECONDS_PER_DAY + time;
}

function timestampTypes(name: string, args: readonly Argument[], zoned: boolean): DataType[] {
  const extra = args.length - (args.length < 6 ? 2 : 6);
  if (extra > Number(zoned) || (extra < 0 && !name.endsWith('timestamp'))) {
    const reason = `${name} takes a year, month, day, hour, minute and seconds, or a date and a time${zoned ? ', and perhaps a zone' : ''}.`;
    throw new RiffleError('WRONG_NUM_ARGS.WITHOUT_SUGGESTION', reason);
  }
  return fitArguments(
    name,
    args,
    args.length < 6 ? [strictly(DATE), ANY_TIME, STRING] : [INT, INT, INT, INT, INT, CLOCK_SECONDS, STRING],
  );
}

function makeTimestamp(
  names: readonly string[],
  type: DataType,
  summary: string,
  examples: Record<string, string>,
): ScalarFunction {
  const lenient = names[0].startsWith('try_');
  const zoned = type === TIMESTAMP;
  return defineScalar({
    names,
    parameters: ['year', 'month?', 'day?', 'hour?', 'minute?', 'seconds?', ...(zoned ? ['zone?'] : [])],
    summary,
    resolve: (args) => ({ args: timestampTypes(names[0], args, zoned), returns: type }),
    nullable: lenient || undefined,
    display(args, name) {
      if (args.length >= 6 || !/tz$/.test(name)) return callText(name, args);
      const call = callText(zoned ? 'make_timestamp' : 'make_timestamp_ntz', args);
      return lenient && !zoned ? `${name}(${call})` : call;
    },
    implement: ({ args }, context) => {
      const usual = zoneFor(type, context);
      if (args.length < 6) {
        return (date: number, time = 0n, zoneName?: string) =>
          fromLocal(BigInt(date) * MICROS_PER_DAY + time, zoneName === undefined ? usual : zoneOf(zoneName));
      }
      const seconds = lenient ? orNullOnError(wallSeconds) : wallSeconds;
      return (
        year: number,
        month: number,
        day: number,
        hour: number,
        minute: number,
        micros: bigint,
        zoneName?: string,
      ) => {
        const zone = zoneName === undefined ? usual : zoneOf(zoneName);
        const local = seconds(year, month, day, hour, minute, Number(micros)) as number | null;
        return local === null ? null : microsOf(secondsFromLocal(local, zone), Number(micros) % 1e6);
      };
    },
    examples,
  });
}

const timeMicros = (hours: number, minutes: number, micros: bigint): bigint =>
  BigInt(hours) * MICROS_PER_HOUR + BigInt(minutes) * MICROS_PER_MINUTE + micros;

const makeMixed = (years = 0, months = 0, weeks = 0, days = 0, hours = 0, minutes = 0, micros = 0n): IntervalValue =>
  mixedInterval(years * 12 + months, weeks * 7 + days, timeMicros(hours, minutes, micros));

function checkedInterval(type: DataType): (length: number | bigint) => Value {
  const store = integerStore(type);
  return (length) => {
    const value = store(length);
    if (value === undefined) throw overflow('The result', type, 'INTERVAL_ARITHMETIC_OVERFLOW.WITHOUT_SUGGESTION');
    return value;
  };
}

const MIXED = {
  parameters: ['years?', 'months?', 'weeks?', 'days?', 'hours?', 'mins?', 'secs?'],
  signatures: [{ args: [INT, INT, INT, INT, INT, INT, INTERVAL_SECONDS], returns: INTERVAL }],
  display: withDefaults('0', '0', '0', '0', '0', '0', '0.000000'),
};

export const makeFunctions: readonly ScalarFunction[] = [
  defineScalar({
    names: ['make_date'],
    parameters: ['year', 'month', 'day'],
    summary: 'The date with these fields.',
    signatures: [{ args: [INT], returns: DATE }],
    evaluate: (year: number, month: number, day: number) => checkedDays(makeDate(year, month, day)),
    examples: { 'make_date(2024, 2, 29)': '2024-02-29' },
  }),
  makeTimestamp(
    ['make_timestamp'],
    TIMESTAMP,
    "The timestamp with all six fields, or at a date and a time, in a zone or the session's.",
    {
      'make_timestamp(2024, 2, 9, 15, 4, 5.5)': '2024-02-09 15:04:05.5',
    },
  ),
  makeTimestamp(['make_timestamp_ltz'], TIMESTAMP, "The timestamp with all six fields, in a zone or the session's.", {
    "unix_seconds(make_timestamp_ltz(1970, 1, 1, 2, 0, 0, '+01:00'))": '3600',
  }),
  makeTimestamp(['make_timestamp_ntz'], TIMESTAMP_NTZ, 'The TIMESTAMP_NTZ with all six fields.', {
    'make_timestamp_ntz(2024, 12, 31, 23, 59, 60)': '2025-01-01 00:00:00',
  }),
  ...[['', TIMESTAMP] as const, ['_ltz', TIMESTAMP] as const, ['_ntz', TIMESTAMP_NTZ] as const].map(([suffix, type]) =>
    makeTimestamp(
      [`try_make_timestamp${suffix}`],
      type,
      `As make_timestamp${suffix}, but NULL for a field out of range.`,
      {
        [`try_make_timestamp${suffix}(2024, 13, 1, 0, 0, 0)`]: 'NULL',
      },
    ),
  ),
  defineScalar({
    names: ['make_ym_interval'],
    parameters: ['years?', 'months?'],
    summary: 'A year-month interval.',
    signatures: [{ args: [INT], returns: YEAR_TO_MONTH }],
    implement: ({ returns }) => {
      const checked = checkedInterval(returns);
      return (years = 0, months = 0) => checked(years * 12 + months);
    },
    display: withDefaults('0', '0'),
    examples: { 'make_ym_interval(1, 14)': '2-2' },
  }),
  defineScalar({
    names: ['make_dt_interval'],
    parameters: ['days?', 'hours?', 'mins?', 'secs?'],
    summary: 'A day-time interval.',
    signatures: [{ args: [INT, INT, INT, INTERVAL_SECONDS], returns: DAY_TO_SECOND }],
    implement: ({ returns }) => {
      const checked = checkedInterval(returns);
      return (days = 0, hours = 0, minutes = 0, micros = 0n) =>
        checked(BigInt(days) * MICROS_PER_DAY + timeMicros(hours, minutes, micros));
    },
    display: withDefaults('0', '0', '0', '0.000000'),
    examples: { 'make_dt_interval(1, 2, 3, 4.5)': '1 02:03:04.500000000' },
  }),
  defineScalar({
    names: ['make_interval'],
    summary: 'A mixed interval, which holds months, days and time together.',
    ...MIXED,
    evaluate: makeMixed,
    examples: { 'make_interval(1, 2, 1, 1, 0, 0, 1.5)': '1 years 2 months 8 days 1.5 seconds' },
  }),
  defineScalar({
    names: ['try_make_interval'],
    summary: 'As make_interval, but NULL if it is too long.',
    ...MIXED,
    nullable: true,
    canRaise: false,
    evaluate: orNullOnError(makeMixed),
    examples: { 'try_make_interval(2147483647)': 'NULL' },
  }),
];
