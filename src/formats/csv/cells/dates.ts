/** Dates and times as people write them. The kernel reads the usual ones; this knows them all. */
import { daysFromCivil, isValidDate, MONTH_NAMES } from '../../../core/time/calendar.js';
import { type DatetimeParser, datetimeParser } from '../../../core/time/pattern/index.js';
import { findZone, type Zone } from '../../../core/time/zones.js';
import type { DateOrder } from '../layout.js';
import type { SharedOptions } from '../options.js';

export interface WrittenTime {
  /** The day under each order, where it is a valid date. */
  readonly dayFirst?: number;
  readonly monthFirst?: number;
  readonly hasClock: boolean;
  readonly secondOfDay: number;
  readonly fraction: number;
  readonly zone?: Zone;
}

const YEAR_FIRST = /^(\d{4})([-/.])(\d\d?)\2(\d\d?)/;
/** With points or dashes, a year of two digits is too like a version or a part number. */
const YEAR_LAST = /^(\d\d?)([-/.])(\d\d?)\2(\d{4}|(?<=\/)\d\d)/;
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? /i;
const DAY_AND_NAME = /^(?<day>\d\d?)(?:st|nd|rd|th|\.)?[- /](?<month>[a-z]{3,9})\.?,?[- /](?<year>\d{4}|\d\d)/i;
const NAME_AND_DAY = /^(?<month>[a-z]{3,9})\.?[- ](?<day>\d\d?)(?:st|nd|rd|th)?,?[- ](?<year>\d{4})/i;
const CLOCK =
  /^(?:T|,? +)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)?(?:\s?([AaPp])[Mm])? ?(Z|(?:UTC|GMT)?[-+][\d:]+|UTC|GMT|[A-Z]\w+\/[\w/+-]+)?$/;
const LOWER_MONTH_NAMES = MONTH_NAMES.map((name) => name.toLowerCase());
const FIRST_SHORT_YEAR = 1950;

function daysOf(yearText: string, month: number, day: number): number | undefined {
  const written = Number(yearText);
  const year = yearText.length > 2 ? written : written + (written + 1900 < FIRST_SHORT_YEAR ? 2000 : 1900);
  return isValidDate(year, month, day) ? daysFromCivil(year, month, day) : undefined;
}

function readDay(
  text: string,
): [dayFirst: number | undefined, monthFirst: number | undefined, rest: string] | undefined {
  const iso = YEAR_FIRST.exec(text);
  if (iso) {
    const days = daysOf(iso[1], Number(iso[3]), Number(iso[4]));
    return [days, days, text.slice(iso[0].length)];
  }
  const local = YEAR_LAST.exec(text);
  if (local) {
    const [first, second] = [Number(local[1]), Number(local[3])];
    return [daysOf(local[4], second, first), daysOf(local[4], first, second), text.slice(local[0].length)];
  }
  const bare = text.replace(WEEKDAY, '');
  const named = DAY_AND_NAME.exec(bare) ?? NAME_AND_DAY.exec(bare);
  if (!named?.groups) return undefined;
  const { day, month, year } = named.groups;
  const days = daysOf(
    year,
    LOWER_MONTH_NAMES.findIndex((name) => name.startsWith(month.toLowerCase())) + 1,
    Number(day),
  );
  return [days, days, bare.slice(named[0].length)];
}

function readUsualTime(text: string): WrittenTime | undefined {
  const [dayFirst, monthFirst, rest] = readDay(text) ?? [];
  if (rest === undefined || (dayFirst ?? monthFirst) === undefined) return undefined;
  if (rest === '') return { dayFirst, monthFirst, hasClock: false, secondOfDay: 0, fraction: 0 };
  const clock = CLOCK.exec(rest);
  if (!clock) return undefined;
  const [, hours, minutes, seconds = '0', fraction = '', half, zoneName] = clock;
  const zone = zoneName === undefined ? undefined : findZone(zoneName);
  if (Number(hours) > (half ? 12 : 23) || Number(minutes) > 59 || Number(seconds) > 59 || (zoneName && !zone))
    return undefined;
  const hour = half ? (Number(hours) % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : Number(hours);
  const secondOfDay = hour * 3600 + Number(minutes) * 60 + Number(seconds);
  return {
    dayFirst,
    monthFirst,
    hasClock: true,
    secondOfDay,
    fraction: Number(fraction.padEnd(6, '0').slice(0, 6)),
    zone,
  };
}

export type TimeReader = (text: string) => WrittenTime | undefined;
export type TimeFormats = Pick<SharedOptions, 'dateFormat' | 'timestampFormat' | 'timestampNtzFormat'>;

const patternsOf = ({ dateFormat, timestampFormat, timestampNtzFormat }: TimeFormats): (string | undefined)[] => [
  dateFormat,
  timestampFormat,
  timestampNtzFormat,
];

/** Tries the patterns that options gave, and then the usual spellings. */
export function timeReader(formats: TimeFormats): TimeReader {
  const parsers = patternsOf(formats).flatMap((pattern, index): [DatetimeParser, boolean][] =>
    pattern === undefined ? [] : [[datetimeParser(pattern), index > 0]],
  );
  return (text) => {
    for (const [parse, hasClock] of parsers) {
      const parsed = parse(text);
      if (parsed) return { ...parsed, dayFirst: parsed.days, monthFirst: parsed.days, hasClock };
    }
    return readUsualTime(text);
  };
}

/** The day, unless it depends on an order that is not known. */
export const dayOf = (time: WrittenTime, order: DateOrder | undefined): number | undefined =>
  order ? time[order] : time.dayFirst === time.monthFirst ? time.dayFirst : undefined;

/** The order that the first given pattern implies for dates that no pattern matches. */
export function orderOfFormats(formats: TimeFormats): DateOrder | undefined {
  const pattern = patternsOf(formats).find((given) => given !== undefined && /^[dM]/.test(given));
  return pattern === undefined ? undefined : pattern[0] === 'd' ? 'dayFirst' : 'monthFirst';
}

const USUAL_PATTERN = /^(?:yyyy\WMM?\Wdd?|(?:dd?\WMM?|MM?\Wdd?)\Wyyyy)(?:(?: |'T')HH?:mm(?::ss)?[[\].SXZx]*)?$/;

/** Whether the kernel reads all that these patterns match as they would. */
export function areUsualFormats(formats: TimeFormats): boolean {
  const given = patternsOf(formats).filter((pattern) => pattern !== undefined);
  const clash = given.some((pattern) => pattern[0] === 'd') && given.some((pattern) => pattern[0] === 'M');
  return !clash && given.every((pattern) => USUAL_PATTERN.test(pattern));
}
