/** The sorted runs of a sort that outgrew memory, and their merge. */
import type { Arena } from '../../../core/memory/heap.js';
import { Block } from '../../../formats/codecs/block.js';
import { copyBytes } from '../../../functions/compiled/strings.js';
import { at } from '../../../wasm/expr.js';
import type { Cell } from '../../compiler/cell.js';
import type { Program, Routine } from '../../compiler/program.js';
import type { RowLayout } from '../../compiler/row-layout.js';
import { ArrayStore } from '../../compiler/stores.js';
import { engineKernel } from '../../kernel.js';
import type { Extent } from '../../spill/block-file.js';
import { ScratchFile } from '../../spill/scratch-file.js';
import { ENTRY_BYTES, KEY_OFFSET, ROW_OFFSET } from './entries.js';

/** Some records, and after them their entries, whose addresses are offsets into the block. */
interface StoredBlock {
  readonly extent: Extent;
  readonly entryBytes: number;
}

/** A run being merged: its entries that are in memory and not yet taken, and the blocks to come, last first. */
interface Cursor {
  readonly memory: Block;
  readonly blocks: StoredBlock[];
  start: number;
  end: number;
}

export class SortedRuns {
  private runs: StoredBlock[][] = [];
  private readonly file: ScratchFile;
  private readonly packed: ArrayStore;
  private readonly packedTo: Cell;
  private readonly pack: Routine;
  private readonly arena: Arena;

  constructor(
    private readonly program: Program,
    nodeId: number,
    layout: RowLayout,
    private readonly hasKeys: boolean,
  ) {
    this.file = new ScratchFile(program, nodeId);
    this.packed = new ArrayStore(program);
    this.packedTo = program.cell();
    this.arena = program.arena();
    this.pack = program.define('packRun', 3, (entry, end, blockBytes) => {
      const { fn } = program;
      const { packed } = this;
      const first = fn.let(entry);
      fn.while(entry.lt(end).and(packed.bytesInCode.add(entry.sub(first)).lt(blockBytes)), () => {
        const row = fn.let(at('i32', entry, ROW_OFFSET));
        const record = hasKeys ? fn.let(at('i32', entry, KEY_OFFSET)) : row;
        const offset = fn.let(packed.bytesInCode);
        const length = fn.let(row.sub(record).add(layout.sizeAt(row)));
        copyBytes(fn, packed.emitAppend(length), record, length);
        fn.set(at('i32', entry, ROW_OFFSET), offset.add(row.sub(record)));
        if (hasKeys) {
          // Sorting may have left a later word of the key in the entry.
          fn.set(at('i64', entry), at('i64', record, 8));
          fn.set(at('i32', entry, KEY_OFFSET), offset);
        }
        fn.increase(entry, ENTRY_BYTES);
      });
      fn.set(this.packedTo, entry);
    });
  }

  get isEmpty(): boolean {
    return this.runs.length === 0;
  }

  /** Writes sorted entries and their rows as a run. The entries are of no use afterwards. */
  add(first: number, end: number): void {
    const { program, packed } = this;
    // The merge holds a block of every run.
    const blockBytes = Math.max(4096, Math.min(2 ** 20, program.taskMemory / 512));
    const blocks: StoredBlock[] = [];
    for (let start = first; start < end; start = this.packedTo.current) {
      packed.truncate();
      this.pack.run(start, end, blockBytes);
      packed.append(-packed.bytes & (ENTRY_BYTES - 1));
      const entryBytes = this.packedTo.current - start;
      const target = packed.append(entryBytes);
      program.heap.u8.copyWithin(target, start, start + entryBytes);
      blocks.push({ extent: this.file.append(packed.start.current, packed.bytes), entryBytes });
      program.task.host.checkpoint();
    }
    this.runs.push(blocks);
  }

  /**
   * Fills `entries` again and again, each time with rows that all sort before the rows still to come. It takes the
   * block that ends first, and what precedes that end in the other runs. Ties go to the earlier run, so that a stable
   * sort of each filling gives a stable sort of the whole.
   */
  *merge(entries: ArrayStore): Iterable<void> {
    const lastOf = ({ end }: Cursor): number => end - ENTRY_BYTES;
    let cursors = this.runs.map(
      (blocks): Cursor => ({ memory: new Block(this.arena), blocks: blocks.toReversed(), start: 0, end: 0 }),
    );
    for (;;) {
      cursors = cursors.filter((cursor) => cursor.start < cursor.end || this.advance(cursor));
      if (cursors.length === 0) return;
      const leader = cursors.reduce((best, cursor) => (this.compare(lastOf(cursor), lastOf(best)) < 0 ? cursor : best));
      const bound = lastOf(leader);
      let takesTies = true;
      entries.truncate();
      for (const cursor of cursors) {
        const stop = this.search(cursor, bound, takesTies);
        const target = entries.append(stop - cursor.start);
        this.program.heap.u8.copyWithin(target, cursor.start, stop);
        cursor.start = stop;
        takesTies &&= cursor !== leader;
      }
      yield;
    }
  }

  clear(): void {
    this.runs = [];
    this.file.clear();
    this.arena.release();
  }

  private advance(cursor: Cursor): boolean {
    const block = cursor.blocks.pop();
    if (!block) return false;
    const { memory } = cursor;
    this.file.load(block.extent, (bytes) => {
      cursor.end = memory.reserve(bytes) + bytes;
      return memory.address;
    });
    cursor.start = cursor.end - block.entryBytes;
    const { i32 } = this.program.heap;
    for (let entry = cursor.start; entry < cursor.end; entry += ENTRY_BYTES) {
      i32[(entry + ROW_OFFSET) >> 2] += memory.address;
      if (this.hasKeys) i32[(entry + KEY_OFFSET) >> 2] += memory.address;
    }
    return true;
  }

  /** The first entry after the bound, or at it. */
  private search({ start, end }: Cursor, bound: number, passesTies: boolean): number {
    let [low, high] = [0, (end - start) / ENTRY_BYTES];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.compare(start + middle * ENTRY_BYTES, bound) < Number(passesTies)) low = middle + 1;
      else high = middle;
    }
    return start + low * ENTRY_BYTES;
  }

  private compare(left: number, right: number): number {
    const { heap } = this.program;
    const half = (entry: number, offset: number): number => heap.i32[(entry + offset) >> 2] >>> 0;
    const order = half(left, 4) - half(right, 4) || half(left, 0) - half(right, 0);
    return order === 0 && this.hasKeys
      ? engineKernel(heap).compareKeys(half(left, KEY_OFFSET), half(right, KEY_OFFSET), 1)
      : order;
  }
}
