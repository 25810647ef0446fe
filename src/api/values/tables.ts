/** JavaScript rows and Arrow tables as batches. */

import { type Batch, rowsOf, type Vector, vectorOf } from '../../core/batch.js';
import { statisticsOf } from '../../core/batch-statistics.js';
import { quoteName, RiffleError } from '../../core/errors.js';
import type { QueryContext } from '../../core/settings.js';
import { type Field, sameType } from '../../core/types.js';
import type { Value } from '../../core/values.js';
import { type ArrowTable, fromArrowTable, isArrowTable } from '../../formats/arrow/tables.js';
import { caster, checkCast } from '../../functions/cast/index.js';
import { inferType, keysOf, propertyReader } from '../../functions/javascript/inference.js';
import { adopter } from '../../functions/javascript/input.js';
import { withoutLimits } from '../../logical/analyzer/expressions/typing.js';
import type * as Syntax from '../../logical/syntax/index.js';
import { gatherUniform } from './uniform-rows.js';

export function localData(fields: readonly Field[], batches: readonly Batch[]): Syntax.LocalData {
  return {
    kind: 'LocalData',
    fields,
    batches,
    statistics: statisticsOf(
      fields.map(({ type }) => type),
      batches,
    ),
  };
}

export function localDataOf(
  data: ArrowTable | Iterable<object>,
  schema: readonly Field[] | undefined,
  context: QueryContext,
): Syntax.LocalData {
  const declared = schema?.map((field) => ({ ...field, type: withoutLimits(field.type) }));
  if (isArrowTable(data)) return fromArrow(data, declared, context);
  if (typeof data !== 'object' || data === null || !(Symbol.iterator in data)) {
    throw new RiffleError(
      'CANNOT_INFER_SCHEMA_FOR_TYPE',
      'A frame is made from a list of objects or arrays, or from an Arrow table.',
    );
  }
  const rows: readonly object[] = Array.isArray(data) ? data : [...data];
  if (rows.length === 0 && !declared)
    throw new RiffleError('CANNOT_INFER_EMPTY_SCHEMA', 'A frame with no rows needs a schema.');
  const width = Array.isArray(rows[0]) ? (declared?.length ?? rows[0].length) : undefined;
  const gathered = declared || width !== undefined ? undefined : gatherUniform(rows);
  if (!gathered) checkShapes(rows, width);
  const names =
    (declared ?? gathered)?.map(({ name }) => name) ??
    (width === undefined ? keysOf(rows) : Array.from({ length: width }, (_, at) => `_${at + 1}`));
  const fields: Field[] = [];
  const columns = names.map((name, at) => {
    const ready = gathered?.[at].ready;
    if (ready) {
      fields.push({ name, type: ready.type, nullable: true });
      return ready.vector;
    }
    const items = rows.map(width === undefined ? propertyReader(name) : (row) => (row as unknown[])[at]);
    fields.push(declared?.[at] ?? { name, type: inferType(items, `Column ${quoteName(name)}`), nullable: true });
    return columnOf(fields[at], items, context);
  });
  return localData(fields, [{ rowCount: rows.length, columns }]);
}

function checkShapes(rows: readonly unknown[], width: number | undefined): void {
  for (let at = 0; at < rows.length; at++) {
    const row = rows[at];
    if (typeof row !== 'object' || row === null || Array.isArray(row) !== (width !== undefined)) {
      throw new RiffleError(
        'CANNOT_INFER_SCHEMA_FOR_TYPE',
        `Rows must be all objects or all arrays, and row ${at + 1} is not.`,
      );
    }
    if (Array.isArray(row) && row.length !== width) {
      throw new RiffleError('FIELD_STRUCT_LENGTH_MISMATCH', `Row ${at + 1} has ${row.length} values, not ${width}.`);
    }
  }
}

/** Writes whole numbers by their halves, which makes no bigint. Undefined if any item is something else. */
function wholeNumbers(items: readonly unknown[]): Vector | undefined {
  const values = new BigInt64Array(items.length);
  const halves = new Int32Array(values.buffer);
  let nulls: Uint8Array | undefined;
  for (let row = 0; row < items.length; row++) {
    const item = items[row] as number;
    if (Number.isSafeInteger(item)) {
      halves[row * 2] = item;
      halves[row * 2 + 1] = Math.floor(item / 2 ** 32);
    } else if (item === null || item === undefined) {
      nulls ??= new Uint8Array(items.length);
      nulls[row] = 1;
    } else return undefined;
  }
  return { values, nulls };
}

/** Changes `items` in place. */
function columnOf({ name, type, nullable }: Field, items: unknown[], context: QueryContext): Vector {
  const whole = type.kind === 'bigint' && nullable ? wholeNumbers(items) : undefined;
  if (whole) return whole;
  const adopt = adopter(type, context);
  const ready = type.kind === 'double' ? 'number' : type.kind === 'string' ? 'string' : undefined;
  let row = 0;
  try {
    for (; row < items.length; row++) {
      if (typeof items[row] === ready) continue;
      items[row] = adopt(items[row]);
      if (!nullable && items[row] === null)
        throw new RiffleError('NOT_NULL_ASSERT_VIOLATION', 'The column is NOT NULL.');
    }
  } catch (error) {
    if (!(error instanceof RiffleError)) throw error;
    throw new RiffleError(error.code, `Row ${row + 1}, column ${quoteName(name)}: ${error.reason}`);
  }
  return vectorOf(type, items as Value[]);
}

function fromArrow(table: ArrowTable, declared: readonly Field[] | undefined, context: QueryContext): Syntax.LocalData {
  const { fields, batches } = fromArrowTable(table);
  if (!declared) return localData(fields, batches);
  if (declared.length !== fields.length) {
    throw new RiffleError(
      'FIELD_STRUCT_LENGTH_MISMATCH',
      `The Arrow table has ${fields.length} columns, and the schema ${declared.length}.`,
    );
  }
  const recast = (batch: Batch, at: number): Vector => {
    const [from, to] = [fields[at].type, declared[at].type];
    if (sameType(from, to)) return batch.columns[at];
    checkCast(from, to);
    const cast = caster(from, to, context);
    const rows = rowsOf([from], { ...batch, columns: [batch.columns[at]] });
    return vectorOf(
      to,
      rows.map(([value]) => (value === null ? null : cast(value))),
    );
  };
  return localData(
    declared.map((field, at) => ({ ...field, nullable: field.nullable || fields[at].nullable })),
    batches.map((batch) => ({ ...batch, columns: fields.map((_, at) => recast(batch, at)) })),
  );
}
