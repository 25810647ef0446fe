/** Runs statements. */
import { notImplemented } from '../../core/errors.js';
import type * as Syntax from '../../logical/syntax/index.js';
import type { StatementHost } from './host.js';

export { Configuration } from './configuration.js';
export type { StatementHost } from './host.js';

/** Whether running it leaves the session and every file as they were. */
export function isReadOnly(statement: Syntax.Statement): boolean {
  if (statement.kind === 'Set') return statement.value === undefined;
  return /^(Query|Explain|Show|Describe)/.test(statement.kind);
}

/** Gives a query's own plan without running it, and for anything else the rows that it reports. */
export async function runStatement(statement: Syntax.Statement, _host: StatementHost): Promise<Syntax.Plan> {
  if (statement.kind === 'Query') return statement.plan;
  throw notImplemented(statement.kind);
}
