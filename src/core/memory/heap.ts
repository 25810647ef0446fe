import { RiffleError } from '../errors.js';

const PAGE_BYTES = 64 * 1024;
/** Below this lie a page of zeros and the kernels' static data. */
const FIRST_ADDRESS = 512 * 1024;
/** Addresses stay positive as 32-bit integers. */
const LAST_ADDRESS = 2 ** 31 - PAGE_BYTES;
const ALIGNMENT = 64;
/** Every block may be read and written this far past its end, so that loops can take sixteen words at a time. */
const BLOCK_SLACK = 128;
/** This many bytes from address 0 are always zero. */
export const ZERO_BYTES = PAGE_BYTES;

interface Hole {
  start: number;
  end: number;
}

/**
 * One thread's WebAssembly memory, with a first-fit allocator for large blocks. Low addresses are reused
 * first, because touching a fresh page costs far more than reusing one.
 * The views are replaced when the memory grows: read them again after anything that may allocate or await.
 */
export class Heap {
  readonly memory = new WebAssembly.Memory({ initial: (FIRST_ADDRESS / PAGE_BYTES) * 2 });
  u8!: Buffer;
  i32!: Int32Array;
  i64!: BigInt64Array;
  f32!: Float32Array;
  f64!: Float64Array;
  usedBytes = 0;
  peakBytes = 0;
  /** The most that may be in use. */
  limit = LAST_ADDRESS;
  private readonly holes: Hole[] = [{ start: FIRST_ADDRESS, end: LAST_ADDRESS }];
  private readonly sizes = new Map<number, number>();
  private readonly kernels = new Map<string, WebAssembly.Exports>();

  constructor() {
    this.refreshViews();
  }

  /** A block of unspecified content. Prefer an `Arena`, which frees what it gave. */
  allocate(bytes: number): number {
    const size = Math.ceil((bytes + BLOCK_SLACK) / ALIGNMENT) * ALIGNMENT;
    const index =
      bytes >= 0 && this.usedBytes + size <= this.limit
        ? this.holes.findIndex((hole) => hole.end - hole.start >= size)
        : -1;
    if (index < 0) throw outOfMemory(bytes);
    const hole = this.holes[index];
    const address = hole.start;
    this.reach(address + size);
    hole.start += size;
    if (hole.start === hole.end) this.holes.splice(index, 1);
    this.sizes.set(address, size);
    this.usedBytes += size;
    this.peakBytes = Math.max(this.peakBytes, this.usedBytes);
    return address;
  }

  free(address: number): void {
    const size = this.sizeOf(address);
    this.sizes.delete(address);
    this.usedBytes -= size;
    const { holes } = this;
    const found = holes.findIndex((hole) => hole.start > address);
    const index = found < 0 ? holes.length : found;
    const freed = { start: address, end: address + size };
    if (holes[index]?.start === freed.end) freed.end = holes.splice(index, 1)[0].end;
    if (holes[index - 1]?.end === freed.start) holes[index - 1].end = freed.end;
    else holes.splice(index, 0, freed);
  }

  sizeOf(address: number): number {
    return this.sizes.get(address) as number;
  }

  /** The exports of a kernel (`KERNEL` of a `kernel.generated.ts`), instantiated once on this memory. */
  kernel<Exports>(base64: string): Exports {
    let exports = this.kernels.get(base64);
    if (!exports) {
      const module = new WebAssembly.Module(Buffer.from(base64, 'base64'));
      exports = new WebAssembly.Instance(module, { env: { memory: this.memory } }).exports;
      this.kernels.set(base64, exports);
    }
    return exports as Exports;
  }

  private reach(end: number): void {
    const size = this.u8.length;
    if (end <= size) return;
    const wanted = Math.min(LAST_ADDRESS, Math.max(end, size * 2));
    try {
      this.memory.grow(Math.ceil((wanted - size) / PAGE_BYTES));
    } catch {
      throw outOfMemory(end - size);
    }
    this.refreshViews();
  }

  private refreshViews(): void {
    const { buffer } = this.memory;
    this.u8 = Buffer.from(buffer);
    this.i32 = new Int32Array(buffer);
    this.i64 = new BigInt64Array(buffer);
    this.f32 = new Float32Array(buffer);
    this.f64 = new Float64Array(buffer);
  }
}

const outOfMemory = (bytes: number): RiffleError =>
  new RiffleError(
    'UNABLE_TO_ACQUIRE_MEMORY',
    `A task needs ${bytes} more bytes than its share of memoryLimit, or than the 2 GiB that one task can use.`,
  );

/** Blocks of a heap that are freed together. */
export class Arena {
  bytes = 0;
  private readonly blocks = new Set<number>();

  constructor(readonly heap: Heap) {}

  allocate(bytes: number): number {
    const address = this.heap.allocate(bytes);
    this.blocks.add(address);
    this.bytes += this.heap.sizeOf(address);
    return address;
  }

  allocateZeroed(bytes: number): number {
    const address = this.allocate(bytes);
    this.heap.u8.fill(0, address, address + bytes);
    return address;
  }

  /** Copies data from outside the heap into a new block. */
  copyIn(data: ArrayBufferView): number {
    const address = this.allocate(data.byteLength);
    this.heap.u8.set(new Uint8Array(data.buffer, data.byteOffset, data.byteLength), address);
    return address;
  }

  free(address: number): void {
    if (!this.blocks.delete(address)) return;
    this.bytes -= this.heap.sizeOf(address);
    this.heap.free(address);
  }

  /** Frees every block. The arena can be used again. */
  release(): void {
    for (const address of this.blocks) this.heap.free(address);
    this.blocks.clear();
    this.bytes = 0;
  }
}
