/** Arrow's IPC file and stream formats. */
import { type Batch, totalRows, type Vector, vectorOf, vectorReader } from '../../core/batch.js';
import type { SourceField } from '../../core/source.js';
import { type DataType, sameType, VOID } from '../../core/types.js';
import { type Converter, converterOf } from '../columnar/convert.js';
import { checkReadable, inspectEach, tableFields, unreadableFile } from '../columnar/schema.js';
import type { ReadContext } from '../contract.js';
import { FileMemo } from '../file-memo.js';
import type { ByteSource, FileRef, FileSplit, Format, InspectRequest, SplitRequest, Table } from '../format.js';
import { withFile } from '../places/open.js';
import { BodyReader, placeArrays } from './ipc/body.js';
import { type BatchMessage, type Contents, listContents } from './ipc/messages.js';
import { type ArrowData, type ArrowField, type ArrowType, arrowTypeName, sqlTypeOf, TypeId } from './layout.js';
import { toVector } from './to-vector.js';

interface ArrowSplit extends FileSplit {
  /** Of all the file's columns. */
  readonly types: readonly ArrowType[];
  /** The places of the wanted ones. */
  readonly positions: readonly number[];
  /** Its batches, and every dictionary before them. */
  readonly messages: readonly BatchMessage[];
}

interface Inspected extends Contents {
  readonly rowCount: number;
  /** For each column, whether it is certain to hold no NULL. */
  readonly isFull: readonly boolean[];
}

/** These can hold NULLs that a message does not count. */
const INDIRECT: readonly number[] = [TypeId.Null, TypeId.Dictionary, TypeId.RunEndEncoded];

const inspected = new FileMemo<Inspected>(20_000);

async function inspectFile(file: FileRef): Promise<Inspected> {
  const known = inspected.get(file);
  if (known) return known;
  try {
    const contents = await withFile(file, listContents);
    const types = contents.fields.map(({ type }) => type);
    const batches = contents.messages.filter(({ dictionary }) => !dictionary);
    const places = batches.map((batch) => placeArrays(types, batch));
    const isFull = types.map(
      ({ typeId }, index) => !INDIRECT.includes(typeId) && places.every((arrays) => arrays[index].nullCount === 0),
    );
    const found = { ...contents, isFull, rowCount: totalRows(batches) };
    inspected.set(file, '', found);
    return found;
  } catch (error) {
    throw unreadableFile(file, 'Arrow', error);
  }
}

function sourceField({ name, type }: ArrowField): SourceField {
  const sqlType = sqlTypeOf(type);
  return sqlType
    ? { name, type: sqlType, nullable: true }
    : { name, type: VOID, nullable: true, unsupported: arrowTypeName(type) };
}

function planSplits(
  file: FileRef,
  contents: Inspected,
  places: readonly number[],
  { columns, wantedSplits }: SplitRequest,
): ArrowSplit[] {
  const types = contents.fields.map(({ type }) => type);
  const present = columns.filter(({ ordinal }) => places[ordinal] >= 0);
  for (const column of present) checkReadable(file, sqlTypeOf(types[places[column.ordinal]]) as DataType, column);
  const absent = columns.map(({ ordinal }) => ordinal).filter((ordinal) => places[ordinal] < 0);
  const positions = present.map(({ ordinal }) => places[ordinal]);
  const splits: (ArrowSplit & { messages: BatchMessage[]; bytes: number; rowCount: number })[] = [];
  const dictionaries: BatchMessage[] = [];
  let open: (typeof splits)[number] | undefined;
  for (const message of contents.messages) {
    if (message.dictionary) {
      dictionaries.push(message);
      open?.messages.push(message);
    } else if (message.rowCount > 0) {
      open ??= { file, absent, types, positions, messages: [...dictionaries], bytes: 0, rowCount: 0 };
      if (open.rowCount === 0) splits.push(open);
      open.messages.push(message);
      open.bytes += message.bodyBytes;
      open.rowCount += message.rowCount;
      if (open.rowCount * wantedSplits >= contents.rowCount) open = undefined;
    }
  }
  return splits;
}

async function inspect({ files, schema, signal }: InspectRequest): Promise<Table<ArrowSplit>> {
  const found = await inspectEach(files, inspectFile, signal);
  const { fields, positions } = tableFields(
    found.map((contents, index) => ({ name: files[index].name, fields: contents.fields.map(sourceField) })),
    schema,
  );
  const columns = fields.map((_, ordinal) =>
    found.every(({ isFull }, index) => isFull[positions[index][ordinal]]) ? { nullCount: 0 } : {},
  );
  return {
    fields,
    statistics: { rowCount: totalRows(found), exact: true, columns },
    planSplits: (index, request) => planSplits(files[index], found[index], positions[index], request),
  };
}

/** Whether `wanted` differs only in leaving out fields of structs. */
function isPruned(stored: DataType, wanted: DataType): boolean {
  if (sameType(stored, wanted)) return true;
  if (stored.kind === 'array' && wanted.kind === 'array') return isPruned(stored.element, wanted.element);
  if (stored.kind !== 'struct' || wanted.kind !== 'struct') return false;
  return wanted.fields.every(({ name, type }) => {
    const field = stored.fields.find((candidate) => candidate.name === name);
    return field !== undefined && isPruned(field.type, type);
  });
}

function vectorAs(data: ArrowData, wanted: DataType): Vector {
  const stored = sqlTypeOf(data.type) as DataType;
  if (isPruned(stored, wanted)) return toVector(data, wanted);
  const readRow = vectorReader(toVector(data, stored), stored);
  const convert = converterOf(stored, wanted) as Converter;
  const values = Array.from({ length: data.length }, (_, row) => readRow(row));
  return vectorOf(
    wanted,
    values.map((value) => (value === null ? null : convert(value))),
  );
}

async function* read(
  { types, positions, messages }: ArrowSplit,
  source: ByteSource,
  context: ReadContext,
): AsyncGenerator<Batch> {
  const reader = new BodyReader(
    source,
    context.arena,
    positions.map((position) => types[position]),
  );
  for (const message of messages) {
    if (message.dictionary) {
      await reader.addDictionary(message, message.dictionary.id, message.dictionary.isDelta);
      continue;
    }
    const places = placeArrays(types, message);
    const columns: Vector[] = [];
    for (const [index, position] of positions.entries()) {
      columns.push(vectorAs(await reader.read(message, places[position]), context.columns[index].type));
    }
    yield { rowCount: message.rowCount, columns };
  }
}

export const format: Format<ArrowSplit> = {
  inspect,
  read,
  writer: async (request) => (await import('./ipc/writer.js')).arrowWriter(request),
};
