/** Arrow tables in and out. Cheap to import: `apache-arrow` is loaded only to make or parse a table. */
import type { Table } from 'apache-arrow';
import type { Batch } from '../../core/batch.js';
import { quoteName, RiffleError } from '../../core/errors.js';
import type { Field } from '../../core/types.js';
import { Damage } from '../codecs/damage.js';
import { type ArrowField, type ArrowTable, arrowTypeName, sqlTypeOf } from './layout.js';
import { toVector } from './to-vector.js';

export type { ArrowTable };

/** True for a table of any copy of `apache-arrow`. */
export function isArrowTable(value: unknown): value is ArrowTable {
  const table = value as Partial<ArrowTable> | null | undefined;
  return Array.isArray(table?.batches) && Array.isArray(table.schema?.fields);
}

function fieldOf({ name, type, nullable }: ArrowField): Field {
  const sqlType = sqlTypeOf(type);
  if (sqlType) return { name, type: sqlType, nullable };
  throw new RiffleError(
    'UNSUPPORTED_ARROWTYPE',
    `Column ${quoteName(name)} has the Arrow type ${arrowTypeName(type)}, which Spark SQL lacks.`,
  );
}

/** The batches share the table's memory where they can. A field is nullable if it says so or holds a NULL. */
export function fromArrowTable(table: ArrowTable): { fields: Field[]; batches: Batch[] } {
  const declared = table.schema.fields.map(fieldOf);
  const batches = table.batches
    .filter(({ data }) => data.length > 0)
    .map(({ data }) => ({
      rowCount: data.length,
      columns: declared.map(({ name, type }, index) => {
        try {
          return toVector(data.children[index], type);
        } catch (error) {
          if (!(error instanceof Damage)) throw error;
          throw new RiffleError(
            'INVALID_ARROW_DATA',
            `Column ${quoteName(name)} of the Arrow table is not valid: ${error.message}.`,
          );
        }
      }),
    }));
  const fields = declared.map((field, index) => ({
    ...field,
    nullable: field.nullable || batches.some((batch) => batch.columns[index].nulls),
  }));
  return { fields, batches };
}

/** The table shares the batches' memory, but for nested values, booleans and types that Arrow stores at another width. */
export async function toArrowTable(
  fields: readonly Field[],
  batches: readonly Batch[],
  timeZone: string,
): Promise<Table> {
  return (await import('./from-vector.js')).tableOf(fields, batches, timeZone);
}
