/** The metadata at a file's end. */
import { isUtf8 } from 'node:buffer';
import { notImplemented } from '../../core/errors.js';
import { compareValues, integerLimits, type Value } from '../../core/values.js';
import { check } from '../codecs/damage.js';
import { Encoding, isDictionaryEncoding, PageType, Physical, SPARK_SCHEMA_KEY } from './constants.js';
import { type Leaf, leavesOf, parseSchema, type SchemaColumn, type SparkType } from './schema.js';
import { type Struct, ThriftReader } from './thrift.js';

/** One column of one row group. */
export interface Chunk {
  readonly start: number;
  readonly bytes: number;
  readonly plainBytes: number;
  readonly codec: number;
  /** NULLs and empty lists included. */
  readonly valueCount: number;
  /** The stored size of the dictionary page, or 0. */
  readonly dictionaryBytes: number;
  /** Whether every value is known to come from the dictionary. */
  readonly isCoded: boolean;
  readonly nullCount?: number;
  readonly distinctCount?: number;
  /** The total length of its strings. */
  readonly textBytes?: number;
  readonly min?: Value;
  readonly max?: Value;
}

export interface RowGroup {
  readonly rowCount: number;
  /** By `Leaf.chunk`. Only those of supported columns are there. */
  readonly chunks: readonly Chunk[];
}

export interface Footer {
  readonly columns: readonly SchemaColumn[];
  readonly rowGroups: readonly RowGroup[];
}

export interface FooterOptions {
  readonly binaryAsString: boolean;
  readonly useStatistics: boolean;
}

function storedInteger(leaf: Leaf, bytes: Buffer): bigint | undefined {
  const { conversion, physical } = leaf;
  if (conversion === 'bigEndian')
    return bytes.length > 0 ? BigInt.asIntN(bytes.length * 8, BigInt(`0x${bytes.toString('hex')}`)) : undefined;
  if (conversion === 'int96') return undefined;
  const signed = physical === Physical.Int32 ? BigInt(bytes.readInt32LE()) : bytes.readBigInt64LE();
  if (conversion === 'unsigned') return BigInt.asUintN(leaf.width * 8, signed);
  if (conversion === 'nanos') return (signed < 0n ? signed - 999n : signed) / 1000n;
  return conversion === 'millis' ? signed * 1000n : signed;
}

function boundOf(leaf: Leaf, bytes: Buffer | undefined): Value | undefined {
  const { type, conversion, physical, width } = leaf;
  if (!bytes || (width > 0 && bytes.length !== width)) return undefined;
  if (type.kind === 'boolean') return bytes.length === 1 ? bytes[0] !== 0 : undefined;
  const limits = integerLimits(type);
  if (limits) {
    const value = storedInteger(leaf, bytes);
    if (value === undefined || value < limits[0] || value > limits[1]) return undefined;
    return physical === Physical.Int32 && conversion === 'none' ? Number(value) : value;
  }
  if (conversion !== 'none') return undefined;
  if (type.kind === 'string') return isUtf8(bytes) ? bytes.toString() : undefined;
  if (type.kind === 'binary') return new Uint8Array(bytes);
  const value = physical === Physical.Float ? bytes.readFloatLE() : bytes.readDoubleLE();
  return Number.isNaN(value) ? undefined : value;
}

function boundsOf(leaf: Leaf, statistics: Struct | undefined): readonly [Value, Value] | undefined {
  // The two oldest fields were ordered as if everything were a signed number.
  const trustOld = leaf.physical < Physical.Bytes && leaf.conversion !== 'unsigned';
  const min = boundOf(leaf, statistics?.bytes(6) ?? (trustOld ? statistics?.bytes(2) : undefined));
  const max = boundOf(leaf, statistics?.bytes(5) ?? (trustOld ? statistics?.bytes(1) : undefined));
  return min !== undefined && max !== undefined && compareValues(min, max) <= 0 ? [min, max] : undefined;
}

