import { RiffleError } from '../../core/errors.js';

export const SLAB_BYTES = 1 << 20;
const MAX_SLABS = 1 << 18;
const FREE = 0;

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

  /** Entry 0 counts the slabs made; each other entry has that slab's owner. */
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

  acquire(owner: number): number {
    const { entries, owners } = this;
    for (let tries = entries.length; tries > 0; tries--) {
      this.nextToTry = (this.nextToTry + 1) % entries.length;
      const [id] = entries[this.nextToTry];
      if (owners[id] === FREE && Atomics.compareExchange(owners, id, FREE, owner) === FREE) return id;
    }
    const id = Atomics.add(owners, 0, 1) + 1;
    if (id >= MAX_SLABS) throw new RiffleError('UNABLE_TO_ACQUIRE_MEMORY', 'The shuffle has no memory left.');
    Atomics.store(owners, id, owner);
    this.learn([[id, new SharedArrayBuffer(SLAB_BYTES)]]);
    return id;
  }

  release(released: ReadonlySet<number>): void {
    const { owners } = this;
    for (let id = Math.min(MAX_SLABS - 1, Atomics.load(owners, 0)); id > 0; id--) {
      if (released.has(owners[id])) Atomics.store(owners, id, FREE);
    }
  }
}
