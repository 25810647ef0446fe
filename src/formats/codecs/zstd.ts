/** Zstandard, by a library with a memory of its own. */
import { check, Damage } from './damage.js';

type Library = typeof import('@bokuweb/zstd-wasm');

let loading: Promise<Library> | undefined;

export function loadZstd(): Promise<Library> {
  loading ??= import('@bokuweb/zstd-wasm').then(async (library) => {
    await library.init();
    return library;
  });
  return loading;
}

const FRAME_MAGIC = 0xfd2fb528;
const FAULT = 'zstd data does not decompress';

/** Where the frame at `start` ends, and the size that it claims to hold. */
function measureFrame(source: Buffer, start: number): { end: number; size?: number } {
  check(start + 8 <= source.length, FAULT);
  const magic = source.readUInt32LE(start);
  if (magic >>> 4 === 0x184d2a5) return { end: start + 8 + source.readUInt32LE(start + 4), size: 0 };
  check(magic === FRAME_MAGIC, FAULT);
  const flags = source[start + 4];
  const single = (flags >> 5) & 1;
  const sizeBytes = [single, 2, 4, 8][flags >> 6];
  const sizeAt = start + 5 + (1 - single) + [0, 1, 2, 4][flags & 3];
  let size = 0;
  for (let index = sizeBytes - 1; index >= 0; index--) size = size * 256 + source[sizeAt + index];
  let end = sizeAt + sizeBytes;
  for (let last = 0; !last; ) {
    check(end + 3 <= source.length, FAULT);
    const head = source.readUIntLE(end, 3);
    last = head & 1;
    end += 3 + (((head >> 1) & 3) === 1 ? 1 : head >> 3);
  }
  return { end: end + (flags & 4), size: sizeBytes === 0 ? undefined : size + (sizeBytes === 2 ? 256 : 0) };
}

/** Fills `target` exactly. The library would allocate whatever a frame claims, so the claims are checked first. */
export function decompressZstd(library: Library, source: Buffer, target: Uint8Array): void {
  let written = 0;
  for (let start = 0; start < source.length; ) {
    const room = target.length - written;
    const { end, size = room } = measureFrame(source, start);
    check(size <= room && size < 2 ** 30, FAULT);
    if (size > 0) {
      try {
        const part = library.decompress(source.subarray(start, end), { defaultHeapSize: room });
        target.set(part, written);
        written += part.length;
      } catch {
        throw new Damage(FAULT);
      }
    }
    start = end;
  }
  check(written === target.length, FAULT);
}
