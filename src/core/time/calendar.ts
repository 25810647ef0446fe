/** The proleptic Gregorian calendar. Days and seconds since 1970 are numbers; microseconds are bigints. */
import { RiffleError } from '../errors.js';

export const SECONDS_PER_DAY = 86_400;
export const MICROS_PER_SECOND = 1_000_000n;
export const MICROS_PER_MINUTE = 60_000_000n;
export const MICROS_PER_HOUR = 3_600_000_000n;
export const MICROS_PER_DAY = 86_400_000_000n;
/** The calendar repeats itself, weekdays too, after this many days. */
export const DAYS_IN_400_YEARS = 146_097;
/** From 0000-03-01 to 1970-01-01. Years counted from March end with the leap day. */
const DAYS_BEFORE_EPOCH = 719_468;

export const MONTH_NAMES: readonly string[] =
  'January February March April May June July August September October November December'.split(' ');
export const WEEKDAY_NAMES: readonly string[] = 'Monday Tuesday Wednesday Thursday Friday Saturday Sunday'.split(' ');

export interface CivilDate {
  readonly year: number;
  /** Both count from 1. */
  readonly month: number;
  readonly day: number;
}

export const floorMod = (value: number, divisor: number): number => value - Math.floor(value / divisor) * divisor;

export const isLeapYear = (year: number): boolean => year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);

export function daysInMonth(year: number, month: number): number {
  if (month === 2) return isLeapYear(year) ? 29 : 28;
  return month === 4 || month === 6 || month === 9 || month === 11 ? 30 : 31;
}

export const isValidDate = (year: number, month: number, day: number): boolean =>
  month >= 1 && month <= 12 && day >= 1 && day <= daysInMonth(year, month);

export function daysFromCivil(year: number, month: number, day: number): number {
  const years = month > 2 ? year : year - 1;
  const leapDays = Math.floor(years / 4) - Math.floor(years / 100) + Math.floor(years / 400);
  const sinceMarch = ((153 * (month > 2 ? month - 3 : month + 9) + 2) / 5) | 0;
  return years * 365 + leapDays + sinceMarch + day - 1 - DAYS_BEFORE_EPOCH;
}

export function civilFromDays(days: number): CivilDate {
  const cycle = Math.floor((days + DAYS_BEFORE_EPOCH) / DAYS_IN_400_YEARS);
  const quarterDays = ((days + DAYS_BEFORE_EPOCH - cycle * DAYS_IN_400_YEARS) << 2) | 3;
  const century = (quarterDays / DAYS_IN_400_YEARS) | 0;
  const inCentury = (quarterDays - century * DAYS_IN_400_YEARS) | 3;
  const yearOfCentury = (inCentury / 1461) | 0;
  const sinceMarch = (inCentury - yearOfCentury * 1461) >> 2;
  const months = ((sinceMarch * 5 + 2) / 153) | 0;
  return {
    year: (cycle * 400 + century * 100 + yearOfCentury + (months >= 10 ? 1 : 0)) | 0,
    month: months >= 10 ? months - 9 : months + 3,
    day: sinceMarch - (((months * 153 + 2) / 5) | 0) + 1,
  };
}

/** 0 for Monday to 6 for Sunday. */
export const weekdayOf = (days: number): number => floorMod(days + 3, 7);

export const dayOfYear = (days: number): number => days - daysFromCivil(civilFromDays(days).year, 1, 1) + 1;

/** An ISO week belongs to the year of its Thursday. */
export const thursdayOf = (days: number): number => days - weekdayOf(days) + 3;

export const isoWeekOf = (days: number): number => Math.ceil(dayOfYear(thursdayOf(days)) / 7);

/** Keeps the day of the month, or takes the last if the month is too short. */
export function addMonths(days: number, months: number): number {
  if (months === 0) return days;
  const date = civilFromDays(days);
  const total = date.year * 12 + date.month - 1 + months;
  const year = Math.floor(total / 12);
  const month = total - year * 12 + 1;
  return daysFromCivil(year, month, Math.min(date.day, daysInMonth(year, month)));
}

/** Whole seconds, rounded down. */
export function secondsOf(micros: bigint): number {
  const value = Number(micros);
  if (!Number.isSafeInteger(value)) {
    return Number(micros / MICROS_PER_SECOND) - (micros % MICROS_PER_SECOND < 0n ? 1 : 0);
  }
  const seconds = Math.floor(value / 1e6);
  return seconds * 1e6 > value ? seconds - 1 : seconds;
}

/** The microseconds past the second, from 0 to 999,999. */
export function fractionOf(micros: bigint): number {
  const rest = Number(micros % MICROS_PER_SECOND);
  return rest < 0 ? rest + 1e6 : rest;
}

export const dayOfSeconds = (seconds: number): number => Math.floor(seconds / SECONDS_PER_DAY);

/** Microseconds, or undefined if they do not fit in 64 bits. */
export function tryMicros(seconds: number, fraction = 0): bigint | undefined {
  if (Math.abs(seconds) < 9e9) return BigInt(seconds * 1e6 + fraction);
  const micros = BigInt(seconds) * MICROS_PER_SECOND + BigInt(fraction);
  return BigInt.asIntN(64, micros) === micros ? micros : undefined;
}

export const timestampOverflow = (): RiffleError =>
  new RiffleError('ARITHMETIC_OVERFLOW', 'The result is outside the range of a timestamp.');

export function microsOf(seconds: number, fraction = 0): bigint {
  const micros = tryMicros(seconds, fraction);
  if (micros === undefined) throw timestampOverflow();
  return micros;
}

export function checkedDays(days: number): number {
  if ((days | 0) !== days) throw new RiffleError('ARITHMETIC_OVERFLOW', 'The result is outside the range of a date.');
  return days;
}
