import type { Arena } from '../../core/memory/heap.js';
import { at, type Expr } from '../../wasm/expr.js';
import type { Cell } from '../compiler/cell.js';
import type { Program } from '../compiler/program.js';

/** Each bucket has four i32s: where its page starts, is filled to and ends, and the rows in that page. */
const [START, CURSOR, LIMIT, ROWS] = [0, 1, 2, 3];
const BUCKET_BYTES = 16;

const ALL_PAGES_BYTES = 4 * 2 ** 20;
const MIN_PAGE_BYTES = 2048;
const MAX_PAGE_BYTES = 64 * 1024;

/** Compiled code appends rows to a page for each bucket. A full page is handed to `store`, and used again. */
export class BucketPages {
  /** Of the pages handed on, by bucket. */
  rows = new Float64Array(0);
  bytes = new Float64Array(0);
  private readonly table: Cell;
  private readonly arena: Arena;
  private readonly pageBytes: number;
  /** At most one bucket has a page that was enlarged for a long row. */
  private enlarged?: number;

  constructor(
    private readonly program: Program,
    readonly buckets: number,
    private readonly store: (bucket: number, address: number, bytes: number) => void,
  ) {
    this.table = program.cell();
    this.arena = program.arena();
    this.pageBytes = Math.max(MIN_PAGE_BYTES, Math.min(MAX_PAGE_BYTES, Math.floor(ALL_PAGES_BYTES / buckets)));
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

  begin(): void {
    this.arena.release();
    this.enlarged = undefined;
    this.table.current = this.arena.allocateZeroed(this.buckets * BUCKET_BYTES);
    this.rows = new Float64Array(this.buckets);
    this.bytes = new Float64Array(this.buckets);
  }

  /** What has not been handed on yet. */
  get pendingBytes(): number {
    const { i32 } = this.program.heap;
    let bytes = 0;
    for (let bucket = 0; bucket < this.buckets; bucket++)
      bytes += i32[this.recordOf(bucket) + CURSOR] - i32[this.recordOf(bucket) + START];
    return bytes;
  }

  finish(): void {
    for (let bucket = 0; bucket < this.buckets; bucket++) this.flush(bucket);
    this.arena.release();
  }

  private recordOf(bucket: number): number {
    return (this.table.current + bucket * BUCKET_BYTES) >> 2;
  }

  private turnPage(bucket: number, rowBytes: number): void {
    const { heap } = this.program;
    this.flush(bucket);
    const record = this.recordOf(bucket);
    if (heap.i32[record + LIMIT] - heap.i32[record + START] >= rowBytes) return;
    this.dropPage(bucket);
    if (rowBytes > this.pageBytes) {
      if (this.enlarged !== undefined) this.dropPage(this.enlarged);
      this.enlarged = bucket;
    }
    const size = Math.max(this.pageBytes, rowBytes);
    const start = this.arena.allocate(size);
    heap.i32.set([start, start, start + size], record);
  }

  private dropPage(bucket: number): void {
    this.flush(bucket);
    const { i32 } = this.program.heap;
    const record = this.recordOf(bucket);
    this.arena.free(i32[record + START]);
    i32.fill(0, record, record + ROWS);
  }

  private flush(bucket: number): void {
    const { i32 } = this.program.heap;
    const record = this.recordOf(bucket);
    if (i32[record + ROWS] === 0) return;
    const [start, bytes] = [i32[record + START], i32[record + CURSOR] - i32[record + START]];
    this.rows[bucket] += i32[record + ROWS];
    this.bytes[bucket] += bytes;
    i32[record + CURSOR] = start;
    i32[record + ROWS] = 0;
    this.store(bucket, start, bytes);
  }
}
