/** Compression of bytes in the heap. */
import { brotliCompressSync, constants, gzipSync } from 'node:zlib';
import type { Arena } from '../../core/memory/heap.js';
import { kernelOf } from '../parquet/kernel.js';
import { Block } from './block.js';
import type { Codec } from './decompress.js';
import { loadZstd } from './zstd.js';

/** The result may be a view of the heap: use it before anything else is allocated or compressed. */
export type Compress = (source: number, bytes: number) => Uint8Array;

const MATCH_TABLE_BYTES = 64 * 1024;
const ZSTD_LEVEL = 3;
const BROTLI_QUALITY = 4;
/** The magic number, then: independent blocks of up to 4 MiB, no checksums but this header's own. */
const LZ4_FRAME_HEAD = Uint8Array.of(0x04, 0x22, 0x4d, 0x18, 0x60, 0x70, 0x73);
const LZ4_BLOCK_BYTES = 2 << 20;

function throughKernel(arena: Arena, isLz4: boolean): Compress {
  const scratch = new Block(arena);
  return (source, bytes) => {
    const table = scratch.reserve(MATCH_TABLE_BYTES + Math.ceil((bytes * 7) / 6) + 32);
    const target = table + MATCH_TABLE_BYTES;
    return arena.heap.u8.subarray(target, kernelOf(arena.heap).compressBlock(source, bytes, isLz4, table, target));
  };
}

function lz4Frame(arena: Arena): Compress {
  const compress = throughKernel(arena, true);
  return (source, bytes) => {
    const parts: Uint8Array[] = [LZ4_FRAME_HEAD];
    for (let done = 0; done < bytes; done += LZ4_BLOCK_BYTES) {
      const block = compress(source + done, Math.min(LZ4_BLOCK_BYTES, bytes - done));
      const part = Buffer.allocUnsafe(4 + block.length);
      part.writeInt32LE(block.length);
      part.set(block, 4);
      parts.push(part);
    }
    return Buffer.concat([...parts, new Uint8Array(4)]);
  };
}

const onView =
  (compress: (bytes: Uint8Array) => Uint8Array) =>
  ({ heap }: Arena): Compress =>
  (source, bytes) =>
    compress(heap.u8.subarray(source, source + bytes));

export async function compressor(codec: Exclude<Codec, 'hadoopLz4'>): Promise<(arena: Arena) => Compress> {
  switch (codec) {
    case 'none':
      return onView((bytes) => bytes);
    case 'snappy':
    case 'lz4':
      return (arena) => throughKernel(arena, codec === 'lz4');
    case 'lz4Frame':
      return lz4Frame;
    case 'gzip':
      return onView(gzipSync);
    case 'brotli':
      return onView((bytes) =>
        brotliCompressSync(bytes, { params: { [constants.BROTLI_PARAM_QUALITY]: BROTLI_QUALITY } }),
      );
    case 'zstd': {
      const library = await loadZstd();
      return onView((bytes) => library.compress(bytes, ZSTD_LEVEL));
    }
  }
}
