/** Files as one table. A footer is parsed once for each version of its file. */
import { totalRows } from '../../core/batch.js';
import { notImplemented } from '../../core/errors.js';
import type { SortedStrings, SourceField } from '../../core/source.js';
import type { ColumnStatistics } from '../../core/statistics.js';
import { type DataType, VOID } from '../../core/types.js';
import { check, Damage } from '../codecs/damage.js';
import { converterOf } from '../columnar/convert.js';
import { inspectEach, tableFields, unreadableFile } from '../columnar/schema.js';
import { FileMemo } from '../file-memo.js';
import type { ByteSource, FileRef, InspectRequest, Table } from '../format.js';
import { isUrl, readRange, withFile } from '../places/open.js';
import { MAGIC, PageType } from './constants.js';
import { mergeDictionaries, type StoredColumn } from './dictionaries.js';
import { type Chunk, type Footer, type FooterOptions, parseFooter } from './footer.js';
import { chunkAs } from './pruning.js';
import { type Leaf, nodeAs } from './schema.js';
import { type ParquetSplit, planSplits } from './splits.js';
import { columnStatistics } from './statistics.js';
import { ThriftReader } from './thrift.js';

/** Most footers fit in one read of this size. */
const TAIL_BYTES = 64 * 1024;
const DICTIONARY_HEADER_BYTES = 64;

const footers = new FileMemo<Footer>(20_000);

async function readFooter(source: ByteSource, options: FooterOptions): Promise<Footer> {
  check(source.size >= 12, 'it is too short');
  const tail = await readRange(source, Math.max(0, source.size - TAIL_BYTES), TAIL_BYTES);
  const magic = tail.toString('latin1', tail.length - 4);
  if (magic === 'PARE') throw notImplemented('Reading an encrypted Parquet file');
  check(magic === MAGIC, `it does not end with ${MAGIC}`);
  const length = tail.readUInt32LE(tail.length - 8);
  check(length <= Math.min(source.size - 12, 2 ** 30), 'its footer is longer than the file');
  const bytes =
    length + 8 <= tail.length
      ? tail.subarray(-8 - length, -8)
      : await readRange(source, source.size - 8 - length, length);
  return parseFooter(bytes, options);
}

async function dictionarySize(source: ByteSource, chunk: Chunk): Promise<number | undefined> {
  const bytes = await readRange(source, chunk.start, DICTIONARY_HEADER_BYTES);
  try {
    const header = new ThriftReader(bytes, 0, bytes.length).struct();
    return header.number(1) === PageType.Dictionary ? header.struct(7)?.number(1) : undefined;
  } catch (error) {
    // Only a query that reads the column fails for it.
    if (error instanceof Damage) return undefined;
    throw error;
  }
}

/** Few writers count distinct values, but the size of the first row group's dictionaries tells as much. */
async function withDistinctCounts(source: ByteSource, footer: Footer): Promise<Footer> {
  const [first, ...others] = footer.rowGroups;
  if (!first) return footer;
  const chunks = first.chunks.slice();
  for (const [index, chunk] of first.chunks.entries()) {
    if (chunk?.isCoded && !chunk.distinctCount)
      chunks[index] = { ...chunk, distinctCount: await dictionarySize(source, chunk) };
  }
  return { ...footer, rowGroups: [{ ...first, chunks }, ...others] };
}

async function footerOf(file: FileRef, options: FooterOptions, isSample: boolean): Promise<Footer> {
  const variant = `${options.binaryAsString} ${options.useStatistics} ${isSample}`;
  let footer = footers.get(file, variant);
  try {
    footer ??= await withFile(file, async (source) => {
      const parsed = await readFooter(source, options);
      return isSample ? withDistinctCounts(source, parsed) : parsed;
    });
  } catch (error) {
    throw unreadableFile(file, 'Parquet', error);
  }
  footers.set(file, variant, footer);
  return footer;
}

