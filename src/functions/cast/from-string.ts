import { digitCount, parseDecimal, toPrecision } from '../../core/decimals.js';
import { RiffleError } from '../../core/errors.js';
import { parseDouble } from '../../core/floats.js';
import type { QueryContext } from '../../core/settings.js';
import { parseDayTime, parseMixedInterval, parseYearMonth } from '../../core/time/intervals.js';
import { parseDate, parseTime, parseTimestamp, parseTimestampNtz, trimBlanks } from '../../core/time/parse.js';
import { zoneOf } from '../../core/time/zones.js';
import { type DataType, MAX_PRECISION } from '../../core/types.js';
import type { Value } from '../../core/values.js';
import { sqlType } from '../parameters.js';
import { integerStore } from './conversion.js';
import { truncateTime } from './from-time.js';

const BOOLEANS: ReadonlyMap<string, boolean> = new Map([
  ...['t', 'true', 'y', 'yes', '1'].map((word) => [word, true] as const),
  ...['f', 'false', 'n', 'no', '0'].map((word) => [word, false] as const),
]);

function parseInteger(text: string): number | bigint | undefined {
  const start = text[0] === '-' || text[0] === '+' ? 1 : 0;
  let value = 0;
  for (let index = start; index < text.length; index++) {
    const digit = text.charCodeAt(index) - 48;
    if (digit < 0 || digit > 9) return undefined;
    value = value * 10 + digit;
  }
  if (text.length === start || value > 1e19) return undefined;
  if (!Number.isSafeInteger(value)) return BigInt(text);
  return text[0] === '-' ? -value : value;
}

/** Catches the errors of Spark's conditions, and lets our own bugs through. */
export function orNullOnError<Args extends unknown[]>(compute: (...args: Args) => Value): (...args: Args) => Value {
  return (...args) => {
    try {
      return compute(...args);
    } catch (error) {
      if (error instanceof RiffleError && error.code !== 'INTERNAL_ERROR') return null;
      throw error;
    }
  };
}

export function fromString(to: DataType, context: QueryContext): (text: string) => Value | undefined {
  switch (to.kind) {
    case 'boolean':
      return (text) => BOOLEANS.get(trimBlanks(text).toLowerCase());
    case 'binary':
      return (text) => Buffer.from(text);
    case 'double':
      return (text) => parseDouble(trimBlanks(text));
    case 'float':
      return (text) => {
        const value = parseDouble(trimBlanks(text));
        return value && Math.fround(value);
      };
    case 'decimal':
      return (text) => {
        const parsed = parseDecimal(trimBlanks(text));
        return parsed && toPrecision(parsed, to.precision, to.scale);
      };
    case 'date':
      return parseDate;
    case 'timestamp': {
      const zone = zoneOf(context.timeZone);
      return (text) => parseTimestamp(text, zone, context.now);
    }
    case 'timestamp_ntz':
      return parseTimestampNtz;
    case 'time':
      return (text) => {
        const micros = parseTime(text);
        return micros && truncateTime(micros, to.precision);
      };
    case 'yearMonth':
      return (text) => parseYearMonth(text, to);
    case 'dayTime':
      return (text) => parseDayTime(text, to);
    case 'interval':
      return orNullOnError((text: string) => parseMixedInterval(text).value);
    default: {
      const store = integerStore(to);
      return (text) => {
        const whole = parseInteger(trimBlanks(text));
        return whole === undefined ? undefined : store(whole);
      };
    }
  }
}

export function outOfDecimalRange(text: string, type: DataType, condition = 'WITH_SUGGESTION'): RiffleError {
  return new RiffleError(`NUMERIC_VALUE_OUT_OF_RANGE.${condition}`, `${text} does not fit in ${sqlType(type)}.`);
}

export function invalidCastInput(text: string, to: DataType): RiffleError {
  const shown = text.length > 200 ? `${text.slice(0, 200)}...` : text;
  const number = to.kind === 'decimal' ? parseDecimal(trimBlanks(text)) : undefined;
  if (!number) {
    return new RiffleError(
      'CAST_INVALID_INPUT',
      `'${shown}' cannot be read as ${sqlType(to)}. TRY_CAST gives NULL instead.`,
    );
  }
  if (digitCount(number.unscaled) - number.scale <= MAX_PRECISION) return outOfDecimalRange(shown, to);
  return new RiffleError('NUMERIC_OUT_OF_SUPPORTED_RANGE', `${shown} has more than ${MAX_PRECISION} whole digits.`);
}
