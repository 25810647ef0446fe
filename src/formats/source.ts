/** Opens a source and cuts it into splits: what is common to every format, on the calling thread. */
import { RiffleError } from '../core/errors.js';
import type { FileSource, SourceField } from '../core/source.js';
import { zoneOf } from '../core/time/zones.js';
import type { Field } from '../core/types.js';
import type { OpenRequest, ScanRequest } from './contract.js';
import type { FileRef, Table } from './format.js';
import { Options } from './options.js';
import { detectFormat, isNote } from './places/detect.js';
import { listFiles, shownPath } from './places/list.js';
import { type PartitionColumn, partitionColumn, partitionKeys, partitionStatistics } from './places/partitions.js';
import { mapSome } from './places/tree.js';
import { unpacked } from './places/unpack.js';
import { loadFormat } from './registry.js';
import { type Constants, mayMatch, type PlacedSplit, storedOnly } from './scan.js';

export interface SourceState {
  readonly table: Table;
  readonly files: readonly FileRef[];
  /** By ordinal. */
  readonly partitions: ReadonlyMap<number, PartitionColumn>;
}

const MOST_SHOWN_PATHS = 3;

function locationOf(paths: readonly string[]): string {
  const shown = paths.slice(0, MOST_SHOWN_PATHS).map(shownPath).join(', ');
  return paths.length > MOST_SHOWN_PATHS ? `${shown} and ${paths.length - MOST_SHOWN_PATHS} more` : shown;
}

const emptyTable = (fields: readonly Field[]): Table => ({
  fields,
  statistics: { rowCount: 0, exact: true, columns: fields.map(() => ({})) },
  planSplits: () => [],
});

const namedLike =
  (wanted: string) =>
  ({ name }: { name: string }): boolean =>
    name.toLowerCase() === wanted.toLowerCase();

export async function openSource(request: OpenRequest): Promise<FileSource> {
  const { paths, schema, timeZone, tempDir, signal } = request;
  const options = new Options(request.options);
  const context = { options, timeZone, tempDir, signal };
  const location = locationOf(paths);
  const listed = (await listFiles(paths, context)).filter(({ file, incidental }) => !(incidental && isNote(file)));
  if (listed.length === 0 && !schema) {
    throw new RiffleError(
      'UNABLE_TO_INFER_SCHEMA',
      `There is no data file in ${location || 'an empty list of paths'}. Folders within it are read if they are named key=value, or with the option recursiveFileLookup.`,
    );
  }
  const files = await mapSome(listed, ({ file }) => unpacked(file, context));
  const format = request.format ?? (files.length > 0 ? await detectFormat(files) : 'parquet');
  const keys = partitionKeys(listed);
  const storedSchema = schema?.filter(({ name }) => !keys.some(namedLike(name)));
  const table =
    files.length === 0
      ? emptyTable(schema ?? [])
      : await (await loadFormat(format)).inspect({ ...context, files, schema: storedSchema });

  const fields: SourceField[] = [...table.fields];
  const columns = fields.map((_, ordinal) => table.statistics.columns[ordinal] ?? {});
  const partitions = new Map<number, PartitionColumn>();
  for (const key of keys) {
    const declared = schema?.find(namedLike(key.name));
    const stored = fields.findIndex((field) => !field.partOf && namedLike(key.name)(field));
    const column = partitionColumn(
      key,
      zoneOf(options.text('timeZone') ?? timeZone),
      declared?.type,
      fields[stored]?.type,
    );
    const ordinal = stored < 0 ? fields.length : stored;
    fields[ordinal] = { name: declared?.name ?? key.name, type: column.type, nullable: true };
    columns[ordinal] = partitionStatistics(column);
    partitions.set(ordinal, column);
  }
  const state: SourceState = { table, files, partitions };
  const source = { format, location, fields, statistics: { ...table.statistics, columns }, state };
  // Not enumerable, so that a logged plan cannot show the addresses and keys in it.
  return Object.defineProperty(source, 'state', { enumerable: false });
}

export async function planSplits(source: FileSource, request: ScanRequest): Promise<PlacedSplit[]> {
  const { table, files, partitions } = source.state as SourceState;
  const { format } = source;
  const constantsOf = (index: number): Constants =>
    new Map(Array.from(partitions, ([ordinal, { values }]) => [ordinal, values[index]]));
  const kept = files
    .map(({ size }, index) => ({ size, index, constants: constantsOf(index) }))
    .filter(({ constants }) => mayMatch(constants, request.filters));
  const totalBytes = kept.reduce((sum, { size }) => sum + size, 1);
  const splits = await mapSome(kept, async ({ size, index, constants }) => {
    const pieces = await table.planSplits(index, {
      columns: storedOnly(request.columns, constants),
      filters: storedOnly(request.filters, constants),
      wantedSplits: Math.max(1, Math.round((request.wantedSplits * size) / totalBytes)),
    });
    return pieces.map(
      (piece): PlacedSplit => ({ format, bytes: piece.bytes, rowCount: piece.rowCount, piece, constants }),
    );
  });
  return splits.flat();
}
