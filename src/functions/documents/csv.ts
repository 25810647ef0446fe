/** Functions of a line of CSV. */
import { RiffleError } from '../../core/errors.js';
import { parseDouble } from '../../core/floats.js';
import type { QueryContext } from '../../core/settings.js';
import { trimBlanks } from '../../core/time/parse.js';
import {
  BIGINT,
  BOOLEAN,
  DATE,
  type DataType,
  DOUBLE,
  INT,
  isFloating,
  isIntegral,
  STRING,
  type StructType,
  structOf,
  TIMESTAMP,
} from '../../core/types.js';
import type { MapValue, Value } from '../../core/values.js';
import { showingAs } from '../arguments.js';
import { caster } from '../cast/index.js';
import { isDatetime, isNested } from '../coercion.js';
import { field } from '../collection/structs.js';
import { defineScalar } from '../define.js';
import { fitArguments, mismatch, sqlType, strictly } from '../parameters.js';
import { bufferOf } from '../string/bytes.js';
import { castText } from '../text/index.js';
import { recordReader, recordWriter } from './csv-records.js';
import { exactType } from './json/infer.js';
import { Options } from './options.js';
import { defineSchemaOf, schemaArgument } from './schemas.js';

/** Undefined if the cell is not of the type. */
type CellReader = (cell: string) => Value | undefined;

function floatingReader(type: DataType, options: Options): CellReader {
  const named = new Map([
    [options.text('nanValue') ?? 'NaN', Number.NaN],
    [options.text('positiveInf') ?? 'Inf', Number.POSITIVE_INFINITY],
    [options.text('negativeInf') ?? '-Inf', Number.NEGATIVE_INFINITY],
  ]);
  return (cell) => {
    const value = named.get(cell) ?? (/\d|Infinity|NaN/.test(cell) ? parseDouble(trimBlanks(cell)) : undefined);
    return value && type.kind === 'float' ? Math.fround(value) : value;
  };
}

function cellReader(type: DataType, options: Options): CellReader {
  if (isDatetime(type)) return options.timeReader(type);
  if (isFloating(type)) return floatingReader(type, options);
  if (isNested(type) || type.kind === 'interval') {
    throw new RiffleError('UNSUPPORTED_DATATYPE', `CSV cannot hold a value of type ${sqlType(type)}.`);
  }
  if (type.kind === 'void') return () => null;
  const cast = caster(STRING, type, { timeZone: 'UTC', now: 0n }, true);
  const form =
    type.kind === 'boolean' ? /^(true|false)$/i : isIntegral(type) || type.kind === 'decimal' ? /^\S+$/ : /^/;
  return (cell) =>
    form.test(cell) ? (cast(type.kind === 'decimal' ? cell.replaceAll(',', '') : cell) ?? undefined) : undefined;
}

function csvReader(type: StructType, options: Options): (line: string) => Value {
  const [split, onMalformed, corrupt] = [recordReader(options), options.onMalformed(type), options.corruptColumn(type)];
  const readers = type.fields.filter((_, at) => at !== corrupt).map((each) => cellReader(each.type, options));
  const nullText = options.text('nullValue') ?? '';
  return (line) => {
    const cells = split(line);
    const values = readers.map((read, at) => ((cells[at] ?? nullText) === nullText ? null : read(cells[at] as string)));
    const malformed = line === '' || cells.length !== readers.length || values.includes(undefined);
    if (corrupt >= 0) values.splice(corrupt, 0, null);
    return malformed ? onMalformed(line, values as Value[]) : (values as Value[]);
  };
}

