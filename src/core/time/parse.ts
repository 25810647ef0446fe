/** Reads dates and timestamps as CAST does. */
import { daysFromCivil, isValidDate, SECONDS_PER_DAY, tryMicros } from './calendar.js';
import { dateOfInstant, findZone, secondsFromLocal, UTC, type Zone } from './zones.js';

export interface ParsedTimestamp {
  /** Undefined if the text was only a time of day. */
  readonly days: number | undefined;
  readonly secondOfDay: number;
  readonly fraction: number;
  /** Present if the text named one. */
  readonly zone?: Zone;
}

const isBlank = (unit: number): boolean => unit <= 32 || unit === 127;

/** Removes ASCII white space and control characters from both ends. */
export function trimBlanks(text: string): string {
  let start = 0;
  let end = text.length;
  while (start < end && isBlank(text.charCodeAt(start))) start++;
  while (end > start && isBlank(text.charCodeAt(end - 1))) end--;
  return end - start === text.length ? text : text.slice(start, end);
}

class Scanner {
  at = 0;

  constructor(readonly text: string) {}

  get done(): boolean {
    return this.at >= this.text.length;
  }

  take(character: string): boolean {
    if (this.done || this.text[this.at] !== character) return false;
    this.at++;
    return true;
  }

  /** NaN if the digits here are too few or too many. */
  number(least: number, most: number): number {
    const start = this.at;
    let value = 0;
    for (; !this.done; this.at++) {
      const digit = this.text.charCodeAt(this.at) - 48;
      if (digit < 0 || digit > 9) break;
      value = value * 10 + digit;
    }
    return this.at - start >= least && this.at - start <= most ? value : Number.NaN;
  }

  /** Microseconds; further digits are dropped. */
  fraction(): number {
    let micros = 0;
    for (let worth = 100_000; !this.done; this.at++, worth = Math.floor(worth / 10)) {
      const digit = this.text.charCodeAt(this.at) - 48;
      if (digit < 0 || digit > 9) break;
      micros += digit * worth;
    }
    return micros;
  }

  /** Reads `[+-]yyyy[-m[-d]]`. Only a whole date may be followed by more text, after a space or a T. */
  date(yearDigits: number): number | undefined {
    const negative = this.take('-');
    if (!negative) this.take('+');
    const year = this.number(4, yearDigits) * (negative ? -1 : 1);
    const month = this.done ? 1 : this.take('-') ? this.number(1, 2) : Number.NaN;
    const day = this.done ? 1 : this.take('-') ? this.number(1, 2) : Number.NaN;
    if (Number.isNaN(year) || !isValidDate(year, month, day)) return undefined;
    return this.done || this.text[this.at] === ' ' || this.text[this.at] === 'T'
      ? daysFromCivil(year, month, day)
      : undefined;
  }

  /** Reads `h[:m[:s[.f][zone]]]` up to the end of the text. */
  time(days: number | undefined): ParsedTimestamp | undefined {
    const hour = this.number(1, 2);
    const minute = this.done ? 0 : this.take(':') ? this.number(1, 2) : Number.NaN;
    const second = this.done ? 0 : this.take(':') ? this.number(1, 2) : Number.NaN;
    if (!(hour < 24 && minute < 60 && second < 60)) return undefined;
    const fraction = this.take('.') ? this.fraction() : 0;
    const secondOfDay = hour * 3600 + minute * 60 + second;
    if (this.done) return { days, secondOfDay, fraction, zone: undefined };
    const zone = findZone(trimBlanks(this.text.slice(this.at)));
    return zone && { days, secondOfDay, fraction, zone };
  }
}

/** Days since 1970. Anything after the date and a space or T is ignored. */
export function parseDate(text: string): number | undefined {
  const days = new Scanner(trimBlanks(text)).date(7);
  return days !== undefined && (days | 0) === days ? days : undefined;
}

export function parseTimestampText(text: string): ParsedTimestamp | undefined {
  const scanner = new Scanner(trimBlanks(text));
  if (scanner.take('T') || scanner.text[1] === ':' || scanner.text[2] === ':') return scanner.time(undefined);
  const days = scanner.date(6);
  if (days === undefined) return undefined;
  if (scanner.done) return { days, secondOfDay: 0, fraction: 0, zone: undefined };
  scanner.at++;
  return scanner.time(days);
}

/** The instant, in the zone that the text named or else in this one. A bare time of day is on the date of `now`. */
export function instantOf(parsed: ParsedTimestamp, usualZone: Zone, now?: bigint): bigint | undefined {
  const zone = parsed.zone ?? usualZone;
  const days = parsed.days ?? dateOfInstant(now ?? BigInt(Date.now()) * 1000n, zone);
  return tryMicros(secondsFromLocal(days * SECONDS_PER_DAY + parsed.secondOfDay, zone), parsed.fraction);
}

/** The TIMESTAMP_NTZ value, for which a zone in the text is ignored. */
export function wallClockOf(parsed: ParsedTimestamp): bigint | undefined {
  return parsed.days === undefined ? undefined : instantOf(parsed.zone ? { ...parsed, zone: undefined } : parsed, UTC);
}

export function parseTimestamp(text: string, zone: Zone, now?: bigint): bigint | undefined {
  const parsed = parseTimestampText(text);
  return parsed && instantOf(parsed, zone, now);
}

export function parseTimestampNtz(text: string): bigint | undefined {
  const parsed = parseTimestampText(text);
  return parsed && wallClockOf(parsed);
}

/** Microseconds since midnight, from `h:m[:s[.f]]` and perhaps AM or PM. */
export function parseTime(text: string): bigint | undefined {
  const [, clock, half] = /^(.*?)\s*([ap]m)?$/is.exec(trimBlanks(text)) ?? [];
  const parsed = parseTimestampText(clock);
  if (!parsed || parsed.days !== undefined || parsed.zone) return undefined;
  const hour = Math.floor(parsed.secondOfDay / 3600);
  if (half && (hour < 1 || hour > 12)) return undefined;
  const seconds = half ? (parsed.secondOfDay % 43_200) + (/p/i.test(half) ? 43_200 : 0) : parsed.secondOfDay;
  return BigInt(seconds * 1e6 + parsed.fraction);
}
