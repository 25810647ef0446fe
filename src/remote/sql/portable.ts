/** Rows and files written into the SQL itself, for text that must stand alone. */
import { rowsOf } from '../../core/batch.js';
import { notImplemented, quoteName } from '../../core/errors.js';
import type * as Syntax from '../../logical/syntax/index.js';
import { describeFiles, type FileContext } from '../files.js';
import { optionsSql } from './from.js';
import type { Input } from './index.js';
import { namesSql, valueSql } from './literals.js';

function rowsSql({ fields, batches }: Syntax.LocalData): string {
  const types = fields.map(({ type }) => type);
  const rows = batches.flatMap((batch) => rowsOf(types, batch));
  if (fields.length === 0) return `(FROM range(${rows.length}) |> DROP id)`;
  // A row that is one struct would be taken apart.
  const opening = types.length === 1 && types[0].kind === 'struct' ? 'struct(' : '(';
  const listed = (rows.length > 0 ? rows : [types.map(() => null)]).map(
    (row) => `${opening}${row.map((value, at) => valueSql(value, types[at])).join(', ')})`,
  );
  const names = namesSql(fields.map(({ name }) => name));
  return `(SELECT * FROM VALUES ${listed.join(', ')} AS data(${names})${rows.length > 0 ? '' : ' LIMIT 0'})`;
}

export async function portableSource(input: Input, context: FileContext): Promise<string> {
  if (input.kind === 'LocalData') return rowsSql(input);
  if (input.schema)
    throw notImplemented('In a query of Spark SQL, giving a schema to files that are not a view', input.span);
  const { format, paths, options } = await describeFiles(input, context);
  const tables = paths.map((path) => `${format}.${quoteName(path)}${optionsSql(options)}`);
  return tables.length === 1 ? tables[0] : `(${tables.map((table) => `SELECT * FROM ${table}`).join(' UNION ALL ')})`;
}
