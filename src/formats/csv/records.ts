import { isUtf8 } from 'node:buffer';
import type { Arena } from '../../core/memory/heap.js';
import type { ByteSource, FileRef } from '../format.js';
import { invalidText } from '../text/encoding.js';
import { Fault, RecordRule } from './kernel.js';
import type { Layout } from './layout.js';
import { type Outcome, Tokenizer } from './tokenizer.js';

/** Small enough to stay in the processor's cache from being read until it is parsed. */
const CHUNK_BYTES = 256 << 10;
/** How far past its end a range is read at first, for the record that crosses it. */
const OVERRUN_BYTES = 4096;
/** A quote that is still open after this much is taken as never closed. */
const LONGEST_QUOTED_BYTES = 256 << 20;
const MOST_SLOTS = 1 << 18;

export interface RecordSource {
  readonly file: FileRef;
  readonly source: ByteSource;
  readonly layout: Layout;
  readonly arena: Arena;
}

/** Reads the records that start in a range of a file, a batch at a time, as slots that say where their fields end. */
export class RecordReader {
  readonly tokenizer: Tokenizer;
  readonly slots: number;
  /** Bytes from one record's slots to the next's. */
  readonly stride: number;
  readonly capacity: number;
  /** The records in the batch. */
  count = 0;
  /** As long as the text, for cells that had escapes. */
  scratch = 0;
  private buffer = 0;
  private bufferBytes = 0;
  /** The file offset of the buffer's first byte, and how many it holds. */
  private position: number;
  private filled = 0;
  private cursor = 0;
  private limit = 0;
  private starved = true;

  constructor(
    private readonly input: RecordSource,
    start: number,
    private readonly stop: number,
    batchRows: number,
  ) {
    const { arena, layout } = input;
    this.tokenizer = new Tokenizer(arena, layout.dialect);
    this.position = start;
    this.stride = (layout.width + 1) * 4;
    this.capacity = Math.max(1, Math.min(batchRows, stop - start, Math.floor(MOST_SLOTS / layout.width)));
    this.slots = arena.allocate(this.capacity * this.stride);
  }

  /** Where the next record starts in the file. */
  get offset(): number {
    return Math.min(this.offsetOf(this.cursor), this.input.layout.end);
  }

  offsetOf(address: number): number {
    return this.position + address - this.buffer;
  }

  /** The address of a field as the file has it. */
  fieldStart(row: number, position: number): number {
    return this.tokenizer.heap.i32[(this.slots + row * this.stride) / 4 + position] + this.tokenizer.gap;
  }

  /** Begins a batch. False when the range is done. */
  async advance(): Promise<boolean> {
    this.count = 0;
    if (this.offset >= this.stop) return false;
    if (this.starved) await this.refill();
    return true;
  }

  /** Adds records to the batch. Gives one that has a fault, whose slots follow the batch's: then call again. */
  take(): Outcome | undefined {
    const { width, spare, skipBlankRows, escapeInDoubt, end } = this.input.layout;
    const textEnds = this.position + this.filled === end || this.limit - this.cursor > LONGEST_QUOTED_BYTES;
    const rules =
      (textEnds ? RecordRule.textEnds : 0) |
      (skipBlankRows ? RecordRule.skipBlankRows : 0) |
      (escapeInDoubt ? RecordRule.watchBackslashes : 0);
    const window = {
      from: this.cursor,
      stop: Math.min(this.limit, this.buffer + this.stop - this.position),
      limit: this.limit,
    };
    const slots = this.slots + this.count * this.stride;
    const outcome = this.tokenizer.split(window, width, spare, rules, slots, this.capacity - this.count);
    this.count += outcome.count;
    this.cursor = outcome.next;
    this.starved = this.count < this.capacity && outcome.fault === Fault.none;
    return outcome.fault === Fault.none ? undefined : outcome;
  }

  /** Puts the faulty record in the batch, with empty fields for those it lacks. */
  keep({ fields, end }: Outcome): void {
    const first = (this.slots + this.count++ * this.stride) / 4;
    this.tokenizer.heap.i32.fill(end, first + fields, first + this.stride / 4);
  }

  drop(rows: ReadonlySet<number>): void {
    const { slots, stride, count } = this;
    this.count = 0;
    for (let row = 0; row < count; row++) {
      const start = slots + row * stride;
      if (!rows.has(row)) this.tokenizer.heap.u8.copyWithin(slots + this.count++ * stride, start, start + stride);
    }
  }

  private async refill(): Promise<void> {
    const { arena, file, source, layout } = this.input;
    const { heap } = arena;
    const kept = this.buffer + this.filled - this.cursor;
    this.position = this.offset;
    const wanted = Math.max(kept * 2, Math.min(CHUNK_BYTES, this.stop - this.position + OVERRUN_BYTES));
    this.filled = Math.min(wanted, layout.end - this.position);
    const old = this.buffer;
    if (this.filled > this.bufferBytes) {
      this.bufferBytes = this.filled;
      this.buffer = arena.allocate(this.filled + 1);
      arena.free(this.scratch);
      this.scratch = arena.allocate(this.filled);
    }
    heap.u8.copyWithin(this.buffer, this.cursor, this.cursor + kept);
    if (old !== this.buffer) arena.free(old);
    await source.readToHeap(heap, this.buffer + kept, this.position + kept, this.filled - kept);
    this.cursor = this.buffer;
    const fileEnds = this.position + this.filled === layout.end;
    this.limit = this.tokenizer.closeLines(this.buffer, this.buffer + this.filled, fileEnds);
    if (!isUtf8(heap.u8.subarray(this.buffer, this.limit))) throw invalidText(file);
  }
}
