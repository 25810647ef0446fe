/** The fields of dates, timestamps and intervals: `year(d)`, `hour(t)`, `extract(field FROM source)`. */
import { RiffleError } from '../../core/errors.js';
import type { QueryContext } from '../../core/settings.js';
import {
  civilFromDays,
  dayOfYear,
  floorMod,
  fractionOf,
  isoWeekOf,
  MICROS_PER_DAY,
  MICROS_PER_HOUR,
  MICROS_PER_MINUTE,
  MONTH_NAMES,
  SECONDS_PER_DAY,
  thursdayOf,
  WEEKDAY_NAMES,
  weekdayOf,
} from '../../core/time/calendar.js';
import { unitsOf } from '../../core/time/print.js';
import { localSeconds } from '../../core/time/zones.js';
import { DATE, type DataType, DOUBLE, decimal, INT, STRING, TINYINT } from '../../core/types.js';
import type { IntervalValue, Value } from '../../core/values.js';
import { defineScalar } from '../define.js';
import type { Argument, Implementation, ScalarFunction } from '../definition.js';
import { callText } from '../display.js';
import { isInterval } from '../operators/temporal.js';
import { ANY_TIME, ANY_TIMESTAMP, fitArguments, type Parameter, sqlType } from '../parameters.js';
import { zoneFor } from './shift.js';

export const SECONDS = decimal(8, 6);

interface FieldReader {
  readonly source: Parameter;
  readonly returns: DataType;
  readonly implement: (source: DataType, context: QueryContext) => Implementation;
}

const ofDate = (read: (days: number) => Value, returns = INT): FieldReader => ({
  source: DATE,
  returns,
  implement: () => read,
});

const ofTime = (read: (secondOfDay: number, micros: bigint) => Value, returns = INT): FieldReader => ({
  source: [ANY_TIMESTAMP, ANY_TIME],
  returns,
  implement: (source, context) => {
    const zone = zoneFor(source, context);
    return (micros: bigint) => read(floorMod(localSeconds(micros, zone), SECONDS_PER_DAY), micros);
  },
});

const DATETIME_FIELDS = {
  year: ofDate((days) => civilFromDays(days).year),
  yearofweek: ofDate((days) => civilFromDays(thursdayOf(days)).year),
  quarter: ofDate((days) => Math.ceil(civilFromDays(days).month / 3)),
  month: ofDate((days) => civilFromDays(days).month),
  week: ofDate(isoWeekOf),
  day: ofDate((days) => civilFromDays(days).day),
  dayofweek: ofDate((days) => weekdayOf(days + 1) + 1),
  dayofweek_iso: ofDate((days) => weekdayOf(days) + 1),
  doy: ofDate(dayOfYear),
  hour: ofTime((seconds) => Math.floor(seconds / 3600)),
  minute: ofTime((seconds) => Math.floor(seconds / 60) % 60),
  second: ofTime((seconds, micros) => BigInt((seconds % 60) * 1e6 + fractionOf(micros)), SECONDS),
};

type FieldName = keyof typeof DATETIME_FIELDS;

const SYNONYMS: Readonly<Partial<Record<FieldName, string>>> = {
  year: 'y years yr yrs',
  quarter: 'qtr',
  month: 'mon mons months',
  week: 'w weeks',
  day: 'd days',
  dayofweek: 'dow',
  dayofweek_iso: 'dow_iso',
  hour: 'h hours hr hrs',
  minute: 'm min mins minutes',
  second: 's sec seconds secs',
};

const FIELD_NAMES = Object.keys(DATETIME_FIELDS) as FieldName[];

export function fieldNamed(written: string): FieldName | undefined {
  const lowered = written.toLowerCase();
  return FIELD_NAMES.find((each) => each === lowered || SYNONYMS[each]?.split(' ').includes(lowered));
}

const INTERVAL_FIELDS: Readonly<Partial<Record<FieldName, readonly [DataType, (interval: IntervalValue) => Value]>>> = {
  year: [INT, ([months]) => (months / 12) | 0],
  month: [TINYINT, ([months]) => (months % 12) | 0],
  day: [INT, ([, days, micros]) => (days + Number(micros / MICROS_PER_DAY)) | 0],
  hour: [TINYINT, ([, , micros]) => Number((micros / MICROS_PER_HOUR) % 24n)],
  minute: [TINYINT, ([, , micros]) => Number((micros / MICROS_PER_MINUTE) % 60n)],
  second: [SECONDS, ([, , micros]) => micros % MICROS_PER_MINUTE],
};

