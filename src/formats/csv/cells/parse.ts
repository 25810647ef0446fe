/** Reads one cell that the kernel rejected. */
import { parseDecimal, toPrecision } from '../../../core/decimals.js';
import { instantOf, parseDate, parseTimestampText, wallClockOf } from '../../../core/time/parse.js';
import { UTC, zoneOf } from '../../../core/time/zones.js';
import { isFloating, isNumeric } from '../../../core/types.js';
import { integerLimits, type Value } from '../../../core/values.js';
import { valueOfText } from '../../value-text.js';
import type { Reading } from '../layout.js';
import type { ReadOptions } from '../options.js';
import { dayOf, timeReader } from './dates.js';
import { losesDigits, readNumber, readSpecialNumber } from './numbers.js';
import { isNullWord, looksBoolean, readBoolean } from './words.js';

/** Takes trimmed text. Undefined if it is not a value of the type. */
export type CellParser = (text: string) => Value | undefined;

export function cellParser(reading: Reading, options: ReadOptions): CellParser {
  const parse = valueParser(reading, options);
  return (text) => (isNullWord(text) ? null : parse(text));
}

function valueParser(reading: Reading, options: ReadOptions): CellParser {
  const { type, guessed } = reading;
  if (isNumeric(type)) return numberParser(reading, options);
  switch (type.kind) {
    case 'boolean':
      return (text) => (guessed && !looksBoolean(text) ? undefined : readBoolean(text));
    case 'date':
    case 'timestamp':
    case 'timestamp_ntz':
      return timeParser(reading, options);
    default:
      return (text) => (reading.vacant ? undefined : valueOfText(text, type, UTC));
  }
}

function numberParser({ type, guessed, mark }: Reading, options: ReadOptions): CellParser {
  const [least, greatest] = integerLimits(type) ?? [0n, 0n];
  return (text) => {
    const special = isFloating(type) ? readSpecialNumber(text, options) : undefined;
    if (special !== undefined) return special;
    const number = mark || !text.includes(',') ? readNumber(text, mark ?? '.') : undefined;
    if (!number || (guessed && number.isCode)) return undefined;
    if (isFloating(type)) return guessed && losesDigits(number) ? undefined : Number(number.plain);
    if (type.kind === 'decimal') {
      const exact = parseDecimal(number.plain);
      return exact && !(guessed && exact.scale > type.scale)
        ? toPrecision(exact, type.precision, type.scale)
        : undefined;
    }
    const value = number.isInteger ? BigInt(number.plain) : undefined;
    if (value === undefined || value < least || value > greatest) return undefined;
    return type.kind === 'bigint' ? value : Number(value);
  };
}

function timeParser({ type, guessed, order }: Reading, options: ReadOptions): CellParser {
  const read = timeReader(options);
  const zone = zoneOf(options.timeZone);
  return (text) => {
    const time = read(text);
    if (!time && guessed) return undefined;
    if (type.kind === 'date')
      return time ? (guessed && time.hasClock ? undefined : dayOf(time, order)) : parseDate(text);
    const parsed = time ? { ...time, days: dayOf(time, order) } : parseTimestampText(text);
    if (parsed?.days === undefined) return undefined;
    return type.kind === 'timestamp' ? instantOf(parsed, zone) : wallClockOf(parsed);
  };
}
