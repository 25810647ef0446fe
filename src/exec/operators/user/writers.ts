/** Items as batches of the node's own columns. A batch is valid only while it is being delivered. */

import { inspect } from 'node:util';
import { type Batch, rowsOf, type Vector, vectorOf } from '../../../core/batch.js';
import { quoteName, RiffleError } from '../../../core/errors.js';
import type { QueryContext } from '../../../core/settings.js';
import { containsType, type DataType, type Field, sameType, structOf } from '../../../core/types.js';
import type { Value } from '../../../core/values.js';
import { fromArrowTable, isArrowTable } from '../../../formats/arrow/tables.js';
import { caster, checkCast } from '../../../functions/cast/index.js';
import { kindOf, propertyReader } from '../../../functions/javascript/inference.js';
import { adopter } from '../../../functions/javascript/input.js';
import type { Writing } from '../../../functions/user/chain.js';
import { BATCH_BYTES, BATCH_ITEMS, BinaryColumn } from '../../../functions/user/item-batches.js';
import { writeKey } from '../../../functions/user/key-codec.js';
import { guarded } from '../../../functions/user/user-function.js';
import { writeValue } from '../../../functions/user/value-codec.js';
import { routerOf } from './routers.js';
import { asPair, type Stream } from './stream.js';

type Deliver = (batch: Batch) => void;

function itemWriter(deliver: Deliver): Stream {
  const column = new BinaryColumn(BATCH_ITEMS);
  const end = (): void => deliver({ rowCount: column.rows, columns: [column.take()] });
  return {
    push(item) {
      writeValue(column, item);
      column.endRow();
      if (column.rows === BATCH_ITEMS || column.length >= BATCH_BYTES) end();
    },
    end,
  };
}

function pairWriter({ orderBy, router }: Extract<Writing, { form: 'pairs' }>, deliver: Deliver): Stream {
  const [keys, values, orders] = [0, 1, 2].map(() => new BinaryColumn(BATCH_ITEMS));
  const partitions = new Int32Array(BATCH_ITEMS);
  const orderOf = orderBy && guarded(orderBy);
  const route = router && routerOf(router);
  const end = (): void => {
    const rowCount = keys.rows;
    const columns = [keys.take(), values.take()];
    if (orderOf) columns.push(orders.take());
    if (route) columns.push({ values: partitions });
    deliver({ rowCount, columns });
  };
  return {
    push(item) {
      const [key, value] = asPair(item);
      writeValue(values, value);
      if (!writeKey(keys, key)) writeValue(values, key);
      if (route) partitions[keys.rows] = route(key);
      keys.endRow();
      values.endRow();
      if (orderOf) {
        writeKey(orders, orderOf(value));
        orders.endRow();
      }
      if (keys.rows === BATCH_ITEMS || keys.length + values.length >= BATCH_BYTES) end();
    },
    end,
  };
}

/** `cellsOf` gives one item's values, in the order of the fields. */
function cellWriter(fields: readonly Field[], cellsOf: (item: unknown) => Value[], deliver: Deliver): Stream {
  let rows: Value[][] = [];
  const end = (): void => {
    const columns = fields.map(({ type }, at) =>
      vectorOf(
        type,
        rows.map((row) => row[at]),
      ),
    );
    const rowCount = rows.length;
    rows = [];
    deliver({ rowCount, columns });
  };
  return { push: (item) => rows.push(cellsOf(item)) === BATCH_ITEMS && end(), end };
}

const shown = (item: unknown): string => inspect(item, { depth: 1, maxStringLength: 60, breakLength: Infinity });

function fieldAdopter({ name, type, nullable }: Field, context: QueryContext): (item: unknown) => Value {
  const adopt = adopter(type, context);
  return (item) => {
    try {
      const value = adopt(item);
      if (value === null && !nullable) throw new RiffleError('NOT_NULL_ASSERT_VIOLATION', 'The column is NOT NULL.');
      return value;
    } catch (error) {
      if (!(error instanceof RiffleError)) throw error;
      throw new RiffleError(error.code, `Column ${quoteName(name)}: ${error.reason}`);
    }
  };
}

/** Whether an object somewhere in the value has a property that the type has no field for. */
function dropsProperty(value: unknown, type: DataType): boolean {
  if (typeof value !== 'object' || value === null) return false;
  if (type.kind === 'array') return [...(value as Iterable<unknown>)].some((item) => dropsProperty(item, type.element));
  if (type.kind === 'map')
    return (
      value instanceof Map &&
      [...value].some(([key, item]) => dropsProperty(key, type.key) || dropsProperty(item, type.value))
    );
  if (type.kind !== 'struct') return false;
  return Object.entries(value).some(([key, item], at) => {
    const field = Array.isArray(value) ? type.fields[at] : type.fields.find(({ name }) => name === key);
    return !field || dropsProperty(item, field.type);
  });
}

