import { bytesOf, copyInto } from '../core/memory/copy.js';
import { Heap } from '../core/memory/heap.js';
import { MAX_HEAP_BATCH_ROWS } from '../core/memory/heap-batch.js';
import { Instances } from '../wasm/instances.js';
import type { SlabPool } from './shuffle/slabs.js';

const MAX_IDLE_BYTES = 64 * 2 ** 20;

interface Resident {
  readonly address: number;
  readonly bytes: number;
  users: number;
}

/** Copies of shared data, such as dictionaries, that stay in the heap from one stage to the next. */
class ResidentCopies {
  /** Least recently used first. */
  private readonly copies = new Map<string, Resident>();
  private bytes = 0;

  constructor(private readonly heap: Heap) {}

  acquire(key: string, data: ArrayBufferView): number {
    let copy = this.copies.get(key);
    if (!copy) {
      copy = { address: this.heap.allocate(data.byteLength), bytes: data.byteLength, users: 0 };
      copyInto(this.heap.u8, copy.address, bytesOf(data));
      this.bytes += copy.bytes;
    }
    this.copies.delete(key);
    this.copies.set(key, copy);
    copy.users++;
    return copy.address;
  }

  release(key: string): void {
    (this.copies.get(key) as Resident).users--;
    for (const [oldKey, { address, bytes, users }] of this.copies) {
      if (this.bytes <= MAX_IDLE_BYTES && this.copies.size <= 1024) return;
      if (users > 0) continue;
      this.copies.delete(oldKey);
      this.heap.free(address);
      this.bytes -= bytes;
    }
  }
}

/** What a thread keeps between tasks. */
export class ThreadResources {
  readonly heap = new Heap();
  readonly instances = new Instances(this.heap.memory);
  readonly resident = new ResidentCopies(this.heap);

  private rowNumbers?: number;

  constructor(readonly slabs: SlabPool) {}

  /** The address of a selection of all the rows that a batch can have. */
  get everyRow(): number {
    if (!this.rowNumbers) {
      this.rowNumbers = this.heap.allocate(MAX_HEAP_BATCH_ROWS * 2);
      const rows = new Uint16Array(this.heap.u8.buffer, this.rowNumbers, MAX_HEAP_BATCH_ROWS);
      for (let row = 0; row < rows.length; row++) rows[row] = row;
    }
    return this.rowNumbers;
  }
}
