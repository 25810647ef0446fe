/** Reading one part of a struct, an array or a map. */
import { internalError, RiffleError } from '../../core/errors.js';
import { normalizeFloats } from '../../core/nested-codec.js';
import { arrayOf, containsType, type DataType, type Field, INT, isIntegral } from '../../core/types.js';
import { compareValues, type MapValue, type Value } from '../../core/values.js';
import { commonTypeWithoutStrings } from '../coercion.js';
import { defineScalar, firstType } from '../define.js';
import type { Argument, Resolution, ScalarFunction } from '../definition.js';
import { ANY, fitArguments, INTEGRAL, mismatch, requireOrderable, sqlType, unexpectedType } from '../parameters.js';
import { elementOf } from './elements.js';

function withSortedMaps(value: Value, type: DataType): Value {
  if (!Array.isArray(value)) return value;
  if (type.kind === 'array') return value.map((item) => withSortedMaps(item, type.element));
  if (type.kind === 'struct') return value.map((item, at) => withSortedMaps(item, type.fields[at].type));
  if (type.kind !== 'map') return value;
  const entries = (value as MapValue).map(([key, item]) => [key, withSortedMaps(item, type.value)]);
  return entries.sort(([left], [right]) => compareValues(left, right));
}

function fieldAt(type: DataType, ordinal: Argument): Field {
  const found = type.kind === 'struct' ? type.fields[ordinal.constant?.value as number] : undefined;
  if (!found) throw internalError(`A plan reads a field that ${sqlType(type)} does not have.`);
  return found;
}

export const lookUp = (map: MapValue, key: Value): Value =>
  map.find((entry) => compareValues(entry[0], key) === 0)?.[1] ?? null;

export function outOfBounds(code: string, index: number, length: number, instead: string): RiffleError {
  return new RiffleError(code, `There is no index ${index} among ${length} elements. ${instead}`.trimEnd());
}

const internal = { internal: true, examples: [], canRaise: false } as const;

function resolveElementAt(name: string, args: readonly Argument[]): Resolution {
  const [{ type }, key] = args;
  if (type.kind === 'array') {
    if (!isIntegral(key.type) || key.type.kind === 'bigint') throw unexpectedType(name, 1, INT, key.type);
    return { args: [type, INT], returns: type.element };
  }
  if (type.kind !== 'map') throw unexpectedType(name, 0, 'ARRAY or MAP', type);
  const common = commonTypeWithoutStrings([type.key, key.type]);
  if (!common) throw keyMismatch(name, type, key.type);
  return { args: [{ ...type, key: requireOrderable(name, common) }, common], returns: type.value };
}

export const keyMismatch = (name: string, map: DataType, key: DataType): RiffleError =>
  mismatch('MAP_FUNCTION_DIFF_TYPES', `${name} cannot look up a key of type ${sqlType(key)} in ${sqlType(map)}.`);

export const zeroIndex = (name: string): RiffleError =>
  new RiffleError('INVALID_INDEX_OF_ZERO', `${name} counts from 1, or back from -1; there is no index 0.`);

const elementAt = (name: string, summary: string, examples: Record<string, string>): ScalarFunction =>
  defineScalar({
    names: [name],
    parameters: ['collection', 'index'],
    summary,
    nullable: true,
    resolve: (args) => resolveElementAt(name, args),
    canRaise: ({ args }) => args[0].type.kind === 'array',
    implement({ args }) {
      if (args[0].type.kind === 'map') return lookUp;
      return (items: Value[], index: number) => {
        if (index === 0) throw zeroIndex(name);
        if (Math.abs(index) <= items.length) return items[index > 0 ? index - 1 : items.length + index];
        if (name === 'try_element_at') return null;
        throw outOfBounds('INVALID_ARRAY_INDEX_IN_ELEMENT_AT', index, items.length, 'try_element_at gives NULL.');
      };
    },
    examples,
  });

export const accessFunctions = [
  defineScalar({
    ...internal,
    names: ['get_field'],
    parameters: ['struct', 'ordinal'],
    summary: '`struct.field`',
    resolve([struct, ordinal]) {
      const { type, nullable } = fieldAt(struct.type, ordinal);
      return { args: [struct.type, INT], returns: type, nullable: nullable || struct.nullable };
    },
    display: ([struct], _name, { args }) => `${struct}.${fieldAt(args[0].type, args[1]).name}`,
    evaluate: (struct: Value[], ordinal: number) => struct[ordinal],
  }),
  defineScalar({
    ...internal,
    names: ['get_array_field'],
    parameters: ['structs', 'ordinal'],
    summary: '`array.field`',
    resolve: (args) => ({
      args: [args[0].type, INT],
      returns: arrayOf(fieldAt(elementOf('.', args), args[1]).type),
    }),
    display: ([structs], _name, { args }) => `${structs}.${fieldAt(elementOf('.', args), args[1]).name}`,
    evaluate: (structs: (Value[] | null)[], ordinal: number) => structs.map((struct) => struct?.[ordinal] ?? null),
  }),
  defineScalar({
    ...internal,
    names: ['get_item'],
    parameters: ['array', 'index'],
    summary: '`array[index]`',
    nullable: true,
    canRaise: true,
    resolve(args) {
      fitArguments('[]', args, [ANY, args[1].type.kind === 'string' ? INT : INTEGRAL]);
      return { args: [args[0].type, INT], returns: elementOf('[]', args) };
    },
    display: ([array, index]) => `${array}[${index}]`,
    evaluate(items: Value[], index: number) {
      if (index >= 0 && index < items.length) return items[index];
      throw outOfBounds('INVALID_ARRAY_INDEX', index, items.length, 'get(array, index) gives NULL.');
    },
  }),
  defineScalar({
    ...internal,
    names: ['get_value'],
    parameters: ['map', 'key'],
    summary: '`map[key]`',
    nullable: true,
    resolve(args) {
      const { type } = args[0];
      if (type.kind !== 'map') throw unexpectedType('[]', 0, 'MAP', type);
      return { args: fitArguments('[]', args, [ANY, requireOrderable('[]', type.key)]), returns: type.value };
    },
    display: ([map, key]) => `${map}[${key}]`,
    evaluate: lookUp,
  }),
  defineScalar({
    ...internal,
    names: ['normalize_floats'],
    parameters: ['value'],
    summary: 'Turns -0.0 into 0.0 and sorts maps by key, at any depth, so that equal keys have equal bytes.',
    signatures: [{ args: [ANY], returns: firstType }],
    implement: ({ returns }) =>
      containsType(returns, ({ kind }) => kind === 'map')
        ? (value: Value) => withSortedMaps(normalizeFloats(value), returns)
        : normalizeFloats,
  }),
  defineScalar({
    names: ['get'],
    parameters: ['array', 'index'],
    summary: 'The element at an index from 0, or NULL if there is none.',
    nullable: true,
    canRaise: false,
    resolve: (args) => ({ returns: elementOf('get', args), args: fitArguments('get', args, [ANY, INT]) }),
    evaluate: (items: Value[], index: number) => items[index] ?? null,
    examples: { 'get(array(1, 2), 1)': '2', 'get(array(1, 2), -1)': 'NULL' },
  }),
  elementAt('element_at', "An array's element, counted from 1 or back from -1, or a map's value for a key.", {
    'element_at(array(1, 2, 3), -1)': '3',
    "element_at(map('a', 1), 'b')": 'NULL',
  }),
  elementAt('try_element_at', 'As `element_at`, but NULL past the end of an array.', {
    'try_element_at(array(1, 2), 3)': 'NULL',
  }),
];
