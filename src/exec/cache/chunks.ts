/** Reading a column's batches into the heap, and writing what is made of them to shared memory. */
import type { Vector } from '../../core/batch.js';
import { copyInto } from '../../core/memory/copy.js';
import { Arena, type Heap } from '../../core/memory/heap.js';

export interface Chunk {
  readonly rowCount: number;
  readonly vector: Vector;
}

/** A chunk's addresses in the heap. */
export interface LoadedChunk extends Chunk {
  readonly values: number;
  readonly nulls: number;
  readonly bytes: number;
  readonly arena: Arena;
}

export function withLoaded<Result>(heap: Heap, chunk: Chunk, use: (loaded: LoadedChunk) => Result): Result {
  const arena = new Arena(heap);
  const { values, nulls, bytes } = chunk.vector;
  const load = (view: ArrayBufferView | undefined): number => (view ? arena.copyIn(view) : 0);
  try {
    return use({ ...chunk, arena, values: load(values), nulls: load(nulls), bytes: load(bytes) });
  } finally {
    arena.release();
  }
}

/** One block of shared memory with each chunk's part in turn. A chunk with no part leaves zeros. */
export function concatenate(
  chunks: readonly Chunk[],
  sizeOf: (chunk: Chunk) => number,
  fill: (chunk: Chunk, put: (part: Uint8Array) => void) => void,
): Uint8Array {
  const memory = new SharedArrayBuffer(chunks.reduce((sum, chunk) => sum + sizeOf(chunk), 0));
  let offset = 0;
  for (const chunk of chunks) {
    fill(chunk, (part) => copyInto(Buffer.from(memory), offset, part));
    offset += sizeOf(chunk);
  }
  return new Uint8Array(memory);
}
