/** The rows of a table in memory, and what any table's declaration asks of its rows. */
import { type Batch, batchOf, rowsOf, totalRows, vectorOf, vectorReader } from '../../core/batch.js';
import { statisticsOf } from '../../core/batch-statistics.js';
import { quoteName, RiffleError } from '../../core/errors.js';
import { containsType, type DataType, type Field } from '../../core/types.js';
import type { MapValue, Value } from '../../core/values.js';
import { sqlType } from '../../functions/parameters.js';
import type { StoredRows, Table } from '../../logical/catalog/index.js';
import type * as Syntax from '../../logical/syntax/index.js';

/** Rows inserted one at a time are gathered into batches of about this size. */
const SMALL_BATCH_ROWS = 256;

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

/** The table's rows as they are at this moment. */
export function scanOfTable({ storage, columns }: Table): Syntax.Plan {
  return storage.kind === 'Files' ? storage : { ...storage, kind: 'LocalData', fields: columns };
}

const hasLimit = (type: DataType): boolean => containsType(type, (part) => part.kind === 'string' && !!part.limit);

export const isConstrained = ({ type, nullable }: Field): boolean => !nullable || hasLimit(type);

/** Pads to CHAR(n), and cuts off the spaces beyond CHAR(n) or VARCHAR(n), at any depth. */
function fitted(value: Value, type: DataType, name: string): Value {
  if (value === null) return null;
  if (type.kind === 'array') return (value as Value[]).map((item) => fitted(item, type.element, name));
  if (type.kind === 'struct') return (value as Value[]).map((item, at) => fitted(item, type.fields[at].type, name));
  if (type.kind === 'map') {
    return (value as MapValue).map(([key, item]) => [fitted(key, type.key, name), fitted(item, type.value, name)]);
  }
  if (type.kind !== 'string' || !type.limit) return value;
  const { length, padded } = type.limit;
  const points = [...(value as string)];
  if (points.length <= length) return padded ? value + ' '.repeat(length - points.length) : value;
  if (points.slice(length).every((point) => point === ' ')) return points.slice(0, length).join('');
  const reason = `${quoteName(name)} holds ${sqlType(type)}, too short for ${points.length} characters.`;
  throw new RiffleError('EXCEED_LIMIT_LENGTH', reason);
}

/** Enforces NOT NULL, CHAR and VARCHAR. */
export function constrain(batch: Batch, fields: readonly Field[]): Batch {
  const columns = batch.columns.map((vector, at) => {
    const { name, type, nullable } = fields[at];
    if (!nullable && vector.nulls?.includes(1)) {
      throw new RiffleError('NOT_NULL_ASSERT_VIOLATION', `${quoteName(name)} is NOT NULL.`);
    }
    if (!hasLimit(type)) return vector;
    const read = vectorReader(vector, type);
    return vectorOf(
      type,
      Array.from({ length: batch.rowCount }, (_, row) => fitted(read(row), type, name)),
    );
  });
  return { ...batch, columns };
}

export function append(kept: readonly Batch[], added: readonly Batch[], fields: readonly Field[]): Batch[] {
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
