/** The standard text of dates, timestamps and intervals. */
import type { DayTimeType, DayTimeUnit, YearMonthType } from '../types.js';
import type { IntervalValue } from '../values.js';
import {
  civilFromDays,
  dayOfSeconds,
  fractionOf,
  MICROS_PER_DAY,
  MICROS_PER_HOUR,
  MICROS_PER_MINUTE,
  MICROS_PER_SECOND,
  SECONDS_PER_DAY,
  secondsOf,
} from './calendar.js';
import { twoDigits, UTC, type Zone } from './zones.js';

export const DAY_TIME_UNITS: readonly DayTimeUnit[] = ['day', 'hour', 'minute', 'second'];
export const MICROS_IN: Readonly<Record<DayTimeUnit, bigint>> = {
  day: MICROS_PER_DAY,
  hour: MICROS_PER_HOUR,
  minute: MICROS_PER_MINUTE,
  second: MICROS_PER_SECOND,
};

export const unitsOf = ({ start, end }: DayTimeType): readonly DayTimeUnit[] =>
  DAY_TIME_UNITS.slice(DAY_TIME_UNITS.indexOf(start), DAY_TIME_UNITS.indexOf(end) + 1);

/** `2020-01-31`. Years outside 0 to 9999 carry a sign. */
export function dateText(days: number): string {
  const { year, month, day } = civilFromDays(days);
  const sign = year < 0 ? '-' : year > 9999 ? '+' : '';
  return `${sign}${String(Math.abs(year)).padStart(4, '0')}-${twoDigits(month)}-${twoDigits(day)}`;
}

const clockText = (seconds: number): string =>
  `${twoDigits(Math.floor(seconds / 3600))}:${twoDigits(Math.floor(seconds / 60) % 60)}:${twoDigits(seconds % 60)}`;

/** `.45`, or nothing for a whole second. */
function fractionText(micros: number): string {
  if (micros === 0) return '';
  let digits = micros + 1e6;
  while (digits % 10 === 0) digits /= 10;
  return `.${String(digits).slice(1)}`;
}

/** `2020-01-31 01:02:03.45`. With no zone, the value is already a wall-clock time. */
export function timestampText(micros: bigint, zone: Zone = UTC): string {
  const instant = secondsOf(micros);
  const seconds = instant + zone.offsetAt(instant);
  const days = dayOfSeconds(seconds);
  return `${dateText(days)} ${clockText(seconds - days * SECONDS_PER_DAY)}${fractionText(fractionOf(micros))}`;
}

/** `01:02:03.45` */
export const timeText = (micros: bigint): string => clockText(secondsOf(micros)) + fractionText(fractionOf(micros));

/** `-1-2` */
export function yearMonthText(months: number): string {
  return `${months < 0 ? '-' : ''}${Math.floor(Math.abs(months) / 12)}-${Math.abs(months) % 12}`;
}

/** `-1 02:03:04.005006000` */
export function dayTimeText(micros: bigint): string {
  const size = micros < 0n ? -micros : micros;
  const clock = clockText(secondsOf(size % MICROS_PER_DAY));
  return `${micros < 0n ? '-' : ''}${size / MICROS_PER_DAY} ${clock}.${String(fractionOf(size)).padStart(6, '0')}000`;
}

function intervalSql(body: string, { start, end }: YearMonthType | DayTimeType): string {
  return `INTERVAL '${body}' ${(start === end ? start : `${start} to ${end}`).toUpperCase()}`;
}

/** `INTERVAL '1-2' YEAR TO MONTH` */
export function yearMonthSql(months: number, type: YearMonthType): string {
  if (type.start !== type.end) return intervalSql(yearMonthText(months), type);
  return intervalSql(String(type.start === 'year' ? Math.trunc(months / 12) : months), type);
}

/** `INTERVAL '1 02:03' DAY TO MINUTE` */
export function dayTimeSql(micros: bigint, type: DayTimeType): string {
  let rest = micros < 0n ? -micros : micros;
  let body = micros < 0n ? '-' : '';
  for (const unit of unitsOf(type)) {
    if (unit !== type.start) body += unit === 'hour' ? ' ' : ':';
    body += String(rest / MICROS_IN[unit]).padStart(unit === 'day' ? 1 : 2, '0');
    rest %= MICROS_IN[unit];
  }
  return intervalSql(type.end === 'second' ? body + fractionText(Number(rest)) : body, type);
}

/** `1 years 2 months 25 days 5 hours 6 minutes 7.5 seconds` */
export function mixedIntervalText([months, days, micros]: IntervalValue): string {
  const seconds = Number(micros % MICROS_PER_MINUTE);
  const size = Math.abs(seconds);
  const parts = [
    `${Math.trunc(months / 12)} years`,
    `${months % 12} months`,
    `${days} days`,
    `${micros / MICROS_PER_HOUR} hours`,
    `${(micros % MICROS_PER_HOUR) / MICROS_PER_MINUTE} minutes`,
    `${seconds < 0 ? '-' : ''}${Math.floor(size / 1e6)}${fractionText(size % 1e6)} seconds`,
  ];
  return parts.filter((part) => !part.startsWith('0 ')).join(' ') || '0 seconds';
}
