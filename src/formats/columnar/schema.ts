/** The columns of a table of files that each carry their own schema. */
import { quoteName, RiffleError } from '../../core/errors.js';
import type { ScanColumn } from '../../core/source.js';
import { type DataType, type Field, typeName } from '../../core/types.js';
import { Damage } from '../codecs/damage.js';
import type { FileRef } from '../format.js';
import { type FileFields, type MergedFields, mergeFields } from '../merge-fields.js';
import { converterOf, widerType } from './convert.js';

/** With a `schema`, its columns are looked up by name in each file. */
export function tableFields(files: readonly FileFields[], schema?: readonly Field[]): MergedFields {
  if (!schema) return mergeFields(files, widerType);
  const given = { name: 'the schema', fields: schema.map((field) => ({ ...field, nullable: true })) };
  const { fields, positions } = mergeFields([given, ...files], (wanted) => wanted);
  return { fields: fields.slice(0, schema.length), positions: positions.slice(1) };
}

export function checkReadable(file: FileRef, stored: DataType, { name, type }: ScanColumn): void {
  if (converterOf(stored, type)) return;
  throw new RiffleError(
    'FAILED_READ_FILE.PARQUET_COLUMN_DATA_TYPE_MISMATCH',
    `The column ${quoteName(name)} is ${typeName(stored)} in ${file.name}, and cannot be read as ${typeName(type)}.`,
  );
}

/** Names the file in a `Damage`. Any other error passes through. */
export function unreadableFile(file: FileRef, format: string, error: unknown): unknown {
  if (!(error instanceof Damage)) return error;
  return new RiffleError(
    'FAILED_READ_FILE.CANNOT_READ_FILE_FOOTER',
    `${file.name} is not a whole ${format} file: ${error.message}.`,
  );
}

const FILES_AT_ONCE = 16;

/** Several at a time, since each may wait for a server. */
export async function inspectEach<Found>(
  files: readonly FileRef[],
  inspect: (file: FileRef) => Promise<Found>,
  signal?: AbortSignal,
): Promise<Found[]> {
  const found: Found[] = [];
  for (let first = 0; first < files.length; first += FILES_AT_ONCE) {
    signal?.throwIfAborted();
    found.push(...(await settleAll(files.slice(first, first + FILES_AT_ONCE).map(inspect))));
  }
  return found;
}

/** Unlike `Promise.all`, fails only when nothing is running any more, and with the first failure in order. */
export async function settleAll<Result>(promises: readonly Promise<Result>[]): Promise<Result[]> {
  return (await Promise.allSettled(promises)).map((outcome) => {
    if (outcome.status === 'rejected') throw outcome.reason;
    return outcome.value;
  });
}
