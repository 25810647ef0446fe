/** Measuring and searching arrays, and treating them as sets. */
import { arrayOf, BIGINT, BOOLEAN, type DataType, INT } from '../../core/types.js';
import { compareValues, type Value, type ValueKey, valueKey } from '../../core/values.js';
import { commonTypeWithoutStrings } from '../coercion.js';
import { defineScalar } from '../define.js';
import type { Argument, Resolution, ScalarFunction } from '../definition.js';
import { ANY_ARRAY, ANY_MAP, mismatch, requireOrderable, sqlType } from '../parameters.js';
import { orderableArray } from './arrays.js';
import { elementOf, elementWith, firstElement, rejectUntypedNull, widerElement } from './elements.js';

const indexOf = (items: readonly Value[], wanted: Value): number =>
  items.findIndex((item) => compareValues(item, wanted) === 0);

function resolveSearch(
  name: string,
  args: readonly Argument[],
  returns: DataType,
  widen?: typeof commonTypeWithoutStrings,
): Resolution {
  rejectUntypedNull(name, name === 'array_contains' ? args : args.slice(0, 1));
  elementOf(name, args);
  const element = requireOrderable(name, elementWith(name, args, 1, widen));
  return { args: [arrayOf(element), element], returns };
}

function resolvePair(name: string, [left, right]: readonly Argument[]): Resolution {
  const type = left.type.kind === 'array' && right.type.kind === 'array' && widerElement(left.type, right.type);
  if (type) return { args: [type, type], returns: requireOrderable(name, type) };
  const reason = `${name} needs two arrays of one type, not ${sqlType(left.type)} and ${sqlType(right.type)}.`;
  throw mismatch('BINARY_ARRAY_DIFF_TYPES', reason);
}

const keysOf = (items: readonly Value[]): Set<ValueKey> => new Set(items.map(valueKey));

/** The first of each group of equal elements, but for those that have been `seen`. */
function distinct(items: readonly Value[], seen = new Set<ValueKey>()): Value[] {
  return items.filter((item) => {
    const { size } = seen;
    return seen.add(valueKey(item)).size > size;
  });
}

function intersect(left: Value[], right: Value[]): Value[] {
  const wanted = keysOf(right);
  return left.filter((item) => wanted.delete(valueKey(item)));
}

function overlap(left: Value[], right: Value[]): boolean | null {
  const keys = keysOf(right);
  if (left.some((item) => item !== null && keys.has(valueKey(item)))) return true;
  return left.length > 0 && right.length > 0 && (keys.has(null) || left.includes(null)) ? null : false;
}

const setOperation = (
  name: string,
  which: string,
  evaluate: (left: Value[], right: Value[]) => Value[],
  is: string,
): ScalarFunction =>
  defineScalar({
    names: [name],
    parameters: ['left', 'right'],
    summary: `The distinct elements that are ${which}.`,
    resolve: (args) => resolvePair(name, args),
    canRaise: false,
    evaluate,
    examples: { [`${name}(array(1, 2, 2), array(2, 3))`]: is },
  });

const extreme = (name: string, which: string, sign: number, is: string): ScalarFunction =>
  defineScalar({
    names: [name],
    parameters: ['array'],
    summary: `The ${which} element that is not NULL.`,
    signatures: [{ args: [ANY_ARRAY], returns: (types) => requireOrderable(name, firstElement(types)) }],
    nullable: true,
    canRaise: false,
    evaluate: (items: Value[]) =>
      items.reduce<Value>(
        (best, item) => (item !== null && (best === null || compareValues(item, best) * sign > 0) ? item : best),
        null,
      ),
    examples: { [`${name}(array(2, NULL, 3, 1))`]: is },
  });

const lengthOf = ({ length }: Value[]): number => length;

export const searchingFunctions = [
  defineScalar({
    names: ['size', 'cardinality'],
    parameters: ['collection'],
    summary: 'The number of elements of an array, or of entries of a map.',
    signatures: [{ args: [[ANY_ARRAY, ANY_MAP]], returns: INT }],
    canRaise: false,
    evaluate: lengthOf,
    examples: { 'size(array(1, NULL))': '2', "cardinality(map('a', 1))": '1' },
  }),
  defineScalar({
    names: ['array_size'],
    parameters: ['array'],
    summary: 'The number of elements.',
    signatures: [{ args: [ANY_ARRAY], returns: INT }],
    canRaise: false,
    evaluate: lengthOf,
    examples: { 'array_size(array(1, NULL))': '2' },
  }),
  defineScalar({
    names: ['array_contains'],
    parameters: ['array', 'value'],
    summary: 'Whether the array holds the value; NULL if it does not, but holds a NULL.',
    resolve: (args) => resolveSearch('array_contains', args, BOOLEAN, commonTypeWithoutStrings),
    nullable: true,
    canRaise: false,
    evaluate: (items: Value[], wanted: Value) => indexOf(items, wanted) >= 0 || (items.includes(null) ? null : false),
    examples: { 'array_contains(array(1, 2), 2)': 'true', 'array_contains(array(1, NULL), 2)': 'NULL' },
  }),
  defineScalar({
    names: ['array_position'],
    parameters: ['array', 'value'],
    summary: 'The position of the first element equal to the value, from 1; 0 if there is none.',
    resolve: (args) => resolveSearch('array_position', args, BIGINT),
    canRaise: false,
    evaluate: (items: Value[], wanted: Value) => BigInt(indexOf(items, wanted) + 1),
    examples: { 'array_position(array(3, 2, 2), 2)': '2' },
  }),
  defineScalar({
    names: ['array_remove'],
    parameters: ['array', 'value'],
    summary: 'The array without the elements that equal the value.',
    resolve(args) {
      const element = requireOrderable('array_remove', elementWith('array_remove', args, 1));
      return { args: [arrayOf(element), element], returns: arrayOf(element) };
    },
    canRaise: false,
    evaluate: (items: Value[], unwanted: Value) => items.filter((item) => compareValues(item, unwanted) !== 0),
    examples: { 'array_remove(array(1, NULL, 2, 1), 1)': '[null,2]' },
  }),
  extreme('array_min', 'smallest', -1, '1'),
  extreme('array_max', 'largest', 1, '3'),
  defineScalar({
    names: ['array_distinct'],
    parameters: ['array'],
    summary: 'The first of each group of equal elements.',
    signatures: [{ args: [ANY_ARRAY], returns: orderableArray('array_distinct') }],
    canRaise: false,
    evaluate: (items: Value[]) => distinct(items),
    examples: { 'array_distinct(array(2, NULL, 2, 1, NULL))': '[2,null,1]' },
  }),
  setOperation('array_union', 'in either array', (left, right) => distinct([...left, ...right]), '[1,2,3]'),
  setOperation('array_intersect', 'in both arrays', intersect, '[2]'),
  setOperation('array_except', 'only in the first array', (left, right) => distinct(left, keysOf(right)), '[1]'),
  defineScalar({
    names: ['arrays_overlap'],
    parameters: ['left', 'right'],
    summary: 'Whether the arrays share an element; NULL if they do not, but a NULL element leaves it open.',
    resolve: (args) => ({ ...resolvePair('arrays_overlap', args), returns: BOOLEAN }),
    nullable: true,
    canRaise: false,
    evaluate: overlap,
    examples: { 'arrays_overlap(array(1, 2), array(2))': 'true', 'arrays_overlap(array(1), array(2, NULL))': 'NULL' },
  }),
];
