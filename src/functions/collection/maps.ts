/** Making and reading maps. */
import { RiffleError } from '../../core/errors.js';
import { arrayOf, BOOLEAN, type DataType, type MapType, mapOf, STRING } from '../../core/types.js';
import { compareValues, type MapValue, type Value, type ValueKey, valueKey } from '../../core/values.js';
import { showingDefaults } from '../arguments.js';
import { commonType, commonTypeWithoutStrings } from '../coercion.js';
import { defineScalar, rememberLast, typesOf } from '../define.js';
import type { Argument, BoundCall, EvaluationContext, Resolution } from '../definition.js';
import {
  ANY_ARRAY,
  ANY_MAP,
  mismatch,
  requireCommonType,
  requireOrderable,
  sqlType,
  strictly,
  unexpectedType,
} from '../parameters.js';
import { splitter } from '../regex/matching.js';
import { castText } from '../text/index.js';
import { keyMismatch } from './access.js';
import { joinArrays, zipped } from './arrays.js';
import { entryType, firstElement, firstMap, rejectUntypedNull, requireKeyType, widerElement } from './elements.js';
import { inPairs } from './structs.js';

type Entries = readonly (readonly Value[])[];

/** Makes the map that a call returns, once its keys are seen to be present and distinct. */
export function mapBuilder({ returns }: BoundCall, context: EvaluationContext): (entries: Entries) => Value {
  return (entries) => {
    const seen = new Set<ValueKey>();
    return entries.map((entry) => {
      const [key] = entry;
      if (key === null) throw new RiffleError('NULL_MAP_KEY', 'The key of a map cannot be NULL.');
      if (seen.size < seen.add(valueKey(key)).size) return key === 0 ? [0, entry[1]] : entry;
      const text = castText((returns as MapType).key, context)(key);
      throw new RiffleError('DUPLICATED_MAP_KEY', `The map would have the key ${text} twice.`);
    });
  };
}

function resolveMap(args: readonly Argument[]): Resolution {
  const pairs = inPairs('map', typesOf({ args }));
  const [key, value] = ['KEY', 'VALUE'].map((part, index): DataType => {
    const types = pairs.map((pair) => pair[index]);
    const common = commonType(types);
    if (common) return common;
    const reason = `The ${part.toLowerCase()}s of map have no type in common: ${types.map(sqlType).join(', ')}.`;
    throw mismatch(`CREATE_MAP_${part}_DIFF_TYPES`, reason);
  });
  return { args: pairs.flatMap(() => [key, value]), returns: mapOf(requireKeyType(key), value), nullable: false };
}

function resolveFromEntries([{ type }]: readonly Argument[]): Resolution {
  if (type.kind !== 'array' || type.element.kind !== 'struct' || type.element.fields.length !== 2) {
    throw unexpectedType('map_from_entries', 0, 'an ARRAY of STRUCTs of two fields', type);
  }
  const [key, value] = type.element.fields;
  return { args: [type], returns: mapOf(requireKeyType(key.type), value.type), nullable: true };
}

function resolveConcat(args: readonly Argument[]): Resolution {
  if (args.some(({ type }) => type.kind !== 'map')) {
    throw mismatch('MAP_CONCAT_DIFF_TYPES', 'Every argument of map_concat must be a map.');
  }
  const type = args.length === 0 ? mapOf(STRING, STRING) : requireCommonType('map_concat', typesOf({ args }));
  return { args: args.map(() => type), returns: type };
}

function resolveContainsKey(args: readonly Argument[]): Resolution {
  const [{ type }, key] = args;
  rejectUntypedNull('map_contains_key', [key]);
  const common = type.kind === 'map' && widerElement(type.key, key.type, commonTypeWithoutStrings);
  if (!common) throw keyMismatch('map_contains_key', type, key.type);
  return { args: [mapOf(requireOrderable('map_contains_key', common), type.value), common], returns: BOOLEAN };
}

