/** Values as the command prints them. No digit and no byte is lost. */
import type { QueryContext } from '../../core/settings.js';
import { type DataType, isFloating, isNumeric } from '../../core/types.js';
import type { MapValue, Value } from '../../core/values.js';
import { resultText } from '../../functions/text/index.js';

type Writer = (value: Value) => string;

const bytesOf = (value: Value): Buffer => Buffer.from(value as Uint8Array);

/** For values other than NULL. BINARY is hexadecimal. */
export function textWriter(type: DataType, context: QueryContext): Writer {
  return type.kind === 'binary' ? (value) => bytesOf(value).toString('hex').toUpperCase() : resultText(type, context);
}

/** BINARY is base64, and NaN and the infinities are strings, as in Spark's JSON. */
export function jsonWriter(type: DataType, context: QueryContext): Writer {
  const write = presentJsonWriter(type, context);
  return (value) => (value === null ? 'null' : write(value));
}

function presentJsonWriter(type: DataType, context: QueryContext): Writer {
  if (type.kind === 'binary') return (value) => `"${bytesOf(value).toString('base64')}"`;
  if (type.kind === 'array') {
    const element = jsonWriter(type.element, context);
    return (value) => `[${(value as Value[]).map(element).join(',')}]`;
  }
  if (type.kind === 'map') {
    const [key, item] = [textWriter(type.key, context), jsonWriter(type.value, context)];
    return (value) =>
      `{${(value as MapValue).map((entry) => `${JSON.stringify(key(entry[0]))}:${item(entry[1])}`).join(',')}}`;
  }
  if (type.kind === 'struct') {
    const fields = type.fields.map((field) => [JSON.stringify(field.name), jsonWriter(field.type, context)] as const);
    return (value) => `{${fields.map(([name, write], at) => `${name}:${write((value as Value[])[at])}`).join(',')}}`;
  }
  const text = resultText(type, context);
  if (isFloating(type)) return (value) => (Number.isFinite(value) ? text(value) : `"${text(value)}"`);
  return isNumeric(type) || type.kind === 'boolean' ? text : (value) => JSON.stringify(text(value));
}
