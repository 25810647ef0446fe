/**
 * SQL with the answers that it must give. Those in `cases/` are real Spark's, written by `npm run record-sql`; those in
 * `reasoned/` are worked out, for what Spark lacks. A file runs from the top, after `TABLES`.
 *
 *   # A comment.
 *   CREATE TABLE x (a INT)           A statement with no answer must succeed.
 *   SELECT a, count(*) FROM t ...    A statement is one line.
 *     : a int, count(1) bigint       Its columns,
 *     | 1 | 2 |                      and its rows: in order if the outermost query has ORDER BY.
 *   SELECT z FROM t
 *     ! UNRESOLVED_COLUMN            Or its error condition. A bare `!` stands for one that Spark has not named.
 */
import { readdirSync, readFileSync } from 'node:fs';
import type { RiffleError, Session } from '../../src/api/index.js';

export const TIME_ZONE = 'UTC';

export const TABLES = [
  "CREATE TEMP VIEW t(a, b, s) AS VALUES (1, 10, 'x'), (1, 20, 'y'), (2, 30, 'x'), (3, NULL, NULL), (NULL, 50, 'z')",
  'CREATE TEMP VIEW u(a, c) AS VALUES (1, 100), (2, 200), (2, 201), (4, 400), (NULL, 500)',
  'CREATE TEMP VIEW nobody AS SELECT a, c FROM u WHERE c < 0',
  "CREATE TEMP VIEW n(id, st, arr, m) AS VALUES (1, named_struct('x', 1, 'y', 'p'), array(1, 2), map('k', 1)), (2, named_struct('x', 2, 'y', NULL), array(3), map('k', 2, 'l', 3)), (3, NULL, NULL, NULL)",
];

export interface SqlCase {
  /** `joins.txt:12` */
  readonly location: string;
  readonly sql: string;
  /** The lines of the answer without their indentation; none for a statement that need only succeed. */
  readonly answer: readonly string[];
}

export interface CaseFile {
  readonly name: string;
  readonly url: URL;
  readonly cases: readonly SqlCase[];
}

export function readCaseFiles(folder: URL = new URL('cases/', import.meta.url)): CaseFile[] {
  return readdirSync(folder).map((name) => {
    const url = new URL(name, folder);
    const cases: { location: string; sql: string; answer: string[] }[] = [];
    for (const [index, line] of readFileSync(url, 'utf8').split('\n').entries()) {
      if (line.startsWith('  ')) cases[cases.length - 1].answer.push(line.slice(2));
      else if (/^[^#]/.test(line)) cases.push({ location: `${name}:${index + 1}`, sql: line, answer: [] });
    }
    return { name, url, cases };
  });
}

function isOrdered(sql: string): boolean {
  const outer = sql.replace(/\([^()]*\)/g, '');
  return outer === sql ? /ORDER BY/.test(sql.split('|>').at(-1) ?? '') : isOrdered(outer);
}

export const changesState = (sql: string): boolean =>
  /^(CREATE|DROP|ALTER|TRUNCATE|USE|SET \S+( ?=| \S)|RESET|DECLARE|CACHE|UNCACHE|COMMENT)|\bINSERT /.test(sql);

export function rowsAnswer(sql: string, columns: readonly string[], rows: readonly (readonly unknown[])[]): string[] {
  if (changesState(sql) || columns.length === 0) return [];
  const lines = rows.map((row) => `| ${row.join(' | ').replaceAll('\n', '\\n')} |`);
  return [`: ${columns.join(', ')}`, ...(isOrdered(sql) ? lines : lines.sort())];
}

/** What the session answers, in the form of the case's own answer. */
export async function answerOf(session: Pick<Session, 'execute'>, { sql, answer }: SqlCase): Promise<string[]> {
  try {
    const frame = await session.execute(sql);
    const rows = await frame.collect({ arrays: true, values: 'text' });
    const columns = (await frame.schema()).map(({ name, type }) => `${name} ${type}`);
    return rowsAnswer(sql, columns, rows);
  } catch (error) {
    const { code = 'INTERNAL_ERROR', message } = error as RiffleError;
    const wanted = answer[0]?.startsWith('!') ? answer[0].slice(2) : undefined;
    const fits = wanted === '' ? !/^(INTERNAL_ERROR|NOT_IMPLEMENTED)/.test(code) : `${code}.`.startsWith(`${wanted}.`);
    return fits ? [...answer] : [`! ${message}`];
  }
}
