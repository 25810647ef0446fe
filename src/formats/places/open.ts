import type { ByteSource, FileRef } from '../format.js';
import { openLocalFile } from './local-file.js';

export const isUrl = (path: string): boolean => /^[a-z][a-z\d+.-]+:\/\//i.test(path);

export async function openFile(file: FileRef): Promise<ByteSource> {
  return isUrl(file.address) ? (await import('./http-file.js')).openHttpFile(file) : openLocalFile(file);
}

export async function withFile<Result>(file: FileRef, use: (source: ByteSource) => Promise<Result>): Promise<Result> {
  const source = await openFile(file);
  try {
    return await use(source);
  } finally {
    source.close();
  }
}

/** Up to `length` bytes, in a new 8-byte-aligned buffer: fewer where the file ends. */
export async function readRange(source: ByteSource, position: number, length: number): Promise<Buffer> {
  const bytes = Buffer.allocUnsafeSlow(Math.max(0, Math.min(length, source.size - position)));
  await source.read(bytes, position);
  return bytes;
}

const CHUNK_BYTES = 4 << 20;

export async function* chunksOf(file: FileRef): AsyncGenerator<Buffer> {
  const source = await openFile(file);
  try {
    for (let position = 0; position < file.size; position += CHUNK_BYTES)
      yield await readRange(source, position, CHUNK_BYTES);
  } finally {
    source.close();
  }
}
