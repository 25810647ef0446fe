/** Files as one table. A footer is parsed once for each version of its file. */
import { notImplemented } from '../../core/errors.js';
import type { SortedStrings } from '../../core/source.js';
import { check, Damage } from '../codecs/damage.js';
import { inspectEach, unreadableFile } from '../columnar/schema.js';
import { FileMemo } from '../file-memo.js';
import type { ByteSource, FileRef, InspectRequest, Table } from '../format.js';
import { isUrl, readRange, withFile } from '../places/open.js';
import { MAGIC, PageType } from './constants.js';
import { mergeDictionaries, type StoredColumn } from './dictionaries.js';
import { type Chunk, type Footer, type FooterOptions, parseFooter } from './footer.js';
import { type Layout, layoutOf } from './layout.js';
import { type ParquetSplit, planSplits } from './splits.js';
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

interface Known {
  readonly footers: readonly Footer[];
  readonly layout: Layout;
  /** By ordinal, for the columns that a query has read. */
  readonly dictionaries: Map<number, SortedStrings | undefined>;
}

/** By the first footer. */
const tables = new WeakMap<Footer, Known>();

function knownOf({ files, schema }: InspectRequest, found: readonly Footer[]): Known {
  const earlier = schema ? undefined : tables.get(found[0]);
  if (earlier?.footers.length === found.length && earlier.footers.every((footer, index) => footer === found[index]))
    return earlier;
  const known = { footers: found, layout: layoutOf(files, found, schema), dictionaries: new Map() };
  if (!schema) tables.set(found[0], known);
  return known;
}

async function dictionaryOf(
  files: readonly FileRef[],
  known: Known,
  ordinal: number,
): Promise<SortedStrings | undefined> {
  if (known.dictionaries.has(ordinal)) return known.dictionaries.get(ordinal);
  const stored: StoredColumn[] = [];
  for (const [index, leaf] of known.layout.nodes[ordinal].entries()) {
    if (!leaf) continue;
    if (leaf.kind !== 'leaf' || leaf.type.kind !== 'string') return undefined;
    stored.push({
      file: files[index],
      leaf,
      chunks: known.footers[index].rowGroups.map(({ chunks }) => chunks[leaf.chunk]),
    });
  }
  const dictionary = await mergeDictionaries(stored);
  known.dictionaries.set(ordinal, dictionary);
  return dictionary;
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
  const known = knownOf(request, found);
  const { fields, statistics, nodes } = known.layout;
  return {
    fields,
    statistics,
    findDictionary: footerOptions.useStatistics ? (ordinal) => dictionaryOf(files, known, ordinal) : undefined,
    planSplits: (index, wanted) => planSplits(files[index], found[index], (ordinal) => nodes[ordinal][index], wanted),
  };
}
