/** The messages of an IPC file or stream, found without reading their bodies. */
import { notImplemented } from '../../../core/errors.js';
import { check } from '../../codecs/damage.js';
import type { Codec } from '../../codecs/decompress.js';
import type { ByteSource } from '../../format.js';
import { readRange } from '../../places/open.js';
import type { ArrowField } from '../layout.js';
import { FlatTable, MALFORMED } from './flatbuffer.js';
import { parseSchema } from './schema.js';

export const MAGIC = 'ARROW1';
const Header = { Schema: 1, Dictionary: 2, Batch: 3 } as const;
const CONTINUATION = -1;
const VERSION_5 = 4;
const USUAL_HEADER_BYTES = 4096;
const CODECS: readonly Codec[] = ['lz4Frame', 'zstd'];
const CUT_SHORT = 'it is cut short';

/** A record batch, or one of a dictionary. */
export interface BatchMessage {
  readonly rowCount: number;
  readonly bodyStart: number;
  readonly bodyBytes: number;
  /** Each array's length and NULL count. */
  readonly nodes: readonly (readonly number[])[];
  /** Each buffer's offset in the body, and its length. */
  readonly buffers: readonly (readonly number[])[];
  readonly variadicCounts: readonly number[];
  readonly codec?: Codec;
  /** Whether unions have a validity buffer. */
  readonly isOld: boolean;
  readonly dictionary?: { readonly id: number; readonly isDelta: boolean };
}

export interface Contents {
  readonly fields: readonly ArrowField[];
  /** A dictionary comes before the batches that use it. */
  readonly messages: readonly BatchMessage[];
}

interface Envelope {
  readonly message: FlatTable;
  readonly bodyStart: number;
  readonly end: number;
}

/** Undefined at the mark that ends a stream. */
async function readEnvelope(source: ByteSource, position: number): Promise<Envelope | undefined> {
  check(position >= 0 && position + 4 <= source.size, CUT_SHORT);
  const head = await readRange(source, position, USUAL_HEADER_BYTES);
  const skipped = head.readInt32LE(0) === CONTINUATION ? 8 : 4;
  check(skipped <= head.length, CUT_SHORT);
  const length = head.readInt32LE(skipped - 4);
  if (length === 0) return undefined;
  const bodyStart = position + skipped + length;
  check(length > 0 && bodyStart <= source.size, position === 0 ? 'it does not start as one' : CUT_SHORT);
  const isRead = skipped + length <= head.length;
  const message = FlatTable.root(
    isRead ? head.subarray(skipped, skipped + length) : await readRange(source, position + skipped, length),
  );
  const end = bodyStart + message.integer(3, 8);
  check(end >= bodyStart && end <= source.size, CUT_SHORT);
  return { message, bodyStart, end };
}

function parseBatch(envelope: Envelope | undefined): BatchMessage {
  check(envelope, MALFORMED);
  const { message, bodyStart, end } = envelope;
  const [kind, header] = [message.integer(1, 1), message.table(2)];
  check(header && (kind === Header.Dictionary || kind === Header.Batch), 'a message is not a record batch');
  const batch = kind === Header.Batch ? header : header.table(1);
  check(batch, MALFORMED);
  const compression = batch.table(3)?.integer(0, 1);
  if (compression !== undefined && !CODECS[compression]) throw notImplemented(`The Arrow codec number ${compression}`);
  const rowCount = batch.integer(0, 8);
  const nodes = batch.structs(1, [8, 8]);
  const buffers = batch.structs(2, [8, 8]);
  check(
    [rowCount, ...nodes.flat()].every((count) => count >= 0 && count < 2 ** 31),
    MALFORMED,
  );
  check(
    buffers.every(([offset, length]) => offset >= 0 && length >= 0 && bodyStart + offset + length <= end),
    'a buffer lies outside its message',
  );
  return {
    rowCount,
    bodyStart,
    bodyBytes: end - bodyStart,
    nodes,
    buffers,
    variadicCounts: batch.structs(4, [8]).flat(),
    codec: compression === undefined ? undefined : CODECS[compression],
    isOld: message.integer(0, 2) < VERSION_5,
    dictionary: kind === Header.Batch ? undefined : { id: header.integer(0, 8), isDelta: header.integer(2, 1) !== 0 },
  };
}

async function listStream(source: ByteSource): Promise<Contents> {
  let envelope = await readEnvelope(source, 0);
  check(envelope?.message.integer(1, 1) === Header.Schema, 'it does not start with a schema');
  const fields = parseSchema(envelope.message.table(2));
  const messages: BatchMessage[] = [];
  while (envelope && envelope.end < source.size) {
    envelope = await readEnvelope(source, envelope.end);
    if (envelope) messages.push(parseBatch(envelope));
  }
  return { fields, messages };
}

async function listFile(source: ByteSource): Promise<Contents> {
  const tailStart = source.size - MAGIC.length - 4;
  check(tailStart >= 8, CUT_SHORT);
  const tail = await readRange(source, tailStart, MAGIC.length + 4);
  const length = tail.readInt32LE(0);
  check(tail.toString('latin1', 4) === MAGIC && length > 0 && length <= tailStart, CUT_SHORT);
  const footer = FlatTable.root(await readRange(source, tailStart - length, length));
  const messages: BatchMessage[] = [];
  for (const [position] of [2, 3].flatMap((field) => footer.structs(field, [8, 4, 8]))) {
    messages.push(parseBatch(await readEnvelope(source, position)));
  }
  return { fields: parseSchema(footer.table(1)), messages };
}

export async function listContents(source: ByteSource): Promise<Contents> {
  const start = (await readRange(source, 0, MAGIC.length)).toString('latin1');
  if (start.startsWith('FEA1')) throw notImplemented('Version 1 of the Feather format');
  return start === MAGIC ? listFile(source) : listStream(source);
}
