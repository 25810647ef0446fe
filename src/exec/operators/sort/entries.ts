import { Arena, type Heap } from '../../../core/memory/heap.js';
import { engineKernel } from '../../kernel.js';

/** What is sorted: a word of the key, the row's address and the whole key's address. See `kernels/engine/sort.ts`. */
export const ENTRY_BYTES = 16;
export const ROW_OFFSET = 8;
export const KEY_OFFSET = 12;

const COUNTER_BYTES = 32 * 8192;

export function sortEntries(heap: Heap, start: number, bytes: number): void {
  const workspace = new Arena(heap);
  try {
    engineKernel(heap).sortEntries(start, bytes, workspace.allocate(bytes), workspace.allocate(COUNTER_BYTES), 0);
  } finally {
    workspace.release();
  }
}
