/** Writes the IPC file format. Importing this file loads `apache-arrow`, which encodes the metadata. */
import * as arrow from 'apache-arrow';
import { FileBlock, Footer } from 'apache-arrow/ipc/metadata/file';
import * as metadata from 'apache-arrow/ipc/metadata/message';
import { bytesOf } from '../../../core/memory/copy.js';
import type { Arena } from '../../../core/memory/heap.js';
import { type Compress, compressor } from '../../codecs/compress.js';
import { BatchGrouper, joinBatches } from '../../columnar/batch-groups.js';
import type { ByteSink, EncodeRequest, Encoder, Writer } from '../../format.js';
import { arrowSchema, recordBatch } from '../from-vector.js';
import { MAGIC } from './messages.js';

const BATCH_ROWS = 65_536;
const EMPTY = new Uint8Array(0);

/** A message's offset in its body of the file, and the lengths of its two parts. */
type Place = readonly [offset: number, headerBytes: number, bodyBytes: number];

const padded = (bytes: number): number => Math.ceil(bytes / 8) * 8;

/** With no message, the mark that ends a stream. */
function envelope(message?: metadata.Message): Buffer {
  const encoded = message ? metadata.Message.encode(message) : EMPTY;
  const bytes = Buffer.alloc(8 + padded(encoded.length));
  bytes.writeInt32LE(-1, 0);
  bytes.writeInt32LE(bytes.length - 8, 4);
  bytes.set(encoded, 8);
  return bytes;
}

/** Takes arrays made by `recordBatch`, whose offsets start at 0. */
function flatten(data: arrow.Data, nodes: metadata.FieldNode[], buffers: Uint8Array[]): void {
  const { type, length, nullCount, nullBitmap, valueOffsets, values, children } = data;
  nodes.push(new metadata.FieldNode(length, nullCount));
  if (arrow.DataType.isNull(type)) return;
  buffers.push(nullCount > 0 ? nullBitmap : EMPTY);
  for (const buffer of [valueOffsets, values]) if (buffer) buffers.push(bytesOf(buffer));
  for (const child of children) flatten(child, nodes, buffers);
}

export async function arrowWriter({ fields, options, timeZone }: EncodeRequest): Promise<Writer> {
  const choice = options.choice('compression', ['none', 'uncompressed', 'lz4', 'zstd']);
  const codec = choice === 'lz4' ? 'lz4Frame' : choice === 'zstd' ? choice : undefined;
  const compressorIn = codec && (await compressor(codec));
  const compression =
    codec && new metadata.BodyCompression(arrow.CompressionType[codec === 'zstd' ? 'ZSTD' : 'LZ4_FRAME']);
  const schema = arrowSchema(
    fields.map((field) => ({ ...field, nullable: true })),
    timeZone,
  );
  const types = fields.map(({ type }) => type);

  function encoder(sink: ByteSink, arena: Arena): Encoder {
    const compress: Compress | undefined = compressorIn?.(arena);
    const places: Place[] = [];
    let offset = 0;
    const store = (buffer: Uint8Array): Uint8Array => {
      if (!compress || buffer.length === 0) return buffer;
      const address = arena.copyIn(buffer);
      const stored = Buffer.concat([
        bytesOf(BigInt64Array.of(BigInt(buffer.length))),
        compress(address, buffer.length),
      ]);
      arena.free(address);
      return stored;
    };
    const grouper = new BatchGrouper(types, BATCH_ROWS, (batches) => {
      const batch = joinBatches(types, batches);
      const nodes: metadata.FieldNode[] = [];
      const plain: Uint8Array[] = [];
      for (const column of recordBatch(fields, schema, batch).data.children) flatten(column, nodes, plain);
      const buffers = plain.map(store);
      let bodyBytes = 0;
      const regions = buffers.map(({ length }) => {
        bodyBytes += padded(length);
        return new metadata.BufferRegion(bodyBytes - padded(length), length);
      });
      const header = envelope(
        metadata.Message.from(new metadata.RecordBatch(batch.rowCount, nodes, regions, compression ?? null), bodyBytes),
      );
      sink.write(header);
      for (const buffer of buffers) {
        sink.write(buffer);
        if (buffer.length % 8 > 0) sink.write(new Uint8Array(8 - (buffer.length % 8)));
      }
      places.push([offset, header.length, bodyBytes]);
      offset += header.length + bodyBytes;
    });
    return {
      write: (batch) => grouper.add(batch),
      finish() {
        grouper.flush();
        return places;
      },
    };
  }

  return {
    compressedWhole: false,
    head: () => Buffer.concat([Buffer.from(`${MAGIC}\0\0`), envelope(metadata.Message.from(schema))]),
    encoder,
    tail(bodies) {
      const blocks = bodies.flatMap((body) =>
        (body.summary as Place[]).map(
          ([offset, headerBytes, bodyBytes]) => new FileBlock(headerBytes, bodyBytes, body.offset + offset),
        ),
      );
      const footer = Footer.encode(new Footer(schema, arrow.MetadataVersion.V5, blocks, []));
      return Buffer.concat([envelope(), footer, bytesOf(Int32Array.of(footer.length)), Buffer.from(MAGIC)]);
    },
  };
}
