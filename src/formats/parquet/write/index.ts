/** Writes Parquet files: version 1 data pages, plain or with a dictionary, which every reader knows. */
import { totalRows } from '../../../core/batch.js';
import { Arena } from '../../../core/memory/heap.js';
import { compressor } from '../../codecs/compress.js';
import { BatchGrouper } from '../../columnar/batch-groups.js';
import type { Body, ByteSink, EncodeRequest, Encoder, Writer } from '../../format.js';
import { invalidOption } from '../../options.js';
import { CODECS, Encoding, MAGIC, PageType, SPARK_SCHEMA_KEY } from '../constants.js';
import { encodeThrift, type WrittenStruct } from '../thrift.js';
import { ChunkWriter, type WrittenChunk } from './chunk-writer.js';
import { sparkSchema, type WrittenLeaf, writtenSchema } from './schema.js';
import { shred } from './shred.js';

interface WrittenGroup {
  readonly rowCount: number;
  readonly chunks: readonly WrittenChunk[];
}

const ROW_GROUP_ROWS = 131_072;
/** After a column had too many distinct values, a dictionary is tried again only this many row groups later. */
const DICTIONARY_PAUSE = 4;
/** Readers ignore statistics unless this has the form "name version number (build name)". */
const CREATOR = 'riffle version 1.0.0 (build riffle-sql)';

const optionalLong = (count: number | undefined): bigint | undefined =>
  count === undefined ? undefined : BigInt(count);

function chunkMetadata(leaf: WrittenLeaf, chunk: WrittenChunk, codec: number, offset: number): WrittenStruct {
  const { dictionaryBytes, bounds, textBytes } = chunk;
  const encoding = dictionaryBytes ? Encoding.Dictionary : Encoding.Plain;
  const dataPages = { 1: PageType.Data, 2: encoding, 3: chunk.dataPages };
  return {
    1: leaf.physical,
    2: [...new Set([Encoding.Plain, Encoding.Runs, encoding])],
    3: leaf.path,
    4: codec,
    5: BigInt(chunk.valueCount),
    6: BigInt(chunk.plainBytes),
    7: BigInt(chunk.storedBytes),
    9: BigInt(offset + dictionaryBytes),
    11: dictionaryBytes ? BigInt(offset) : undefined,
    12: { 3: BigInt(chunk.nullCount), 4: optionalLong(chunk.distinctCount), 5: bounds?.[1], 6: bounds?.[0] },
    13: dictionaryBytes ? [{ 1: PageType.Dictionary, 2: Encoding.Plain, 3: 1 }, dataPages] : [dataPages],
    16: textBytes === undefined ? undefined : { 1: BigInt(textBytes) },
  };
}

function groupsMetadata(leaves: readonly WrittenLeaf[], codec: number, body: Body): WrittenStruct[] {
  let { offset } = body;
  return (body.summary as WrittenGroup[]).map(({ rowCount, chunks }) => {
    const start = offset;
    const columns = chunks.map((chunk, index) => {
      const metadata = chunkMetadata(leaves[index], chunk, codec, offset);
      offset += chunk.storedBytes;
      return { 2: 0n, 3: metadata };
    });
    const plainBytes = chunks.reduce((sum, chunk) => sum + chunk.plainBytes, 0);
    return { 1: columns, 2: BigInt(plainBytes), 3: BigInt(rowCount), 5: BigInt(start), 6: BigInt(offset - start) };
  });
}

export async function parquetWriter({ fields, options }: EncodeRequest): Promise<Writer> {
  const choice =
    options.choice('compression', ['snappy', 'zstd', 'gzip', 'brotli', 'lz4', 'lz4_raw', 'none', 'uncompressed']) ??
    'snappy';
  const codec = choice === 'uncompressed' ? 'none' : choice === 'lz4_raw' ? 'lz4' : choice;
  const groupRows = options.number('rowGroupRows') ?? ROW_GROUP_ROWS;
  if (!Number.isInteger(groupRows) || groupRows < 1)
    throw invalidOption('rowGroupRows', String(groupRows), 'a positive whole number');
  const { elements, leaves } = writtenSchema(fields);
  const compressorIn = await compressor(codec);

  function encoder(sink: ByteSink, { heap }: Arena): Encoder {
    const groups: WrittenGroup[] = [];
    const nextDictionaries: number[] = [];
    const grouper = new BatchGrouper(
      fields.map(({ type }) => type),
      groupRows,
      (batches) => {
        const chunks: WrittenChunk[] = [];
        // An encoder that waits for rows holds none of the heap.
        const arena = new Arena(heap);
        try {
          for (const [ordinal, own] of leaves.entries()) {
            const before = chunks.length;
            for (const data of shred(arena, fields[ordinal].type, own, batches, ordinal)) {
              const index = chunks.length;
              const tryDictionary = (nextDictionaries[index] ?? 0) <= groups.length;
              const chunk = new ChunkWriter(arena, sink, compressorIn(arena), own[index - before]).write(
                data,
                tryDictionary,
              );
              const isDiverse = !chunk.dictionaryBytes && data.entries.count * 2 > groupRows;
              if (tryDictionary && isDiverse) nextDictionaries[index] = groups.length + DICTIONARY_PAUSE;
              chunks.push(chunk);
              arena.release();
            }
          }
        } finally {
          arena.release();
        }
        groups.push({ rowCount: totalRows(batches), chunks });
      },
    );
    return {
      write: (batch) => grouper.add(batch),
      finish() {
        grouper.flush();
        return groups;
      },
    };
  }

  function tail(bodies: readonly Body[]): Uint8Array {
    const forSpark = sparkSchema(fields);
    const footer = encodeThrift({
      1: 1,
      2: elements,
      3: BigInt(totalRows(bodies.flatMap(({ summary }) => summary as WrittenGroup[]))),
      4: bodies.flatMap((body) => groupsMetadata(leaves.flat(), CODECS.indexOf(codec), body)),
      5: forSpark ? [{ 1: SPARK_SCHEMA_KEY, 2: forSpark }] : undefined,
      6: CREATOR,
      // Each column's bounds follow the order of its type.
      7: leaves.flat().map(() => ({ 1: {} })),
    });
    const length = Buffer.alloc(4);
    length.writeUInt32LE(footer.length);
    return Buffer.concat([footer, length, Buffer.from(MAGIC)]);
  }

  return { compressedWhole: false, head: () => Buffer.from(MAGIC), encoder, tail };
}
