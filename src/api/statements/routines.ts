/** CREATE FUNCTION and DROP FUNCTION. */
import { RiffleError } from '../../core/errors.js';
import { findFunction } from '../../functions/registry.js';
import { type Catalog, quotePath } from '../../logical/catalog/index.js';
import type * as Syntax from '../../logical/syntax/index.js';
import { checkDefaults, checkNames } from './columns.js';
import { permanentSlot } from './definitions.js';
import type { StatementHost } from './host.js';
import { castOf, NULL } from './syntax.js';

function pathOf(name: Syntax.ObjectName, temporary: boolean, catalog: Catalog): readonly string[] {
  if (!temporary) return permanentSlot(name, catalog).path;
  if (name.length === 1) return [name[0].toLowerCase()];
  throw new RiffleError('INVALID_SQL_SYNTAX.MULTI_PART_NAME', 'The name of a temporary function has one part.');
}

export async function createFunction(statement: Syntax.CreateFunction, host: StatementHost): Promise<void> {
  const { catalog } = host;
  const { name, temporary, ifExists, parameters, returns, body } = statement;
  const path = pathOf(name, temporary, catalog);
  const key = path.join('.');
  const replaced = catalog.routines.get(key);
  if ((replaced || catalog.functions.has(key) || findFunction(key)) && ifExists !== 'replace') {
    if (ifExists === 'ignore') return;
    throw new RiffleError('ROUTINE_ALREADY_EXISTS', `The function ${quotePath(name)} exists already. Add OR REPLACE.`);
  }
  checkNames(
    parameters.map((parameter) => parameter.name),
    'DUPLICATE_ROUTINE_PARAMETER_NAMES',
  );
  if (parameters.some((parameter, at) => !parameter.default && parameters[at - 1]?.default)) {
    const reason = 'The parameters with a default must come last.';
    throw new RiffleError('USER_DEFINED_FUNCTIONS.NOT_A_VALID_DEFAULT_PARAMETER_POSITION', reason);
  }
  await checkDefaults(parameters, host);
  catalog.routines.set(key, { path, parameters, returns, body, database: catalog.currentDatabase });
  // A trial call finds the mistakes in the body, a call of the function itself among them.
  const call: Syntax.Call = { kind: 'Call', name: key, args: parameters.map(({ type }) => castOf(NULL, type)) };
  const trial: Syntax.Plan =
    returns?.kind === 'table' ? { kind: 'TableFunction', call } : { kind: 'Select', items: [call] };
  await host.schema(trial).catch((error) => {
    if (replaced) catalog.routines.set(key, replaced);
    else catalog.routines.delete(key);
    throw error;
  });
}

export function dropFunction(
  { name, temporary, ifExists }: Extract<Syntax.Statement, { kind: 'DropFunction' }>,
  catalog: Catalog,
): void {
  const key = pathOf(name, temporary, catalog).join('.');
  if (catalog.routines.delete(key) || catalog.functions.delete(key) || ifExists) return;
  const reason = `There is no ${temporary ? 'temporary' : 'permanent'} function named ${quotePath(name)}.`;
  throw new RiffleError('UNRESOLVED_ROUTINE', reason);
}
