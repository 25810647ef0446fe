/** Single values to and from text as CAST has them, for folder names and JSON strings. */
import { decimalText, parseDecimal, toPrecision } from '../core/decimals.js';
import { doubleText, floatText, parseDouble } from '../core/floats.js';
import { parseDayTime, parseYearMonth } from '../core/time/intervals.js';
import { parseDate, parseTime, parseTimestamp, parseTimestampNtz } from '../core/time/parse.js';
import { dateText, dayTimeSql, timestampText, timeText, yearMonthSql } from '../core/time/print.js';
import type { Zone } from '../core/time/zones.js';
import { type DataType, isIntegral } from '../core/types.js';
import { integerLimits, type Value } from '../core/values.js';

/** Undefined if the text is no value of the type. */
export function valueOfText(text: string, type: DataType, zone: Zone): Value | undefined {
  if (isIntegral(type)) {
    const [least, most] = integerLimits(type) as [bigint, bigint];
    const whole = /^[+-]?\d{1,40}$/.test(text) ? BigInt(text) : undefined;
    if (whole === undefined || whole < least || whole > most) return undefined;
    return type.kind === 'bigint' ? whole : Number(whole);
  }
  switch (type.kind) {
    case 'string':
      return text;
    case 'boolean':
      return /^(?:true|false)$/i.test(text) ? text.length === 4 : undefined;
    case 'double':
    case 'float': {
      const value = parseDouble(text);
      return value && type.kind === 'float' ? Math.fround(value) : value;
    }
    case 'decimal': {
      const parsed = parseDecimal(text);
      return parsed && toPrecision(parsed, type.precision, type.scale);
    }
    case 'date':
      return parseDate(text);
    case 'timestamp':
      return parseTimestamp(text, zone);
    case 'timestamp_ntz':
      return parseTimestampNtz(text);
    case 'time':
      return parseTime(text);
    case 'yearMonth':
    case 'dayTime':
      try {
        return type.kind === 'yearMonth' ? parseYearMonth(text, type) : parseDayTime(text, type);
      } catch {
        return undefined;
      }
    default:
      return undefined;
  }
}

/** Undefined for binary and nested types. The function is not for NULL. */
export function textPrinter(type: DataType, zone: Zone): ((value: Value) => string) | undefined {
  if (isIntegral(type) || type.kind === 'string' || type.kind === 'boolean') return String;
  switch (type.kind) {
    case 'double':
      return (value) => doubleText(value as number);
    case 'float':
      return (value) => floatText(value as number);
    case 'decimal':
      return (value) => decimalText(value as bigint, type.scale);
    case 'date':
      return (value) => dateText(value as number);
    case 'timestamp':
      return (value) => timestampText(value as bigint, zone);
    case 'timestamp_ntz':
      return (value) => timestampText(value as bigint);
    case 'time':
      return (value) => timeText(value as bigint);
    case 'yearMonth':
      return (value) => yearMonthSql(value as number, type);
    case 'dayTime':
      return (value) => dayTimeSql(value as bigint, type);
    default:
      return undefined;
  }
}
