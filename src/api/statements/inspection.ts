/** EXPLAIN, SHOW and DESCRIBE. */

import { notImplemented, RiffleError } from '../../core/errors.js';
import { typeName } from '../../core/types.js';
import { sqlType } from '../../functions/parameters.js';
import { findFunction, listFunctions } from '../../functions/registry.js';
import { sameName } from '../../logical/analyzer/relation.js';
import {
  CATALOG_NAME,
  type Catalog,
  type CatalogObject,
  type FoundObject,
  GLOBAL_TEMP_DATABASE,
  quotePath,
  type Table,
} from '../../logical/catalog/index.js';
import type * as Syntax from '../../logical/syntax/index.js';
import { type ExplainMode, explainQuery } from '../explain/index.js';
import { databaseName, noDatabase } from './definitions.js';
import type { StatementHost } from './host.js';
import { requireTable } from './insert.js';
import { showPartitions } from './partitions.js';
import { report } from './reports.js';

export async function explain(statement: Syntax.Statement, mode: string, host: StatementHost): Promise<Syntax.Plan> {
  const plan = statement.kind === 'Query' ? statement.plan : 'query' in statement ? statement.query : undefined;
  if (!plan) throw notImplemented('EXPLAIN of a statement without a query');
  return report(
    ['plan'],
    [[await host.withQuery(plan, (query) => explainQuery(host.engine, query, mode as ExplainMode))]],
  );
}

const describe = (columns: readonly Syntax.ColumnDefinition[]): (string | null)[][] =>
  columns.map(({ name, type, comment }) => [name, typeName(type), comment ?? null]);

const DESCRIPTION = ['col_name', 'data_type', 'comment'];

async function columnsOf(name: Syntax.ObjectName, host: StatementHost): Promise<readonly Syntax.ColumnDefinition[]> {
  const object = host.catalog.find(name)?.object;
  return object?.kind === 'table' ? object.columns : host.schema({ kind: 'Table', name });
}

export async function inspect(statement: Syntax.Inspection, host: StatementHost): Promise<Syntax.Plan> {
  const { catalog } = host;
  switch (statement.kind) {
    case 'Show':
      return show(statement, catalog);
    case 'ShowColumns':
      return report(
        ['col_name'],
        (await columnsOf(statement.name, host)).map(({ name }) => [name]),
      );
    case 'ShowPartitions':
      return showPartitions(requireTable(statement.name, catalog), statement.partition, host);
    case 'ShowProperties':
      return showProperties(catalog.require(statement.name).object, statement.key);
    case 'DescribeQuery':
      return report(DESCRIPTION, describe(await host.schema(statement.plan)));
    case 'DescribeDatabase': {
      const name = databaseName(statement.name);
      if (!catalog.databases.has(name)) throw noDatabase(statement.name);
      return report(
        ['info_name', 'info_value'],
        [
          ['Catalog Name', CATALOG_NAME],
          ['Namespace Name', name],
        ],
      );
    }
    case 'DescribeFunction':
      return describeFunction(statement.name, statement.extended, catalog);
    case 'DescribeTable': {
      const columns = await columnsOf(statement.name, host);
      if (statement.column) return describeColumn(statement.column, columns);
      return describeTable(columns, catalog.find(statement.name), statement.extended);
    }
  }
}

const BLANK = ['', '', ''];

function describeTable(
  columns: readonly Syntax.ColumnDefinition[],
  found: FoundObject | undefined,
  extended: boolean,
): Syntax.Plan {
  const table = found?.object.kind === 'table' ? found.object : undefined;
  const partitions = columns.filter(({ name }) => table?.partitionBy.includes(name));
  const defaults = columns.flatMap(({ name, type, default: value }) =>
    value?.span ? [[name, typeName(type), value.span.sql.slice(value.span.start, value.span.end)]] : [],
  );
  const section = (headings: string[][], rows: (string | null)[][]): (string | null)[][] =>
    rows.length > 0 ? [...headings, ...rows] : [];
  return report(DESCRIPTION, [
    ...describe(columns),
    ...section(
      [
        ['# Partition Information', '', ''],
        ['# col_name', 'data_type', 'comment'],
      ],
      describe(partitions),
    ),
    ...section([BLANK, ['# Detailed Table Information', '', '']], extended && found ? details(found.path, table) : []),
    ...section([BLANK, ['# Column Default Values', '', '']], defaults),
  ]);
}

