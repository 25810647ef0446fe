import { readdirSync, readFileSync } from 'node:fs';
import type { RiffleError, Session } from '../../src/api/index.js';

export const TIME_ZONE = 'America/Los_Angeles';

/** `error` is the condition, or empty where Spark throws a plain Java exception. */
export type Answer = { readonly schema: string; readonly rows: string } | { readonly error: string };

/** Over a literal row, Spark evaluates an expression without starting a job. */
export const queryOf = (sql: string): string => (/^(SELECT|SHOW) /.test(sql) ? sql : `SELECT ${sql} FROM VALUES (0)`);

export async function answerOf(session: Session, sql: string): Promise<Answer> {
  try {
    const frame = session.sql(sql);
    const rows = await frame.collect({ arrays: true, values: 'text' });
    const columns = (await frame.schema()).map(({ name, type }) => `${name}:${type}`);
    return { schema: `struct<${columns.join(',')}>`, rows: rows.map((row) => row.join('\t')).join('\n') };
  } catch (error) {
    return { error: (error as RiffleError).code ?? 'INTERNAL_ERROR' };
  }
}

/** Where Spark has no name for an error, any of ours will do, as long as it is deliberate. */
export function sameError(spark: string, riffle: string): boolean {
  if (spark !== '' && !/^(_LEGACY|INTERNAL_ERROR)/.test(spark)) return spark === riffle;
  return !/^(INTERNAL_ERROR|NOT_IMPLEMENTED|UNRESOLVED_ROUTINE)/.test(riffle);
}

const CASES = new URL('cases/', import.meta.url);

/** In a file of cases, each line of SQL is followed by an indented line with the answer that Spark gave. */
export const caseFiles = (): URL[] => readdirSync(CASES).map((name) => new URL(name, CASES));

export function answerLine(answer: Answer): string {
  return 'error' in answer
    ? `  ! ${answer.error}`.trimEnd()
    : `  = ${JSON.stringify(answer.rows).slice(1, -1).replaceAll('\\"', '"')}.`;
}

export function readCases(file: URL): { sql: string; recorded: string | undefined }[] {
  const matches = readFileSync(file, 'utf8').matchAll(/^([^#\s].*)(?:\n( .*))?/gm);
  return Array.from(matches, ([, sql, recorded]) => ({ sql, recorded }));
}
