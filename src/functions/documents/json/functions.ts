/** Functions of JSON text. */
import { arrayOf, containsType, type DataType, INT, STRING, structOf } from '../../../core/types.js';
import { showingAs } from '../../arguments.js';
import { isNested } from '../../coercion.js';
import { field } from '../../collection/structs.js';
import { defineGenerator, defineScalar, rememberLast } from '../../define.js';
import { fitArguments, mismatch, sqlType, strictly } from '../../parameters.js';
import { Options } from '../options.js';
import { defineSchemaOf, schemaArgument } from '../schemas.js';
import { inferJsonType } from './infer.js';
import { type Json, JsonObject, parseJson } from './parser.js';
import { parsePath, textAtPath } from './path.js';
import { jsonReader } from './read.js';
import { jsonWriter, plainText } from './write.js';

/** Remembered, since a query often takes several parts of each text. */
const parseLeniently = rememberLast((text: string): Json | undefined =>
  parseJson(text, { allowSingleQuotes: true, allowUnquotedControlChars: true }),
);

function requireNested(name: string, type: DataType): DataType {
  if (isNested(type) || (name === 'to_json' && type.kind === 'void')) return type;
  throw mismatch('INVALID_JSON_SCHEMA', `${name} needs a STRUCT, an ARRAY or a MAP, not ${sqlType(type)}.`);
}

function jsonTuple(text: string | null, ...keys: (string | null)[]): (string | null)[][] {
  const json = text === null ? undefined : parseLeniently(text);
  const { keys: present, values } = json instanceof JsonObject ? json : new JsonObject();
  const found = keys.map((key) => values.findLast((value, index) => value !== null && present[index] === key));
  return [found.map((value) => (value === undefined ? null : plainText(value)))];
}

export const jsonFunctions = [
  defineScalar({
    names: ['from_json'],
    parameters: ['text', 'schema', 'options?'],
    summary: "Reads JSON as a type such as `'a INT, b STRING'`. What does not fit is NULL, unless `mode` is FAILFAST.",
    resolve(args, context) {
      const returns = schemaArgument('from_json', args[1]);
      const options = new Options('from_json', args[2], context);
      const types = fitArguments('from_json', args.slice(0, 1), [strictly(STRING)]);
      if (containsType(returns, (part) => part.kind === 'map' && part.key.kind !== 'string')) {
        throw mismatch('INVALID_JSON_MAP_KEY_TYPE', 'The keys of a map that is read from JSON must be STRING.');
      }
      options.onMalformed(requireNested('from_json', returns));
      return { args: types, returns, nullable: true };
    },
    display: ([text], _name, { returns }) => (returns.kind === 'map' ? 'entries' : `from_json(${text})`),
    canRaise: ({ args }) => args.length > 2,
    implement: ({ args, returns }, context) => jsonReader(returns, new Options('from_json', args[2], context), context),
    examples: {
      'from_json(\'{"a": 1, "b": [0.5]}\', \'a INT, b ARRAY<DOUBLE>\')': '{"a":1,"b":[0.5]}',
      "from_json('{\"d\": \"9/2/2024\"}', 'd DATE', map('dateFormat', 'd/M/y'))": '{"d":2024-02-09}',
    },
  }),
  defineScalar({
    names: ['to_json'],
    parameters: ['value', 'options?'],
    summary:
      'Writes a struct, an array or a map as JSON. NULL fields are left out, unless `ignoreNullFields` is false.',
    resolve(args, context) {
      new Options('to_json', args[1], context);
      return { args: [requireNested('to_json', args[0].type)], returns: STRING };
    },
    display: showingAs('to_json', 1),
    implement: ({ args }, context) => jsonWriter(args[0].type, new Options('to_json', args[1], context)),
    examples: { "to_json(named_struct('a', 1, 'b', array('x', NULL)))": '{"a":1,"b":["x",null]}' },
  }),
  defineSchemaOf('JSON', inferJsonType, { 'schema_of_json(\'[{"a": 0}]\')': 'ARRAY<STRUCT<a: BIGINT>>' }),
  defineScalar({
    names: ['get_json_object'],
    parameters: ['text', 'path'],
    summary: "The part of a JSON text at a path such as `$.a[0]['b']` or `$.a[*].b`, as text.",
    signatures: [{ args: [strictly(STRING)], returns: STRING }],
    nullable: true,
    canRaise: false,
    implement() {
      const stepsOf = rememberLast(parsePath);
      return (text: string, path: string) => {
        const [json, steps] = [parseLeniently(text), stepsOf(path)];
        return json === undefined || !steps ? null : textAtPath(json, steps);
      };
    },
    examples: { 'get_json_object(\'{"a": [{"b": 1}, {"b": 2}]}\', \'$.a[*].b\')': '[1,2]' },
  }),
  defineGenerator({
    names: ['json_tuple'],
    parameters: ['text', 'key', '...keys'],
    summary: 'One row, with a column `c0`, `c1` and so on for the value of each key of a JSON object.',
    resolve(args) {
      if (args.some(({ type }) => type.kind !== 'string')) {
        throw mismatch('NON_STRING_TYPE', 'Every argument of json_tuple must be a STRING.');
      }
      return { args: args.map(() => STRING), returns: structOf(args.slice(1).map((_, at) => field(`c${at}`, STRING))) };
    },
    implement: () => jsonTuple,
    examples: { 'SELECT json_tuple(\'{"a": 1, "b": "x"}\', \'b\', \'c\')': 'x\tNULL' },
  }),
  defineScalar({
    names: ['json_array_length'],
    parameters: ['text'],
    summary: 'The number of elements of a JSON array; NULL for any other text.',
    signatures: [{ args: [strictly(STRING)], returns: INT }],
    nullable: true,
    canRaise: false,
    evaluate(text: string) {
      const json = parseLeniently(text);
      return Array.isArray(json) ? json.length : null;
    },
    examples: { "json_array_length('[1, [2, 3]]')": '2' },
  }),
  defineScalar({
    names: ['json_object_keys'],
    parameters: ['text'],
    summary: 'The keys of a JSON object; NULL for any other text.',
    signatures: [{ args: [strictly(STRING)], returns: arrayOf(STRING) }],
    nullable: true,
    canRaise: false,
    evaluate(text: string) {
      const json = parseLeniently(text);
      return json instanceof JsonObject ? json.keys : null;
    },
    examples: { 'json_object_keys(\'{"a": 1, "b": {"c": 2}}\')': '["a","b"]' },
  }),
];
