/** EXECUTE IMMEDIATE. */
import { RiffleError } from '../../core/errors.js';
import { sqlType } from '../../functions/parameters.js';
import type * as Syntax from '../../logical/syntax/index.js';
import { parseStatement } from '../../parser/index.js';
import { tokenize, tooComplex } from '../../parser/lexer.js';
import type { StatementHost } from './host.js';
import { runStatement } from './index.js';
import { changeVariables, onlyRow } from './settings.js';

/** A variable can hold a statement that executes that variable. */
const MOST_NESTING = 16;

const parameterName = (item: Syntax.Expression): string | undefined =>
  item.kind === 'Alias' ? item.names[0] : item.kind === 'Name' ? item.parts.at(-1) : undefined;

function parseWith(
  sql: string,
  values: readonly Syntax.Literal[],
  using: readonly Syntax.Expression[],
): Syntax.Statement {
  const names = using.map(parameterName);
  const byPosition = tokenize(sql).some(({ key }) => key === '?');
  try {
    return parseStatement(sql, byPosition ? values : new Map(values.map((value, at) => [names[at] ?? '', value])));
  } catch (error) {
    const span = error instanceof RiffleError && error.code === 'UNBOUND_SQL_PARAMETER' && RiffleError.spanOf(error);
    if (!span) throw error;
    const marker = sql.slice(span.start, span.end);
    if (byPosition && marker !== '?') {
      throw new RiffleError('INVALID_QUERY_MIXED_QUERY_PARAMETERS', 'Use either ? or :name, not both.', { span });
    }
    const code = !byPosition && names.includes(undefined) ? 'ALL_PARAMETERS_MUST_BE_NAMED' : 'UNBOUND_SQL_PARAMETER';
    throw new RiffleError(code, `USING gives the parameter ${marker} no value.`, { span });
  }
}

export async function executeImmediate(
  { text, into, using }: Syntax.ExecuteImmediate,
  host: StatementHost,
  depth = 1,
): Promise<Syntax.Plan | undefined> {
  const [sql, ...values] = await onlyRow({ kind: 'Select', items: [text, ...using] }, host);
  if (sql.type.kind !== 'string') {
    const reason = `The statement must be a STRING, not ${sqlType(sql.type)}.`;
    throw new RiffleError('INVALID_EXPR_TYPE_FOR_QUERY_EXECUTE_IMMEDIATE', reason);
  }
  if (sql.value === null) throw new RiffleError('NULL_QUERY_STRING_EXECUTE_IMMEDIATE', 'The statement is NULL.');
  const statement = parseWith(sql.value as string, values, using);
  if (!into && statement.kind === 'ExecuteImmediate') {
    if (depth < MOST_NESTING) return executeImmediate(statement, host, depth + 1);
    throw tooComplex(`EXECUTE IMMEDIATE may be nested at most ${MOST_NESTING} deep.`);
  }
  if (!into) return statement.kind === 'Query' ? host.catalog.pin(statement.plan) : runStatement(statement, host);
  if (statement.kind !== 'Query') throw new RiffleError('INVALID_STATEMENT_FOR_EXECUTE_INTO', 'INTO needs a query.');
  await changeVariables({ kind: 'SetVariables', names: into, query: statement.plan }, host);
  return undefined;
}
