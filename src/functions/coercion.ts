/** Spark's ANSI rules for which type becomes which. */

import { DAY_TIME_UNITS } from '../core/time/print.js';
import {
  arrayOf,
  BIGINT,
  containsType,
  type DataType,
  type DecimalType,
  DOUBLE,
  decimal,
  type Field,
  isFloating,
  isIntegral,
  isNumeric,
  MAX_PRECISION,
  mapOf,
  STRING,
  sameType,
  structOf,
  TIMESTAMP,
  TIMESTAMP_NTZ,
} from '../core/types.js';
import type { Argument } from './definition.js';

const INTEGRAL_DIGITS: Readonly<Record<string, number>> = { tinyint: 3, smallint: 5, int: 10, bigint: 20 };

export const isTimestamp = ({ kind }: DataType): boolean => kind === 'timestamp' || kind === 'timestamp_ntz';
export const isDatetime = (type: DataType): boolean => type.kind === 'date' || isTimestamp(type);
/** A year-month or day-time interval, but not the mixed one. */
export const isAnsiInterval = ({ kind }: DataType): boolean => kind === 'yearMonth' || kind === 'dayTime';
export const isNested = ({ kind }: DataType): boolean => kind === 'array' || kind === 'map' || kind === 'struct';
export const isAtomic = (type: DataType): boolean =>
  !isNested(type) && type.kind !== 'void' && type.kind !== 'interval';
export const isOrderable = (type: DataType): boolean =>
  !containsType(type, ({ kind }) => kind === 'map' || kind === 'interval');

/** The decimal type that stands for a numeric type. */
export function decimalFor(type: DataType): DecimalType {
  if (type.kind === 'decimal') return type;
  if (isFloating(type)) return type.kind === 'float' ? decimal(14, 7) : decimal(30, 15);
  return decimal(INTEGRAL_DIGITS[type.kind], 0);
}

/** Beside a decimal, an integer literal counts only the digits that it has. */
export function decimalForOperand({ type, literal, constant }: Argument): DecimalType {
  if (!literal || !isIntegral(type) || type.kind === 'tinyint' || constant?.value == null) return decimalFor(type);
  return decimal(String(constant.value).replace('-', '').length, 0);
}

/** Past 38 digits, the fraction gives way to the whole part. */
function widerDecimal(left: DecimalType, right: DecimalType): DecimalType {
  const whole = Math.max(left.precision - left.scale, right.precision - right.scale);
  const scale = Math.min(Math.max(left.scale, right.scale), MAX_PRECISION - whole);
  return decimal(whole + scale, scale);
}

function widerNumber(left: DataType, right: DataType): DataType {
  if (isFloating(left) || isFloating(right)) return DOUBLE;
  if (left.kind === 'decimal' || right.kind === 'decimal') return widerDecimal(decimalFor(left), decimalFor(right));
  return INTEGRAL_DIGITS[left.kind] > INTEGRAL_DIGITS[right.kind] ? left : right;
}

/** What a string becomes when it meets a value of another type. */
export function stringPromotion(other: DataType): DataType | undefined {
  if (isNumeric(other)) return isIntegral(other) ? BIGINT : DOUBLE;
  return isAtomic(other) && !isAnsiInterval(other) ? other : undefined;
}

type Widening = (left: DataType, right: DataType) => DataType | undefined;

function widerNested(left: DataType, right: DataType, widen: Widening): DataType | undefined {
  if (left.kind === 'array' && right.kind === 'array') {
    const element = widen(left.element, right.element);
    return element && arrayOf(element);
  }
  if (left.kind === 'map' && right.kind === 'map') {
    const key = widen(left.key, right.key);
    const value = widen(left.value, right.value);
    // Spark refuses a key that is read from text, since that cast is one that may give NULL.
    if (!key || !value || [left, right].some((map) => map.key.kind === 'string' && isReadFromText(key)))
      return undefined;
    return mapOf(key, value);
  }
  if (left.kind !== 'struct' || right.kind !== 'struct' || left.fields.length !== right.fields.length) return undefined;
  const fields: Field[] = [];
  for (const [index, field] of left.fields.entries()) {
    const other = right.fields[index];
    const type = field.name.toLowerCase() === other.name.toLowerCase() ? widen(field.type, other.type) : undefined;
    if (!type) return undefined;
    fields.push({ name: field.name, type, nullable: field.nullable || other.nullable });
  }
  return structOf(fields);
}

const isReadFromText = ({ kind }: DataType): boolean => kind !== 'string' && kind !== 'binary';

function widerOfOneFamily(left: DataType, right: DataType, widen: Widening): DataType | undefined {
  if (left.kind === 'void' || right.kind === 'void') return left.kind === 'void' ? right : left;
  if (isNested(left)) return widerNested(left, right, widen);
  if (left.kind === 'string' && right.kind === 'string') return STRING;
  if (sameType(left, right)) return left;
  if (isNumeric(left) && isNumeric(right)) return widerNumber(left, right);
  if (isDatetime(left) && isDatetime(right)) {
    return left.kind === 'timestamp' || right.kind === 'timestamp' ? TIMESTAMP : TIMESTAMP_NTZ;
  }
  if (left.kind === 'yearMonth' && right.kind === 'yearMonth')
    return { kind: 'yearMonth', start: 'year', end: 'month' };
  if (left.kind !== 'dayTime' || right.kind !== 'dayTime') return undefined;
  const units = DAY_TIME_UNITS.filter((unit) => [left.start, left.end, right.start, right.end].includes(unit));
  return { kind: 'dayTime', start: units[0], end: units[units.length - 1] };
}

