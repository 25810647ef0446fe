/** Text to and from bytes. */
import { isUtf8 } from 'node:buffer';
import { RiffleError } from '../../core/errors.js';
import { BINARY, BOOLEAN, type DataType, STRING } from '../../core/types.js';
import { compareValues, type Value } from '../../core/values.js';
import { nullableConstantAs } from '../arguments.js';
import { orNullOnError } from '../cast/from-string.js';
import { defineScalar, typesOf } from '../define.js';
import type { Argument, Resolution, ScalarFunction, Thunk } from '../definition.js';
import { requireComparable } from '../operators/predicates.js';
import { fitArguments, mismatch, requireCommonType } from '../parameters.js';
import { bufferOf, encodeText } from './bytes.js';
import { decodeAs, encodeAs } from './charsets.js';

/** In lines of 76 characters. */
export const base64Text = (bytes: Uint8Array): string =>
  bufferOf(bytes)
    .toString('base64')
    .replace(/.{76}(?!$)/g, '$&\r\n');

function malformed(text: string, format: string): never {
  const reason = `'${text.slice(0, 200)}' is not valid ${format}. try_to_binary gives NULL instead.`;
  throw new RiffleError('CONVERSION_INVALID_INPUT', reason);
}

/** Characters that match `ignored` are skipped. The padding may be left out, but not in part. */
function fromBase64(text: string, ignored: RegExp): Uint8Array {
  const [, digits, padding] = /^([a-z\d+/]*)(={0,2})$/i.exec(text.replace(ignored, '')) ?? malformed(text, 'base64');
  const whole = padding ? (digits.length + padding.length) % 4 === 0 : digits.length % 4 !== 1;
  return whole ? encodeText(digits, 'base64') : malformed(text, 'base64');
}

const fromHex = (text: string): Uint8Array | null =>
  /^[\da-f]*$/i.test(text) ? encodeText(text.length % 2 === 0 ? text : `0${text}`, 'hex') : null;

function toBinary(text: string, format = 'hex'): Uint8Array {
  if (/^utf-?8$/i.test(format)) return encodeText(text);
  if (/^base64$/i.test(format)) return fromBase64(text, /(?<!=\s*)\s/g);
  return (/^hex$/i.test(format) ? fromHex(text) : null) ?? malformed(text, format);
}

const converting = (name: string, summary: string, examples: Record<string, string>): ScalarFunction =>
  defineScalar({
    names: [name],
    parameters: ['text', 'format?'],
    summary,
    resolve(args, context) {
      const format = args[1] ? (nullableConstantAs(name, args, 1, STRING, context) as string | null) : null;
      if (name === 'to_binary' && format !== null && !/^(hex|utf-?8|base64)$/i.test(format)) {
        throw mismatch('INVALID_ARG_VALUE', `The format of to_binary is 'hex', 'utf-8' or 'base64', not '${format}'.`);
      }
      return { args: fitArguments(name, args, [STRING]), returns: BINARY, nullable: true };
    },
    evaluate: name === 'to_binary' ? toBinary : orNullOnError(toBinary),
    examples,
  });

/** With more than two arguments, `decode` is Oracle's: a value, pairs of a candidate and a result, and a default. */
function resolveDecode(args: readonly Argument[]): Resolution {
  if (args.length === 2) return { args: fitArguments('decode', args, [BINARY, STRING]), returns: STRING };
  const isCompared = (index: number): boolean => index === 0 || (index % 2 === 1 && index < args.length - 1);
  for (const arg of args.filter((_, index) => index > 0 && isCompared(index)))
    requireComparable('decode', [args[0], arg]);
  const common = (compared: boolean): DataType =>
    requireCommonType(
      'decode',
      typesOf({ args }).filter((_, index) => isCompared(index) === compared),
    );
  const [key, returns] = [common(true), common(false)];
  return { args: args.map((_, index) => (isCompared(index) ? key : returns)), returns };
}