function inferCsvType(line: string, options: Options): DataType {
  const guess = (cell: string | null): DataType => {
    if (!cell || cell === options.text('nullValue')) return STRING;
    const whole = /^[+-]?\d+$/.test(cell) ? exactType(cell) : undefined;
    const dates =
      options.flag('preferDate', true) && (options.text('dateFormat') || !/\d[ T]/.test(cell)) ? [DATE] : [];
    const candidates = [INT, BIGINT, ...(whole ? [whole] : []), DOUBLE, ...dates, TIMESTAMP, BOOLEAN];
    return candidates.find((type) => cellReader(type, options)(cell) !== undefined) ?? STRING;
  };
  return structOf(recordReader(options)(line).map((cell, index) => field(`_c${index}`, guess(cell))));
}

function cellWriter(type: DataType, options: Options, context: QueryContext): (value: Value) => string | null {
  const part = (partType: DataType): ((value: Value) => string) => {
    const write = cellWriter(partType, options, context);
    return (value) => {
      const text = write(value) ?? options.text('nullValue');
      return text === undefined ? '' : ` ${text}`;
    };
  };
  const list = (texts: string[]): string => texts.join(',').replace(/^ /, '');
  let write = castText(type, context);
  if (isDatetime(type)) write = options.timeWriter(type);
  else if (type.kind === 'binary') {
    write = (bytes) =>
      `[${bufferOf(bytes as Uint8Array)
        .toString('hex')
        .toUpperCase()
        .replace(/..(?!$)/g, '$& ')}]`;
  } else if (type.kind === 'array') {
    const element = part(type.element);
    write = (items) => `[${list((items as Value[]).map(element))}]`;
  } else if (type.kind === 'map') {
    const [key, item] = [part(type.key), part(type.value)];
    write = (map) => `{${list((map as MapValue).map((entry) => `${key(entry[0])} ->${item(entry[1])}`))}}`;
  } else if (type.kind === 'struct') {
    const fields = type.fields.map((each) => part(each.type));
    write = (struct) => `{${list(fields.map((text, index) => text((struct as Value[])[index])))}}`;
  }
  return (value) => (value === null ? null : write(value));
}

export const csvFunctions = [
  defineScalar({
    names: ['from_csv'],
    parameters: ['line', 'schema', 'options?'],
    summary: "Reads a line of CSV as a struct such as `'a INT, b STRING'`. What does not fit is NULL.",
    resolve(args, context) {
      const returns = schemaArgument('from_csv', args[1]);
      if (returns.kind !== 'struct') {
        throw new RiffleError('INVALID_SCHEMA.NON_STRUCT_TYPE', 'The schema of from_csv must be a list of columns.');
      }
      csvReader(returns, new Options('from_csv', args[2], context));
      return { args: fitArguments('from_csv', args.slice(0, 1), [strictly(STRING)]), returns };
    },
    display: showingAs('from_csv', 1),
    canRaise: ({ args }) => args.length > 2,
    implement: ({ args, returns }, context) =>
      csvReader(returns as StructType, new Options('from_csv', args[2], context)),
    examples: { "from_csv('1,\"a,b\"', 'id INT, name STRING')": '{"id":1,"name":"a,b"}' },
  }),
  defineScalar({
    names: ['to_csv'],
    parameters: ['struct', 'options?'],
    summary: 'Writes a struct as a line of CSV.',
    resolve([{ type }, given], context) {
      new Options('to_csv', given, context);
      if (type.kind === 'struct') return { args: [type], returns: STRING, nullable: true };
      throw mismatch('UNSUPPORTED_INPUT_TYPE', `to_csv needs a STRUCT, not ${sqlType(type)}.`);
    },
    display: showingAs('to_csv', 1),
    implement({ args }, context) {
      const options = new Options('to_csv', args[1], context);
      const writers = (args[0].type as StructType).fields.map(({ type }) => cellWriter(type, options, context));
      const join = recordWriter(options);
      return (struct: Value[]) => join(writers.map((write, index) => write(struct[index]))) || null;
    },
    examples: { "to_csv(struct(1, 'a,b', NULL))": '1,"a,b",' },
  }),
  defineSchemaOf('CSV', inferCsvType, { "schema_of_csv('1,abc')": 'STRUCT<_c0: INT, _c1: STRING>' }),
];