export const mapFunctions = [
  defineScalar({
    names: ['map'],
    parameters: ['...keysAndValues'],
    summary: 'A map, from each key and its value in turn. A key that is NULL or repeated is an error.',
    resolve: resolveMap,
    nullOnNull: false,
    implement(call, context) {
      const build = mapBuilder(call, context);
      return (...parts: Value[]) => build(inPairs('map', parts));
    },
    examples: { "map('a', 1, 'b', NULL)": '{"a":1,"b":null}' },
  }),
  defineScalar({
    names: ['map_from_arrays'],
    parameters: ['keys', 'values'],
    summary: 'A map, from an array of keys and an array of as many values.',
    signatures: [
      {
        args: [strictly(ANY_ARRAY)],
        returns: ([keys, values]) => mapOf(requireKeyType(firstElement([keys])), firstElement([values])),
      },
    ],
    implement(call, context) {
      const build = mapBuilder(call, context);
      return (keys: Value[], values: Value[]) => {
        if (keys.length === values.length) return build(zipped([keys, values]));
        const reason = `map_from_arrays was given ${keys.length} keys and ${values.length} values.`;
        throw new RiffleError('MAP_KEY_VALUE_DIFF_SIZES', reason);
      };
    },
    examples: { "map_from_arrays(array(1, 2), array('a', 'b'))": '{1:"a",2:"b"}' },
  }),
  defineScalar({
    names: ['map_from_entries'],
    parameters: ['entries'],
    summary: 'A map, from an array of structs of a key and a value.',
    resolve: resolveFromEntries,
    implement(call, context) {
      const build = mapBuilder(call, context);
      return (entries: (Value[] | null)[]) => (entries.includes(null) ? null : build(entries as Entries));
    },
    examples: { "map_from_entries(array(struct(1, 'a')))": '{1:"a"}' },
  }),
  defineScalar({
    names: ['map_concat'],
    parameters: ['...maps'],
    summary: 'The entries of all the maps. A repeated key is an error.',
    resolve: resolveConcat,
    implement(call, context) {
      const build = mapBuilder(call, context);
      return (...maps: MapValue[]) => build(joinArrays('map_concat', maps) as Entries);
    },
    examples: { "map_concat(map(1, 'a'), map(2, 'b'))": '{1:"a",2:"b"}' },
  }),
  defineScalar({
    names: ['str_to_map'],
    parameters: ['text', 'pairDelimiter?', 'keyDelimiter?'],
    summary: 'Splits text into entries, and each into a key and a value, by patterns that default to `,` and `:`.',
    signatures: [{ args: [strictly(STRING)], returns: mapOf(STRING, STRING) }],
    display: showingDefaults(3, ',', ':'),
    implement(call, context) {
      const build = mapBuilder(call, context);
      const [outer, inner] = [0, 1].map(() => rememberLast((pattern: string) => splitter('str_to_map', pattern)));
      return (text: string, pairDelimiter = ',', keyDelimiter = ':') => {
        const pairs = outer(pairDelimiter)(text, -1).map((pair) => inner(keyDelimiter)(pair, 2));
        return build(pairs.map(([key, value]) => [key, value ?? null]));
      };
    },
    examples: { "str_to_map('a:1,b')": '{"a":"1","b":null}' },
  }),
  defineScalar({
    names: ['map_keys'],
    parameters: ['map'],
    summary: 'The keys, as an array.',
    signatures: [{ args: [ANY_MAP], returns: (types) => arrayOf(firstMap(types).key) }],
    canRaise: false,
    evaluate: (map: MapValue) => map.map(([key]) => key),
    examples: { "map_keys(map('b', 1, 'a', 2))": '["b","a"]' },
  }),
  defineScalar({
    names: ['map_values'],
    parameters: ['map'],
    summary: 'The values, as an array.',
    signatures: [{ args: [ANY_MAP], returns: (types) => arrayOf(firstMap(types).value) }],
    canRaise: false,
    evaluate: (map: MapValue) => map.map(([, value]) => value),
    examples: { "map_values(map('b', 1, 'a', 2))": '[1,2]' },
  }),
  defineScalar({
    names: ['map_entries'],
    parameters: ['map'],
    summary: 'The entries, as an array of structs of `key` and `value`.',
    signatures: [{ args: [ANY_MAP], returns: (types) => arrayOf(entryType(firstMap(types))) }],
    canRaise: false,
    evaluate: (map: MapValue) => map,
    examples: { "map_entries(map('a', 1))": '[{"key":"a","value":1}]' },
  }),
  defineScalar({
    names: ['map_contains_key'],
    parameters: ['map', 'key'],
    summary: 'Whether the map has the key.',
    resolve: resolveContainsKey,
    canRaise: false,
    evaluate: (map: MapValue, wanted: Value) => map.some(([key]) => compareValues(key, wanted) === 0),
    examples: { "map_contains_key(map('a', NULL), 'a')": 'true' },
  }),
];
