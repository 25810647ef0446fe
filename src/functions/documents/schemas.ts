/** Schemas as arguments and as results. */
import { quoteName, RiffleError } from '../../core/errors.js';
import { arrayOf, containsType, type DataType, mapOf, STRING, type StructType, structOf } from '../../core/types.js';
import { showingAs } from '../arguments.js';
import { field } from '../collection/structs.js';
import { defineScalar } from '../define.js';
import type { Argument, ScalarFunction } from '../definition.js';
import { fitArguments, mismatch, requireConstant, sqlType, strictly } from '../parameters.js';
import { Options } from './options.js';

/** The form in which Spark itself saves a type, as `schema.json()` gives it. */
type SavedType =
  | string
  | { type: 'array'; elementType: SavedType }
  | { type: 'map'; keyType: SavedType; valueType: SavedType }
  | { type: 'struct'; fields: { name: string; type: SavedType }[] };

function savedType(saved: SavedType, parse: (text: string) => DataType): DataType {
  if (typeof saved === 'string') return parse(saved);
  if (saved.type === 'array') return arrayOf(savedType(saved.elementType, parse));
  if (saved.type === 'map') return mapOf(savedType(saved.keyType, parse), savedType(saved.valueType, parse));
  return structOf(saved.fields.map(({ name, type }) => field(name, savedType(type, parse))));
}

function parseSchema(text: string, parse: (text: string) => DataType): DataType {
  if (text.trim() === '') throw new RiffleError('PARSE_EMPTY_STATEMENT', 'The schema is empty.');
  if (!text.trimStart().startsWith('{')) return parse(text);
  try {
    return savedType(JSON.parse(text), parse);
  } catch (cause) {
    throw new RiffleError('INVALID_SCHEMA.PARSE_ERROR', `'${text}' does not describe a type.`, { cause });
  }
}

function allNullable(type: DataType): DataType {
  if (type.kind === 'array') return arrayOf(allNullable(type.element));
  if (type.kind === 'map') return mapOf(allNullable(type.key), allNullable(type.value));
  return type.kind === 'struct' ? structOf(type.fields.map((each) => field(each.name, allNullable(each.type)))) : type;
}

/** The type that a constant string spells. */
export function schemaArgument(caller: string, { type, constant, parseType }: Argument): DataType {
  const text = type.kind === 'string' ? constant?.value : null;
  if (typeof text !== 'string' || !parseType) {
    throw new RiffleError('INVALID_SCHEMA.NON_STRING_LITERAL', `The schema of ${caller} must be a constant string.`);
  }
  const schema = parseSchema(text, parseType);
  if (!containsType(schema, (part) => part.kind === 'string' && part.limit !== undefined)) return allNullable(schema);
  throw new RiffleError('UNSUPPORTED_CHAR_OR_VARCHAR_AS_STRING', `In the schema of ${caller}, use STRING for text.`);
}

export function structArgument(caller: string, argument: Argument): StructType {
  const schema = schemaArgument(caller, argument);
  if (schema.kind === 'struct') return schema;
  throw new RiffleError('INVALID_SCHEMA.NON_STRUCT_TYPE', `The schema of ${caller} must be a list of columns.`);
}

/** As `STRUCT<a: BIGINT, b: ARRAY<STRING>>`. */
function schemaText(type: DataType): string {
  if (type.kind === 'array') return `ARRAY<${schemaText(type.element)}>`;
  if (type.kind !== 'struct') return sqlType(type);
  const nameText = (name: string): string => (/^[a-z_]\w*$/i.test(name) ? name : quoteName(name));
  return `STRUCT<${type.fields.map((each) => `${nameText(each.name)}: ${schemaText(each.type)}`).join(', ')}>`;
}

export function defineSchemaOf(
  format: string,
  infer: (text: string, options: Options) => DataType,
  examples: Record<string, string>,
): ScalarFunction {
  const name = `schema_of_${format.toLowerCase()}`;
  return defineScalar({
    names: [name],
    parameters: ['text', 'options?'],
    summary: `The schema of a constant ${format} text, in the form that \`from_${format.toLowerCase()}\` takes.`,
    resolve(args, context) {
      new Options(name, args[1], context);
      if (requireConstant(name, args, 0) === null) throw mismatch('UNEXPECTED_NULL', `${name} needs a text, not NULL.`);
      return { args: fitArguments(name, args.slice(0, 1), [strictly(STRING)]), returns: STRING };
    },
    display: showingAs(name, 1),
    implement({ args }, context) {
      const options = new Options(name, args[1], context);
      return (text: string) => schemaText(infer(text, options));
    },
    examples,
  });
}
