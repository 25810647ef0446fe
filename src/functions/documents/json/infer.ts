/** The type that Spark guesses for a JSON value. */
import { digitCount, parseDecimal } from '../../../core/decimals.js';
import { RiffleError } from '../../../core/errors.js';
import {
  arrayOf,
  BIGINT,
  BOOLEAN,
  type DataType,
  DOUBLE,
  decimal,
  type Field,
  MAX_PRECISION,
  STRING,
  structOf,
  TIMESTAMP,
  VOID,
} from '../../../core/types.js';
import { commonTypeWithoutStrings } from '../../coercion.js';
import { field } from '../../collection/structs.js';
import type { Options } from '../options.js';
import { type Json, JsonNumber, JsonObject, parseJson } from './parser.js';
import { leniencyOf } from './read.js';

/** The DECIMAL that holds the number exactly, if there is one. */
export function exactType(text: string): DataType | undefined {
  const parsed = parseDecimal(text);
  if (!parsed) return undefined;
  const precision = Math.max(digitCount(parsed.unscaled) - Math.min(parsed.scale, 0), parsed.scale);
  return precision <= MAX_PRECISION ? decimal(precision, Math.max(parsed.scale, 0)) : undefined;
}

const byName = (fields: readonly Field[]): DataType =>
  structOf(fields.toSorted((left, right) => (left.name < right.name ? -1 : Number(left.name > right.name))));

export function mergeGuesses(left: DataType, right: DataType): DataType {
  if (left.kind === 'array' && right.kind === 'array') return arrayOf(mergeGuesses(left.element, right.element));
  if (left.kind !== 'struct' || right.kind !== 'struct') return commonTypeWithoutStrings([left, right]) ?? STRING;
  const types = new Map<string, DataType>();
  for (const { name, type } of [...left.fields, ...right.fields])
    types.set(name, mergeGuesses(types.get(name) ?? VOID, type));
  return byName(Array.from(types, ([name, type]) => field(name, type)));
}

function guess(json: Json, options: Options): DataType {
  if (json === null || json === '') return VOID;
  if (Array.isArray(json)) return arrayOf(json.map((item) => guess(item, options)).reduce(mergeGuesses, VOID));
  if (json instanceof JsonObject)
    return byName(json.keys.map((key, at) => field(key, guess(json.values[at], options))));
  const prefersDecimal = options.flag('prefersDecimal');
  if (typeof json === 'string') {
    const isTime = options.flag('inferTimestamp') && options.timeReader(TIMESTAMP)(json) !== undefined;
    return (prefersDecimal ? exactType(json.replaceAll(',', '')) : undefined) ?? (isTime ? TIMESTAMP : STRING);
  }
  if (options.flag('primitivesAsString')) return STRING;
  if (!(json instanceof JsonNumber)) return BOOLEAN;
  if (json.isWhole && BigInt.asIntN(64, BigInt(json.text)) === BigInt(json.text)) return BIGINT;
  return (json.isWhole || prefersDecimal ? exactType(json.text) : undefined) ?? DOUBLE;
}

/** Drops structs without fields. A type of which nothing is known becomes STRING, or is dropped too. */
export function settleGuess(type: DataType, unknown: DataType | undefined): DataType | undefined {
  if (type.kind === 'array') {
    const element = settleGuess(type.element, unknown);
    return element && arrayOf(element);
  }
  if (type.kind !== 'struct') return type.kind === 'void' ? unknown : type;
  const fields = type.fields.flatMap(({ name, type: part }) => {
    const settled = name === '' ? undefined : settleGuess(part, unknown);
    return settled ? [field(name, settled)] : [];
  });
  return fields.length > 0 ? structOf(fields) : undefined;
}

export function inferJsonType(text: string, options: Options): DataType {
  const json = text.trim() === '' ? null : parseJson(text, leniencyOf(options));
  if (json === undefined) {
    throw new RiffleError('MALFORMED_RECORD_IN_PARSING.WITHOUT_SUGGESTION', `'${text.slice(0, 200)}' is not JSON.`);
  }
  const type = guess(json, options);
  const settled = settleGuess(type, options.flag('dropFieldIfAllNull') ? undefined : STRING);
  if (settled || type.kind === 'struct') return settled ?? structOf([]);
  return type.kind === 'array' && type.element.kind === 'struct' ? arrayOf(structOf([])) : STRING;
}
