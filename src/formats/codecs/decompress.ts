/** Decompression from one place in the heap to another, where the size of the result is known. */
import { brotliDecompressSync, unzipSync } from 'node:zlib';
import type { Heap } from '../../core/memory/heap.js';
import { kernelOf } from '../parquet/kernel.js';
import { check, Damage } from './damage.js';

export type Codec = 'none' | 'snappy' | 'gzip' | 'brotli' | 'zstd' | 'lz4' | 'hadoopLz4' | 'lz4Frame';

/** Fills the target exactly, or throws `Damage`. */
export type Decompress = (source: number, sourceBytes: number, target: number, targetBytes: number) => void;

const LZ4_FRAME_MAGIC = 0x184d2204;
const ZSTD_BLOCK_BYTES = 128 * 1024;

function lz4Block(heap: Heap, source: number, sourceBytes: number, target: number, targetBytes: number): boolean {
  return (
    kernelOf(heap).decompressLz4(source, sourceBytes, target, target, target + targetBytes) === target + targetBytes
  );
}

/** Hadoop puts two sizes before each block. */
function hadoopLz4(heap: Heap, source: number, sourceBytes: number, target: number, targetBytes: number): boolean {
  let read = 0;
  let written = 0;
  while (read + 8 <= sourceBytes) {
    const size = heap.u8.readUInt32BE(source + read);
    const stored = heap.u8.readUInt32BE(source + read + 4);
    if (size > targetBytes - written || stored > sourceBytes - read - 8) return false;
    if (!lz4Block(heap, source + read + 8, stored, target + written, size)) return false;
    read += 8 + stored;
    written += size;
  }
  return read === sourceBytes && written === targetBytes;
}

function lz4Frame(heap: Heap, source: number, sourceBytes: number, target: number, targetBytes: number): boolean {
  const { u8 } = heap;
  if (sourceBytes < 7 || u8.readUInt32LE(source) !== LZ4_FRAME_MAGIC) return false;
  const flags = u8[source + 4];
  const end = source + sourceBytes;
  const targetEnd = target + targetBytes;
  let input = source + 7 + (flags & 8) + (flags & 1) * 4;
  let output = target;
  while (input + 4 <= end) {
    const head = u8.readInt32LE(input);
    if (head === 0) return output === targetEnd;
    const stored = head & 0x7fffffff;
    input += 4;
    if (stored > end - input || (head < 0 && stored > targetEnd - output)) return false;
    if (head < 0) u8.copyWithin(output, input, input + stored);
    output = head < 0 ? output + stored : kernelOf(heap).decompressLz4(input, stored, target, output, targetEnd);
    if (output === 0) return false;
    input += stored + (flags & 16 ? 4 : 0);
  }
  return false;
}

function throughZlib(heap: Heap, codec: Codec, inflate: typeof unzipSync): Decompress {
  return (source, sourceBytes, target, targetBytes) => {
    const options = { maxOutputLength: Math.max(1, targetBytes), chunkSize: Math.min(targetBytes + 64, 1 << 24) };
    let result: Buffer | undefined;
    try {
      result = inflate(heap.u8.subarray(source, source + sourceBytes), options);
    } catch {
      throw new Damage(`${codec} data does not decompress`);
    }
    check(result.length === targetBytes, `${codec} data has the wrong length`);
    heap.u8.set(result, target);
  };
}

export function decompressor(codec: Codec, heap: Heap): Decompress {
  const fault = 'LZ4 data does not decompress';
  switch (codec) {
    case 'none':
      return (source, sourceBytes, target, targetBytes) => {
        check(sourceBytes === targetBytes, 'a page has the wrong length');
        heap.u8.copyWithin(target, source, source + sourceBytes);
      };
    case 'snappy': {
      const kernel = kernelOf(heap);
      return (...range) => check(kernel.decompressSnappy(...range), 'snappy data does not decompress');
    }
    case 'lz4':
      return (...range) => check(lz4Block(heap, ...range), fault);
    case 'lz4Frame':
      return (...range) => check(lz4Frame(heap, ...range), fault);
    case 'hadoopLz4':
      // Writers have disagreed on what this codec's number means.
      return (...range) =>
        check(hadoopLz4(heap, ...range) || lz4Frame(heap, ...range) || lz4Block(heap, ...range), fault);
    case 'gzip':
      return throughZlib(heap, codec, unzipSync);
    case 'brotli':
      return throughZlib(heap, codec, brotliDecompressSync);
    case 'zstd':
      return (...range) => {
        const scratch = heap.allocate(ZSTD_BLOCK_BYTES);
        const isWhole = kernelOf(heap).decompressZstd(...range, scratch);
        heap.free(scratch);
        check(isWhole, 'zstd data does not decompress');
      };
  }
}
