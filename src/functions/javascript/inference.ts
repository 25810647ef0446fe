/** The SQL type that holds some JavaScript values. */
import { RiffleError } from '../../core/errors.js';
import {
  arrayOf,
  BIGINT,
  BINARY,
  BOOLEAN,
  type DataType,
  DOUBLE,
  decimal,
  MAX_PRECISION,
  mapOf,
  STRING,
  structOf,
  TIMESTAMP,
  VOID,
} from '../../core/types.js';

type Kind = 'number' | 'string' | 'boolean' | 'Date' | 'bytes' | 'array' | 'Map' | 'object' | 'function' | 'symbol';

export function kindOf(item: NonNullable<unknown>): Kind {
  const kind = typeof item;
  if (kind === 'bigint') return 'number';
  if (kind !== 'object') return kind as Kind;
  if (item instanceof Date) return 'Date';
  if (item instanceof Uint8Array) return 'bytes';
  if (item instanceof Map) return 'Map';
  return Symbol.iterator in (item as object) ? 'array' : 'object';
}

/** Every key of the objects, in order of first appearance. */
export function keysOf(objects: readonly object[]): string[] {
  const names: string[] = [];
  const known = new Set<string>();
  for (const object of objects) {
    let at = 0;
    // Objects of one shape, the usual case, are only compared.
    for (const key in object) if (key !== names[at++] && known.size < known.add(key).size) names.push(key);
  }
  return names;
}

/** Gives an object's own value for a key, also where every object inherits that key. */
export const propertyReader = (name: string): ((object: object) => unknown) =>
  name in Object.prototype
    ? (object) => (Object.hasOwn(object, name) ? (object as Record<string, unknown>)[name] : undefined)
    : (object) => (object as Record<string, unknown>)[name];

/** `whole` is the type of small whole numbers. `place` names the values in an error. */
export function inferType(items: readonly unknown[], place: string, whole: DataType = BIGINT): DataType {
  let kind: Kind | undefined;
  for (const item of items) {
    if (item === null || item === undefined || (typeof item === kind && kind !== 'object')) continue;
    const own = kindOf(item);
    kind ??= own;
    if (own !== kind)
      throw new RiffleError(
        'CANNOT_MERGE_TYPE',
        `${place} mixes ${kind} and ${own} values. Make them alike, or give a schema.`,
      );
  }
  const present = <Item>(): Item[] => items.filter((item) => item !== null && item !== undefined) as Item[];
  switch (kind) {
    case undefined:
      return VOID;
    case 'number':
      return numberType(items, whole);
    case 'string':
      return STRING;
    case 'boolean':
      return BOOLEAN;
    case 'Date':
      return TIMESTAMP;
    case 'bytes':
      return BINARY;
    case 'array':
      return arrayOf(
        inferType(
          present<Iterable<unknown>>().flatMap((item) => [...item]),
          place,
          whole,
        ),
      );
    case 'Map': {
      const entries = present<Map<unknown, unknown>>().flatMap((map) => [...map]);
      return mapOf(
        inferType(
          entries.map(([key]) => key),
          place,
          whole,
        ),
        inferType(
          entries.map(([, value]) => value),
          place,
          whole,
        ),
      );
    }
    case 'object': {
      const objects = present<object>();
      return structOf(
        keysOf(objects).map((name) => ({
          name,
          type: inferType(objects.map(propertyReader(name)), `${place}.${name}`, whole),
          nullable: true,
        })),
      );
    }
    default:
      throw new RiffleError('CANNOT_INFER_TYPE_FOR_FIELD', `${place} holds a ${kind}, which is no SQL value.`);
  }
}

function numberType(items: readonly unknown[], whole: DataType): DataType {
  let type = whole;
  for (const item of items) {
    if (typeof item === 'number') {
      if (!Number.isSafeInteger(item) || Object.is(item, -0)) return DOUBLE;
      if (type === whole && (item | 0) !== item) type = BIGINT;
    } else if (typeof item === 'bigint' && type.kind !== 'decimal') {
      type = BigInt.asIntN(64, item) === item ? BIGINT : decimal(MAX_PRECISION, 0);
    }
  }
  return type;
}
