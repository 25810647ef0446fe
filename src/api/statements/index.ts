/** Runs statements. */

import { locate } from '../../core/errors.js';
import type * as Syntax from '../../logical/syntax/index.js';
import { alterTable } from './alter.js';
import { cacheTable, changeCatalog, createTable, createView } from './definitions.js';
import type { StatementHost } from './host.js';
import { executeImmediate } from './immediate.js';
import { insert, insertDirectory } from './insert.js';
import { explain, inspect } from './inspection.js';
import { NO_ROWS } from './reports.js';
import { createFunction, dropFunction } from './routines.js';
import { changeSetting, changeVariables } from './settings.js';

export { Configuration } from './configuration.js';
export type { StatementHost } from './host.js';

/** Whether running it leaves the session and every file as they were. */
export function isReadOnly(statement: Syntax.Statement): boolean {
  if (statement.kind === 'Set') return statement.value === undefined;
  return /^(Query|Explain|Show|Describe)/.test(statement.kind);
}

/** Gives a query's own plan without running it, and for anything else the rows that it reports. */
export async function runStatement(statement: Syntax.Statement, host: StatementHost): Promise<Syntax.Plan> {
  try {
    return (await dispatch(statement, host)) || NO_ROWS;
  } catch (error) {
    throw locate(error, statement.span);
  }
}

async function runAll(statements: readonly Syntax.Statement[], host: StatementHost): Promise<void> {
  for (const statement of statements) await runStatement(statement, host);
}

type Outcome = Syntax.Plan | Promise<Syntax.Plan | undefined> | Promise<void>;

function dispatch(statement: Syntax.Statement, host: StatementHost): Outcome {
  switch (statement.kind) {
    case 'Query':
      return statement.plan;
    case 'Explain':
      return explain(statement.statement, statement.mode, host);
    case 'CreateTable':
      return createTable(statement, host);
    case 'CreateView':
      return createView(statement, host);
    case 'Insert':
      return insert(statement, host);
    case 'Inserts':
      return runAll(statement.inserts, host);
    case 'AlterTable':
      return alterTable(statement, host);
    case 'CreateFunction':
      return createFunction(statement, host);
    case 'DropFunction':
      dropFunction(statement, host.catalog);
      return NO_ROWS;
    case 'ExecuteImmediate':
      return executeImmediate(statement, host);
    case 'InsertDirectory':
      return insertDirectory(statement, host);
    case 'Cache':
      return cacheTable(statement, host);
    case 'Show':
    case 'ShowColumns':
    case 'ShowPartitions':
    case 'ShowProperties':
    case 'DescribeTable':
    case 'DescribeDatabase':
    case 'DescribeQuery':
    case 'DescribeFunction':
      return inspect(statement, host);
    case 'Set':
    case 'Reset':
    case 'SetTimeZone':
      return changeSetting(statement, host.configuration);
    case 'DeclareVariable':
    case 'SetVariables':
    case 'DropVariable':
      return changeVariables(statement, host);
    default:
      return changeCatalog(statement, host);
  }
}
