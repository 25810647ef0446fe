/** INSERT, into tables in memory, tables with a location, and folders. */
import { type Batch, totalRows } from '../../core/batch.js';
import { notImplemented, quoteName, RiffleError } from '../../core/errors.js';
import type { SaveMode } from '../../core/source.js';
import { type Field, INT } from '../../core/types.js';
import { canAssign } from '../../functions/coercion.js';
import { sqlType } from '../../functions/parameters.js';
import { withoutLimits } from '../../logical/analyzer/expressions/typing.js';
import { sameName } from '../../logical/analyzer/relation.js';
import { formatNamed } from '../../logical/analyzer/relations/tables.js';
import { type Catalog, quotePath, type StoredRows, type Table } from '../../logical/catalog/index.js';
import type * as Syntax from '../../logical/syntax/index.js';
import { localData } from '../values/tables.js';
import { checkNames, columnNamed } from './columns.js';
import type { StatementHost } from './host.js';
import { type FixedValues, fixedValues, rowsApartFrom, rowsOutside } from './partitions.js';
import { append, constrain, isConstrained, storedRows } from './stored-rows.js';
import { aliasOf, castOf, isDefaultKeyword, NULL, nameOf } from './syntax.js';

export function requireTable(name: Syntax.ObjectName, catalog: Catalog): Table {
  const { object } = catalog.require(name);
  if (object.kind === 'table') return object;
  throw new RiffleError(
    'EXPECT_TABLE_NOT_VIEW.NO_ALTERNATIVE',
    `${quotePath(name)} is a view, whose rows cannot be changed.`,
  );
}

/** Puts each column's default in place of a bare DEFAULT. */
function withDefaults(query: Syntax.Plan, targets: readonly Syntax.ColumnDefinition[]): Syntax.Plan {
  const fill = (item: Syntax.Expression, at: number): Syntax.Expression =>
    isDefaultKeyword(item) ? castOf(targets[at]?.default ?? NULL, targets[at]?.default && targets[at].type) : item;
  if (query.kind === 'Values') return { ...query, rows: query.rows.map((row) => row.map(fill)) };
  // In backticks, it is a column.
  const isWord = ({ span }: Syntax.Expression): boolean => span?.sql[span.start] !== '`';
  if (query.kind !== 'Select' || query.items.some(({ kind }) => kind === 'Star')) return query;
  return { ...query, items: query.items.map((item, at) => (isWord(item) ? fill(item, at) : item)) };
}

async function namesInQuery({ query }: Syntax.Insert, { columns }: Table, host: StatementHost): Promise<string[]> {
  const names = (await host.schema(query)).map(({ name }) => name);
  const extra = names.find((name) => !columns.some((column) => sameName(column.name, name)));
  if (extra === undefined) return names;
  throw new RiffleError('INCOMPATIBLE_DATA_FOR_TABLE.EXTRA_COLUMNS', `The table has no column ${quoteName(extra)}.`);
}

export async function insert(statement: Syntax.Insert, host: StatementHost): Promise<void> {
  const table = requireTable(statement.table, host.catalog);
  const fixed = fixedValues(statement.partition, table);
  const names = statement.byName ? await namesInQuery(statement, table, host) : statement.columns;
  const targets =
    names?.map((name) => columnNamed(name, table)) ?? table.columns.filter((column) => !fixed.has(column));
  checkNames([...targets, ...fixed.keys()].map(({ name }) => name));
  const mode = statement.overwrite ? 'overwrite' : 'append';
  await storeRows(table, withDefaults(statement.query, targets), targets, mode, host, fixed);
  host.catalog.caches.invalidate(table);
}