function isCoded(metadata: Struct): boolean {
  const pages = metadata.structs(13).filter((kind) => kind.number(1) !== PageType.Dictionary);
  if (pages.length > 0) return pages.every((kind) => isDictionaryEncoding(kind.number(2) ?? Encoding.Plain));
  // This list mixes in the encodings of levels and of the dictionary page, so PLAIN there leaves it in doubt.
  const ofValues = metadata
    .numbers(2)
    .filter((encoding) => encoding !== Encoding.Runs && encoding !== Encoding.BitPacked);
  return ofValues.length > 0 && ofValues.every(isDictionaryEncoding);
}

function parseChunk(column: Struct, leaf: Leaf, rowCount: number, useStatistics: boolean): Chunk {
  if (column.struct(8)) throw notImplemented('Reading an encrypted Parquet column');
  if (column.bytes(1)?.length) throw notImplemented('A Parquet footer that points into other files');
  const metadata = column.struct(3);
  check(metadata && metadata.number(1) === leaf.physical, 'a row group does not match the schema');
  const valueCount = metadata.count(5);
  check(
    leaf.depth === 0 ? valueCount === rowCount : valueCount >= rowCount,
    'a column and its row group differ in length',
  );
  const dataStart = metadata.count(9);
  const dictionaryStart = metadata.number(11) ?? 0;
  const start = dictionaryStart > 0 && dictionaryStart < dataStart ? dictionaryStart : dataStart;
  const isField = metadata.length(3) > 1;
  const statistics = useStatistics && leaf.depth === 0 ? metadata.struct(12) : undefined;
  // Writers have disagreed on whether a NULL struct counts among its fields' NULLs.
  const nullCount = leaf.defined === 0 ? 0 : isField ? undefined : statistics?.number(3);
  const bounds = boundsOf(leaf, statistics);
  return {
    start,
    bytes: metadata.count(7),
    plainBytes: metadata.count(6),
    codec: metadata.count(4),
    valueCount,
    dictionaryBytes: dataStart - start,
    isCoded: isCoded(metadata),
    nullCount: nullCount !== undefined && nullCount >= 0 && nullCount <= rowCount ? nullCount : undefined,
    distinctCount: statistics?.number(4),
    textBytes: metadata.struct(16)?.number(1),
    min: bounds?.[0],
    max: bounds?.[1],
  };
}

function sparkSchemaOf(file: Struct): SparkType | undefined {
  const entry = file.structs(5).find((pair) => pair.bytes(1)?.toString() === SPARK_SCHEMA_KEY);
  try {
    return JSON.parse(entry?.bytes(2)?.toString() ?? '{}');
  } catch {
    return undefined;
  }
}

/** Takes the bytes before the footer's length and the magic number. Throws `Damage`. */
export function parseFooter(bytes: Buffer, { binaryAsString, useStatistics }: FooterOptions): Footer {
  const file = new ThriftReader(bytes, 0, bytes.length).struct();
  const { columns, chunkCount } = parseSchema(file.structs(2), binaryAsString, sparkSchemaOf(file));
  const leaves = columns.flatMap(({ node }) => (typeof node === 'string' ? [] : leavesOf(node)));
  const groups = file.structs(4).filter((group) => group.count(3) > 0);
  check(groups.length > 0 || file.count(3) === 0, 'its rows are in no row group');
  const rowGroups = groups.map((group): RowGroup => {
    const rowCount = group.count(3);
    const stored = group.structs(1);
    check(stored.length === chunkCount && rowCount < 2 ** 31, 'a row group does not match the schema');
    const chunks: Chunk[] = [];
    for (const leaf of leaves) chunks[leaf.chunk] = parseChunk(stored[leaf.chunk], leaf, rowCount, useStatistics);
    return { rowCount, chunks };
  });
  return { columns, rowGroups };
}
