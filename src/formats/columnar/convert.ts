/** Reading a stored type as another, for files whose types differ and for a schema that the user gives. */
import {
  arrayOf,
  type DataType,
  type DecimalType,
  DOUBLE,
  decimal,
  type Field,
  isFloating,
  isIntegral,
  MAX_PRECISION,
  mapOf,
  STORAGE_WIDTH,
  sameType,
  storageOf,
  structOf,
} from '../../core/types.js';
import { type MapValue, powerOfTen, type Value } from '../../core/values.js';

/** Takes any value but NULL, loses nothing, and keeps the order of scalars. */
export type Converter = (value: Value) => Value;

export const unchanged: Converter = (value) => value;

const DIGITS: Readonly<Record<string, number>> = { tinyint: 3, smallint: 5, int: 10, bigint: 20 };
const DAY_MICROSECONDS = 86_400_000_000n;

function asDecimal(type: DataType): DecimalType | undefined {
  if (type.kind === 'decimal') return type;
  return isIntegral(type) ? decimal(DIGITS[type.kind], 0) : undefined;
}

const fitsDouble = (type: DataType): boolean => isFloating(type) || (isIntegral(type) && type.kind !== 'bigint');
const isTimestamp = ({ kind }: DataType): boolean => kind === 'timestamp' || kind === 'timestamp_ntz';

/** Where `wanted[index]` is among `stored`, or -1. Names match in any letter case, and may repeat. */
export function fieldPosition(stored: readonly { name: string }[], { name }: Field, index: number): number {
  if (stored[index]?.name === name) return index;
  const exact = stored.findIndex((field) => field.name === name);
  return exact >= 0 ? exact : stored.findIndex((field) => field.name.toLowerCase() === name.toLowerCase());
}

function numberConverter(from: DataType, to: DataType): Converter | undefined {
  if (to.kind === 'double') return fitsDouble(from) ? unchanged : undefined;
  const [source, target] = [asDecimal(from), asDecimal(to)];
  if (!source || !target || (from.kind === 'decimal' && to.kind !== 'decimal')) return undefined;
  if (target.scale < source.scale || target.precision - target.scale < source.precision - source.scale)
    return undefined;
  if (storageOf(to) === 'i32') return unchanged;
  const factor = powerOfTen(target.scale - source.scale);
  const isSame = factor === 1n && STORAGE_WIDTH[storageOf(from)] > 4;
  return isSame ? unchanged : (value) => BigInt(value as bigint) * factor;
}

function nestedConverter(from: DataType, to: DataType): Converter | undefined {
  const apply = (convert: Converter, value: Value): Value => (value === null ? null : convert(value));
  if (from.kind === 'array' && to.kind === 'array') {
    const element = converterOf(from.element, to.element);
    return element && ((items) => (items as Value[]).map((item) => apply(element, item)));
  }
  if (from.kind === 'map' && to.kind === 'map') {
    const [key, value] = [converterOf(from.key, to.key), converterOf(from.value, to.value)];
    return (
      key &&
      value &&
      ((entries) => (entries as MapValue).map((entry) => [apply(key, entry[0]), apply(value, entry[1])]))
    );
  }
  if (from.kind !== 'struct' || to.kind !== 'struct') return undefined;
  const positions = to.fields.map((field, index) => fieldPosition(from.fields, field, index));
  const fields = positions.map((at, index) =>
    at < 0 ? unchanged : converterOf(from.fields[at].type, to.fields[index].type),
  );
  if (!fields.every((convert) => convert !== undefined)) return undefined;
  return (items) => positions.map((at, index) => apply(fields[index], (items as Value[])[at] ?? null));
}

/** Undefined if values of `from` cannot be read as `to`. */
export function converterOf(from: DataType, to: DataType): Converter | undefined {
  if (sameType(from, to) || from.kind === 'void' || (isTimestamp(from) && isTimestamp(to))) return unchanged;
  if (from.kind === to.kind && ['string', 'yearMonth', 'dayTime'].includes(from.kind)) return unchanged;
  if (from.kind === 'time' && to.kind === 'time') return from.precision < to.precision ? unchanged : undefined;
  if (from.kind === 'date' && to.kind === 'timestamp_ntz') return (days) => BigInt(days as number) * DAY_MICROSECONDS;
  if (from.kind === 'string' && to.kind === 'binary') return (text) => Buffer.from(text as string);
  if (from.kind === 'binary' && to.kind === 'string') return (bytes) => Buffer.from(bytes as Uint8Array).toString();
  return numberConverter(from, to) ?? nestedConverter(from, to);
}

function widerStruct(left: readonly Field[], right: readonly Field[]): DataType | undefined {
  const fields = [...left];
  for (const [index, field] of right.entries()) {
    const at = fieldPosition(left, field, index);
    const type = at < 0 ? field.type : widerType(left[at].type, field.type);
    if (!type) return undefined;
    fields[at < 0 ? fields.length : at] = { name: (left[at] ?? field).name, type, nullable: true };
  }
  return structOf(fields);
}

/** A type that holds every value of both, if there is one. */
export function widerType(left: DataType, right: DataType): DataType | undefined {
  if (sameType(left, right) || right.kind === 'void') return left;
  if (left.kind === 'void') return right;
  if (left.kind === 'struct' && right.kind === 'struct') return widerStruct(left.fields, right.fields);
  if (left.kind === 'array' && right.kind === 'array') {
    const element = widerType(left.element, right.element);
    return element && arrayOf(element);
  }
  if (left.kind === 'map' && right.kind === 'map') {
    const [key, value] = [widerType(left.key, right.key), widerType(left.value, right.value)];
    return key && value && mapOf(key, value);
  }
  if (left.kind === 'time' && right.kind === 'time') return left.precision > right.precision ? left : right;
  if (isIntegral(left) && isIntegral(right)) return DIGITS[left.kind] > DIGITS[right.kind] ? left : right;
  if (fitsDouble(left) && fitsDouble(right)) return DOUBLE;
  const [first, second] = [asDecimal(left), asDecimal(right)];
  if (!first || !second) return undefined;
  const scale = Math.max(first.scale, second.scale);
  const precision = scale + Math.max(first.precision - first.scale, second.precision - second.scale);
  return precision <= MAX_PRECISION ? decimal(precision, scale) : undefined;
}
