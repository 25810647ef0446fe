/** CREATE and DROP. */

import { notImplemented, RiffleError, type Span } from '../../core/errors.js';
import type { FormatName, FormatOptions } from '../../core/source.js';
import type {
  ColumnDefinition,
  CreateTable,
  CreateView,
  IfExists,
  Plan,
  Statement,
} from '../../logical/syntax/index.js';
import { expression, sortKeys } from '../expressions/operators.js';
import {
  choice,
  list,
  many,
  maybe,
  oneOf,
  type Production,
  parenthesized,
  rule,
  sequence,
  syntaxError,
} from '../grammar.js';
import { holdsQuery, isEnding } from '../lookahead.js';
import { identifier, identifierList, integer, qualifiedName, text } from '../names.js';
import { query } from '../queries/query.js';
import { optionList } from '../queries/relations.js';
import { dataType } from '../types.js';
import { functionDefinition, functionKeyword } from './functions.js';
import { unsupported, unsupportedAfter } from './unsupported.js';

export const databaseKeyword = rule(() => oneOf('DATABASE', 'SCHEMA', 'NAMESPACE'));

export const columnDefinition = rule((): Production<ColumnDefinition> => {
  const attribute = choice(
    'a column attribute',
    sequence('NOT NULL').map(() => ({ nullable: false })),
    sequence('DEFAULT', expression).map((value) => ({ default: value })),
    sequence('COMMENT', text).map((comment) => ({ comment })),
    unsupported('GENERATED', 'PRIMARY KEY', 'UNIQUE', 'REFERENCES', 'CHECK', 'CONSTRAINT'),
  );
  return sequence(identifier, dataType, many(attribute)).map(([name, type, attributes]) =>
    Object.assign({ name, type, nullable: true }, ...attributes),
  );
});

const columnDefinitions = rule(() => parenthesized(list(columnDefinition)).when((open) => !holdsQuery(open)));

export const formatName = rule(() =>
  sequence(oneOf('USING', 'STORED AS'), qualifiedName).map(([, parts]) => parts.join('.').toLowerCase()),
);

/** Takes the option `path`, in any letter case, out of the others. */
export function splitPath(all: FormatOptions): { path?: string; options: FormatOptions } {
  const entries = Object.entries(all);
  const isPath = ([key]: (typeof entries)[number]): boolean => key.toLowerCase() === 'path';
  return {
    path: entries.find(isPath)?.[1]?.toString(),
    options: Object.fromEntries(entries.filter((entry) => !isPath(entry))),
  };
}

export function ifExistsOf(replace: unknown, ifNotExists: unknown, span: Span): IfExists {
  if (replace && ifNotExists) throw syntaxError('OR REPLACE and IF NOT EXISTS exclude each other', span);
  return replace ? 'replace' : ifNotExists ? 'ignore' : 'error';
}

interface TableClauses
  extends Partial<Pick<CreateTable, 'format' | 'options' | 'location' | 'comment' | 'like' | 'properties'>> {
  readonly partitions?: readonly (string | ColumnDefinition)[];
}

const tableClause = rule((): Production<TableClauses> => {
  const partition = choice(
    'a column',
    identifier.when(({ next }) => isEnding(next)),
    columnDefinition,
  );
  const buckets = sequence(
    'CLUSTERED BY',
    identifierList,
    maybe('SORTED BY', parenthesized(sortKeys)),
    'INTO',
    integer,
    'BUCKETS',
  );
  return choice(
    'a table clause',
    formatName.map((format) => ({ format })),
    sequence('LIKE', qualifiedName).map((like) => ({ like })),
    sequence('OPTIONS', optionList).map((options) => ({ options })),
    sequence('PARTITIONED BY', parenthesized(list(partition))).map((partitions) => ({ partitions })),
    sequence('LOCATION', text).map((location) => ({ location })),
    sequence('COMMENT', text).map((comment) => ({ comment })),
    sequence('TBLPROPERTIES', optionList).map((properties) => ({ properties })),
    // These tune Spark's storage and change no result.
    sequence('CLUSTER BY', identifierList).map(() => ({})),
    buckets.map(() => ({})),
    unsupported('ROW FORMAT', 'SKEWED BY', 'STORED BY', 'DEFAULT COLLATION'),
  );
});

const tableDefinition = rule(() =>
  sequence(
    maybe('EXTERNAL'),
    'TABLE',
    maybe('IF NOT EXISTS'),
    qualifiedName,
    maybe(columnDefinitions),
    many(tableClause),
    maybe(maybe('AS'), query),
  ).map(([, ifNotExists, name, declared, written, source], span) => (replace: unknown): CreateTable => {
    const { partitions = [], options: given = {}, ...clauses }: TableClauses = Object.assign({}, ...written);
    const { path, options } = splitPath(given);
    const typed = partitions.filter((partition) => typeof partition !== 'string');
    if (source && (declared || typed.length > 0))
      throw syntaxError('a table made AS SELECT cannot declare its columns', span);
    return {
      kind: 'CreateTable',
      name,
      ifExists: ifExistsOf(replace, ifNotExists, span),
      columns: declared && [...declared, ...typed],
      options,
      location: path,
      ...clauses,
      partitionBy: partitions.map((partition) => (typeof partition === 'string' ? partition : partition.name)),
      query: source?.[1],
    };
  }),
);

