import { BIGINT, type DataType, INT, STRING, type StructType, structOf } from '../../core/types.js';
import type { Value } from '../../core/values.js';
import { showingAs } from '../arguments.js';
import { field } from '../collection/structs.js';
import { defineScalar } from '../define.js';
import { fitArguments, mismatch, sqlType, strictly } from '../parameters.js';
import { cellReader, cellWriter, guessCellType } from './cells.js';
import { recordReader, recordWriter } from './csv-records.js';
import { Options } from './options.js';
import { defineSchemaOf, structArgument } from './schemas.js';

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

const inferCsvType = (line: string, options: Options): DataType =>
  structOf(
    recordReader(options)(line).map((cell, at) => field(`_c${at}`, guessCellType(cell, options, [INT, BIGINT]))),
  );

export const csvFunctions = [
  defineScalar({
    names: ['from_csv'],
    parameters: ['line', 'schema', 'options?'],
    summary: "Reads a line of CSV as a struct such as `'a INT, b STRING'`. What does not fit is NULL.",
    resolve(args, context) {
      const returns = structArgument('from_csv', args[1]);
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
      if (type.kind === 'struct' || type.kind === 'void')
        return { args: [type.kind === 'void' ? structOf([]) : type], returns: STRING, nullable: true };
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