function intervalField(name: FieldName, source: DataType): FieldReader | undefined {
  const units: readonly string[] =
    source.kind === 'dayTime' ? unitsOf(source) : source.kind === 'yearMonth' ? [source.start, source.end] : [name];
  const [returns, read] = INTERVAL_FIELDS[name] ?? [];
  if (!returns || !read || !units.includes(name)) return undefined;
  const implement = (): Implementation => {
    if (source.kind === 'yearMonth') return (months: number) => read([months, 0, 0n]);
    return source.kind === 'dayTime' ? (micros: bigint) => read([0, 0, micros]) : read;
  };
  return { source, returns, implement };
}

/** Undefined for a NULL field. */
function fieldOf([field, { type }]: readonly Argument[]): FieldReader | undefined {
  if (!field.constant || (field.type.kind !== 'string' && field.type.kind !== 'void')) {
    throw new RiffleError('NON_FOLDABLE_ARGUMENT', 'The field to extract must be a constant string.');
  }
  if (field.constant.value === null) return undefined;
  const name = fieldNamed(String(field.constant.value));
  const reader = name && (isInterval(type) ? intervalField(name, type) : DATETIME_FIELDS[name]);
  if (!reader || (type.kind === 'time' && reader.source === DATE))
    throw new RiffleError(
      'INVALID_EXTRACT_FIELD',
      `A value of type ${sqlType(type)} has no field '${field.constant.value}'.`,
    );
  return reader;
}

const field = (
  names: string,
  { source, returns, implement }: FieldReader,
  summary: string,
  result: string,
): ScalarFunction =>
  defineScalar({
    names: names.split('/'),
    parameters: [source === DATE ? 'date' : 'timestamp'],
    summary,
    signatures: [{ args: [source], returns }],
    canRaise: false,
    implement: ({ args }, context) => implement(args[0].type, context),
    examples: { [`${names.split('/')[0]}('2024-12-30${source === DATE ? '' : ' 13:45:07.9'}')`]: result },
  });

export const fieldFunctions: readonly ScalarFunction[] = [
  field('year', DATETIME_FIELDS.year, 'The year.', '2024'),
  field('quarter', DATETIME_FIELDS.quarter, 'The quarter of the year, from 1 to 4.', '4'),
  field('month', DATETIME_FIELDS.month, 'The month, from 1 to 12.', '12'),
  field(
    'monthname',
    ofDate((days) => MONTH_NAMES[civilFromDays(days).month - 1].slice(0, 3), STRING),
    "The month's short name.",
    'Dec',
  ),
  field(
    'weekofyear',
    DATETIME_FIELDS.week,
    'The ISO week, which starts on a Monday and belongs to the year of its Thursday.',
    '1',
  ),
  field('day/dayofmonth', DATETIME_FIELDS.day, 'The day of the month.', '30'),
  field('dayofyear', DATETIME_FIELDS.doy, 'The day of the year, from 1.', '365'),
  field('dayofweek', DATETIME_FIELDS.dayofweek, '1 for Sunday to 7 for Saturday.', '2'),
  field('weekday', ofDate(weekdayOf), '0 for Monday to 6 for Sunday.', '0'),
  field(
    'dayname',
    ofDate((days) => WEEKDAY_NAMES[weekdayOf(days)].slice(0, 3), STRING),
    "The weekday's short name.",
    'Mon',
  ),
  field('hour', DATETIME_FIELDS.hour, 'The hour, from 0 to 23.', '13'),
  field('minute', DATETIME_FIELDS.minute, 'The minute.', '45'),
  field(
    'second',
    ofTime((seconds) => seconds % 60),
    'The whole second.',
    '7',
  ),
  defineScalar({
    names: ['extract', 'date_part', 'datepart'],
    parameters: ['field', 'source'],
    summary: `A field of a date, time, timestamp or interval: ${FIELD_NAMES.join(', ')}.`,
    resolve: (args) => {
      const { source, returns } = fieldOf(args) ?? { source: args[1].type, returns: DOUBLE };
      return { args: fitArguments('extract', args, [STRING, source]), returns };
    },
    canRaise: false,
    implement: ({ args }, context) => {
      const read = fieldOf(args)?.implement(args[1].type, context);
      return (_: string, source: never) => (read ? read(source) : null);
    },
    display: (args, name) => (name === 'date_part' ? callText(name, args) : `${name}(${args[0]} FROM ${args[1]})`),
    examples: {
      "extract(YEAR FROM DATE '2024-12-30')": '2024',
      "date_part('second', TIMESTAMP '2024-12-30 13:45:07.9')": '7.900000',
      "extract(HOUR FROM INTERVAL '1 02:03' DAY TO MINUTE)": '2',
    },
  }),
];