const FORMATS = ['parquet', 'csv', 'json', 'arrow', 'text'];

const viewSource = rule((): Production<Pick<CreateView, 'columns' | 'query'>> => {
  const column = sequence(identifier, maybe('COMMENT', text)).map(([name]) => name);
  const note = choice(
    'AS',
    sequence('COMMENT', text),
    sequence('TBLPROPERTIES', optionList),
    sequence('WITH SCHEMA', oneOf('BINDING', 'COMPENSATION', 'EVOLUTION', 'TYPE EVOLUTION')),
  );
  const files = sequence(maybe(columnDefinitions), formatName, maybe('OPTIONS', optionList))
    .at((token) => (token.partner?.next ?? token).key === 'USING')
    .map(([schema, format, given], span): Plan => {
      if (!FORMATS.includes(format)) throw notImplemented(`The format ${format}`, span);
      const { path, options } = splitPath(given ?? {});
      if (path === undefined && schema) {
        const statistics = { rowCount: 0, exact: true, columns: schema.map(() => ({})) };
        return { kind: 'LocalData', fields: schema, batches: [], statistics, span };
      }
      if (path === undefined)
        throw new RiffleError('UNABLE_TO_INFER_SCHEMA', "The view needs OPTIONS (path '...').", { span });
      return { kind: 'Files', format: format as FormatName, paths: [path], options, schema, span };
    });
  return choice(
    'AS',
    files.map((query) => ({ query })),
    sequence(maybe(parenthesized(list(column))), many(note), 'AS', query).map(([columns, , query]) => ({
      columns,
      query,
    })),
  );
});

const viewDefinition = rule(() =>
  sequence(
    maybe('GLOBAL'),
    maybe(oneOf('TEMPORARY', 'TEMP')),
    'VIEW',
    maybe('IF NOT EXISTS'),
    qualifiedName,
    viewSource,
  ).map(([global, temporary, ifNotExists, name, source], span) => (replace: unknown): CreateView => {
    if (global && !temporary) throw syntaxError('GLOBAL must be followed by TEMPORARY', span);
    const scope = global ? 'global' : temporary ? 'temporary' : 'permanent';
    return { kind: 'CreateView', name, scope, ifExists: ifExistsOf(replace, ifNotExists, span), ...source };
  }),
);

const databaseDefinition = rule(() => {
  const note = choice(
    'a clause',
    sequence(oneOf('COMMENT', 'LOCATION'), text),
    sequence(oneOf('WITH DBPROPERTIES', 'WITH PROPERTIES'), optionList),
  );
  return sequence(databaseKeyword, maybe('IF NOT EXISTS'), qualifiedName, many(note)).map(
    ([, ifNotExists, name], span) =>
      (replace: unknown): Statement => {
        if (replace) throw syntaxError('a database cannot be replaced', span);
        return { kind: 'CreateDatabase', name, ifExists: ifNotExists ? 'ignore' : 'error' };
      },
  );
});

const create = rule((): Production<Statement> => {
  const others = unsupportedAfter('CREATE', 'TEMPORARY TABLE', 'TEMP TABLE', 'INDEX', 'MATERIALIZED VIEW', 'PROCEDURE');
  const definition = choice(
    'TABLE, VIEW or DATABASE',
    others,
    functionDefinition,
    tableDefinition,
    viewDefinition,
    databaseDefinition,
  );
  return sequence(oneOf('CREATE OR REPLACE', 'CREATE'), definition).map(([verb, make]) => make(verb !== 'CREATE'));
});

const drop = rule((): Production<Statement> => {
  const target = sequence(maybe('IF EXISTS'), qualifiedName).map(([ifExists, name]) => ({
    name,
    ifExists: Boolean(ifExists),
  }));
  return sequence(
    'DROP',
    choice(
      'TABLE, VIEW or DATABASE',
      sequence('TABLE', target, maybe('PURGE')).map(([table]): Statement => ({ kind: 'DropTable', ...table })),
      sequence('VIEW', target).map((view): Statement => ({ kind: 'DropView', ...view })),
      sequence(databaseKeyword, target, maybe(oneOf('RESTRICT', 'CASCADE'))).map(
        ([, database, mode]): Statement => ({ kind: 'DropDatabase', ...database, cascade: mode === 'CASCADE' }),
      ),
      sequence(oneOf('TEMPORARY VARIABLE', 'TEMPORARY VAR'), target).map(
        ([, variable]): Statement => ({ kind: 'DropVariable', ...variable }),
      ),
      sequence(functionKeyword, target).map(
        ([temporary, routine]): Statement => ({ kind: 'DropFunction', temporary, ...routine }),
      ),
      unsupportedAfter('DROP', 'INDEX'),
    ),
  );
});

export const definition = rule((): Production<Statement> => choice('a statement', create, drop));