/** An object goes by name, an array by position, and anything else is the one column. */
function rowCells(fields: readonly Field[], inferred: boolean, context: QueryContext): (item: unknown) => Value[] {
  const adopters = fields.map((field) => fieldAdopter(field, context));
  const readers = fields.map(({ name }) => propertyReader(name));
  const names = new Set(fields.map(({ name }) => name));
  const misfit = (item: unknown): RiffleError =>
    new RiffleError(
      'FIELD_STRUCT_LENGTH_MISMATCH',
      `The item ${shown(item)} does not fit the columns ${[...names].join(', ')}.`,
    );
  const cellsOf = (item: unknown): Value[] => {
    if (item instanceof Promise) throw misfit(item);
    if (item !== null && item !== undefined && kindOf(item) === 'object') {
      if (inferred) for (const name in item) if (!names.has(name)) throw misfit(item);
      return adopters.map((adopt, at) => adopt(readers[at](item)));
    }
    const cells = Array.isArray(item) ? item : [item];
    if (cells.length !== fields.length) throw misfit(item);
    return adopters.map((adopt, at) => adopt(cells[at]));
  };
  if (!inferred) return cellsOf;
  const rowType = structOf(fields);
  const nested = fields.some(({ type }) => containsType(type, ({ kind }) => kind === 'struct'));
  return (item) => {
    try {
      const cells = cellsOf(item);
      if (
        nested &&
        dropsProperty(
          fields.length === 1 && kindOf(item ?? 0) !== 'object' && !Array.isArray(item) ? [item] : item,
          rowType,
        )
      )
        throw misfit(item);
      return cells;
    } catch (error) {
      if (!(error instanceof RiffleError)) throw error;
      throw new RiffleError(
        error.code,
        `${error.reason} The columns were inferred from the first items: give toDF a schema.`,
      );
    }
  };
}

function lineOf(item: unknown): string {
  if (typeof item !== 'object' || item === null) return String(item);
  if (item instanceof Date) return item.toJSON();
  return JSON.stringify(item, (_, part) => {
    if (part instanceof Map || part instanceof Set) return [...part];
    return typeof part === 'bigint' ? String(part) : part;
  });
}

/** Columns go by name, and are cast to the declared types. */
function arrowWriter(fields: readonly Field[], context: QueryContext, deliver: Deliver): Stream {
  const fitted = (field: Field, given: readonly Field[], batch: Batch): Vector => {
    const at = given.findIndex(({ name }) => name === field.name);
    if (at < 0) {
      const reason = `The function given to mapInArrow gave no column named ${quoteName(field.name)}.`;
      throw new RiffleError('RESULT_COLUMN_NAMES_MISMATCH', reason);
    }
    const [vector, { type }] = [batch.columns[at], given[at]];
    if (!field.nullable && vector.nulls?.includes(1)) fieldAdopter(field, context)(null);
    if (sameType(type, field.type)) return vector;
    checkCast(type, field.type);
    const cast = caster(type, field.type, context);
    const rows = rowsOf([type], { rowCount: batch.rowCount, columns: [vector] });
    return vectorOf(
      field.type,
      rows.map(([value]) => (value === null ? null : cast(value))),
    );
  };
  return {
    push(item) {
      const table = isArrowTable(item)
        ? item
        : { schema: (item as { schema?: unknown } | null)?.schema, batches: [item] };
      if (!isArrowTable(table)) {
        const reason = `The function given to mapInArrow must give Arrow record batches or tables, but gave ${shown(item)}.`;
        throw new RiffleError('UDF_RETURN_TYPE', reason);
      }
      const given = fromArrowTable(table);
      for (const batch of given.batches) {
        deliver({ rowCount: batch.rowCount, columns: fields.map((field) => fitted(field, given.fields, batch)) });
      }
    },
    end() {},
  };
}

export function writerOf(writes: Writing, fields: readonly Field[], context: QueryContext, deliver: Deliver): Stream {
  switch (writes.form) {
    case 'items':
      return itemWriter(deliver);
    case 'pairs':
      return pairWriter(writes, deliver);
    case 'rows':
      return cellWriter(fields, rowCells(fields, writes.inferred, context), deliver);
    case 'text':
      return cellWriter(fields, (item) => [lineOf(item)], deliver);
    case 'arrow':
      return arrowWriter(fields, context, deliver);
  }
}
