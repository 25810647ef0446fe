/** Statements that make, rename, cache and drop tables, views and databases. */
import { notImplemented, quoteName, RiffleError } from '../../core/errors.js';
import type { Field } from '../../core/types.js';
import { sameName } from '../../logical/analyzer/relation.js';
import { formatNamed } from '../../logical/analyzer/relations/tables.js';
import {
  CATALOG_NAME,
  type Catalog,
  DEFAULT_DATABASE,
  GLOBAL_TEMP_DATABASE,
  quotePath,
  type Slot,
  type Table,
} from '../../logical/catalog/index.js';
import type * as Syntax from '../../logical/syntax/index.js';
import { checkDefaults, checkNames } from './columns.js';
import type { StatementHost } from './host.js';
import { requireTable, storeRows } from './insert.js';
import { storedRows } from './stored-rows.js';

export function databaseName(name: Syntax.ObjectName): string {
  const parts = name.map((part) => part.toLowerCase());
  return (parts.length > 1 && parts[0] === CATALOG_NAME ? parts.slice(1) : parts).join('.');
}

export const noDatabase = (name: Syntax.ObjectName): RiffleError =>
  new RiffleError('SCHEMA_NOT_FOUND', `There is no database named ${quotePath(name)}.`);

export function permanentSlot(name: Syntax.ObjectName, catalog: Catalog): Slot {
  const slot = catalog.databaseSlot(name);
  if (!slot || slot.objects === catalog.globalViews) throw noDatabase(name.slice(0, -1));
  return slot;
}

/** Whether the statement should go on. */
function claim(
  { objects, key, path }: Slot,
  ifExists: Syntax.IfExists,
  code = 'TABLE_OR_VIEW_ALREADY_EXISTS',
): boolean {
  if (!objects.has(key) || ifExists === 'replace') return true;
  if (ifExists === 'ignore') return false;
  throw new RiffleError(
    code,
    `${quotePath(path.slice(-1))} exists already. Drop it, or add OR REPLACE or IF NOT EXISTS.`,
  );
}

export async function createTable(statement: Syntax.CreateTable, host: StatementHost): Promise<void> {
  const { catalog } = host;
  const { name, query, like, location, options, comment, format } = statement;
  const slot = permanentSlot(name, catalog);
  if (!claim(slot, statement.ifExists)) return;
  const chosen = formatNamed(format ?? 'parquet');
  if (location !== undefined && !chosen) throw notImplemented(`The format ${format}`);
  const files: Syntax.Files | undefined =
    location === undefined ? undefined : { kind: 'Files', format: chosen, paths: [location], options };
  const model = query ?? (like ? ({ kind: 'Table', name: like } as const) : files);
  if (!statement.columns && !model)
    throw new RiffleError(
      'UNABLE_TO_INFER_SCHEMA',
      `The table ${quotePath(name)} needs columns, a query or a location.`,
    );
  const nullable = (field: Field): Field => ({ ...field, nullable: true });
  const original = like && catalog.require(like).object;
  const copied = original?.kind === 'table' ? original : undefined;
  const partitionBy = copied?.partitionBy ?? statement.partitionBy;
  const declared =
    statement.columns ?? copied?.columns ?? (await host.settledSchema(model as Syntax.Plan)).map(nullable);
  checkNames(declared.map((column) => column.name));
  await checkDefaults(declared, host);
  const partitions = partitionBy.map((part) => {
    const column = declared.find((candidate) => sameName(candidate.name, part));
    if (!column)
      throw new RiffleError(
        'COLUMN_NOT_DEFINED_IN_TABLE',
        `The table has no column ${quoteName(part)} to partition by.`,
      );
    return column;
  });
  const columns = [...declared.filter((column) => !partitions.includes(column)), ...partitions];
  const schema = columns.map(({ name, type }) => ({ name, type, nullable: true }));
  const storage = files ? { ...files, schema } : storedRows(columns, []);
  const table: Table = {
    kind: 'table',
    columns,
    partitionBy: partitions.map((column) => column.name),
    format,
    comment,
    properties: statement.properties ?? {},
    storage,
  };
  if (query) await storeRows(table, query, declared, statement.ifExists === 'replace' ? 'overwrite' : 'error', host);
  catalog.put(slot, table);
}