function details(path: readonly string[], table: Table | undefined): string[][] {
  if (path[0] !== CATALOG_NAME || path.length < 3) return [];
  const location = table?.storage.kind === 'Files' ? table.storage.paths[0] : undefined;
  const type = !table ? 'VIEW' : location ? 'EXTERNAL' : 'MANAGED';
  const facts = {
    Catalog: path[0],
    Database: path[1],
    Table: path[2],
    Type: type,
    Provider: table?.format,
    Comment: table?.comment,
    Location: location,
  };
  return Object.entries(facts).flatMap(([name, value]) => (value === undefined ? [] : [[name, value, '']]));
}

function showProperties(object: CatalogObject, key: string | undefined): Syntax.Plan {
  const all = new Map(Object.entries(object.kind === 'table' ? object.properties : {}));
  const keys = key === undefined ? [...all.keys()].sort() : [key];
  return report(
    ['key', 'value'],
    keys.map((name) => [name, String(all.get(name) ?? `The table has no property ${name}`)]),
  );
}

function describeColumn(path: Syntax.ObjectName, columns: readonly Syntax.ColumnDefinition[]): Syntax.Plan {
  const column = columns.find(({ name }) => sameName(name, path[path.length - 1]));
  if (!column)
    throw new RiffleError('UNRESOLVED_COLUMN.WITHOUT_SUGGESTION', `The table has no column named ${quotePath(path)}.`);
  return report(
    ['info_name', 'info_value'],
    describe([column])[0].map((value, at) => [DESCRIPTION[at], value ?? 'NULL']),
  );
}

function describeFunction(name: string, extended: boolean, catalog: Catalog): Syntax.Plan {
  const lower = name.toLowerCase();
  const routine =
    catalog.routines.get(lower) ?? catalog.routines.get(catalog.databaseSlot(lower.split('.'))?.path.join('.') ?? '');
  if (routine) {
    const input = routine.parameters.map((parameter) => `${parameter.name} ${sqlType(parameter.type)}`).join(', ');
    const type = routine.returns?.kind === 'table' ? 'TABLE' : 'SCALAR';
    return report(['function_desc'], [[`Function: ${routine.path.join('.')}`], [`Type: ${type}`], [`Input: ${input}`]]);
  }
  const definition = catalog.functions.get(lower) ?? findFunction(name);
  if (!definition) throw new RiffleError('UNRESOLVED_ROUTINE', `There is no function named ${quotePath([name])}.`);
  const examples = definition.examples.map(({ sql, is }) => `Example: ${sql} gives ${is}`);
  const lines = [`Function: ${name}`, `Usage: ${name}(${definition.parameters.join(', ')}) - ${definition.summary}`];
  return report(
    ['function_desc'],
    [...lines, ...(extended ? examples : [])].map((line) => [line]),
  );
}

function matcher(pattern = '*'): (name: string) => boolean {
  const source = pattern
    .trim()
    .replace(/[^\w*|.]/g, '\\$&')
    .replaceAll('*', '.*');
  const expression = new RegExp(`^(?:${source})$`, 'i');
  return (name) => expression.test(name);
}

function show(
  { what, database, pattern, scope }: Extract<Syntax.Inspection, { kind: 'Show' }>,
  catalog: Catalog,
): Syntax.Plan {
  const matches = matcher(pattern);
  const list = (column: string, names: Iterable<string>): Syntax.Plan =>
    report(
      [column],
      [...names]
        .filter(matches)
        .sort()
        .map((name) => [name]),
    );
  if (what === 'currentDatabase') return report(['catalog', 'namespace'], [[CATALOG_NAME, catalog.currentDatabase]]);
  if (what === 'catalogs') return list('catalog', [CATALOG_NAME]);
  if (what === 'databases') return list('namespace', catalog.databases.keys());
  if (what === 'functions') {
    const builtIn = scope === 'user' ? [] : listFunctions().flatMap(({ names }) => names);
    return list('function', new Set([...builtIn, ...(scope === 'system' ? [] : catalog.listUserFunctions())]));
  }
  const name = database ? databaseName(database) : catalog.currentDatabase;
  const objects = name === GLOBAL_TEMP_DATABASE ? catalog.globalViews : catalog.databases.get(name);
  if (!objects) throw noDatabase([name]);
  const rows = (
    namespace: string,
    entries: ReadonlyMap<string, CatalogObject>,
    temporary: boolean,
  ): (string | boolean)[][] =>
    [...entries.keys()]
      .filter((key) => matches(key) && (what === 'tables' || entries.get(key)?.kind === 'view'))
      .sort()
      .map((key) => [namespace, key, temporary]);
  const names = ['namespace', what === 'tables' ? 'tableName' : 'viewName', 'isTemporary'];
  return report(names, [...rows(name, objects, objects === catalog.globalViews), ...rows('', catalog.tempViews, true)]);
}
