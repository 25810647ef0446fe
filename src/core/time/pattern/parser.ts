/** Parses by a pattern, as strictly as Java's `DateTimeFormatter` does. Absent fields are those of 1970-01-01 00:00. */
import { civilFromDays, daysFromCivil, isLeapYear, isValidDate, MONTH_NAMES } from '../calendar.js';
import type { ParsedTimestamp } from '../parse.js';
import { findZone, offsetZone, parseOffset, type Zone } from '../zones.js';
import { eraNames, hasEra, namesFor, type Token, tokenize } from './tokens.js';
import { zoneNamedAt } from './zone-names.js';

/** Undefined if the text does not match. `instantOf` and `wallClockOf` turn the result into a value. */
export type DatetimeParser = (text: string) => (ParsedTimestamp & { readonly days: number }) | undefined;

/** The letters that stand for numbers. A field is kept at its letter's place in this text. */
const SLOTS = 'GyMdDaHkhKmsS';
const [ERA, YEAR, MONTH, DAY, DAY_OF_YEAR, HALF, HOUR, CLOCK_HOUR, CLOCK_HALF_HOUR, HALF_HOUR, MINUTE, SECOND, NANOS] =
  [...SLOTS].keys();

interface Fields {
  numbers: (number | undefined)[];
  zone: Zone | undefined;
}

const FAILED = -1;
/** Gives the position after what it read, or FAILED. */
type Step = (text: string, at: number, fields: Fields) => number;

function store({ numbers }: Fields, slot: number, value: number, end: number): number {
  if ((numbers[slot] ?? value) !== value) return FAILED;
  numbers[slot] = value;
  return end;
}

function digitsAt(text: string, at: number): number {
  let end = at;
  while (end < text.length && text.charCodeAt(end) >= 48 && text.charCodeAt(end) <= 57) end++;
  return end - at;
}

function numberAt(text: string, at: number, length: number): number {
  let value = 0;
  for (let index = at; index < at + length; index++) value = value * 10 + text.charCodeAt(index) - 48;
  return value;
}

/** The digits that the token always takes, or 0 if it is not a number of fixed width. */
function fixedWidth(token: Token | undefined): number {
  if (token?.kind !== 'field') return 0;
  if (token.letter === 'S') return Number(token.count === 1);
  if (token.letter === 'D') return token.count === 3 ? 3 : 0;
  return token.count === 2 && 'yMLdHkhKms'.includes(token.letter) ? 2 : 0;
}

/** `reserved` digits are left for the fixed-width numbers that follow, as in `yyyyMMdd`. */
function numberStep(slot: number, count: number, fixed: boolean, reserved: number): Step {
  const signed = !fixed && (count === 1 || slot === YEAR);
  const signsOverflow = slot === YEAR && count >= 4;
  const most = fixed ? count : slot === DAY_OF_YEAR && count === 2 ? 3 : 19;
  const base = slot === YEAR && fixed ? 2000 : 0;
  return (text, at, fields) => {
    const minus = signed && text[at] === '-';
    const plus = signsOverflow && text[at] === '+';
    const start = minus || plus ? at + 1 : at;
    const available = digitsAt(text, start);
    const length = Math.min(most, Math.max(count, available - reserved));
    if (available < count || (signsOverflow && !minus && plus !== length > count)) return FAILED;
    const value = numberAt(text, start, length);
    return minus && value === 0 ? FAILED : store(fields, slot, minus ? -value : base + value, start + length);
  };
}

const fractionStep =
  (count: number): Step =>
  (text, at, fields) => {
    const length = Math.min(count, digitsAt(text, at));
    return length === 0 ? FAILED : store(fields, NANOS, numberAt(text, at, length) * 10 ** (9 - length), at + length);
  };

function textStep(wanted: string): Step {
  const lower = wanted.toLowerCase();
  return (text, at) =>
    text.startsWith(wanted, at) || text.slice(at, at + wanted.length).toLowerCase() === lower
      ? at + wanted.length
      : FAILED;
}

function nameStep(slot: number, names: readonly string[], first: number): Step {
  const lower = names.map((name) => name.toLowerCase());
  return (text, at, fields) => {
    const rest = text.slice(at).toLowerCase();
    const index = lower.findIndex((name) => rest.startsWith(name));
    return index < 0 ? FAILED : store(fields, slot, first + index, at + names[index].length);
  };
}

const OFFSET_SHAPES = ['(?:\\d\\d)?', '\\d\\d', ':\\d\\d', '\\d\\d(?:\\d\\d)?', ':\\d\\d(?::\\d\\d)?'].map(
  (rest) => `[+-]\\d\\d${rest}`,
);

function offsetStep(shape: string): Step {
  const pattern = new RegExp(shape, 'iy');
  return (text, at, fields) => {
    pattern.lastIndex = at;
    const written = pattern.exec(text)?.[0];
    const offset = written === undefined ? undefined : parseOffset(written.replace(/^(?:GMT|Z)/i, '') || '+0');
    if (offset === undefined) return FAILED;
    fields.zone = offsetZone(offset);
    return pattern.lastIndex;
  };
}

const ZONE_ID = /(?:UTC|GMT|UT)?[+-]\d\d:\d\d(?::\d\d)?|[a-z]\w*(?:\/[\w+-]+)*/iy;
/** As abbreviations these stand for several zones each, so no guess is made. */
const AMBIGUOUS = /^(?:IST|BST|AST|SST|NST|ACT|ART|ECT)$/i;

