/** The queries on which Riffle is compared with Spark. */
import type { FunctionDefinition } from '../../src/functions/definition.js';
import { listFunctions } from '../../src/functions/registry.js';
import { queryOf } from '../../test/functions/answers.js';
import { EDGE_VALUES, TYPES } from './edge-values.js';
import { askSpark } from './spark.js';
import { TEXT_FORMS } from './text-forms.js';

export interface Query {
  /** The function or operator that it tries. */
  readonly subject: string;
  readonly sql: string;
}

const ORDINARY = Object.values(EDGE_VALUES).map(([first]) => first);
const EVERY_VALUE = Object.values(EDGE_VALUES).flat();
const OPERATORS = ['+', '-', '*', '/', '%', 'div', '=', '<', '<=>', '&', '||'];
/** Spark spends gigabytes, or minutes, when these get an extreme count. */
const GROWING =
  /^(repeat|space|[lr]pad|array_(repeat|insert)|sequence|randstr|b?round|ceil|floor|format_number|count_min_sketch|stack)$/;

/** The arguments of the example's first call of the function, and the text on either side of them. */
function splitCall(sql: string, names: readonly string[]): [before: string, args: string[], after: string] | undefined {
  const opening = [...sql.matchAll(/(\w+)\(/g)].find((match) => names.includes(match[1]));
  if (!opening) return undefined;
  const args: string[] = [];
  const first = opening.index + opening[0].length;
  let [start, depth] = [first, 0];
  for (const { 0: token, index } of sql.matchAll(/'(?:\\.|[^'\\])*'|"[^"]*"|[(),]/g)) {
    if (index < first) continue;
    if (depth === 0 && (token === ',' || token === ')')) {
      args.push(sql.slice(start, index).trim());
      start = index + 1;
      if (token === ')') return [sql.slice(0, first), args.filter(Boolean), sql.slice(index)];
    } else depth += token === '(' ? 1 : token === ')' ? -1 : 0;
  }
  return undefined;
}

function longestCall({ examples, names }: FunctionDefinition): ReturnType<typeof splitCall> {
  const calls = examples.map(({ sql }) => splitCall(sql, names)).filter((call) => call !== undefined);
  return calls.sort((left, right) => right[1].length - left[1].length)[0];
}

const isValue = (argument: string): boolean => !/^[xy*]$|->|=>| (FROM|IN|PLACING|AS) /.test(argument);

/** Each argument in turn becomes every edge value of its own type, and an ordinary value of each other type. */
function edgeCalls(definition: FunctionDefinition, typeOf: (argument: string) => string | undefined): string[] {
  const [before, args, after] = longestCall(definition) ?? ['', [], ''];
  return args.flatMap((argument, index) => {
    const type = isValue(argument) ? typeOf(argument) : undefined;
    if (!type) return [];
    const kind = /^interval (year|month)/.test(type)
      ? 'yearMonth'
      : /^interval /.test(type)
        ? 'dayTime'
        : /\w+/.exec(type)?.[0];
    const isNumber = /^(int|bigint|double|decimal)/.test(type);
    const own = isNumber
      ? ['int', 'bigint', 'double', 'decimal'].flatMap((each) => EDGE_VALUES[each])
      : EDGE_VALUES[kind ?? ''];
    const values = [...ORDINARY, ...(own ?? []), `CAST(NULL AS ${type})`];
    const modest =
      GROWING.test(definition.names[0]) && (index > 0 || !/round|ceil|floor|format/.test(definition.names[0]));
    return (
      values
        // Spark plans a projection for each slide of a window, and a bare number is microseconds.
        .filter((value) => definition.names[0] !== 'window' || !/^(\d+L?|'1')$/.test(value))
        .filter((value) => !modest || !/\d{9}|e-?3\d\d|Infinity|\b(0001|1500|9999)-/.test(value))
        .map((value) => before + args.with(index, value).join(', ') + after)
    );
  });
}

/** The example's aggregate over no rows, and over the edge values of each type. */
function edgeColumns({ examples: [{ sql }] }: FunctionDefinition): string[] {
  const [, select, columns] = /^(.*) FROM VALUES .* AS t\((x|x, y)\)$/.exec(sql) ?? [];
  if (!select) return [];
  const over = (values: readonly string[]): string =>
    `${select} FROM VALUES ${values.map((value, at) => (columns === 'x' ? `(${value})` : `(${value}, ${at})`)).join(', ')} AS t(${columns})`;
  const alike = (kind: string): readonly string[] => EDGE_VALUES[kind].slice(0, /decimal|array|map/.test(kind) ? 2 : 5);
  return [`${sql} WHERE false`, ...Object.keys(EDGE_VALUES).map((kind) => over([...alike(kind), 'NULL']))];
}

function operatorQueries(): Query[] {
  const pairs = [
    ...ORDINARY.flatMap((left) => ORDINARY.map((right) => [left, right])),
    ...Object.values(EDGE_VALUES).flatMap((values) =>
      values.flatMap((left) => values.slice(1, 4).map((right) => [left, right])),
    ),
  ];
  return [
    ...OPERATORS.flatMap((subject) => pairs.map(([left, right]) => ({ subject, sql: `${left} ${subject} ${right}` }))),
    ...EVERY_VALUE.flatMap((value) =>
      Object.values(TYPES).flatMap((type) =>
        ['cast', 'try_cast'].map((subject) => ({ subject, sql: `${subject}(${value} AS ${type})` })),
      ),
    ),
  ];
}

export async function generateQueries(): Promise<Query[]> {
  const functions = listFunctions();
  const argumentQueries = functions.flatMap((each) => longestCall(each)?.[1].filter(isValue).map(queryOf) ?? []);
  const answers = await askSpark(argumentQueries);
  const typeOf = (argument: string): string | undefined => {
    const answer = answers.get(queryOf(argument));
    return answer && 'schema' in answer
      ? /.*?:((?:array|map|struct)<.*|[a-z_ ]+(?:\(.*\))?)>$/s.exec(answer.schema)?.[1]
      : undefined;
  };
  const calls = functions.flatMap((definition) =>
    [
      ...definition.examples.map(({ sql }) => sql),
      ...edgeCalls(definition, typeOf),
      ...(definition.kind === 'aggregate' ? edgeColumns(definition) : []),
    ].map((sql) => ({ subject: definition.names[0], sql })),
  );
  const forms = Object.entries(TEXT_FORMS).flatMap(([subject, all]) => all.map((sql) => ({ subject, sql })));
  const queries = [...calls, ...operatorQueries(), ...forms].map(({ subject, sql }) => ({
    subject,
    sql: queryOf(sql),
  }));
  return [...new Map(queries.map((query) => [query.sql, query])).values()];
}
