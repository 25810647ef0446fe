/** A `.gz` or `.zst` file can only be read from its start, so it is unpacked once to a temporary copy. */
import { closeSync, openSync, readSync } from 'node:fs';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { notImplemented, RiffleError } from '../../core/errors.js';
import type { FileRef } from '../format.js';
import { damagedFile } from './errors.js';
import { extensionOf, type StreamCodec } from './extensions.js';
import { chunksOf, isUrl, readRange, withFile } from './open.js';
import { convertedFile, keptCopy, type SpoolContext, spool } from './spool.js';

const CHUNK_BYTES = 1 << 20;
const OTHER_PACKINGS = ['bz2', 'xz', 'lz4', 'snappy', 'deflate', 'br', 'zip', '7z', 'tar', 'tgz'];

async function* gunzip(file: FileRef): AsyncGenerator<Uint8Array> {
  try {
    // A failure of either stream reaches the loop, so the callback has nothing to do.
    yield* pipeline(chunksOf(file), createGunzip({ chunkSize: CHUNK_BYTES }), () => {});
  } catch (error) {
    throw error instanceof RiffleError ? error : damagedFile(file.name, `gzip reports "${(error as Error).message}"`);
  }
}

async function* unzstd(file: FileRef): AsyncGenerator<Uint8Array> {
  const decoder = new (await import('zstddec/stream')).ZSTDDecoder();
  await decoder.init();
  const descriptor = openSync(file.address, 'r');
  const chunk = Buffer.allocUnsafeSlow(CHUNK_BYTES);
  // The library does not stop at bad data: it gives empty pieces for ever. Each sound one uses up a byte of input.
  let patience = 0;
  function* input(): Generator<Uint8Array> {
    for (let got = readSync(descriptor, chunk); got > 0; got = readSync(descriptor, chunk)) {
      patience = got + 1;
      yield chunk.subarray(0, got);
    }
  }
  try {
    for (const piece of decoder.decodeStreaming(input())) {
      if (piece.length > 0) yield piece;
      else if (--patience < 0) throw damagedFile(file.name, 'its zstd data does not decompress');
    }
  } catch (error) {
    throw error instanceof RiffleError ? error : damagedFile(file.name, 'its zstd data is cut short or altered');
  } finally {
    closeSync(descriptor);
  }
}

function codecOf(start: Buffer): StreamCodec | undefined {
  if (start.length >= 2 && start.readUInt16BE() === 0x1f8b) return 'gzip';
  const magic = start.length >= 4 ? start.readUInt32LE() : 0;
  return magic === 0xfd2fb528 || magic >>> 4 === 0x184d2a5 ? 'zstd' : undefined;
}

/** The first bytes decide, unless the name is that of a plain file: a download may have been unpacked on its way. */
export async function unpacked(file: FileRef, context: SpoolContext): Promise<FileRef> {
  const { ending, format, codec: named } = extensionOf(file.name);
  if (format && !named) return file;
  if (OTHER_PACKINGS.includes(ending)) throw notImplemented(`${file.name} must be unpacked first: reading .${ending}`);
  const codec = codecOf(await withFile(file, (source) => readRange(source, 0, 4)));
  if (!codec) return file;
  return keptCopy(file, codec, async () => {
    if (codec === 'gzip') return spool(file.name, gunzip(file), context);
    const local = isUrl(file.address) ? await convertedFile(file, 'local', (chunks) => chunks, context) : file;
    return spool(file.name, unzstd(local), context);
  });
}
