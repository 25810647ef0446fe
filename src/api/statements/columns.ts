/** Finding and checking the declared columns of a table. */
import { nearNames, quoteName, RiffleError } from '../../core/errors.js';
import { canAssign } from '../../functions/coercion.js';
import { sqlType } from '../../functions/parameters.js';
import { sameName } from '../../logical/analyzer/relation.js';
import type { Table } from '../../logical/catalog/index.js';
import type * as Syntax from '../../logical/syntax/index.js';
import type { StatementHost } from './host.js';

export function columnNamed(name: string, { columns }: Table): Syntax.ColumnDefinition {
  const column = columns.find((candidate) => sameName(candidate.name, name));
  if (column) return column;
  const suggestions = nearNames(
    name,
    columns.map((candidate) => candidate.name),
  );
  throw new RiffleError('UNRESOLVED_COLUMN.WITH_SUGGESTION', `The table has no column named ${quoteName(name)}.`, {
    suggestions,
  });
}

export function checkNames(names: readonly string[], code = 'COLUMN_ALREADY_EXISTS'): void {
  const seen = new Set<string>();
  const repeated = names.find((name) => seen.size === seen.add(name.toLowerCase()).size);
  if (repeated !== undefined) throw new RiffleError(code, `The name ${quoteName(repeated)} is given twice.`);
}

export async function checkDefaults(columns: readonly Syntax.ColumnDefinition[], host: StatementHost): Promise<void> {
  for (const { name, type, default: value } of columns) {
    if (!value) continue;
    const invalid = (condition: string, problem: string): RiffleError =>
      new RiffleError(`INVALID_DEFAULT_VALUE.${condition}`, `The default of ${quoteName(name)} ${problem}`, {
        span: value.span,
      });
    const [given] = await host.schema({ kind: 'Select', items: [value] }).catch((error) => {
      throw error instanceof RiffleError ? invalid('UNRESOLVED_EXPRESSION', `is not valid. ${error.reason}`) : error;
    });
    if (!canAssign(given.type, type)) throw invalid('DATA_TYPE', `is ${sqlType(given.type)}, not ${sqlType(type)}.`);
  }
}
