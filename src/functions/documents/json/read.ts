/** JSON as values of a given type. */
import { parseDecimal, toPrecision } from '../../../core/decimals.js';
import type { QueryContext } from '../../../core/settings.js';
import { tryMicros } from '../../../core/time/calendar.js';
import { BIGINT, type DataType, INT, isIntegral, STRING, type StructType } from '../../../core/types.js';
import type { Value } from '../../../core/values.js';
import { integerStore } from '../../cast/conversion.js';
import { caster } from '../../cast/index.js';
import { encodeText } from '../../string/bytes.js';
import type { Options } from '../options.js';
import { type Json, JsonNumber, JsonObject, type Leniency, parseJson } from './parser.js';
import { plainText } from './write.js';

export const leniencyOf = (options: Options): Leniency => ({
  allowComments: options.flag('allowComments'),
  allowUnquotedFieldNames: options.flag('allowUnquotedFieldNames'),
  allowSingleQuotes: options.flag('allowSingleQuotes', true),
  allowNumericLeadingZeros: options.flag('allowNumericLeadingZeros'),
  allowNonNumericNumbers: options.flag('allowNonNumericNumbers', true),
  allowBackslashEscapingAnyCharacter: options.flag('allowBackslashEscapingAnyCharacter'),
  allowUnquotedControlChars: options.flag('allowUnquotedControlChars'),
});

/** Undefined if the JSON is not of the type. */
type Reader = (json: Json) => Value | undefined;

interface Reading {
  readonly options: Options;
  readonly context: QueryContext;
  /** Set when a field of a struct did not fit, and became NULL. */
  partial: boolean;
}

function integerReader(type: DataType): Reader {
  const store = integerStore(type);
  return (json) => {
    if (!(json instanceof JsonNumber && json.isWhole)) return undefined;
    const whole = json.text.length < 16 ? Number(json.text) : BigInt(json.text);
    // Spark's parser takes a byte without a sign too.
    return store(type.kind === 'tinyint' && whole >= 128 && whole < 256 ? Number(whole) - 256 : whole);
  };
}

function timeReader(type: DataType, { options }: Reading): Reader {
  const read = options.timeReader(type);
  const readCount = integerReader(type.kind === 'date' ? INT : BIGINT);
  return (json) => {
    if (typeof json === 'string')
      return read(json) ?? (type.kind === 'date' ? readCount(new JsonNumber(json)) : undefined);
    const seconds = type.kind === 'timestamp' ? readCount(json) : undefined;
    return seconds === undefined ? undefined : tryMicros(Number(seconds));
  };
}

function structReader({ fields }: StructType, reading: Reading, skipped = -1): Reader {
  const readers = fields.map(({ type }) => reader(type, reading));
  const positions = new Map(fields.map(({ name }, index) => [name, index]));
  return (json) => {
    if (!(json instanceof JsonObject)) return undefined;
    const row: Value[] = fields.map(() => null);
    for (let index = 0; index < json.keys.length; index++) {
      const at = positions.get(json.keys[index]) ?? skipped;
      if (at === skipped) continue;
      const value = readers[at](json.values[index]);
      if (value === undefined) reading.partial = true;
      else row[at] = value;
    }
    return row;
  };
}

function readAll(items: readonly Json[], read: Reader): Value[] | undefined {
  const values = items.map(read);
  return values.includes(undefined) ? undefined : (values as Value[]);
}

function presentReader(type: DataType, reading: Reading): Reader {
  switch (type.kind) {
    case 'void':
      return () => undefined;
    case 'string':
      return plainText;
    case 'boolean':
      return (json) => (typeof json === 'boolean' ? json : undefined);
    case 'float':
    case 'double': {
      const round = type.kind === 'float' ? Math.fround : Number;
      const named = reading.options.flag('allowNonNumericNumbers', true);
      return (json) => {
        const isName = named && typeof json === 'string' && /^(NaN|[+-]?Infinity|[+-]INF)$/.test(json);
        const number = isName ? new JsonNumber(json) : json;
        return number instanceof JsonNumber ? round(number.value) : undefined;
      };
    }
    case 'decimal':
      return (json) => {
        const text = typeof json === 'string' ? json.replaceAll(',', '') : json instanceof JsonNumber ? json.text : '';
        const parsed = parseDecimal(text);
        return parsed && toPrecision(parsed, type.precision, type.scale);
      };
    case 'binary':
      return (json) =>
        typeof json === 'string' && /^\s*([a-z\d+/]{4}\s*)*([a-z\d+/]{2}[a-z\d+/=]=\s*)?$/i.test(json)
          ? encodeText(json, 'base64')
          : undefined;
    case 'date':
    case 'timestamp':
    case 'timestamp_ntz':
      return timeReader(type, reading);
    case 'array': {
      const read = reader(type.element, reading);
      return (json) => (Array.isArray(json) ? readAll(json, read) : undefined);
    }
    case 'map': {
      const read = reader(type.value, reading);
      return (json) =>
        json instanceof JsonObject ? readAll(json.values, read)?.map((value, at) => [json.keys[at], value]) : undefined;
    }
    case 'struct':
      return structReader(type, reading);
    default: {
      if (isIntegral(type)) return integerReader(type);
      const cast = caster(STRING, type, reading.context, true);
      return (json) => (typeof json === 'string' ? (cast(json) ?? undefined) : undefined);
    }
  }
}

function reader(type: DataType, reading: Reading): Reader {
  const read = presentReader(type, reading);
  return (json) => (json === null ? null : read(json));
}

export function jsonReader(type: DataType, options: Options, context: QueryContext): (text: string) => Value {
  const reading: Reading = { options, context, partial: false };
  const read =
    type.kind === 'struct' ? structReader(type, reading, options.corruptColumn(type)) : presentReader(type, reading);
  const [leniency, onMalformed] = [leniencyOf(options), options.onMalformed(type)];
  const takesOneForMany = type.kind === 'array' && type.element.kind === 'struct';
  return (text) => {
    const json = parseJson(text, leniency);
    if (json === undefined) return /^[ \t\n\r]*$/.test(text) ? null : onMalformed(text, null);
    reading.partial = false;
    const value = read(takesOneForMany && json instanceof JsonObject ? [json] : json);
    return value === undefined || reading.partial ? onMalformed(text, value ?? null) : value;
  };
}
