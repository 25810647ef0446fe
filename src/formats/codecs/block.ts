import type { Arena } from '../../core/memory/heap.js';

/** A block of the heap that is used again and again, and replaced when it is too small. */
export class Block {
  address = 0;
  private capacity = -1;

  constructor(private readonly arena: Arena) {}

  /** Gives the address of room for `bytes`. The first `kept` bytes stay as they were. */
  reserve(bytes: number, kept = 0): number {
    if (bytes <= this.capacity) return this.address;
    const { arena, address: old } = this;
    if (kept === 0) arena.free(old);
    this.capacity = Math.ceil(bytes * (kept === 0 ? 1.125 : 1.5));
    this.address = arena.allocate(this.capacity);
    if (kept > 0) {
      arena.heap.u8.copyWithin(this.address, old, old + kept);
      arena.free(old);
    }
    return this.address;
  }
}