/** `targets` are the table's columns that the query's own go to, in order. */
export async function storeRows(
  table: Table,
  query: Syntax.Plan,
  targets: readonly Field[],
  mode: SaveMode,
  host: StatementHost,
  fixed: FixedValues = new Map(),
): Promise<void> {
  checkFit(await host.schema(query), targets);
  const { storage, partitionBy, columns } = table;
  const items = columns.map((column) => {
    const at = targets.indexOf(column);
    const value = at < 0 ? (fixed.get(column) ?? column.default ?? NULL) : nameOf(`c${at}`);
    return aliasOf(castOf(value, column.type), column.name);
  });
  const plan: Syntax.Plan = {
    kind: 'Select',
    items,
    child: { kind: 'Aliased', columns: targets.map((_, at) => `c${at}`), child: query },
  };
  const compute = async (): Promise<Batch[]> =>
    (await host.collect(plan).catch(asInsertError)).batches.map((batch) => constrain(batch, columns));
  const isDynamic = host.configuration.overwritesDynamically && fixed.size < partitionBy.length;

  if (storage.kind === 'Files') {
    const namesPartition = mode === 'overwrite' && fixed.size > 0;
    if (namesPartition && !isDynamic) await requireOneFolder(table, fixed, query, host);
    const options =
      isDynamic || namesPartition ? { ...storage.options, partitionOverwriteMode: 'dynamic' } : storage.options;
    const rows = columns.some(isConstrained) ? localData(columns, await compute()) : plan;
    return host.write(rows, {
      format: storage.format ?? 'parquet',
      path: storage.paths[0],
      mode,
      partitionBy,
      options,
    });
  }
  const added = await compute();
  // Read after the query, since another insert may have finished meanwhile.
  let kept = mode === 'append' ? (table.storage as StoredRows).batches : [];
  if (mode === 'overwrite' && (isDynamic || fixed.size > 0)) {
    const others = isDynamic ? rowsApartFrom(table, localData(columns, added)) : rowsOutside(table, [fixed]);
    kept = (await host.collect(others)).batches;
  }
  table.storage = storedRows(columns, append(kept, added, columns));
}

/** Files are replaced by the folders that get rows. That is all that was asked only for one folder that gets some. */
async function requireOneFolder(
  table: Table,
  fixed: FixedValues,
  query: Syntax.Plan,
  host: StatementHost,
): Promise<void> {
  const first: Syntax.Plan = { kind: 'Limit', limit: { kind: 'Literal', type: INT, value: 1 }, child: query };
  if (fixed.size === table.partitionBy.length && totalRows((await host.collect(first)).batches) > 0) return;
  throw notImplemented('Emptying partitions of a table with a location');
}

function asInsertError(error: unknown): never {
  if (
    !(error instanceof RiffleError) ||
    error.position ||
    !/^(CAST_OVERFLOW|NUMERIC_VALUE_OUT_OF_RANGE)/.test(error.code)
  )
    throw error;
  throw new RiffleError('CAST_OVERFLOW_IN_TABLE_INSERT', error.reason);
}

function checkFit(given: readonly Field[], targets: readonly Field[]): void {
  if (given.length !== targets.length) {
    const condition = given.length > targets.length ? 'TOO_MANY' : 'NOT_ENOUGH';
    throw new RiffleError(
      `INSERT_COLUMN_ARITY_MISMATCH.${condition}_DATA_COLUMNS`,
      `INSERT needs ${targets.length} columns, but the query has ${given.length}.`,
    );
  }
  targets.forEach(({ name, type }, at) => {
    if (canAssign(given[at].type, withoutLimits(type))) return;
    const reason = `${quoteName(name)} is ${sqlType(type)}, and cannot safely take ${sqlType(given[at].type)}. Add a CAST.`;
    throw new RiffleError('INCOMPATIBLE_DATA_FOR_TABLE.CANNOT_SAFELY_CAST', reason);
  });
}

export async function insertDirectory(
  { path, format, options, query }: Syntax.InsertDirectory,
  host: StatementHost,
): Promise<void> {
  const chosen = formatNamed(format);
  if (!chosen) throw notImplemented(`The format ${format}`);
  await host.write(query, { format: chosen, path, mode: 'overwrite', partitionBy: [], options });
}