function decode(first: Thunk, ...rest: Thunk[]): Value {
  const value = first();
  if (rest.length === 1) {
    const charset = value === null ? null : rest[0]();
    return charset === null ? null : decodeAs(value as Uint8Array, charset as string);
  }
  for (let at = 0; at + 1 < rest.length; at += 2) if (compareValues(value, rest[at]()) === 0) return rest[at + 1]();
  return rest.length % 2 === 1 ? rest[rest.length - 1]() : null;
}

/** A STRING is always valid here, since the cast that makes one replaces what is not. */
const validating = (name: string, summary: string, ifInvalid: (text: string) => Value, is: string): ScalarFunction =>
  defineScalar({
    names: [name],
    parameters: ['value'],
    summary,
    signatures: [{ args: [[STRING, BINARY]], returns: name === 'is_valid_utf8' ? BOOLEAN : STRING }],
    nullable: true,
    evaluate(value: string | Uint8Array) {
      const text = typeof value === 'string' ? value : bufferOf(value).toString();
      if (typeof value !== 'string' && !isUtf8(value)) return ifInvalid(text);
      return name === 'is_valid_utf8' || text;
    },
    examples: { [`${name}(X'${name === 'validate_utf8' ? '61' : '6180'}')`]: is },
  });

function invalidUtf8(text: string): never {
  throw new RiffleError('INVALID_UTF8_STRING', `'${text.slice(0, 200)}' holds bytes that are not UTF-8.`);
}

export const encodingFunctions = [
  defineScalar({
    names: ['base64'],
    parameters: ['bytes'],
    summary: 'The bytes in base 64, in lines of 76 characters.',
    signatures: [{ args: [BINARY], returns: STRING }],
    canRaise: false,
    evaluate: base64Text,
    examples: { "base64('Spark')": 'U3Bhcms=' },
  }),
  defineScalar({
    names: ['unbase64'],
    parameters: ['text'],
    summary: 'The bytes that a text in base 64 stands for. Other characters are skipped.',
    signatures: [{ args: [STRING], returns: BINARY }],
    evaluate: (text: string) => fromBase64(text, /[^a-z\d+/=]/gi),
    examples: { "unbase64('U3Bhcms=')": 'Spark' },
  }),
  defineScalar({
    names: ['unhex'],
    parameters: ['text'],
    summary: 'The bytes that hexadecimal digits stand for; NULL for any other text.',
    signatures: [{ args: [STRING], returns: BINARY }],
    nullable: true,
    canRaise: false,
    evaluate: fromHex,
    examples: { "unhex('4142')": 'AB' },
  }),
  converting('to_binary', "Reads bytes from text in a constant format: 'hex' by default, 'base64' or 'utf-8'.", {
    "to_binary('QUI=', 'base64')": 'AB',
  }),
  converting('try_to_binary', 'As `to_binary`, but NULL for malformed text.', { "try_to_binary('xy')": 'NULL' }),
  defineScalar({
    names: ['encode'],
    parameters: ['text', 'charset'],
    summary: 'The bytes of a text in UTF-8, UTF-16, UTF-16BE, UTF-16LE, UTF-32, US-ASCII or ISO-8859-1.',
    signatures: [{ args: [STRING], returns: BINARY }],
    evaluate: encodeAs,
    examples: { "hex(encode('é', 'UTF-16LE'))": 'E900' },
  }),
  defineScalar({
    names: ['decode'],
    parameters: ['value', 'charsetOrCandidate', '...rest'],
    summary: 'The opposite of `encode`. With more arguments: the result after the first equal candidate, or a default.',
    resolve: resolveDecode,
    lazy: true,
    evaluate: decode,
    examples: { "decode(X'E9', 'ISO-8859-1')": 'é', "decode(2, 1, 'one', 2, 'two', 'many')": 'two' },
  }),
  validating('is_valid_utf8', 'Whether the bytes are UTF-8.', () => false, 'false'),
  validating('make_valid_utf8', 'The bytes as text, with U+FFFD for any that are not UTF-8.', String, 'a\ufffd'),
  validating('validate_utf8', 'The bytes as text; an error if they are not UTF-8.', invalidUtf8, 'a'),
  validating('try_validate_utf8', 'The bytes as text; NULL if they are not UTF-8.', () => null, 'NULL'),
];
