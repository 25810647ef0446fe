export const TIME_ZONE = 'America/Los_Angeles';

/** `error` is the condition, or empty where Spark throws a plain Java exception. */
export type Answer = { readonly schema: string; readonly rows: string } | { readonly error: string };

/** Over a literal row, Spark evaluates an expression without starting a job. */
export const queryOf = (sql: string): string => (/^(SELECT|SHOW) /.test(sql) ? sql : `SELECT ${sql} FROM VALUES (0)`);
