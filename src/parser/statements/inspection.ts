/** SHOW and DESCRIBE. */

import { notImplemented } from '../../core/errors.js';
import type { Statement } from '../../logical/syntax/index.js';
import { choice, many, maybe, oneOf, type Production, rule, sequence, terminal } from '../grammar.js';
import { Punctuation } from '../lexer.js';
import { isEnding, opensQuery } from '../lookahead.js';
import { qualifiedName, text } from '../names.js';
import { query } from '../queries/query.js';
import { optionKey } from '../queries/relations.js';
import { partitionSpec } from './alter.js';
import { databaseKeyword } from './definitions.js';
import { unsupported, unsupportedAfter } from './unsupported.js';

const LISTINGS = {
  TABLES: 'tables',
  VIEWS: 'views',
  DATABASES: 'databases',
  SCHEMAS: 'databases',
  NAMESPACES: 'databases',
  CATALOGS: 'catalogs',
  FUNCTIONS: 'functions',
  'ALL FUNCTIONS': 'functions',
  'USER FUNCTIONS': 'functions',
  'SYSTEM FUNCTIONS': 'functions',
  'CURRENT NAMESPACE': 'currentDatabase',
  'CURRENT SCHEMA': 'currentDatabase',
  'CURRENT DATABASE': 'currentDatabase',
} as const;

const dottedName = rule(() => qualifiedName.map((parts) => parts.join('.')));

const show = rule((): Production<Statement> => {
  const within = sequence(oneOf('FROM', 'IN'), qualifiedName).map(([, name]) => name);
  const listing = oneOf(...(Object.keys(LISTINGS) as (keyof typeof LISTINGS)[]));
  return sequence(
    'SHOW',
    choice(
      'TABLES, VIEWS, DATABASES, COLUMNS or FUNCTIONS',
      sequence(listing, maybe(within), maybe('LIKE'), maybe(choice('a pattern', text, dottedName))).map(
        ([written, database, , pattern]): Statement => {
          const scope = written === 'USER FUNCTIONS' ? 'user' : written === 'SYSTEM FUNCTIONS' ? 'system' : undefined;
          return { kind: 'Show', what: LISTINGS[written], database, pattern, scope };
        },
      ),
      sequence('COLUMNS', within, maybe(within)).map(
        ([table, database = []]): Statement => ({
          kind: 'ShowColumns',
          name: table.length > 1 ? table : [...database, ...table],
        }),
      ),
      sequence('PARTITIONS', qualifiedName, maybe(partitionSpec)).map(
        ([name, partition = []]): Statement => ({ kind: 'ShowPartitions', name, partition }),
      ),
      sequence('TBLPROPERTIES', qualifiedName, maybe('(', optionKey, ')')).map(
        ([name, key]): Statement => ({ kind: 'ShowProperties', name, key }),
      ),
      unsupportedAfter('SHOW', 'CREATE TABLE', 'TABLE EXTENDED', 'PROCEDURES'),
    ),
  );
});

const describe = rule((): Production<Statement> => {
  const keyword = (...phrases: string[]): Production<string> => oneOf(...phrases).when(({ next }) => !isEnding(next));
  const extended = maybe(keyword('EXTENDED', 'FORMATTED'));
  const symbols = many(terminal(Punctuation, 'a function', (token) => !isEnding(token)));
  const functionName = choice(
    'a function',
    text,
    dottedName,
    symbols.map((tokens) => tokens.map(({ key }) => key).join('')),
  );
  const table = sequence(
    maybe(keyword('TABLE')),
    extended,
    choice('a table', qualifiedName, text),
    maybe(unsupported('PARTITION (', 'AS JSON')),
    maybe(qualifiedName),
  ).map(([, detail, name, , column], span): Statement => {
    if (typeof name !== 'string') return { kind: 'DescribeTable', name, extended: Boolean(detail), column };
    if (column) throw notImplemented('Describing one column of a file', span);
    return { kind: 'DescribeQuery', plan: { kind: 'Files', paths: [name], options: {}, span } };
  });
  return sequence(
    oneOf('DESCRIBE', 'DESC'),
    choice(
      'a table, a query or a function',
      sequence(keyword('FUNCTION'), extended, functionName).map(
        ([, detail, name]): Statement => ({ kind: 'DescribeFunction', name, extended: Boolean(detail) }),
      ),
      sequence(
        databaseKeyword.when(({ next }) => !isEnding(next)),
        extended,
        qualifiedName,
      ).map(([, , name]): Statement => ({ kind: 'DescribeDatabase', name })),
      sequence(maybe('QUERY'), query)
        .at((token) => (token.key === 'QUERY' ? opensQuery(token.next) : token.key !== 'TABLE' && opensQuery(token)))
        .map(([, plan]): Statement => ({ kind: 'DescribeQuery', plan })),
      table,
    ),
  ).map(([, statement]) => statement);
});

export const inspection = rule((): Production<Statement> => choice('a statement', show, describe));
