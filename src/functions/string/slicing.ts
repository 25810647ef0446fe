/** Measuring, cutting and joining text. */
import { BINARY, type DataType, INT, STRING } from '../../core/types.js';
import type { Value } from '../../core/values.js';
import { checkTextLength, MAX_INT, showingDefaults } from '../arguments.js';
import { outOfBounds, zeroIndex } from '../collection/access.js';
import { joinArrays } from '../collection/arrays.js';
import { defineScalar, firstType, typesOf } from '../define.js';
import type { Argument, BoundCall, Implementation, Resolution, ScalarFunction } from '../definition.js';
import { ANY_ARRAY, fitArguments, mismatch, requireCommonType, unexpectedType } from '../parameters.js';
import { joinBytes, overBytes } from './bytes.js';
import { lengthOf, substring } from './code-points.js';

export const TEXT_OR_BYTES = [STRING, BINARY];

/** For `implement`: the function of text, on bytes if that is what the first argument is. */
export const onTextOrBytes =
  (apply: Implementation) =>
  ({ args }: BoundCall): Implementation =>
    args[0].type.kind === 'binary' ? overBytes(apply) : apply;

/** BINARY if every one is, and otherwise STRING. */
export const textualType = (args: readonly Argument[]): DataType =>
  args.length > 0 && args.every(({ type }) => type.kind === 'binary') ? BINARY : STRING;

const measuring = (names: string[], summary: string, measure: (text: string) => number, unit: number): ScalarFunction =>
  defineScalar({
    names,
    parameters: ['text'],
    summary,
    signatures: [{ args: [TEXT_OR_BYTES], returns: INT }],
    canRaise: false,
    evaluate: (value: string | Uint8Array) => (typeof value === 'string' ? measure(value) : value.length) * unit,
    examples: { [`${names[0]}('né')`]: names[0] === 'length' ? '2' : `${3 * unit}` },
  });

function resolveConcat(args: readonly Argument[]): Resolution {
  const arrays = args.filter(({ type }) => type.kind === 'array').length;
  const misfit = args.findIndex(({ type }) => type.kind === 'map' || type.kind === 'struct');
  if (misfit >= 0) throw unexpectedType('concat', misfit, 'STRING, BINARY or ARRAY', args[misfit].type);
  if (arrays > 0 && arrays < args.length) throw mismatch('DATA_DIFF_TYPES', 'concat joins an array only to arrays.');
  const type = arrays > 0 ? requireCommonType('concat', typesOf({ args })) : textualType(args);
  return { args: fitArguments('concat', args, [arrays > 0 ? ANY_ARRAY : type]).map(() => type), returns: type };
}

function concatTexts(...parts: string[]): string {
  let text = '';
  for (const part of parts) {
    checkTextLength('concat', text.length + part.length);
    text += part;
  }
  return text;
}

function substringIndex(text: string, delimiter: string, count: number): string {
  if (delimiter === '' || count === 0) return '';
  let at = count > 0 ? -1 : text.length - delimiter.length + 1;
  for (let left = Math.abs(count); left > 0; left--) {
    at = count > 0 ? text.indexOf(delimiter, at + 1) : at > 0 ? text.lastIndexOf(delimiter, at - 1) : -1;
    if (at < 0) return text;
  }
  return count > 0 ? text.slice(0, at) : text.slice(at + delimiter.length);
}

const overlay = (text: string, insert: string, position: number, length = -1): string =>
  substring(text, 1, (position - 1) | 0) +
  insert +
  substring(text, (position + (length >= 0 ? length : lengthOf(insert))) | 0);

