import type { Heap } from '../core/memory/heap.js';
import type { KernelName } from '../functions/compiled/emitter.js';
import { KERNEL } from './kernel.generated.js';

/** The exports of `kernels/engine`, where each is described. */
export interface EngineKernel extends Record<KernelName, (...args: never[]) => unknown> {
  hashBytes(address: number, length: number): bigint;
  compareKeys(left: number, right: number, depth: number): number;
  sortEntries(first: number, bytes: number, spare: number, counters: number, depth: number): void;
  rehash(old: number, oldSlots: number, directory: number, slots: number): void;
  measureIntegers(values: number, width: number, nulls: number, rows: number, bounds: number, sketch: number): number;
  measureStrings(offsets: number, base: number, nulls: number, rows: number, sketch: number): void;
  packIntegers(values: number, width: number, nulls: number, rows: number, bias: bigint, packed: number): void;
  maskRange(values: number, width: number, rows: number, least: number, span: number, mask: number): void;
  selectMasked(mask: number, rows: number, selection: number): number;
  selectInBitmap(...args: number[]): number;
  numberStrings(...args: number[]): number;
}

export const engineKernel = (heap: Heap): EngineKernel => heap.kernel<EngineKernel>(KERNEL);
