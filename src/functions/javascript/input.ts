/** JavaScript values as SQL values. Whatever `output.ts` gives is accepted back; nothing is rounded in silence. */
import { RiffleError } from '../../core/errors.js';
import type { QueryContext } from '../../core/settings.js';
import { type DataType, isIntegral, STRING, typeName } from '../../core/types.js';
import { integerLimits, type Value, valueKey } from '../../core/values.js';
import { caster } from '../cast/index.js';
import { canCast, isNested } from '../coercion.js';
import { kindOf, propertyReader } from './inference.js';

export type Adopt = (item: unknown) => Value;

const DAY_MILLISECONDS = 86_400_000;

function misfit(item: unknown, type: DataType): never {
  const shown =
    typeof item === 'object' || typeof item === 'function'
      ? `This ${kindOf(item as object)}`
      : String(item).slice(0, 60);
  throw new RiffleError('CANNOT_ACCEPT_OBJECT_IN_TYPE', `${shown} is not a value of ${typeName(type).toUpperCase()}.`);
}

export function adopter(type: DataType, context: QueryContext): Adopt {
  const adopt = presentAdopter(type, context);
  const parse =
    !isNested(type) && type.kind !== 'string' && canCast(STRING, type) ? caster(STRING, type, context) : undefined;
  return (item) => {
    if (item === null || item === undefined) return null;
    return (typeof item === 'string' && parse ? parse(item) : adopt(item)) ?? misfit(item, type);
  };
}

/** Gives undefined for a value that does not fit. */
function presentAdopter(type: DataType, context: QueryContext): (item: NonNullable<unknown>) => Value | undefined {
  const isNumber = (item: unknown): item is number | bigint => typeof item === 'number' || typeof item === 'bigint';
  const timeOf = (item: unknown): number | undefined =>
    item instanceof Date && !Number.isNaN(item.getTime()) ? item.getTime() : undefined;
  if (isIntegral(type)) {
    const [least, most] = integerLimits(type) as [bigint, bigint];
    return (item) => {
      if (!isNumber(item) || !Number.isInteger(Number(item)) || item < least || item > most) return undefined;
      return type.kind === 'bigint' ? BigInt(item) : Number(item) + 0;
    };
  }
  switch (type.kind) {
    case 'boolean':
      return (item) => (typeof item === 'boolean' ? item : undefined);
    case 'string':
      return (item) => (typeof item === 'string' ? item : typeof item === 'object' ? undefined : String(item));
    case 'float':
    case 'double':
      return (item) => (!isNumber(item) ? undefined : type.kind === 'float' ? Math.fround(Number(item)) : Number(item));
    case 'decimal': {
      const parse = caster(STRING, type, context);
      return (item) => (isNumber(item) ? parse(String(item)) : undefined);
    }
    case 'binary':
      return (item) => (item instanceof Uint8Array ? item : undefined);
    case 'date':
      return (item) => (timeOf(item) === undefined ? undefined : Math.floor(Number(item) / DAY_MILLISECONDS));
    case 'timestamp':
    case 'timestamp_ntz':
      return (item) => (timeOf(item) === undefined ? undefined : BigInt(Number(item)) * 1000n);
    case 'array': {
      const element = adopter(type.element, context);
      return (item) =>
        typeof item === 'object' && Symbol.iterator in item
          ? Array.from(item as Iterable<unknown>, (part) => element(part))
          : undefined;
    }
    case 'map': {
      const [key, value] = [adopter(type.key, context), adopter(type.value, context)];
      return (item) => {
        if (kindOf(item) !== 'Map' && kindOf(item) !== 'object') return undefined;
        const entries = (item instanceof Map ? [...item] : Object.entries(item)).map((entry) => [
          key(entry[0]),
          value(entry[1]),
        ]);
        const keys = new Set(entries.map((entry) => valueKey(entry[0])));
        if (keys.has(null)) throw new RiffleError('NULL_MAP_KEY', 'The key of a MAP cannot be NULL.');
        if (keys.size < entries.length) throw new RiffleError('DUPLICATED_MAP_KEY', 'Two keys of a MAP are equal.');
        return entries;
      };
    }
    case 'struct': {
      const parts = type.fields.map((field) => [propertyReader(field.name), adopter(field.type, context)] as const);
      return (item) => {
        if (Array.isArray(item))
          return item.length === parts.length ? parts.map(([, adopt], at) => adopt(item[at])) : undefined;
        return kindOf(item) === 'object' ? parts.map(([read, adopt]) => adopt(read(item))) : undefined;
      };
    }
    default:
      return () => undefined;
  }
}
