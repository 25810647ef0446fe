/** Reads intervals from text. */
import { RiffleError } from '../errors.js';
import { type DayTimeType, type DayTimeUnit, typeName, type YearMonthType, type YearMonthUnit } from '../types.js';
import type { IntervalValue } from '../values.js';
import { trimBlanks } from './parse.js';
import { MICROS_IN, unitsOf } from './print.js';

export const invalidInterval = (condition: string, text: string, problem: string): RiffleError =>
  new RiffleError(`INVALID_INTERVAL_FORMAT.${condition}`, `'${text}' is not a valid interval: ${problem}.`);

interface Unit {
  /** Which part of a mixed interval it adds to, and how much. */
  readonly part: 0 | 1 | 2;
  readonly worth: bigint;
  readonly field: YearMonthUnit | DayTimeUnit;
}

const UNITS: ReadonlyMap<string, Unit> = new Map<string, Unit>([
  ['year', { part: 0, worth: 12n, field: 'year' }],
  ['month', { part: 0, worth: 1n, field: 'month' }],
  ['week', { part: 1, worth: 7n, field: 'day' }],
  ['day', { part: 1, worth: 1n, field: 'day' }],
  ['hour', { part: 2, worth: MICROS_IN.hour, field: 'hour' }],
  ['minute', { part: 2, worth: MICROS_IN.minute, field: 'minute' }],
  ['second', { part: 2, worth: MICROS_IN.second, field: 'second' }],
  ['millisecond', { part: 2, worth: 1000n, field: 'second' }],
  ['microsecond', { part: 2, worth: 1n, field: 'second' }],
]);

export interface ParsedInterval {
  readonly value: IntervalValue;
  /** The fields that the text named. */
  readonly fields: ReadonlySet<YearMonthUnit | DayTimeUnit>;
}

const microsOfFraction = (digits = ''): bigint => BigInt(digits.slice(0, 6).padEnd(6, '0'));

/** Reads `[interval] 1 year -2 days 3.5 seconds`. */
export function parseMixedInterval(text: string): ParsedInterval {
  const body = trimBlanks(text)
    .toLowerCase()
    .replace(/^interval\s+/, '');
  const term = /([+-]?)\s*(?=\.?\d)(\d*)(?:\.(\d*))?\s+(\S+)\s*/y;
  const parts = [0n, 0n, 0n];
  const fields = new Set<Unit['field']>();
  do {
    const match = term.exec(body);
    if (!match) throw invalidInterval('INVALID_VALUE', text, 'it needs numbers, each followed by a unit');
    const [, sign, whole, fraction, word] = match;
    const name = word.replace(/s$/, '');
    const unit = UNITS.get(name);
    if (!unit) throw invalidInterval('INVALID_UNIT', text, `${word} is not a unit`);
    if (fraction && fraction.length > 9)
      throw invalidInterval('INVALID_PRECISION', text, 'a fraction has at most 9 digits');
    if (microsOfFraction(fraction) > 0n && name !== 'second') {
      throw invalidInterval('INVALID_FRACTION', text, 'only seconds can have a fraction');
    }
    const amount = BigInt(whole) * unit.worth + microsOfFraction(fraction);
    parts[unit.part] += sign === '-' ? -amount : amount;
    if (BigInt.asIntN(unit.part === 2 ? 64 : 32, parts[unit.part]) !== parts[unit.part]) {
      throw invalidInterval('ARITHMETIC_EXCEPTION', text, 'it is too long');
    }
    fields.add(unit.field);
  } while (term.lastIndex < body.length);
  return { value: [Number(parts[0]), Number(parts[1]), parts[2]], fields };
}

const WHOLE_LITERAL = /^interval\s+([+-]?)'([^']*)'\s+(\w+(?:\s+to\s+\w+)?)$/i;

/** Takes the sign off `-1-2` or `INTERVAL -'1-2' YEAR TO MONTH`, whose fields must be those of the type. */
function unsigned(text: string, type: YearMonthType | DayTimeType): { negative: boolean; body: string } {
  const trimmed = trimBlanks(text);
  const [, outerSign, quoted, fields] = WHOLE_LITERAL.exec(trimmed) ?? [];
  const matches = fields && `interval ${fields.toLowerCase().replace(/\s+/g, ' ')}` === typeName(type);
  const signed = matches ? quoted : trimmed;
  return { negative: signed.startsWith('-') !== (outerSign === '-'), body: signed.replace(/^[+-]/, '') };
}

/** Months. */
export function parseYearMonth(text: string, type: YearMonthType): number {
  const { negative, body } = unsigned(text, type);
  const match = (type.start === type.end ? /^(\d+)$/ : /^(\d+)-(\d+)$/).exec(body);
  if (!match) {
    const shape = type.start === type.end ? 'a whole number' : 'years-months';
    throw invalidInterval('UNMATCHED_FORMAT_STRING', text, `an ${typeName(type)} is written as ${shape}`);
  }
  const extra = Number(match[2] ?? 0);
  if (extra > 11) throw invalidInterval('INTERVAL_PARSING', text, 'the month must be from 0 to 11');
  const size = Number(match[1]) * (type.start === 'year' ? 12 : 1) + extra;
  const months = negative ? 0 - size : size;
  if ((months | 0) !== months) throw invalidInterval('INTERVAL_PARSING', text, 'it is too long');
  return months;
}

const LEADING_DIGITS: Readonly<Record<DayTimeUnit, number>> = { day: 9, hour: 10, minute: 12, second: 13 };
const shapes = new Map<string, RegExp>();

function shapeOf(type: DayTimeType): RegExp {
  let shape = shapes.get(type.start + type.end);
  if (!shape) {
    const groups = unitsOf(type).map((unit) =>
      unit === type.start ? `(\\d{1,${LEADING_DIGITS[unit]}})` : `${unit === 'hour' ? ' ' : ':'}(\\d\\d?)`,
    );
    shape = new RegExp(`^${groups.join('')}${type.end === 'second' ? '(?:\\.(\\d{1,9}))?' : ''}$`);
    shapes.set(type.start + type.end, shape);
  }
  return shape;
}

/** Microseconds. */
export function parseDayTime(text: string, type: DayTimeType): bigint {
  const { negative, body } = unsigned(text, type);
  const units = unitsOf(type);
  const match = shapeOf(type).exec(body);
  if (!match) {
    const shape = units
      .map((unit) => `${unit}s`)
      .join(':')
      .replace('days:', 'days ');
    throw invalidInterval('UNMATCHED_FORMAT_STRING_WITH_NOTICE', text, `an ${typeName(type)} is written as ${shape}`);
  }
  let size = microsOfFraction(match[units.length + 1]);
  for (const [index, unit] of units.entries()) {
    const amount = BigInt(match[index + 1]) * MICROS_IN[unit];
    if (index > 0 && amount >= MICROS_IN[units[index - 1]]) {
      throw invalidInterval('DAY_TIME_PARSING', text, `the ${unit} must be from 0 to ${unit === 'hour' ? 23 : 59}`);
    }
    size += amount;
  }
  const micros = negative ? -size : size;
  if (BigInt.asIntN(64, micros) !== micros) throw invalidInterval('DAY_TIME_PARSING', text, 'it is too long');
  return micros;
}
