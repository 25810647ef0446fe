/** ALTER TABLE and ALTER VIEW. A change gives the name a new table, so a query that is running keeps the old one. */
import { notImplemented, quoteName, RiffleError } from '../../core/errors.js';
import { canAssign } from '../../functions/coercion.js';
import { sqlType } from '../../functions/parameters.js';
import { sameName } from '../../logical/analyzer/relation.js';
import { CATALOG_NAME, quotePath, type Slot, type Table } from '../../logical/catalog/index.js';
import type * as Syntax from '../../logical/syntax/index.js';
import { checkDefaults, checkNames, columnNamed } from './columns.js';
import { createView } from './definitions.js';
import type { StatementHost } from './host.js';
import { requireTable } from './insert.js';
import { fixedValues, listPartitions, rowsOutside } from './partitions.js';
import { constrain, scanOfTable, storedRows } from './stored-rows.js';
import { castOf, NULL, nameOf } from './syntax.js';

type Change = Syntax.AlterTable['change'];

/** A column of the changed table, and the one that it was. */
interface Successor {
  readonly column: Syntax.ColumnDefinition;
  readonly was?: Syntax.ColumnDefinition;
}

export async function alterTable({ name, change }: Syntax.AlterTable, host: StatementHost): Promise<void> {
  const { catalog } = host;
  if (change.kind === 'replaceQuery') return alterView(name, change.query, host);
  const table = requireTable(name, catalog);
  const altered = await changed(table, change, host);
  const wasCached = catalog.caches.has(table);
  catalog.put(catalog.slotOf(name) as Slot, altered);
  if (wasCached) catalog.caches.add(altered);
}

function alterView(name: Syntax.ObjectName, query: Syntax.Plan, host: StatementHost): Promise<void> {
  const { object, path } = host.catalog.require(name);
  if (object.kind !== 'view') {
    throw new RiffleError('EXPECT_VIEW_NOT_TABLE.NO_ALTERNATIVE', `${quotePath(name)} is a table, not a view.`);
  }
  const scope = path.length === 1 ? 'temporary' : path[0] === CATALOG_NAME ? 'permanent' : 'global';
  const own = scope === 'permanent' ? path : path.slice(-1);
  return createView({ kind: 'CreateView', name: own, scope, ifExists: 'replace', query }, host);
}

async function changed(
  table: Table,
  change: Exclude<Change, { kind: 'replaceQuery' }>,
  host: StatementHost,
): Promise<Table> {
  const kept = table.columns.map((column): Successor => ({ column, was: column }));
  switch (change.kind) {
    case 'setProperties':
      return { ...table, properties: { ...table.properties, ...change.properties } };
    case 'unsetProperties': {
      const rest = Object.entries(table.properties).filter(([key]) => !change.keys.includes(key));
      return { ...table, properties: Object.fromEntries(rest) };
    }
    case 'dropPartitions':
      return withoutPartitions(table, change, host);
    case 'addColumns': {
      const added = change.columns.map((column) => ({ column }));
      return withColumns(table, kept.toSpliced(kept.length - table.partitionBy.length, 0, ...added), host);
    }
    case 'dropColumns': {
      const isThere = (name: string): boolean => table.columns.some((column) => sameName(column.name, name));
      const dropped = change.names
        .filter((name) => !change.ifExists || isThere(name))
        .map((name) => columnNamed(name, table));
      return withColumns(
        table,
        kept.filter(({ column }) => !dropped.includes(column)),
        host,
      );
    }
    case 'changeColumn': {
      const was = columnNamed(change.name, table);
      const column = { ...was, ...change.attributes };
      if (!canAssign(was.type, column.type)) {
        const reason = `${quoteName(was.name)} cannot change from ${sqlType(was.type)} to ${sqlType(column.type)}.`;
        throw new RiffleError('NOT_SUPPORTED_CHANGE_COLUMN', reason);
      }
      return withColumns(table, kept.with(table.columns.indexOf(was), { column, was }), host);
    }
  }
}

async function withColumns(table: Table, successors: readonly Successor[], host: StatementHost): Promise<Table> {
  const columns = successors.map(({ column }) => column);
  checkNames(columns.map(({ name }) => name));
  await checkDefaults(columns, host);
  const partitionBy = successors.flatMap(({ column, was }) =>
    was && table.partitionBy.includes(was.name) ? [column.name] : [],
  );
  if (partitionBy.length < table.partitionBy.length || partitionBy.length === columns.length) {
    const reason = 'A table must keep its partition columns and at least one other.';
    throw new RiffleError('UNSUPPORTED_FEATURE.TABLE_OPERATION', reason);
  }
  const { storage } = table;
  if (storage.kind !== 'Files') {
    const items = successors.map(({ column, was }) =>
      castOf(was ? nameOf(was.name) : (column.default ?? NULL), column.type),
    );
    const { batches } = await host.collect({ kind: 'Select', items, child: scanOfTable(table) });
    return {
      ...table,
      columns,
      partitionBy,
      storage: storedRows(
        columns,
        batches.map((batch) => constrain(batch, columns)),
      ),
    };
  }
  const fitsFiles = ({ column, was }: Successor): boolean =>
    was ? was.name === column.name && was.type === column.type : !column.default;
  if (columns.length < table.columns.length || !successors.every(fitsFiles)) {
    throw notImplemented('A change that would rewrite the files of a table with a location');
  }
  const schema = columns.map(({ name, type }) => ({ name, type, nullable: true }));
  return { ...table, columns, storage: { ...storage, schema } };
}

async function withoutPartitions(
  table: Table,
  { partitions, ifExists }: Extract<Change, { kind: 'dropPartitions' }>,
  host: StatementHost,
): Promise<Table> {
  if (table.storage.kind === 'Files') throw notImplemented('Emptying partitions of a table with a location');
  const dropped = partitions.map((spec) => fixedValues(spec, table));
  for (const fixed of dropped) {
    if (fixed.size === 0) throw new RiffleError('INVALID_SQL_SYNTAX.EMPTY_PARTITION_VALUE', 'PARTITION needs a value.');
    if ((await listPartitions(table, fixed, host)).length > 0 || ifExists) continue;
    throw new RiffleError('PARTITIONS_NOT_FOUND', 'The table has no such partition.');
  }
  return { ...table, storage: storedRows(table.columns, (await host.collect(rowsOutside(table, dropped))).batches) };
}
