/** INSERT, into tables in memory, tables with a location, and folders. */
import { type Batch, batchOf, rowsOf, totalRows, vectorOf, vectorReader } from '../../core/batch.js';
import { statisticsOf } from '../../core/batch-statistics.js';
import { nearNames, notImplemented, quoteName, RiffleError } from '../../core/errors.js';
import type { SaveMode } from '../../core/source.js';
import { type Field, VOID } from '../../core/types.js';
import { canAssign } from '../../functions/coercion.js';
import { sqlType } from '../../functions/parameters.js';
import { withoutLimits } from '../../logical/analyzer/expressions/typing.js';
import { sameName } from '../../logical/analyzer/relation.js';
import { formatNamed } from '../../logical/analyzer/relations/tables.js';
import { type Catalog, quotePath, type StoredRows, type Table } from '../../logical/catalog/index.js';
import type * as Syntax from '../../logical/syntax/index.js';
import type { StatementHost } from './host.js';

/** Rows inserted one at a time are gathered into batches of about this size. */
const SMALL_BATCH_ROWS = 256;
const NULL: Syntax.Literal = { kind: 'Literal', type: VOID, value: null };

export function storedRows(columns: readonly Field[], batches: readonly Batch[]): StoredRows {
  let statistics: StoredRows['statistics'] | undefined;
  return {
    kind: 'StoredRows',
    batches,
    // Found on demand, so that a run of inserts does not read the table each time.
    get statistics() {
      statistics ??= statisticsOf(
        columns.map(({ type }) => type),
        batches,
      );
      return statistics;
    },
  };
}

export function requireTable(name: Syntax.ObjectName, catalog: Catalog): Table {
  const { object } = catalog.require(name);
  if (object.kind === 'table') return object;
  throw new RiffleError(
    'EXPECT_TABLE_NOT_VIEW.NO_ALTERNATIVE',
    `${quotePath(name)} is a view, whose rows cannot be changed.`,
  );
}

