import { copyInto, sharedCopy } from '../../core/memory/copy.js';
import type { Expr } from '../../wasm/expr.js';
import type { Program } from '../compiler/program.js';
import type { ShuffleSink } from '../stage.js';
import { MapFileWriter } from './map-file.js';
import { BLOCK_FIELDS, type MapOutput, mapFilePath } from './map-output.js';
import { BucketPages } from './pages.js';
import { SLAB_BYTES } from './slabs.js';

/** An output this small gets memory of just its size, and no slab. */
const SMALL_OUTPUT_BYTES = 128 * 1024;

/** Keeps a map task's rows in shared memory while the shuffle's share lasts, and otherwise all of them in a file. */
export class ShuffleWriter {
  private readonly pages: BucketPages;
  private buffers: (number | Uint8Array)[] = [];
  private blocks: number[][] = [];
  /** The buffer being filled. */
  private open?: { readonly index: number; readonly memory: Buffer; used: number };
  private file?: MapFileWriter;

  constructor(
    private readonly program: Program,
    private readonly sink: ShuffleSink,
  ) {
    this.pages = new BucketPages(program, sink.buckets, (bucket, address, bytes) => this.store(bucket, address, bytes));
    program.onTaskStart(() => this.begin());
    program.onTaskEnd(() => this.file?.close());
  }

  /** Writes code that takes room for one row, and gives its address. */
  emitAppend(bucket: Expr, size: Expr): Expr {
    return this.pages.emitAppend(bucket, size);
  }

  finish(): MapOutput {
    const { pages, sink, program } = this;
    const pending = pages.pendingBytes;
    if (!this.open && !this.file && pending <= Math.min(SMALL_OUTPUT_BYTES, sink.memory / 16)) {
      const memory = new SharedArrayBuffer(pending);
      this.open = { index: this.buffers.push(new Uint8Array(memory)) - 1, memory: Buffer.from(memory), used: 0 };
    }
    pages.finish();
    const { rows, bytes } = pages;
    if (this.file) {
      const path = mapFilePath(program.stage.folder, sink.name, program.task.index);
      return { rows, bytes, place: { path, fileBytes: this.file.finish(path) } };
    }
    const starts = new Int32Array(sink.buckets + 1);
    for (const [bucket, own] of this.blocks.entries()) starts[bucket + 1] = starts[bucket] + own.length;
    const blocks = new Int32Array(starts[sink.buckets]);
    for (const [bucket, own] of this.blocks.entries()) blocks.set(own, starts[bucket]);
    return { rows, bytes, place: { buffers: this.buffers, blocks, starts } };
  }

  private begin(): void {
    this.pages.begin();
    this.buffers = [];
    this.blocks = Array.from({ length: this.sink.buckets }, () => []);
    this.open = undefined;
    this.file = undefined;
    if (this.sink.memory === 0) this.moveToFile();
  }

  private store(bucket: number, address: number, bytes: number): void {
    if (!this.file && !this.keep(bucket, this.program.heap.u8.subarray(address, address + bytes))) this.moveToFile();
    this.file?.add(bucket, address, bytes);
  }

  /** False if the shuffle's memory is used up. */
  private keep(bucket: number, page: Uint8Array): boolean {
    if (!this.open || this.open.used + page.length > this.open.memory.length) {
      const { thread, task } = this.program;
      // A page larger than a slab is copied on its own, and the slabs that it takes only account for it.
      for (let taken = 0; taken < page.length; taken += SLAB_BYTES) {
        const id = thread.slabs.acquire(task.host.owner, this.sink.memory);
        if (id === undefined) return false;
        this.open = { index: this.buffers.push(id) - 1, memory: thread.slabs.bytesOf(id), used: 0 };
      }
    }
    const open = this.open as NonNullable<typeof this.open>;
    if (page.length > SLAB_BYTES) this.blocks[bucket].push(this.buffers.push(sharedCopy(page)) - 1, 0, page.length);
    else {
      copyInto(open.memory, open.used, page);
      this.blocks[bucket].push(open.index, open.used, page.length);
    }
    open.used += page.length;
    return true;
  }

  private moveToFile(): void {
    const { heap, stage, task, thread } = this.program;
    const file = new MapFileWriter(heap, stage.folder, this.sink.buckets, () => task.host.checkpoint());
    this.file = file;
    for (const [bucket, blocks] of this.blocks.entries()) {
      for (let block = 0; block < blocks.length; block += BLOCK_FIELDS) {
        const memory = thread.slabs.memoryOf(this.buffers[blocks[block]]);
        file.addCopy(bucket, memory.subarray(blocks[block + 1], blocks[block + 1] + blocks[block + 2]));
      }
    }
    thread.slabs.release(new Set([task.host.owner]));
  }
}
