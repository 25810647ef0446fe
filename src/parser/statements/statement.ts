/** Scripts, and the statements that move or keep data. */
import { notImplemented } from '../../core/errors.js';
import type { Insert, InsertDirectory, Statement } from '../../logical/syntax/index.js';
import { expression } from '../expressions/operators.js';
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
  type Test,
} from '../grammar.js';
import { holdsQuery, isEnding, isName, keys } from '../lookahead.js';
import { identifier, identifierList, qualifiedName, text, word } from '../names.js';
import { commonTables, query, queryBody } from '../queries/query.js';
import { optionList } from '../queries/relations.js';
import { databaseKeyword, definition, formatName, splitPath } from './definitions.js';
import { inspection } from './inspection.js';
import { settingCommand } from './settings.js';
import { unsupported } from './unsupported.js';

const namesSomething: Test = ({ next }) => isName(next);

const insert = rule((): Production<Insert | InsertDirectory> => {
  const directory = sequence(
    oneOf('INSERT OVERWRITE DIRECTORY', 'INSERT OVERWRITE LOCAL DIRECTORY'),
    maybe(text),
    formatName,
    maybe('OPTIONS', optionList),
    query,
  ).map(([, written, format, given, query], span): InsertDirectory => {
    const { path = written, options } = splitPath(given ?? {});
    if (path === undefined) throw syntaxError('the directory needs a path', span);
    return { kind: 'InsertDirectory', path, format, options, query };
  });
  const partitionColumn = sequence(identifier, maybe('=', expression)).map(([name, value]) => ({ name, value }));
  const table = sequence(
    'INSERT',
    oneOf('INTO', 'OVERWRITE'),
    maybe(sequence('TABLE').when(namesSomething)),
    qualifiedName,
    maybe('PARTITION', parenthesized(list(partitionColumn))),
    maybe(unsupported('IF NOT EXISTS', 'REPLACE WHERE')),
    maybe(identifierList.when((open) => !holdsQuery(open))),
    maybe('BY NAME'),
    query,
  ).map(
    ([mode, , table, partition = [], , columns, byName, query]): Insert => ({
      kind: 'Insert',
      table,
      overwrite: mode === 'OVERWRITE',
      partition,
      columns,
      byName: Boolean(byName),
      query,
    }),
  );
  return choice('INSERT', directory, table);
});

const queryOrInsert = rule(
  (): Production<Statement> =>
    sequence(maybe(commonTables), choice('a query', insert, queryBody)).map(
      ([tables = (plan) => plan, body]): Statement =>
        body.kind === 'Insert' || body.kind === 'InsertDirectory'
          ? { ...body, query: tables(body.query) }
          : { kind: 'Query', plan: tables(body) },
    ),
);

const catalogCommand = rule(
  (): Production<Statement> =>
    choice(
      'a statement',
      sequence(
        'CACHE',
        maybe('LAZY'),
        'TABLE',
        qualifiedName,
        maybe('OPTIONS', optionList),
        maybe(maybe('AS'), query),
      ).map(([lazy, name, , source]): Statement => ({ kind: 'Cache', name, lazy: Boolean(lazy), query: source?.[1] })),
      sequence('UNCACHE', 'TABLE', maybe('IF EXISTS'), qualifiedName).map(
        ([ifExists, name]): Statement => ({ kind: 'Uncache', name, ifExists: Boolean(ifExists) }),
      ),
      sequence('CLEAR CACHE').map((): Statement => ({ kind: 'ClearCache' })),
      sequence('TRUNCATE', 'TABLE', qualifiedName, maybe(unsupported('PARTITION'))).map(
        ([name]): Statement => ({ kind: 'Truncate', name }),
      ),
      sequence('USE', maybe(databaseKeyword.when(namesSomething)), qualifiedName).map(
        ([, name]): Statement => ({ kind: 'Use', name }),
      ),
      sequence('REFRESH TABLE', qualifiedName).map((name): Statement => ({ kind: 'Refresh', name })),
      sequence(
        'ANALYZE TABLE',
        qualifiedName,
        'COMPUTE STATISTICS',
        maybe(oneOf('NOSCAN', 'FOR ALL COLUMNS')),
        maybe('FOR COLUMNS', list(identifier)),
      ).map(([name]): Statement => ({ kind: 'Refresh', name })),
    ),
);

const EXPLAIN_MODES = keys('EXTENDED FORMATTED CODEGEN COST RULES LOGICAL');

const explain = rule((): Production<Statement> => {
  const mode = choice(
    'a mode',
    word.when(({ key }) => EXPLAIN_MODES.has(key)),
    oneOf('ANALYZE').when(({ next }) => next.key !== 'TABLE' || isEnding(next.next.next)),
  );
  return sequence('EXPLAIN', maybe(mode), statement).map(([written = 'SIMPLE', statement], span) => {
    if (written === 'LOGICAL') throw notImplemented('EXPLAIN LOGICAL', span);
    return { kind: 'Explain', mode: written.toLowerCase(), statement };
  });
});

const statement = rule(
  (): Production<Statement> =>
    choice(
      'a statement',
      queryOrInsert,
      explain,
      definition,
      inspection,
      unsupported('SET CATALOG', 'SET ROLE'),
      settingCommand,
      catalogCommand,
      unsupported(
        'UPDATE',
        'DELETE',
        'MERGE',
        'ALTER',
        'REPLACE TABLE',
        'ANALYZE',
        'REFRESH',
        'COMMENT ON',
        'LOAD DATA',
        'MSCK',
        'REPAIR',
      ),
      unsupported(
        'ADD',
        'LIST',
        'CALL',
        'EXECUTE IMMEDIATE',
        'BEGIN',
        'GRANT',
        'REVOKE',
        'START TRANSACTION',
        'COMMIT',
        'ROLLBACK',
      ),
    ).map((parsed, span) => ({ ...parsed, span })),
);

export const script = rule((): Production<Statement[]> => {
  const entry = maybe(statement.at((token) => token.key !== ';' && token.next !== token));
  return sequence(entry, many(';', entry)).map(([first, rest]) =>
    [first, ...rest].filter((parsed) => parsed !== undefined),
  );
});