export async function createView(
  { name, scope, ifExists, columns, query }: Syntax.CreateView,
  host: StatementHost,
): Promise<void> {
  const { catalog } = host;
  const last = name[name.length - 1];
  if (scope !== 'permanent' && name.length > 1)
    throw new RiffleError('TEMP_VIEW_NAME_TOO_MANY_NAME_PARTS', 'The name of a temporary view has one part.');
  const slot =
    scope === 'permanent'
      ? permanentSlot(name, catalog)
      : scope === 'global'
        ? (catalog.databaseSlot([GLOBAL_TEMP_DATABASE, last]) as Slot)
        : catalog.tempSlot(last);
  if (!claim(slot, ifExists, scope === 'permanent' ? undefined : 'TEMP_TABLE_OR_VIEW_ALREADY_EXISTS')) return;
  const replaced = slot.objects.get(slot.key);
  if (replaced?.kind === 'table')
    throw new RiffleError(
      'EXPECT_VIEW_NOT_TABLE.NO_ALTERNATIVE',
      `${quotePath(name)} is a table, which a view cannot replace.`,
    );
  const fields = await host.schema(query);
  if (columns && columns.length !== fields.length) {
    const condition = columns.length > fields.length ? 'NOT_ENOUGH' : 'TOO_MANY';
    throw new RiffleError(
      `CREATE_VIEW_COLUMN_ARITY_MISMATCH.${condition}_DATA_COLUMNS`,
      `The query has ${fields.length} columns, but the view names ${columns.length}.`,
    );
  }
  checkNames(columns ?? fields.map((field) => field.name));
  catalog.put(slot, {
    kind: 'view',
    plan: query,
    columns,
    selected: query.kind === 'Files' ? undefined : fields.map((field) => field.name),
    database: catalog.currentDatabase,
  });
  if (!replaced) return;
  // A view that now reads itself must not take the place of one that works.
  await host.schema({ kind: 'Table', name: slot.path }).catch((error) => {
    catalog.put(slot, replaced);
    throw error;
  });
}

export async function cacheTable({ name, lazy, query }: Syntax.Cache, host: StatementHost): Promise<void> {
  const { caches } = host.catalog;
  if (query) await createView({ kind: 'CreateView', name, scope: 'temporary', ifExists: 'error', query }, host);
  const { object } = host.catalog.require(name);
  const wasCached = caches.has(object);
  caches.add(object);
  if (lazy) return;
  try {
    await host.withQuery({ kind: 'Table', name }, async (asked) => {
      const table = caches.contentOf(object)?.table;
      if (table) await host.engine.fillCache(table, { ...asked, plan: table.plan });
    });
  } catch (error) {
    if (!wasCached) caches.remove(object);
    if (query) host.catalog.dropTempView(name[0]);
    throw error;
  }
}

export async function changeCatalog(command: Syntax.CatalogCommand, host: StatementHost): Promise<void> {
  const { catalog } = host;
  switch (command.kind) {
    case 'CreateDatabase':
    case 'DropDatabase':
    case 'Use':
      return changeDatabase(command, catalog);
    case 'ClearCache':
      return catalog.caches.clear();
    case 'Refresh':
      return catalog.caches.invalidate(catalog.require(command.name).object);
    case 'Truncate': {
      const table = requireTable(command.name, catalog);
      if (table.storage.kind === 'Files') throw notImplemented('TRUNCATE of a table with a location');
      table.storage = storedRows(table.columns, []);
      return catalog.caches.invalidate(table);
    }
    case 'RenameTable': {
      const { object } = catalog.require(command.name);
      const from = catalog.slotOf(command.name) as Slot;
      const to = { ...from, key: command.to[command.to.length - 1].toLowerCase(), path: command.to };
      claim(to, 'error');
      from.objects.delete(from.key);
      return catalog.put(to, object);
    }
    default:
      if (command.ifExists && !catalog.find(command.name)) return;
      return drop(command.kind, command.name, catalog);
  }
}

function drop(kind: 'DropTable' | 'DropView' | 'Uncache', name: Syntax.ObjectName, catalog: Catalog): void {
  const { object, path } = catalog.require(name);
  const wrong =
    kind === 'DropView'
      ? object.kind === 'table'
      : kind === 'DropTable' && object.kind === 'view' && path[0] === CATALOG_NAME;
  if (wrong)
    throw new RiffleError(
      'WRONG_COMMAND_FOR_OBJECT_TYPE',
      `${quotePath(name)} is a ${object.kind}. Use DROP ${object.kind.toUpperCase()}.`,
    );
  if (kind === 'Uncache') catalog.caches.remove(object);
  else catalog.remove(catalog.slotOf(name) as Slot);
}

function changeDatabase(command: Exclude<Syntax.CatalogCommand, { kind: 'ClearCache' }>, catalog: Catalog): void {
  const name = databaseName(command.name);
  const objects = catalog.databases.get(name);
  if (command.kind === 'CreateDatabase') {
    if (!objects && name !== GLOBAL_TEMP_DATABASE) catalog.databases.set(name, new Map());
    else if (command.ifExists === 'error')
      throw new RiffleError('SCHEMA_ALREADY_EXISTS', `The database ${quoteName(name)} exists already.`);
  } else if (command.kind !== 'DropDatabase') {
    if (objects) catalog.currentDatabase = name;
    else if (name !== CATALOG_NAME) throw noDatabase(command.name);
  } else if (objects) {
    if (name === DEFAULT_DATABASE)
      throw new RiffleError('UNSUPPORTED_FEATURE.DROP_DATABASE', 'The default database cannot be dropped.');
    if (objects.size > 0 && !command.cascade)
      throw new RiffleError('SCHEMA_NOT_EMPTY', `The database ${quoteName(name)} is not empty. Add CASCADE.`);
    for (const key of [...objects.keys()]) catalog.remove({ objects, key, path: [] });
    for (const [key, { path }] of catalog.routines) if (path[1] === name) catalog.routines.delete(key);
    catalog.databases.delete(name);
  } else if (!command.ifExists) throw noDatabase(command.name);
}