export const slicingFunctions = [
  measuring(
    ['length', 'len', 'char_length', 'character_length'],
    'The number of characters in a string, or of bytes in a binary value.',
    lengthOf,
    1,
  ),
  measuring(['octet_length'], 'The number of bytes, in UTF-8 for a string.', Buffer.byteLength, 1),
  measuring(['bit_length'], 'The number of bits, in UTF-8 for a string.', Buffer.byteLength, 8),
  defineScalar({
    names: ['substring', 'substr'],
    parameters: ['text', 'position', 'length?'],
    summary: 'The part that starts at a position, counted from 1 or back from -1.',
    signatures: [{ args: [TEXT_OR_BYTES, INT], returns: firstType }],
    display: showingDefaults(3, `${MAX_INT}`),
    canRaise: false,
    implement: onTextOrBytes(substring),
    examples: { "substring('Spark SQL', 2, 3)": 'par', "substring('a🚀c', -2)": '🚀c' },
  }),
  defineScalar({
    names: ['left'],
    parameters: ['text', 'length'],
    summary: 'The first characters or bytes.',
    signatures: [{ args: [TEXT_OR_BYTES, INT], returns: firstType }],
    canRaise: false,
    implement: onTextOrBytes((text: string, length: number) => substring(text, 1, length)),
    examples: { "left('Spark', 2)": 'Sp' },
  }),
  defineScalar({
    names: ['right'],
    parameters: ['text', 'length'],
    summary: 'The last characters.',
    signatures: [{ args: [STRING, INT], returns: STRING }],
    canRaise: false,
    evaluate: (text: string, length: number) => (length > 0 ? substring(text, -length) : ''),
    examples: { "right('Spark', 2)": 'rk' },
  }),
  defineScalar({
    names: ['substring_index'],
    parameters: ['text', 'delimiter', 'count'],
    summary: 'The text before that many delimiters, or after that many from the end if the count is negative.',
    signatures: [{ args: [STRING, STRING, INT], returns: STRING }],
    canRaise: false,
    evaluate: substringIndex,
    examples: { "substring_index('a.b.c', '.', 2)": 'a.b', "substring_index('a.b.c', '.', -1)": 'c' },
  }),
  defineScalar({
    names: ['split_part'],
    parameters: ['text', 'delimiter', 'part'],
    summary: 'One part of the split text, counted from 1 or back from -1; empty if there is none.',
    signatures: [{ args: [STRING, STRING, INT], returns: STRING }],
    canRaise: ({ args }) => !args[2].literal || args[2].constant?.value === 0,
    evaluate(text: string, delimiter: string, part: number) {
      if (part === 0) throw zeroIndex('split_part');
      return (delimiter === '' ? [text] : text.split(delimiter)).at(part > 0 ? part - 1 : part) ?? '';
    },
    examples: { "split_part('11.12.13', '.', -1)": '13' },
  }),
  defineScalar({
    names: ['overlay'],
    parameters: ['text', 'insert', 'position', 'length?'],
    summary: 'Puts `insert` in place of `length` characters from a position; by default, of as many as it has.',
    resolve(args) {
      const types = fitArguments('overlay', args, [TEXT_OR_BYTES, TEXT_OR_BYTES, INT]);
      if (types[0].kind === types[1].kind) return { args: types, returns: types[0] };
      throw mismatch('DATA_DIFF_TYPES', 'The first two arguments of overlay must both be STRING or both BINARY.');
    },
    display: showingDefaults(4, '-1'),
    canRaise: false,
    implement: onTextOrBytes(overlay),
    examples: { "overlay('Spark SQL' PLACING '_' FROM 6)": 'Spark_SQL' },
  }),
  defineScalar({
    names: ['concat'],
    parameters: ['...values'],
    summary: 'Joins strings, binary values or arrays, as `||` does.',
    resolve: resolveConcat,
    canRaise: false,
    implement({ returns: { kind } }) {
      if (kind === 'binary') return (...parts: Uint8Array[]) => joinBytes(parts);
      return kind === 'array' ? (...arrays: Value[][]) => joinArrays('concat', arrays) : concatTexts;
    },
    examples: { "concat('a', 1, 'b')": 'a1b', 'array(1) || array(2, 3)': '[1,2,3]' },
  }),
  defineScalar({
    names: ['concat_ws'],
    parameters: ['separator', '...values'],
    summary: 'Joins strings and arrays of strings with a separator, leaving out NULLs.',
    resolve: (args) => ({
      args: fitArguments('concat_ws', args, [STRING, [STRING, { kind: 'array', element: STRING }]]),
      returns: STRING,
      nullable: args[0].nullable,
    }),
    nullOnNull: false,
    canRaise: false,
    evaluate(separator: string | null, ...values: (string | null | (string | null)[])[]) {
      if (separator === null) return null;
      let text: string | undefined;
      for (const value of values) {
        for (const part of Array.isArray(value) ? value : [value]) {
          if (part !== null) text = text === undefined ? part : text + separator + part;
        }
      }
      return text ?? '';
    },
    examples: { "concat_ws('-', 'a', NULL, array('b', 'c'))": 'a-b-c' },
  }),
  defineScalar({
    names: ['elt'],
    parameters: ['n', 'value', '...values'],
    summary: 'The nth of the other arguments, from 1.',
    resolve(args) {
      const type = textualType(args.slice(1));
      const nested = args.findIndex((arg) => ['array', 'map', 'struct'].includes(arg.type.kind));
      if (nested > 0) throw unexpectedType('elt', nested, TEXT_OR_BYTES, args[nested].type);
      return { args: fitArguments('elt', args, [INT, type]), returns: type };
    },
    lazy: true,
    evaluate(index: () => number | null, ...values: (() => Value)[]) {
      const n = index();
      if (n !== null && (n < 1 || n > values.length)) throw outOfBounds('INVALID_ARRAY_INDEX', n, values.length, '');
      return n === null ? null : values[n - 1]();
    },
    examples: { "elt(2, 'a', 'b')": 'b' },
  }),
];