function columnNamed(name: string, { columns }: Table): Syntax.ColumnDefinition {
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

/** Puts each column's default in place of a bare DEFAULT. */
function withDefaults(query: Syntax.Plan, targets: readonly Syntax.ColumnDefinition[]): Syntax.Plan {
  const fill = (item: Syntax.Expression, at: number): Syntax.Expression =>
    item.kind === 'Name' && item.parts.join('.').toLowerCase() === 'default' ? (targets[at]?.default ?? NULL) : item;
  if (query.kind === 'Values') return { ...query, rows: query.rows.map((row) => row.map(fill)) };
  return query.kind === 'Select' && !query.child ? { ...query, items: query.items.map(fill) } : query;
}

export async function insert(statement: Syntax.Insert, host: StatementHost): Promise<void> {
  const table = requireTable(statement.table, host.catalog);
  const fixed = new Map(
    statement.partition.flatMap(({ name, value }) => (value ? [[columnNamed(name, table), value] as const] : [])),
  );
  if (statement.overwrite && fixed.size > 0) throw notImplemented('INSERT OVERWRITE of one partition');
  const names = statement.byName ? (await host.schema(statement.query)).map(({ name }) => name) : statement.columns;
  const targets =
    names?.map((name) => columnNamed(name, table)) ?? table.columns.filter((column) => !fixed.has(column));
  if (new Set(targets).size < targets.length)
    throw new RiffleError('COLUMN_ALREADY_EXISTS', 'INSERT names a column twice.');
  await storeRows(
    table,
    withDefaults(statement.query, targets),
    targets,
    statement.overwrite ? 'overwrite' : 'append',
    host,
    fixed,
  );
  host.catalog.caches.invalidate(table);
}

/** Spark casts each row of VALUES on its own, so rows may differ in type. */
function castRows(query: Syntax.Plan, targets: readonly Field[]): Syntax.Plan {
  if (query.kind !== 'Values' || query.rows.length === 1 || query.rows.some((row) => row.length !== targets.length))
    return query;
  const cast = (child: Syntax.Expression, at: number): Syntax.Expression => {
    const { type } = targets[at];
    const assignable = child.kind === 'Literal' && canAssign(child.type, type) && type.kind === 'string';
    return assignable ? { kind: 'Cast', child, type, lenient: false, span: child.span } : child;
  };
  return { ...query, rows: query.rows.map((row) => row.map(cast)) };
}

/** `targets` are the table's columns that the query's own go to, in order. */
export async function storeRows(
  table: Table,
  written: Syntax.Plan,
  targets: readonly Field[],
  mode: SaveMode,
  host: StatementHost,
  fixed: ReadonlyMap<Field, Syntax.Expression> = new Map(),
): Promise<void> {
  const query = castRows(written, targets);
  checkFit(await host.schema(query), targets);
  const items = table.columns.map((column): Syntax.Expression => {
    const at = targets.indexOf(column);
    const child: Syntax.Expression =
      at < 0 ? (fixed.get(column) ?? column.default ?? NULL) : { kind: 'Name', parts: [`c${at}`] };
    return {
      kind: 'Alias',
      names: [column.name],
      child: { kind: 'Cast', child, type: withoutLimits(column.type), lenient: false },
    };
  });
  const plan: Syntax.Plan = {
    kind: 'Select',
    items,
    child: { kind: 'Aliased', columns: targets.map((_, at) => `c${at}`), child: query },
  };
  const { storage, partitionBy, columns } = table;
  if (storage.kind === 'Files') {
    return host.write(plan, {
      format: storage.format ?? 'parquet',
      path: storage.paths[0],
      mode,
      partitionBy,
      options: storage.options,
    });
  }
  const added = (await host.collect(plan).catch(asInsertError)).batches.map((batch) => constrain(batch, columns));
  // Read again, since another insert may have finished meanwhile.
  const kept = mode === 'append' ? (table.storage as StoredRows).batches : [];
  table.storage = storedRows(columns, append(kept, added, columns));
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

/** Enforces NOT NULL, CHAR and VARCHAR. */
function constrain(batch: Batch, fields: readonly Field[]): Batch {
  const columns = batch.columns.map((vector, at) => {
    const { name, type, nullable } = fields[at];
    if (!nullable && vector.nulls?.includes(1))
      throw new RiffleError('NOT_NULL_ASSERT_VIOLATION', `${quoteName(name)} is NOT NULL.`);
    if (type.kind !== 'string' || !type.limit) return vector;
    const { length, padded } = type.limit;
    const read = vectorReader(vector, type);
    const fit = (text: string): string => {
      const points = [...text];
      if (points.length <= length) return padded ? text + ' '.repeat(length - points.length) : text;
      if (points.slice(length).every((point) => point === ' ')) return points.slice(0, length).join('');
      throw new RiffleError(
        'EXCEED_LIMIT_LENGTH',
        `${quoteName(name)} is ${sqlType(type)}, too short for ${points.length} characters.`,
      );
    };
    return vectorOf(
      type,
      Array.from({ length: batch.rowCount }, (_, row) => read(row)).map((text) =>
        text === null ? null : fit(text as string),
      ),
    );
  });
  return { ...batch, columns };
}

function append(kept: readonly Batch[], added: readonly Batch[], fields: readonly Field[]): Batch[] {
  const tail = [...kept.slice(-1), ...added];
  if (kept.length === 0 || totalRows(tail) > SMALL_BATCH_ROWS) return [...kept, ...added];
  const types = fields.map(({ type }) => type);
  return [
    ...kept.slice(0, -1),
    batchOf(
      types,
      tail.flatMap((batch) => rowsOf(types, batch)),
    ),
  ];
}

export async function insertDirectory(
  { path, format, options, query }: Syntax.InsertDirectory,
  host: StatementHost,
): Promise<void> {
  const chosen = formatNamed(format);
  if (!chosen) throw notImplemented(`The format ${format}`);
  await host.write(query, { format: chosen, path, mode: 'overwrite', partitionBy: [], options });
}
