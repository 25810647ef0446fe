/** Making and reshaping arrays. */
import { RiffleError } from '../../core/errors.js';
import { arrayOf, BOOLEAN, type DataType, INT, STRING, structOf } from '../../core/types.js';
import { compareValues, type Value } from '../../core/values.js';
import { checkElementCount, showingDefaults } from '../arguments.js';
import { defineScalar, firstType, typesOf } from '../define.js';
import type { Argument, Resolution, ScalarFunction } from '../definition.js';
import {
  ANY,
  ANY_ARRAY,
  fitArguments,
  requireCommonType,
  requireConstant,
  requireOrderable,
  strictly,
  unexpectedType,
} from '../parameters.js';
import { zeroIndex } from './access.js';
import { elementOf, elementWith, firstElement } from './elements.js';
import { field } from './structs.js';

export const nulls = (count: number): Value[] => new Array(Math.max(count, 0)).fill(null);

export function joinArrays(name: string, arrays: readonly (readonly Value[])[]): Value[] {
  checkElementCount(
    name,
    arrays.reduce((count, { length }) => count + length, 0),
  );
  const joined: Value[] = [];
  for (const items of arrays) for (const item of items) joined.push(item);
  return joined;
}

function slice(items: Value[], start: number, length: number): Value[] {
  if (start === 0) {
    throw new RiffleError(
      'INVALID_PARAMETER_VALUE.START',
      'slice counts from 1, or back from -1; it cannot start at 0.',
    );
  }
  if (length < 0) throw new RiffleError('INVALID_PARAMETER_VALUE.LENGTH', `The length of a slice cannot be ${length}.`);
  const first = start > 0 ? start - 1 : items.length + start;
  return first < 0 ? [] : items.slice(first, first + length);
}

function insert(items: Value[] | null, position: number | null, item: Value): Value {
  if (items === null || position === null) return null;
  if (position === 0) throw zeroIndex('array_insert');
  checkElementCount('array_insert', Math.abs(position));
  const at = position > 0 ? position - 1 : items.length + position + 1;
  if (at < 0) return [item, ...nulls(-at), ...items];
  return [...items.slice(0, at), ...nulls(at - items.length), item, ...items.slice(at)];
}

const adding = (name: string, where: string, add: (items: Value[], item: Value) => Value, is: string): ScalarFunction =>
  defineScalar({
    names: [name],
    parameters: ['array', 'value'],
    summary: `The array with a value, which may be NULL, added at its ${where}.`,
    resolve(args) {
      elementOf(name, args);
      const element = elementWith(name, args, 1);
      return { args: [arrayOf(element), element], returns: arrayOf(element), nullable: args[0].nullable };
    },
    nullOnNull: false,
    canRaise: false,
    evaluate: (items: Value[] | null, item: Value) => items && add(items, item),
    examples: { [`${name}(array(1, 2), 3)`]: is },
  });

function resolveZip(args: readonly Argument[]): Resolution {
  const types = fitArguments('arrays_zip', args, [ANY_ARRAY]);
  const fields = types.map((type, index) => field(args[index].name ?? `${index}`, firstElement([type])));
  return { args: types, returns: arrayOf(structOf(fields)) };
}

export const zipped = (arrays: readonly (readonly Value[])[]): Value[][] =>
  Array.from({ length: Math.max(0, ...arrays.map(({ length }) => length)) }, (_, index) =>
    arrays.map((items) => items[index] ?? null),
  );

/** For `returns`: the first argument's type, which is an array of values that have an order. */
export const orderableArray =
  (name: string) =>
  ([type]: readonly DataType[]): DataType =>
    requireOrderable(name, type);

