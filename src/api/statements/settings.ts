/** SET, RESET and session variables. */
import { rowsOf } from '../../core/batch.js';
import { RiffleError } from '../../core/errors.js';
import { quotePath } from '../../logical/catalog/index.js';
import type { Literal } from '../../logical/expression.js';
import { literal } from '../../logical/expressions.js';
import type * as Syntax from '../../logical/syntax/index.js';
import { systemTimeZone } from '../session-options.js';
import { checkNames } from './columns.js';
import type { Configuration } from './configuration.js';
import type { StatementHost } from './host.js';
import { NO_ROWS, report } from './reports.js';
import { castOf, isDefaultKeyword, NULL, nameOf } from './syntax.js';

export function changeSetting(command: Syntax.SettingCommand, configuration: Configuration): Syntax.Plan {
  if (command.kind === 'Reset') {
    configuration.reset(command.key);
    return NO_ROWS;
  }
  const { key, value } =
    command.kind === 'Set' ? command : { key: 'spark.sql.session.timeZone', value: command.zone ?? systemTimeZone() };
  if (key === undefined) return report(['key', 'value'], configuration.entries());
  if (value !== undefined) configuration.set(key, value);
  return report(['key', 'value'], [[key, value ?? configuration.get(key) ?? '<undefined>']]);
}

const keyOf = (name: Syntax.ObjectName): string => name[name.length - 1].toLowerCase();
const noVariable = (name: Syntax.ObjectName, code: string): RiffleError =>
  new RiffleError(code, `There is no variable named ${quotePath(name)}.`);

export async function onlyRow(plan: Syntax.Plan, host: StatementHost): Promise<Literal[]> {
  const { fields, batches } = await host.collect(plan);
  const types = fields.map(({ type }) => type);
  const rows = batches.flatMap((batch) => rowsOf(types, batch));
  if (rows.length > 1)
    throw new RiffleError('ROW_SUBQUERY_TOO_MANY_ROWS', 'The query that sets a variable gave more than one row.');
  return types.map((type, at) => literal(rows[0]?.[at] ?? null, type));
}

export async function changeVariables(command: Syntax.VariableCommand, host: StatementHost): Promise<void> {
  const { variables } = host.catalog;
  if (command.kind === 'DropVariable') {
    if (!variables.delete(keyOf(command.name)) && !command.ifExists)
      throw noVariable(command.name, 'VARIABLE_NOT_FOUND');
  } else if (command.kind === 'DeclareVariable') {
    const { name, replace, type } = command;
    if (variables.has(keyOf(name)) && !replace)
      throw new RiffleError('VARIABLE_ALREADY_EXISTS', `The variable ${quotePath(name)} exists already.`);
    const [value] = await onlyRow({ kind: 'Select', items: [castOf(command.default ?? NULL, type)] }, host);
    variables.set(keyOf(name), { value, default: command.default });
  } else {
    const { names } = command;
    checkNames(names.map(keyOf), 'DUPLICATE_ASSIGNMENTS');
    const old = names.map((name) => {
      const variable = variables.get(keyOf(name));
      if (!variable) throw noVariable(name, 'UNRESOLVED_VARIABLE');
      return variable;
    });
    const orDefault = (item: Syntax.Expression, at: number): Syntax.Expression =>
      isDefaultKeyword(item) ? (old[at]?.default ?? NULL) : item;
    const written = command.query;
    const query =
      written.kind === 'Select' && !written.child ? { ...written, items: written.items.map(orDefault) } : written;
    const columns = names.map((_, at) => `c${at}`);
    const items = columns.map((column, at) => castOf(nameOf(column), old[at].value.type));
    const values = await onlyRow({ kind: 'Select', items, child: { kind: 'Aliased', columns, child: query } }, host);
    for (const [at, name] of names.entries()) variables.set(keyOf(name), { ...old[at], value: values[at] });
  }
}
