import { closeSync, openSync, writeSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { loadZstd } from '../codecs/zstd.js';
import type { ByteSink } from '../format.js';
import type { StreamCodec } from '../places/extensions.js';

/** Both codecs allow a file of many members, one after another, so pieces are packed on their own. */
export type Pack = (bytes: Uint8Array) => Uint8Array;

const PIECE_BYTES = 1 << 20;
const ZSTD_LEVEL = 3;

export async function packer(codec: StreamCodec | undefined): Promise<Pack | undefined> {
  if (codec !== 'zstd') return codec && ((bytes) => gzipSync(bytes, { chunkSize: PIECE_BYTES }));
  const library = await loadZstd();
  return (bytes) => library.compress(bytes, ZSTD_LEVEL);
}

export function writeFully(descriptor: number, bytes: Uint8Array): void {
  for (let done = 0; done < bytes.length; ) done += writeSync(descriptor, bytes, done);
}

/** Gathers small writes. It holds no descriptor between calls, so a task may have any number of them. */
export class FileSink implements ByteSink {
  /** The size of the file so far, without what `flush` has yet to write. */
  storedBytes = 0;
  private pending: Uint8Array[] = [];
  private pendingBytes = 0;

  constructor(
    private readonly path: string,
    private readonly pack?: Pack,
    private flags: 'w' | 'a' = 'w',
  ) {}

  write(bytes: Uint8Array): void {
    if (bytes.length >= PIECE_BYTES / 8) {
      if (this.pendingBytes > 0) this.flush();
      this.store(bytes);
      return;
    }
    this.pending.push(new Uint8Array(bytes));
    this.pendingBytes += bytes.length;
    if (this.pendingBytes >= PIECE_BYTES) this.flush();
  }

  /** Also makes the file, if nothing was written yet. */
  flush(): void {
    if (this.pendingBytes > 0 || this.flags === 'w') this.store(Buffer.concat(this.pending));
    this.pending = [];
    this.pendingBytes = 0;
  }

  private store(bytes: Uint8Array): void {
    const stored = this.pack ? this.pack(bytes) : bytes;
    const descriptor = openSync(this.path, this.flags);
    try {
      writeFully(descriptor, stored);
    } finally {
      closeSync(descriptor);
    }
    this.flags = 'a';
    this.storedBytes += stored.length;
  }
}
