/** Spark's schemas and Arrow batches as ours. */
import { tableFromIPC } from 'apache-arrow';
import type { Batch } from '../../core/batch.js';
import { notImplemented, quoteName } from '../../core/errors.js';
import { DAY_TIME_UNITS } from '../../core/time/print.js';
import {
  arrayOf,
  type DataType,
  decimal,
  type Field,
  mapOf,
  type SimpleKind,
  STRING,
  structOf,
} from '../../core/types.js';
import { toVector } from '../../formats/arrow/to-vector.js';
import type { Type } from './protocol.js';

const YEAR_MONTH_UNITS = ['year', 'month'] as const;

function dataTypeOf(type: Type, column: string): DataType {
  if (type.decimal) return decimal(type.decimal.precision ?? 10, type.decimal.scale ?? 0);
  if (type.array) return arrayOf(dataTypeOf(type.array.element, column));
  if (type.map) return mapOf(dataTypeOf(type.map.key, column), dataTypeOf(type.map.value, column));
  if (type.struct) return structOf(fieldsOf(type, column));
  if (type.udt) return dataTypeOf(type.udt.stored, column);
  if (type.yearMonth) {
    const { start = 0, end = 1 } = type.yearMonth;
    return { kind: 'yearMonth', start: YEAR_MONTH_UNITS[start], end: YEAR_MONTH_UNITS[end] };
  }
  if (type.dayTime) {
    const { start = 0, end = 3 } = type.dayTime;
    return { kind: 'dayTime', start: DAY_TIME_UNITS[start], end: DAY_TIME_UNITS[end] };
  }
  const [kind = 'unknown'] = Object.keys(type);
  if (/^(string|char|varchar)$/.test(kind)) return STRING;
  if (!/^(unknown|variant|time|geometry|geography)$/.test(kind)) return { kind: kind as SimpleKind };
  throw notImplemented(
    `Fetching the column ${quoteName(column)} of type ${kind.toUpperCase()} without a cast to STRING`,
  );
}

export function fieldsOf(schema: Type | undefined, column?: string): Field[] {
  return (schema?.struct?.fields ?? []).map(({ name = '', type, nullable = false }) => ({
    name,
    type: dataTypeOf(type, column ?? name),
    nullable,
  }));
}

/** The types come from Spark's schema, since Arrow's do not tell the units of an interval. */
export function batchesOf(arrow: Uint8Array, fields: readonly Field[]): Batch[] {
  // A copy, because the bytes lie at any offset of their message and typed arrays must be aligned.
  return tableFromIPC(new Uint8Array(arrow)).batches.map(({ data }) => ({
    rowCount: data.length,
    columns: fields.map(({ type }, index) => toVector(data.children[index], type)),
  }));
}
