/** Functions that make rows. */
import { type DataType, type Field, INT, sameType, structOf, VOID } from '../../core/types.js';
import type { MapValue, Value } from '../../core/values.js';
import { constantAs, requireRange } from '../arguments.js';
import { defineGenerator } from '../define.js';
import type { GeneratorFunction } from '../definition.js';
import { fitArguments, mismatch, sqlType, strictly, unexpectedType } from '../parameters.js';
import { field } from './structs.js';

/** The function, and its `_outer` form. */
const withOuter = (generator: GeneratorFunction, empty: string, nulls: string): GeneratorFunction[] => {
  const name = `${generator.names[0]}_outer`;
  const summary = `As \`${generator.names[0]}\`, but one row of NULLs for an empty or NULL argument.`;
  const examples = [{ sql: `SELECT ${name}(CAST(NULL AS ${empty}))`, is: nulls }];
  return [generator, { ...generator, names: [name], summary, examples, outer: true }];
};

function explodedFields(name: string, type: DataType): Field[] {
  if (type.kind === 'array') return [field('col', type.element)];
  if (type.kind === 'map') return [field('key', type.key, false), field('value', type.value)];
  throw unexpectedType(name, 0, 'ARRAY or MAP', type);
}

const explode = defineGenerator({
  names: ['explode'],
  parameters: ['collection'],
  summary: 'A row for each element of an array (`col`) or entry of a map (`key`, `value`).',
  resolve: ([{ type }]) => ({ args: [type], returns: structOf(explodedFields('explode', type)) }),
  implement: ({ args }) =>
    args[0].type.kind === 'map'
      ? (map: MapValue | null) => map ?? []
      : (items: Value[] | null) => items?.map((item) => [item]) ?? [],
  examples: { 'SELECT explode(array(10, 20))': '10\n20', "SELECT explode(map('a', 1))": 'a\t1' },
});

const posexplode = defineGenerator({
  names: ['posexplode'],
  parameters: ['collection'],
  summary: 'As `explode`, with the position `pos`, from 0, as a first column.',
  resolve: ([{ type }]) => ({
    args: [type],
    returns: structOf([field('pos', INT, false), ...explodedFields('posexplode', type)]),
  }),
  implement: ({ args }) =>
    args[0].type.kind === 'map'
      ? (map: MapValue | null) => map?.map(([key, value], position) => [position, key, value]) ?? []
      : (items: Value[] | null) => items?.map((item, position) => [position, item]) ?? [],
  examples: { 'SELECT posexplode(array(10, 20))': '0\t10\n1\t20' },
});

const inline = defineGenerator({
  names: ['inline'],
  parameters: ['input'],
  summary: 'A row for each struct of an array, with a column for each field.',
  resolve([{ type }]) {
    if (type.kind !== 'array' || type.element.kind !== 'struct') {
      throw unexpectedType('inline', 0, 'an ARRAY of STRUCT', type);
    }
    return { args: [type], returns: structOf(type.element.fields.map((each) => field(each.name, each.type))) };
  },
  implement({ returns }) {
    const nulls = returns.kind === 'struct' ? returns.fields.map(() => null) : [];
    return (structs: (Value[] | null)[] | null) => structs?.map((struct) => struct ?? nulls) ?? [];
  },
  examples: { "SELECT inline(array(struct(1, 'a'), struct(2, 'b')))": '1\ta\n2\tb' },
});

function stackedType(types: readonly DataType[], column: number): DataType {
  const known = types.filter(({ kind }) => kind !== 'void');
  const other = known.find((type) => !sameType(type, known[0]));
  if (!other) return known[0] ?? VOID;
  const both = `${sqlType(known[0])} and ${sqlType(other)}`;
  throw mismatch('STACK_COLUMN_DIFF_TYPES', `Column ${column} of stack holds both ${both}.`);
}

const stack = defineGenerator({
  names: ['stack'],
  parameters: ['rows', 'value', '...values'],
  summary: 'Lays the values out in that many rows, filling up with NULLs.',
  resolve(args, context) {
    fitArguments('stack', args.slice(0, 1), [strictly(INT)]);
    const rows = constantAs('stack', args, 0, INT, context) as number;
    requireRange('The number of rows of stack', rows, 1);
    const values = args.slice(1).map(({ type }) => type);
    const width = Math.ceil(values.length / rows);
    const typesIn = (column: number): DataType[] => values.filter((_, index) => index % width === column);
    const columns = Array.from({ length: width }, (_, column) => stackedType(typesIn(column), column));
    return {
      args: [INT, ...values.map((_, index) => columns[index % width])],
      returns: structOf(columns.map((type, column) => field(`col${column}`, type))),
    };
  },
  implement: () =>
    function* (rows: number, ...values: Value[]) {
      const length = Math.ceil(values.length / rows);
      for (let row = 0; row < rows; row++) yield Array.from({ length }, (_, at) => values[row * length + at] ?? null);
    },
  examples: { 'SELECT stack(2, 1, 2, 3)': '1\t2\n3\tNULL' },
});

export const generators = [
  ...withOuter(explode, 'ARRAY<INT>', 'NULL'),
  ...withOuter(posexplode, 'ARRAY<INT>', 'NULL\tNULL'),
  ...withOuter(inline, 'ARRAY<STRUCT<a: INT>>', 'NULL'),
  stack,
];
