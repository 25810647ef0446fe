export const SLAB_BYTES = 1 << 20;
const MAX_SLABS = 1 << 18;
const FREE = 0;
const [MADE, IN_USE, FIRST_ID] = [0, 1, 2];

export type SlabEntry = readonly [id: number, memory: SharedArrayBuffer];

/**
 * One thread's view of the shared memory that holds shuffled rows. Slabs are reused from query to query,
 * because fresh memory is slow to touch. Any thread may take a free slab that it knows of, or make a new one;
 * the calling thread passes news of slabs around, and frees them.
 */
export class SlabPool {
  private readonly known = new Map<number, Buffer>();
  /** In the order that this thread heard of them. */
  private readonly entries: SlabEntry[] = [];
  private nextToTry = 0;

  /** Two counts, and then each slab's owner. */
  constructor(readonly owners = new Int32Array(new SharedArrayBuffer(MAX_SLABS * 4))) {}

  get count(): number {
    return this.entries.length;
  }

  entriesFrom(position: number): SlabEntry[] {
    return this.entries.slice(position);
  }

  learn(entries: readonly SlabEntry[]): void {
    for (const entry of entries) {
      if (this.known.has(entry[0])) continue;
      this.known.set(entry[0], Buffer.from(entry[1]));
      this.entries.push(entry);
    }
  }

  bytesOf(id: number): Buffer {
    return this.known.get(id) as Buffer;
  }

  memoryOf(buffer: number | Uint8Array): Uint8Array {
    return typeof buffer === 'number' ? this.bytesOf(buffer) : buffer;
  }

  /** Undefined if the slabs in use, on all threads, would be more than `memory`. */
  acquire(owner: number, memory: number): number | undefined {
    const { entries, owners } = this;
    const allowed = Math.min(MAX_SLABS / 2, Math.floor(memory / SLAB_BYTES));
    if (Atomics.add(owners, IN_USE, 1) >= allowed || Atomics.load(owners, MADE) >= MAX_SLABS - 4096) {
      Atomics.sub(owners, IN_USE, 1);
      return undefined;
    }
    for (let tries = entries.length; tries > 0; tries--) {
      this.nextToTry = (this.nextToTry + 1) % entries.length;
      const [id] = entries[this.nextToTry];
      if (owners[id] === FREE && Atomics.compareExchange(owners, id, FREE, owner) === FREE) return id;
    }
    const id = FIRST_ID + Atomics.add(owners, MADE, 1);
    Atomics.store(owners, id, owner);
    this.learn([[id, new SharedArrayBuffer(SLAB_BYTES)]]);
    return id;
  }

  release(released: ReadonlySet<number>): void {
    const { owners } = this;
    for (let id = FIRST_ID + Atomics.load(owners, MADE) - 1; id >= FIRST_ID; id--) {
      if (!released.has(owners[id])) continue;
      Atomics.store(owners, id, FREE);
      Atomics.sub(owners, IN_USE, 1);
    }
  }
}
