/** ANSI casts. `canCast` in coercion.ts says which pairs of types exist. */
import { RiffleError } from '../../core/errors.js';
import type { QueryContext } from '../../core/settings.js';
import { specialDatetime } from '../../core/time/literals.js';
import { type DataType, isFloating, isIntegral, isNumeric, sameType } from '../../core/types.js';
import { integerLimits, type MapValue, powerOfTen, type Value, valueKey } from '../../core/values.js';
import { canCast, everyPart, isDatetime, isNested } from '../coercion.js';
import { mismatch, sqlType } from '../parameters.js';
import { castText } from '../text/index.js';
import { type Conversion, unchanged } from './conversion.js';
import { fromDecimal, fromFloating, fromInteger } from './from-number.js';
import { fromString, invalidCastInput, orNullOnError, outOfDecimalRange } from './from-string.js';
import { fromDatetime, fromInterval, fromTimeOfDay } from './from-time.js';

export type Caster = (value: Value) => Value;

/** Throws Spark's error if CAST, or with `lenient` TRY_CAST, does not accept the pair. */
export function checkCast(from: DataType, to: DataType, lenient = false): void {
  if (canCast(from, to) && !(lenient && mayLoseKey(from, to))) return;
  const reason = `${sqlType(from)} cannot be cast to ${sqlType(to)}.`;
  const has = (kind: DataType['kind']): boolean => from.kind === kind || to.kind === kind;
  if (has('date') && (isNumeric(from) || isNumeric(to))) {
    const helper = from.kind === 'date' ? 'unix_date' : 'date_from_unix_date';
    throw mismatch('CAST_WITH_FUNC_SUGGESTION', `${reason} Use ${helper} instead.`);
  }
  const withoutAnsi =
    (has('boolean') && has('timestamp')) ||
    (isIntegral(from) && to.kind === 'binary') ||
    (from.kind === 'date' && to.kind === 'boolean');
  throw mismatch(withoutAnsi && !lenient ? 'CAST_WITH_CONF_SUGGESTION' : 'CAST_WITHOUT_SUGGESTION', reason);
}

function mayLoseKey(from: DataType, to: DataType): boolean {
  if (from.kind === 'map' && to.kind === 'map' && from.key.kind === 'string' && castCanRaise(from.key, to.key))
    return true;
  return isNested(from) && isNested(to) && !everyPart(from, to, (part, target) => !mayLoseKey(part, target));
}

function conversion(from: DataType, to: DataType, context: QueryContext): Conversion {
  switch (from.kind) {
    case 'string':
      return fromString(to, context);
    case 'boolean': {
      const convert = fromInteger(to);
      return (value: boolean) => convert(Number(value));
    }
    case 'float':
    case 'double':
      return fromFloating(to);
    case 'decimal':
      return fromDecimal(from.scale, to);
    case 'time':
      return fromTimeOfDay(to);
    case 'yearMonth':
    case 'dayTime':
      return fromInterval(from, to);
    default:
      return isDatetime(from) ? fromDatetime(from, to, context) : fromInteger(to);
  }
}

function failure(value: Value, from: DataType, to: DataType, context: QueryContext): RiffleError {
  const text = castText(from, context)(value);
  if (from.kind === 'string' || (isFloating(from) && to.kind === 'timestamp' && !Number.isFinite(value))) {
    return invalidCastInput(text, to);
  }
  if (to.kind === 'decimal') return outOfDecimalRange(text, to);
  return new RiffleError(
    'CAST_OVERFLOW',
    `The ${sqlType(from)} value ${text} does not fit in ${sqlType(to)}. TRY_CAST gives NULL instead.`,
  );
}

function nestedCaster(from: DataType, to: DataType, context: QueryContext, lenient: boolean): Caster {
  const part = (source: DataType, target: DataType): Caster => {
    const cast = caster(source, target, context, lenient);
    return (value) => (value === null ? null : cast(value));
  };
  if (from.kind === 'array' && to.kind === 'array') {
    const element = part(from.element, to.element);
    return (value) => (value as Value[]).map(element);
  }
  if (from.kind === 'map' && to.kind === 'map') {
    const [castKey, castItem] = [part(from.key, to.key), part(from.value, to.value)];
    return (value) => {
      const entries = (value as MapValue).map(([key, item]) => [castKey(key), castItem(item)] as const);
      if (entries.some(([key]) => key === null)) return null;
      // Keys that the cast makes equal become one entry, with the last value.
      return [...new Map(entries.map((entry) => [valueKey(entry[0]), entry])).values()];
    };
  }
  if (from.kind !== 'struct' || to.kind !== 'struct') return unchanged;
  const fields = from.fields.map((field, index) => part(field.type, to.fields[index].type));
  return (value) => fields.map((cast, index) => cast((value as Value[])[index]));
}

/** Casts non-NULL values. Only a `constant` string may be `today`, `epoch` and the like. */
export function caster(from: DataType, to: DataType, context: QueryContext, lenient = false, constant = false): Caster {
  if (from.kind === 'void' || sameType(from, to)) return unchanged;
  if (to.kind === 'string') return castText(from, context);
  checkCast(from, to);
  if (isNested(from)) return nestedCaster(from, to, context, lenient);
  const usual = conversion(from, to, context) as (value: Value) => Value | undefined;
  const special = constant && from.kind === 'string' && isDatetime(to);
  const convert: typeof usual = special ? (text) => usual(text) ?? specialDatetime(text as string, to, context) : usual;
  if (lenient) return orNullOnError((value: Value) => convert(value) ?? null);
  return (value) => {
    const result = convert(value);
    if (result === undefined) throw failure(value, from, to, context);
    return result;
  };
}

const scaleOf = (type: DataType): number => (type.kind === 'decimal' ? type.scale : 0);
const isExact = (type: DataType): boolean => isIntegral(type) || type.kind === 'decimal' || type.kind === 'boolean';

/** Whether some value makes the strict cast throw. */
export function castCanRaise(from: DataType, to: DataType): boolean {
  if (from.kind === 'void' || to.kind === 'string' || sameType(from, to)) return false;
  if (isNested(from)) return !everyPart(from, to, (part, target) => !castCanRaise(part, target));
  if (from.kind === 'string') return to.kind !== 'binary' && to.kind !== 'interval';
  if (isFloating(to) || to.kind === 'boolean' || to.kind === 'date') return false;
  if (!isExact(from) || !isExact(to)) return from.kind !== to.kind;
  const [largest, room] = [from, to].map((type) => (integerLimits(type) as readonly bigint[])[1]);
  return largest * powerOfTen(scaleOf(to)) > room * powerOfTen(scaleOf(from));
}

/** Whether some non-NULL value is cast to NULL. */
export function castCanGiveNull(from: DataType, to: DataType, lenient: boolean): boolean {
  if (from.kind === 'map' && to.kind === 'map') return castCanGiveNull(from.key, to.key, lenient);
  if (isNested(from)) return false;
  if ((isFloating(from) && to.kind === 'decimal') || (from.kind === 'string' && to.kind === 'interval')) return true;
  return lenient && castCanRaise(from, to);
}
