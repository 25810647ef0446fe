/** Writing JSON as Spark does. */
import { doubleText } from '../../../core/floats.js';
import type { DataType } from '../../../core/types.js';
import type { MapValue, Value } from '../../../core/values.js';
import { bufferOf } from '../../string/bytes.js';
import { castText, literalSql } from '../../text/index.js';
import type { Options } from '../options.js';
import { type Json, JsonNumber, JsonObject } from './parser.js';

function quoted(text: string): string {
  const json = JSON.stringify(text);
  if (!json.includes('\\u')) return json;
  return json.replace(/\\(?:u(\w{4})|.)/g, (whole, digits) => (digits ? `\\u${digits.toUpperCase()}` : whole));
}

/** A number with a fraction goes through a double, so `1.50` comes back as `1.5`. */
function numberText(number: JsonNumber): string {
  if (number.isWhole) return number.text === '-0' ? '0' : number.text;
  return Number.isFinite(number.value) ? doubleText(number.value) : `"${number.value}"`;
}

/** A parsed value, without white space. */
export function jsonText(json: Json): string {
  if (typeof json === 'string') return quoted(json);
  if (json instanceof JsonNumber) return numberText(json);
  if (Array.isArray(json)) return `[${json.map(jsonText).join(',')}]`;
  if (!(json instanceof JsonObject)) return String(json);
  return `{${json.keys.map((key, index) => `${quoted(key)}:${jsonText(json.values[index])}`).join(',')}}`;
}

/** A string as itself, and anything else as JSON. */
export const plainText = (json: Json): string => (typeof json === 'string' ? json : jsonText(json));

/** `indent` is a line break and spaces for pretty output, and otherwise empty. */
type Writer = (value: Value, indent: string) => string;

function objectText(members: readonly (readonly [string, Writer, Value])[], indent: string): string {
  const inner = indent && `${indent}  `;
  const texts = members.map(([key, write, value]) => `${inner}${key}${indent ? ' : ' : ':'}${write(value, inner)}`);
  return `{${texts.join(',')}${indent && texts.length === 0 ? ' ' : indent}}`;
}

/** Spark writes a key as it holds it in memory: a date as its number of days, a struct as a list. */
function keyText(type: DataType, options: Options): (key: Value) => string {
  if (type.kind === 'struct' || type.kind === 'array') {
    const partAt = (index: number): DataType => (type.kind === 'array' ? type.element : type.fields[index].type);
    return (key) =>
      `[${(key as Value[]).map((part, at) => (part === null ? null : keyText(partAt(at), options)(part)))}]`;
  }
  const asStored = ['date', 'timestamp', 'timestamp_ntz', 'yearMonth', 'dayTime'].includes(type.kind);
  return asStored ? String : castText(type, { timeZone: 'UTC' });
}

function presentWriter(type: DataType, options: Options): Writer {
  const text = castText(type, { timeZone: 'UTC' });
  switch (type.kind) {
    case 'float':
    case 'double':
      return (value) => (Number.isFinite(value) ? text(value) : `"${value}"`);
    case 'decimal':
      return (value) => literalSql(value, type, { timeZone: 'UTC' });
    case 'string':
    case 'time':
    case 'interval':
    case 'yearMonth':
    case 'dayTime':
      return (value) => quoted(text(value));
    case 'binary':
      return (value) => `"${bufferOf(value as Uint8Array).toString('base64')}"`;
    case 'date':
    case 'timestamp':
    case 'timestamp_ntz': {
      const write = options.timeWriter(type);
      return (value) => quoted(write(value));
    }
    case 'array': {
      const write = valueWriter(type.element, options);
      return (value, indent) => {
        const items = (value as Value[]).map((item) => write(item, indent));
        return indent ? `[${items.map((item) => ` ${item}`).join(',')} ]` : `[${items.join(',')}]`;
      };
    }
    case 'map': {
      const [key, write] = [keyText(type.key, options), valueWriter(type.value, options)];
      return (value, indent) =>
        objectText(
          (value as MapValue).map((entry) => [quoted(key(entry[0])), write, entry[1]]),
          indent,
        );
    }
    case 'struct': {
      const fields = type.fields.map((field) => [quoted(field.name), valueWriter(field.type, options)] as const);
      const keepNulls = !options.flag('ignoreNullFields', true);
      return (value, indent) => {
        const members = fields.map(([key, write], index) => [key, write, (value as Value[])[index]] as const);
        return objectText(keepNulls ? members : members.filter((member) => member[2] !== null), indent);
      };
    }
    default:
      return text;
  }
}

function valueWriter(type: DataType, options: Options): Writer {
  const write = presentWriter(type, options);
  return (value, indent) => (value === null ? 'null' : write(value, indent));
}

export function jsonWriter(type: DataType, options: Options): (value: Value) => string {
  const [write, indent] = [valueWriter(type, options), options.flag('pretty') ? '\n' : ''];
  return (value) => write(value, indent);
}