const fieldsOf = ({ columns }: Footer): SourceField[] =>
  columns.map(({ name, node }) =>
    typeof node === 'string'
      ? { name, type: VOID, nullable: true, unsupported: node }
      : { name, type: node.type, nullable: true },
  );

/** `positions` are the column's places in the files. */
function statisticsOf(type: DataType, files: readonly Footer[], positions: readonly number[]): ColumnStatistics {
  const chunks: Chunk[] = [];
  let absentRows = 0;
  for (const [index, { columns, rowGroups }] of files.entries()) {
    const node = columns[positions[index]]?.node;
    if (!node) absentRows += totalRows(rowGroups);
    else if (typeof node === 'string' || node.kind !== 'leaf' || !converterOf(node.type, type)) return {};
    else {
      const leaf = nodeAs(node, type) as Leaf;
      for (const group of rowGroups) chunks.push(chunkAs(group.chunks[leaf.chunk], leaf));
    }
  }
  return columnStatistics(type, chunks, absentRows);
}

async function dictionaryOf(
  files: readonly FileRef[],
  found: readonly Footer[],
  positions: readonly number[],
): Promise<SortedStrings | undefined> {
  const stored: StoredColumn[] = [];
  for (const [index, { columns, rowGroups }] of found.entries()) {
    const leaf = columns[positions[index]]?.node;
    if (!leaf) continue;
    if (typeof leaf === 'string' || leaf.kind !== 'leaf' || leaf.type.kind !== 'string') return undefined;
    stored.push({ file: files[index], leaf, chunks: rowGroups.map(({ chunks }) => chunks[leaf.chunk]) });
  }
  return mergeDictionaries(stored);
}

/** By the first footer. */
const tables = new WeakMap<Footer, { readonly footers: readonly Footer[]; readonly layout: Layout }>();

type Layout = Pick<Table, 'fields' | 'statistics'> & {
  readonly positions: readonly (readonly number[])[];
  /** By ordinal, for the columns that a query has read. */
  readonly dictionaries: Map<number, SortedStrings | undefined>;
};

function layoutOf({ files, schema }: InspectRequest, found: readonly Footer[]): Layout {
  const known = schema ? undefined : tables.get(found[0]);
  if (known?.footers.length === found.length && known.footers.every((footer, index) => footer === found[index]))
    return known.layout;
  const { fields, positions } = tableFields(
    found.map((footer, index) => ({ name: files[index].name, fields: fieldsOf(footer) })),
    schema,
  );
  const columns = fields.map(({ type }, ordinal) =>
    statisticsOf(
      type,
      found,
      positions.map((places) => places[ordinal]),
    ),
  );
  const rowCount = totalRows(found.flatMap((footer) => footer.rowGroups));
  const layout = { fields, positions, dictionaries: new Map(), statistics: { rowCount, exact: true, columns } };
  if (!schema) tables.set(found[0], { footers: found, layout });
  return layout;
}

export async function inspect(request: InspectRequest): Promise<Table<ParquetSplit>> {
  const { files, options, signal } = request;
  const footerOptions = {
    binaryAsString: options.flag('binaryAsString') ?? false,
    useStatistics: options.flag('useStatistics') ?? true,
  };
  const found = await inspectEach(
    files,
    (file) => footerOf(file, footerOptions, file === files[0] && !isUrl(file.address)),
    signal,
  );
  const { fields, statistics, positions, dictionaries } = layoutOf(request, found);
  const findDictionary = async (ordinal: number): Promise<SortedStrings | undefined> => {
    if (!dictionaries.has(ordinal))
      dictionaries.set(
        ordinal,
        await dictionaryOf(
          files,
          found,
          positions.map((places) => places[ordinal]),
        ),
      );
    return dictionaries.get(ordinal);
  };
  return {
    fields,
    statistics,
    findDictionary: footerOptions.useStatistics ? findDictionary : undefined,
    planSplits: (index, wanted) => planSplits(files[index], found[index], positions[index], wanted),
  };
}
