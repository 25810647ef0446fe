import { copyInto, sharedCopy } from '../../core/memory/copy.js';
import type { Arena } from '../../core/memory/heap.js';
import { at, type Expr } from '../../wasm/expr.js';
import type { Cell } from '../compiler/cell.js';
import type { Program } from '../compiler/program.js';
import type { MapOutput } from './map-output.js';
import { SLAB_BYTES } from './slabs.js';

/** Each bucket has four i32s: where its page starts, is filled to and ends, and the rows in that page. */
const [START, CURSOR, LIMIT, ROWS] = [0, 1, 2, 3];
const BUCKET_BYTES = 16;

const ALL_PAGES_BYTES = 4 * 2 ** 20;
const MIN_PAGE_BYTES = 2048;
const MAX_PAGE_BYTES = 64 * 1024;
/** An output this small gets memory of just its size, and no slab. */
const SMALL_OUTPUT_BYTES = 128 * 1024;

/** Compiled code appends rows to a page for each bucket. Full pages are moved to shared memory. */
export class ShuffleWriter {
  private readonly table: Cell;
  private readonly arena: Arena;
  private readonly pageBytes: number;
  private buffers: (number | Uint8Array)[] = [];
  private blocks: number[][] = [];
  private rows = new Float64Array(0);
  private bytes = new Float64Array(0);
  /** The buffer being filled. */
  private open?: { readonly index: number; readonly memory: Buffer; used: number };

  constructor(
    private readonly program: Program,
    private readonly buckets: number,
  ) {
    this.table = program.cell();
    this.arena = program.arena();
    this.pageBytes = Math.max(MIN_PAGE_BYTES, Math.min(MAX_PAGE_BYTES, Math.floor(ALL_PAGES_BYTES / buckets)));
    program.onTaskStart(() => this.begin());
  }

  /** Writes code that takes room for one row, and gives its address. */
  emitAppend(bucket: Expr, size: Expr): Expr {
    const { program } = this;
    const { fn } = program;
    const record = fn.let(program.invariant(this.table).add(bucket.shl(4)));
    const [cursor, limit, rows] = [CURSOR, LIMIT, ROWS].map((field) => at('i32', record, field * 4));
    const turnPage = program.host('turnPage', (full, bytes) => this.turnPage(full, bytes));
    fn.if(cursor.add(size).gtU(limit), () => fn.run(turnPage, bucket, size));
    const address = fn.let(cursor);
    fn.set(cursor, address.add(size));
    fn.increase(rows);
    return address;
  }

  finish(): MapOutput {
    const { buckets } = this;
    let pending = 0;
    for (let bucket = 0; bucket < buckets; bucket++) pending += this.pageOf(bucket).length;
    if (!this.open && pending <= SMALL_OUTPUT_BYTES) {
      const memory = new SharedArrayBuffer(pending);
      this.open = { index: this.buffers.push(new Uint8Array(memory)) - 1, memory: Buffer.from(memory), used: 0 };
    }
    const starts = new Int32Array(buckets + 1);
    for (let bucket = 0; bucket < buckets; bucket++) {
      this.flush(bucket);
      starts[bucket + 1] = starts[bucket] + this.blocks[bucket].length;
    }
    const blocks = new Int32Array(starts[buckets]);
    for (const [bucket, own] of this.blocks.entries()) blocks.set(own, starts[bucket]);
    this.arena.release();
    return { buffers: this.buffers, blocks, starts, rows: this.rows, bytes: this.bytes };
  }

  private begin(): void {
    this.table.current = this.arena.allocateZeroed(this.buckets * BUCKET_BYTES);
    this.buffers = [];
    this.blocks = Array.from({ length: this.buckets }, () => []);
    this.rows = new Float64Array(this.buckets);
    this.bytes = new Float64Array(this.buckets);
    this.open = undefined;
  }

  private recordOf(bucket: number): number {
    return (this.table.current + bucket * BUCKET_BYTES) >> 2;
  }

  private pageOf(bucket: number): Uint8Array {
    const { i32 } = this.program.heap;
    const record = this.recordOf(bucket);
    return new Uint8Array(i32.buffer, i32[record + START], i32[record + CURSOR] - i32[record + START]);
  }

  private turnPage(bucket: number, rowBytes: number): void {
    const { heap } = this.program;
    this.flush(bucket);
    const record = this.recordOf(bucket);
    if (heap.i32[record + LIMIT] - heap.i32[record + START] >= rowBytes) return;
    this.arena.free(heap.i32[record + START]);
    const size = Math.max(this.pageBytes, rowBytes);
    const start = this.arena.allocate(size);
    heap.i32.set([start, start, start + size], record);
  }

  private flush(bucket: number): void {
    const { i32 } = this.program.heap;
    const record = this.recordOf(bucket);
    if (i32[record + ROWS] === 0) return;
    const page = this.pageOf(bucket);
    this.blocks[bucket].push(...this.store(page));
    this.rows[bucket] += i32[record + ROWS];
    this.bytes[bucket] += page.length;
    i32[record + CURSOR] = i32[record + START];
    i32[record + ROWS] = 0;
  }

  private store(page: Uint8Array): [buffer: number, start: number, length: number] {
    if (page.length > SLAB_BYTES / 4) return [this.buffers.push(sharedCopy(page)) - 1, 0, page.length];
    if (!this.open || this.open.used + page.length > this.open.memory.length) {
      const { thread, task } = this.program;
      const id = thread.slabs.acquire(task.host.owner);
      this.open = { index: this.buffers.push(id) - 1, memory: thread.slabs.bytesOf(id), used: 0 };
    }
    const { index, memory, used } = this.open;
    copyInto(memory, used, page);
    this.open.used += page.length;
    return [index, used, page.length];
  }
}