function widerType(left: DataType, right: DataType): DataType | undefined {
  const wider = widerOfOneFamily(left, right, widerType);
  if (wider || (left.kind !== 'string' && right.kind !== 'string')) return wider;
  return stringPromotion(left.kind === 'string' ? right : left);
}

const widerWithoutStrings: Widening = (left, right) => widerOfOneFamily(left, right, widerWithoutStrings);

const widerInValues: Widening = (left, right) => {
  const [float, other] = left.kind === 'float' ? [left, right] : [right, left];
  return float.kind === 'float' && isIntegral(other) ? float : widerOfOneFamily(left, right, widerInValues);
};

/** Inside an array or struct, only those widenings that lose nothing. */
const tightestType: Widening = (left, right) => {
  const wider = widerOfOneFamily(left, right, tightestType);
  if (!wider || (left.kind !== 'decimal' && right.kind !== 'decimal')) return wider;
  if (left.kind === 'void' || right.kind === 'void' || sameType(left, right)) return wider;
  const [exact, other] = left.kind === 'decimal' ? [left, right] : [right, left];
  return isIntegral(other) && sameType(wider, exact) ? wider : undefined;
};

function fold(types: readonly DataType[], widen: Widening): DataType | undefined {
  let common: DataType | undefined = { kind: 'void' };
  for (const type of types) common &&= widen(common, type);
  return common;
}

/** The type of CASE, coalesce, IN, UNION and `array(...)` over these, or undefined if there is none. */
export const commonType = (types: readonly DataType[]): DataType | undefined => fold(types, widerType);
/** As `commonType`, but a string goes only with strings: `greatest`, `least`. */
export const commonTypeWithoutStrings = (types: readonly DataType[]): DataType | undefined =>
  fold(types, widerWithoutStrings);
/** The same for a column of VALUES, where Spark keeps an older rule: an integer and a FLOAT make a FLOAT. */
export const commonTypeInValues = (types: readonly DataType[]): DataType | undefined => fold(types, widerInValues);
/** The strictest rule, which also keeps different decimals apart: `array_contains`, `array_remove`, map keys. */
export const tightestCommonType = (types: readonly DataType[]): DataType | undefined => fold(types, tightestType);

/** Equality that counts neither field names nor nullability. */
export function sameShape(left: DataType, right: DataType): boolean {
  return isNested(left) ? everyPart(left, right, sameShape) : sameType(left, right);
}

/** The type to which both sides of a comparison are cast, or undefined if they cannot be compared. */
export function comparisonType(left: Argument, right: Argument): DataType | undefined {
  const [a, b] = [left.type, right.type];
  if (isNested(a) || isNested(b)) return tightestType(a, b) ?? (sameShape(a, b) ? a : undefined);
  const exact = [a, b].every((type) => isIntegral(type) || type.kind === 'decimal');
  if (exact && (a.kind === 'decimal' || b.kind === 'decimal')) {
    return widerDecimal(decimalForOperand(left), decimalForOperand(right));
  }
  return widerType(a, b);
}

/** Whether two nested types are of one kind and each pair of their parts passes the test. */
export function everyPart(from: DataType, to: DataType, test: (from: DataType, to: DataType) => boolean): boolean {
  if (from.kind === 'array' && to.kind === 'array') return test(from.element, to.element);
  if (from.kind === 'map' && to.kind === 'map') return test(from.key, to.key) && test(from.value, to.value);
  if (from.kind !== 'struct' || to.kind !== 'struct' || from.fields.length !== to.fields.length) return false;
  return from.fields.every((field, index) => test(field.type, to.fields[index].type));
}

/** Whether CAST and TRY_CAST accept the pair. */
export function canCast(from: DataType, to: DataType): boolean {
  if (from.kind === 'void' || to.kind === 'string') return true;
  if (isNested(from) || isNested(to)) return everyPart(from, to, canCast);
  if (from.kind === 'string') return to.kind !== 'void';
  if (from.kind === to.kind || (isDatetime(from) && isDatetime(to))) return true;
  if (from.kind === 'time') return isIntegral(to) || to.kind === 'decimal';
  if (!isNumeric(from) && !isNumeric(to)) return false;
  const [number, other] = isNumeric(from) ? [from, to] : [to, from];
  if (isAnsiInterval(other)) return !isFloating(number);
  return isNumeric(other) || other.kind === 'boolean' || other.kind === 'timestamp';
}

/** Whether INSERT may store the one in a column of the other. */
export function canAssign(from: DataType, to: DataType): boolean {
  if (from.kind === 'void') return true;
  if (isNested(from) || isNested(to)) return everyPart(from, to, canAssign);
  if (from.kind === to.kind || to.kind === 'string') return true;
  return (isNumeric(from) && isNumeric(to)) || (isDatetime(from) && isDatetime(to));
}

/** Whether a function that wants `to` accepts `from`. */
export function canCastImplicitly(from: DataType, to: DataType): boolean {
  return canAssign(from, to) || (from.kind === 'string' && isAtomic(to));
}