export const arrayFunctions = [
  defineScalar({
    names: ['array'],
    parameters: ['...values'],
    summary: 'An array of the values, cast to their common type.',
    resolve(args) {
      const element = requireCommonType('array', typesOf({ args }));
      return { args: args.map(() => element), returns: arrayOf(element), nullable: false };
    },
    nullOnNull: false,
    canRaise: false,
    evaluate: (...values: Value[]) => values,
    examples: { 'array(1, 2.5, NULL)': '[1.0,2.5,null]', 'array()': '[]' },
  }),
  defineScalar({
    names: ['array_repeat'],
    parameters: ['value', 'count'],
    summary: 'An array that holds the value that many times.',
    resolve: (args) => ({
      args: fitArguments('array_repeat', args, [ANY, strictly(INT)]),
      returns: arrayOf(args[0].type),
      nullable: args[1].nullable,
    }),
    nullOnNull: false,
    evaluate(value: Value, count: number | null) {
      checkElementCount('array_repeat', count ?? 0);
      return count === null ? null : nulls(count).fill(value);
    },
    examples: { "array_repeat('a', 2)": '["a","a"]' },
  }),
  adding('array_append', 'end', (items, item) => [...items, item], '[1,2,3]'),
  adding('array_prepend', 'start', (items, item) => [item, ...items], '[3,1,2]'),
  defineScalar({
    names: ['array_insert'],
    parameters: ['array', 'position', 'value'],
    summary: 'Puts a value at a position, counted from 1 or back from -1. A gap is filled with NULLs.',
    resolve(args) {
      const { type } = args[1];
      const isPosition = ['tinyint', 'smallint', 'int'].includes(type.kind);
      if (args[0].type.kind === 'array' && !isPosition) throw unexpectedType('array_insert', 1, INT, type);
      const element = elementWith('array_insert', args, 2);
      const nullable = args[0].nullable || args[1].nullable;
      return { args: [arrayOf(element), INT, element], returns: arrayOf(element), nullable };
    },
    nullOnNull: false,
    evaluate: insert,
    examples: { 'array_insert(array(1, 2), 4, 9)': '[1,2,null,9]', 'array_insert(array(1, 2), -2, 9)': '[1,9,2]' },
  }),
  defineScalar({
    names: ['array_compact'],
    parameters: ['array'],
    summary: 'The array without its NULLs.',
    signatures: [{ args: [ANY_ARRAY], returns: firstType }],
    canRaise: false,
    evaluate: (items: Value[]) => items.filter((item) => item !== null),
    examples: { 'array_compact(array(1, NULL, 2))': '[1,2]' },
  }),
  defineScalar({
    names: ['slice'],
    parameters: ['array', 'start', 'length'],
    summary: 'The elements from a position, counted from 1 or back from -1.',
    signatures: [{ args: [ANY_ARRAY, INT], returns: firstType }],
    evaluate: slice,
    examples: { 'slice(array(1, 2, 3, 4), -3, 2)': '[2,3]' },
  }),
  defineScalar({
    names: ['flatten'],
    parameters: ['arrays'],
    summary: 'Joins an array of arrays into one; NULL if any of them is NULL.',
    resolve([{ type }]) {
      if (type.kind === 'array' && type.element.kind === 'array') return { args: [type], returns: type.element };
      throw unexpectedType('flatten', 0, 'an ARRAY of ARRAY', type);
    },
    nullable: true,
    canRaise: false,
    evaluate: (arrays: (Value[] | null)[]) =>
      arrays.includes(null) ? null : joinArrays('flatten', arrays as Value[][]),
    examples: { 'flatten(array(array(1, 2), array(3)))': '[1,2,3]' },
  }),
  defineScalar({
    names: ['arrays_zip'],
    parameters: ['...arrays'],
    summary: 'An array of structs, of which the nth holds the nth element of each array, or NULL.',
    resolve: resolveZip,
    canRaise: false,
    evaluate: (...arrays: Value[][]) => zipped(arrays),
    examples: { "arrays_zip(array(1, 2), array('a'))": '[{"0":1,"1":"a"},{"0":2,"1":null}]' },
  }),
  defineScalar({
    names: ['reverse'],
    parameters: ['value'],
    summary: 'The characters of a string, or the elements of an array, in the opposite order.',
    signatures: [{ args: [[STRING, ANY_ARRAY]], returns: firstType }],
    canRaise: false,
    evaluate: (value: string | Value[]) =>
      typeof value === 'string' ? [...value].reverse().join('') : value.toReversed(),
    examples: { 'reverse(array(1, 2))': '[2,1]', "reverse('a🚀')": '🚀a' },
  }),
  defineScalar({
    names: ['sort_array'],
    parameters: ['array', 'ascending?'],
    summary: 'Sorts an array, with NULLs as the smallest elements.',
    resolve(args) {
      const types = fitArguments('sort_array', args, [ANY_ARRAY, strictly(BOOLEAN)]);
      if (args[1]) requireConstant('sort_array', args, 1);
      return { args: types, returns: requireOrderable('sort_array', types[0]) };
    },
    display: showingDefaults(2, 'true'),
    canRaise: false,
    evaluate: (items: Value[], ascending = true) =>
      items.toSorted(ascending ? compareValues : (left, right) => compareValues(right, left)),
    examples: { 'sort_array(array(2, NULL, 1))': '[null,1,2]', 'sort_array(array(2, NULL, 1), false)': '[2,1,null]' },
  }),
  defineScalar({
    names: ['array_join'],
    parameters: ['array', 'separator', 'nullText?'],
    summary: 'Joins the elements as text. NULLs are left out, unless a text is given for them.',
    signatures: [{ args: [arrayOf(STRING), strictly(STRING)], returns: STRING }],
    canRaise: false,
    evaluate: (items: (string | null)[], separator: string, nullText?: string) =>
      items.flatMap((item) => item ?? nullText ?? []).join(separator),
    examples: { "array_join(array('a', NULL, 'b'), '-')": 'a-b', "array_join(array(1, NULL), '-', '?')": '1-?' },
  }),
];