const zoneStep =
  (byName: boolean): Step =>
  (text, at, fields) => {
    ZONE_ID.lastIndex = at;
    const id = ZONE_ID.exec(text)?.[0] ?? '';
    const [name, length] = (byName ? zoneNamedAt(text, at) : undefined) ?? [id, id.length];
    const zone = AMBIGUOUS.test(name) ? undefined : (findZone(name) ?? findZone(name.toUpperCase()));
    if (!zone) return FAILED;
    fields.zone ??= zone;
    return at + length;
  };

function fieldStep(token: Extract<Token, { kind: 'field' }>, reserved: number): Step {
  const { letter, count } = token;
  if (count > 2 && 'ML'.includes(letter)) return nameStep(MONTH, namesFor(MONTH_NAMES, count), 1);
  switch (letter) {
    case 'G':
      return nameStep(ERA, eraNames(count), 0);
    case 'a':
      return nameStep(HALF, ['AM', 'PM'], 0);
    case 'S':
      return fractionStep(count);
    case 'V':
    case 'z':
      return zoneStep(letter === 'z');
    case 'O':
      return offsetStep(`GMT(?:${count === 4 ? OFFSET_SHAPES[4] : '[+-]\\d\\d?(?::\\d\\d){0,2}'})?`);
    case 'Z':
      return offsetStep(
        count === 4 ? `GMT(?:${OFFSET_SHAPES[4]})?` : count === 5 ? `Z|${OFFSET_SHAPES[4]}` : OFFSET_SHAPES[1],
      );
    case 'X':
    case 'x':
      return offsetStep(`${letter === 'X' ? 'Z|' : ''}${OFFSET_SHAPES[count - 1]}`);
    default:
      return numberStep(letter === 'L' ? MONTH : SLOTS.indexOf(letter), count, fixedWidth(token) > 0, reserved);
  }
}

const optionalStep =
  (inner: Step): Step =>
  (text, at, fields) => {
    const trial = { numbers: [...fields.numbers], zone: fields.zone };
    const end = inner(text, at, trial);
    if (end === FAILED) return at;
    Object.assign(fields, trial);
    return end;
  };

function sequence(tokens: readonly Token[]): Step {
  const steps = tokens.map((token, index) => {
    if (token.kind === 'text') return textStep(token.text);
    if (token.kind === 'optional') return optionalStep(sequence(token.tokens));
    let reserved = 0;
    for (let next = index + 1; fixedWidth(tokens[next]) > 0; next++) reserved += fixedWidth(tokens[next]);
    return fieldStep(token, reserved);
  });
  return (text, start, fields) => {
    let at = start;
    for (let index = 0; index < steps.length && at !== FAILED; index++) at = steps[index](text, at, fields);
    return at;
  };
}

function resolveDate(numbers: Fields['numbers'], ofEra: boolean): number | undefined {
  const written = numbers[YEAR];
  if (written !== undefined && (Math.abs(written) > 999_999_999 || (ofEra && written < 1))) return undefined;
  const year = written === undefined ? 1970 : numbers[ERA] === 0 ? 1 - written : written;
  const ordinal = numbers[DAY_OF_YEAR];
  if (ordinal === undefined) {
    const month = numbers[MONTH] ?? 1;
    const day = numbers[DAY] ?? 1;
    return isValidDate(year, month, day) ? daysFromCivil(year, month, day) : undefined;
  }
  if (ordinal < 1 || ordinal > (isLeapYear(year) ? 366 : 365)) return undefined;
  const days = daysFromCivil(year, 1, ordinal);
  const { month, day } = civilFromDays(days);
  return (numbers[MONTH] ?? month) === month && (numbers[DAY] ?? day) === day ? days : undefined;
}

/** NaN if the value is out of range. A clock counts from 1, and its highest hour means 0. */
function within(value: number | undefined, size: number, clock = false): number | undefined {
  if (value === undefined) return undefined;
  return value >= Number(clock) && value < size + Number(clock) ? value % size : Number.NaN;
}

const agreed = (first: number | undefined, second: number | undefined): number | undefined =>
  first !== undefined && second !== undefined && first !== second ? Number.NaN : (first ?? second);

/** NaN if the fields are out of range or contradict each other. */
function resolveTime(numbers: Fields['numbers']): number {
  const ofDay = agreed(within(numbers[HOUR], 24), within(numbers[CLOCK_HOUR], 24, true));
  const ofHalf = agreed(within(numbers[HALF_HOUR], 12), within(numbers[CLOCK_HALF_HOUR], 12, true));
  const half = numbers[HALF] ?? (ofDay === undefined ? 0 : Math.floor(ofDay / 12));
  const hour = half * 12 + (ofHalf ?? (ofDay ?? 0) % 12);
  if ((ofDay ?? hour) !== hour) return Number.NaN;
  return hour * 3600 + (within(numbers[MINUTE], 60) ?? 0) * 60 + (within(numbers[SECOND], 60) ?? 0);
}

export function datetimeParser(pattern: string): DatetimeParser {
  const tokens = tokenize(pattern, true);
  const read = sequence(tokens);
  const ofEra = hasEra(tokens);
  const blank: Fields['numbers'] = Array.from(SLOTS, () => undefined);
  return (text) => {
    const fields: Fields = { numbers: blank.slice(), zone: undefined };
    if (read(text, 0, fields) !== text.length) return undefined;
    const days = resolveDate(fields.numbers, ofEra);
    const secondOfDay = resolveTime(fields.numbers);
    if (days === undefined || Number.isNaN(secondOfDay)) return undefined;
    return { days, secondOfDay, fraction: Math.floor((fields.numbers[NANOS] ?? 0) / 1000), zone: fields.zone };
  };
}
