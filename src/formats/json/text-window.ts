import { isUtf8 } from 'node:buffer';
import type { Arena } from '../../core/memory/heap.js';
import type { ByteSource, FileRef } from '../format.js';
import { readRange } from '../places/open.js';
import { type FaultPlace, malformed } from './errors.js';
import { Fault, type Kernel, Outcome } from './kernel.js';

/** Small enough to stay in the processor's cache between being read and being parsed. */
export const WINDOW_BYTES: number = 256 << 10;
const MOST_WINDOW_BYTES = 512 << 20;
const PADDING_BYTES = 32;

/** A stretch of a file that begins and ends between records. */
export interface Stretch {
  readonly start: number;
  readonly end: number;
}

/** The start of the first line that begins at or after `position`. */
export async function lineStart(source: ByteSource, position: number): Promise<number> {
  if (position <= 0) return 0;
  for (let at = position - 1, length = 4096; at < source.size; at += length, length = Math.min(length * 4, 1 << 22)) {
    const found = (await readRange(source, at, length)).indexOf(10);
    if (found >= 0) return at + found + 1;
  }
  return source.size;
}

function firstInvalidByte(bytes: Buffer): number {
  const repaired = Buffer.from(bytes.toString());
  let at = bytes.findIndex((byte, index) => byte !== repaired[index]);
  if (at < 0) at = bytes.length;
  // The replacement character may begin as the bad sequence does.
  while (at > 0 && (repaired[at] & 0xc0) === 0x80) at--;
  return at;
}

/** Feeds a stretch of a file to the kernel, through a buffer that grows to hold the longest record. */
export class TextWindow {
  private capacity: number;
  private address: number;
  private cursor: number;
  private end: number;
  /** Where in the file the buffer ends. */
  private loaded: number;
  private needsText = true;
  private output = { address: 0, bytes: 0 };
  private needsRoom = true;

  constructor(
    private readonly kernel: Kernel,
    private readonly arena: Arena,
    private readonly file: FileRef,
    private readonly source: ByteSource,
    private readonly stretch: Stretch,
  ) {
    this.capacity = Math.min(WINDOW_BYTES, stretch.end - stretch.start);
    this.address = arena.allocate(this.capacity + PADDING_BYTES);
    this.cursor = this.address;
    this.end = this.address;
    this.loaded = stretch.start;
  }

  /** Where in the file the next record is sought. */
  get position(): number {
    return this.placeAt(this.cursor).position;
  }

  placeAt(address: number): FaultPlace {
    return { file: this.file, source: this.source, position: this.loaded - (this.end - address) };
  }

  /** Has the kernel take up to `capacity` records, perhaps none. What they point to lasts until the next call. */
  async take(capacity: number): Promise<'more' | 'done' | 'failed'> {
    const { kernel, stretch, arena } = this;
    if (this.needsText) await this.refill();
    if (this.needsRoom) await this.growOutput();
    const { cursor: start, output } = this;
    kernel.setOutput(output.address, output.address + output.bytes);
    const outcome = kernel.takeRecords(
      start,
      this.end,
      this.loaded === stretch.end,
      stretch.end < this.source.size,
      capacity,
    );
    this.cursor = kernel.cursor.value;
    const taken = arena.heap.u8.subarray(start, this.cursor);
    if (!isUtf8(taken)) {
      const problem = "the text is not UTF-8. Name its encoding with the option encoding, such as 'windows-1252'.";
      throw await malformed(this.placeAt(start + firstInvalidByte(taken)), problem);
    }
    const lacksRoom = outcome === Outcome.Failed && kernel.fault.value === Fault.NoRoom;
    this.needsText = outcome === Outcome.NeedsText;
    this.needsRoom = lacksRoom && kernel.rows.value === 0;
    return outcome === Outcome.Done ? 'done' : outcome === Outcome.Failed && !lacksRoom ? 'failed' : 'more';
  }

  private async doubled(bytes: number): Promise<number> {
    if (bytes < MOST_WINDOW_BYTES) return bytes * 2;
    throw await malformed(
      this.placeAt(this.cursor),
      `the record that follows is larger than ${MOST_WINDOW_BYTES >> 20} MiB.`,
    );
  }

  private async growOutput(): Promise<void> {
    const bytes = await this.doubled(Math.max(this.output.bytes, WINDOW_BYTES));
    this.arena.free(this.output.address);
    this.output = { address: this.arena.allocate(bytes), bytes };
  }

  private async refill(): Promise<void> {
    const { arena, address: old } = this;
    const kept = this.end - this.cursor;
    if (kept > this.capacity / 2 && (kept === this.capacity || this.capacity < MOST_WINDOW_BYTES)) {
      this.capacity = await this.doubled(this.capacity);
      this.address = arena.allocate(this.capacity + PADDING_BYTES);
    }
    arena.heap.u8.copyWithin(this.address, this.cursor, this.end);
    if (old !== this.address) arena.free(old);
    const length = Math.min(this.capacity - kept, this.stretch.end - this.loaded);
    await this.source.readToHeap(arena.heap, this.address + kept, this.loaded, length);
    this.loaded += length;
    this.cursor = this.address;
    this.end = this.address + kept + length;
    arena.heap.u8.fill(0, this.end, this.end + PADDING_BYTES);
  }
}
