/** Scripts, and the statements that move or keep data. */
import { notImplemented } from '../../core/errors.js';
import type { Insert, InsertDirectory, Plan, Statement } from '../../logical/syntax/index.js';
import { expression, namedExpression } from '../expressions/operators.js';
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
import { holdsQuery, isEnding, isName, keys, opensClause } from '../lookahead.js';
import { identifier, identifierList, qualifiedName, text, word } from '../names.js';
import { applyResultClauses, commonTables, query, queryBody, resultClauses } from '../queries/query.js';
import { fromClause, optionList } from '../queries/relations.js';
import { selectList, selectTail } from '../queries/select.js';
import { alter, partitionSpec } from './alter.js';
import { databaseKeyword, definition, formatName, splitPath } from './definitions.js';
import { inspection } from './inspection.js';
import { settingCommand } from './settings.js';
import { unsupported } from './unsupported.js';

const namesSomething: Test = ({ next }) => isName(next);

type Write = Insert | InsertDirectory;

/** All of an INSERT that comes before its query. */
const insertTarget = rule((): Production<(query: Plan) => Write> => {
  const directory = sequence(
    oneOf('INSERT OVERWRITE DIRECTORY', 'INSERT OVERWRITE LOCAL DIRECTORY'),
    maybe(text),
    formatName,
    maybe('OPTIONS', optionList),
  ).map(([, written, format, given], span) => (query: Plan): Write => {
    const { path = written, options } = splitPath(given ?? {});
    if (path === undefined) throw syntaxError('the directory needs a path', span);
    return { kind: 'InsertDirectory', path, format, options, query };
  });
  const table = sequence(
    'INSERT',
    oneOf('INTO', 'OVERWRITE'),
    maybe(sequence('TABLE').when(namesSomething)),
    qualifiedName,
    maybe(partitionSpec),
    maybe(unsupported('IF NOT EXISTS', 'REPLACE WHERE')),
    maybe(identifierList.when((open) => !holdsQuery(open))),
    maybe('BY NAME'),
  ).map(
    ([mode, , table, partition = [], , columns, byName]) =>
      (query: Plan): Write => ({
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

const leadsToInsert: Test = (first) => {
  for (let token = first; token.key !== ';' && token.next !== token; token = (token.partner ?? token).next) {
    if (token.key === 'INSERT' && opensClause(token)) return true;
  }
  return false;
};

const inserts = rule((): Production<Write[]> => {
  const branch = sequence(insertTarget, selectList, selectTail, resultClauses);
  return choice(
    'INSERT',
    sequence(insertTarget, query).map(([into, plan]) => [into(plan)]),
    sequence(fromClause, many(branch))
      .when(leadsToInsert)
      .map(([from, branches]) =>
        branches.map(([into, head, finish, clauses]) => into(applyResultClauses(finish(head, from), clauses))),
      ),
  );
});

const queryOrInsert = rule(
  (): Production<Statement> =>
    sequence(maybe(commonTables), choice('a query', inserts, queryBody)).map(
      ([tables = (plan) => plan, body]): Statement => {
        if (!Array.isArray(body)) return { kind: 'Query', plan: tables(body) };
        const all = body.map((write) => ({ ...write, query: tables(write.query) }));
        return all.length === 1 ? all[0] : { kind: 'Inserts', inserts: all };
      },
    ),
);

const executeImmediate = rule(
  (): Production<Statement> =>
    sequence(
      'EXECUTE IMMEDIATE',
      expression,
      maybe('INTO', list(qualifiedName)),
      maybe(
        'USING',
        choice(
          'an expression',
          parenthesized(list(namedExpression)).when(
            (open) => !holdsQuery(open) && /^;?$/.test(open.partner?.next.key ?? ''),
          ),
          list(namedExpression),
        ),
      ),
    ).map(([text, into, using = []]) => ({ kind: 'ExecuteImmediate', text, into, using })),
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
      sequence('TRUNCATE', 'TABLE', qualifiedName, maybe(partitionSpec)).map(
        ([name, partition]): Statement =>
          partition
            ? { kind: 'AlterTable', name, change: { kind: 'dropPartitions', partitions: [partition], ifExists: true } }
            : { kind: 'Truncate', name },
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
      alter,
      executeImmediate,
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
      unsupported('ADD', 'LIST', 'CALL', 'BEGIN', 'GRANT', 'REVOKE', 'START TRANSACTION', 'COMMIT', 'ROLLBACK'),
    ).map((parsed, span) => ({ ...parsed, span })),
);

export const script = rule((): Production<Statement[]> => {
  const entry = maybe(statement.at((token) => token.key !== ';' && token.next !== token));
  return sequence(entry, many(';', entry)).map(([first, rest]) =>
    [first, ...rest].filter((parsed) => parsed !== undefined),
  );
});
