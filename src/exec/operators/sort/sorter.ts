import { at, type Expr } from '../../../wasm/expr.js';
import type { Program, Routine } from '../../compiler/program.js';
import type { Consume, Row } from '../../compiler/row.js';
import { KeptValues } from '../../compiler/row-layout.js';
import type { NormalizedKey } from '../../compiler/sort-key.js';
import { ArrayStore, ChunkStore } from '../../compiler/stores.js';
import { sortMemory } from '../../spill/budget.js';
import { ENTRY_BYTES, KEY_OFFSET, ROW_OFFSET, sortEntries } from './entries.js';
import { SortedRuns } from './runs.js';

const DRAIN_BYTES = 4096 * ENTRY_BYTES;

/** Holds rows and gives them back in the order of their normalised keys. */
export class Sorter {
  readonly entries: ArrayStore;
  /** Each row, after its whole key if that is more than one word. */
  private readonly records: ChunkStore;
  private readonly kept: KeptValues;
  private drainer!: Routine;
  private runs?: SortedRuns;

  /** Writes the code that adds the current row. */
  constructor(
    private readonly program: Program,
    private readonly row: Row,
    private readonly key: NormalizedKey,
  ) {
    const { fn } = program;
    this.entries = new ArrayStore(program);
    this.records = new ChunkStore(program);
    this.kept = new KeptValues(program, row.datums);
    const entry = this.entries.emitAppend(ENTRY_BYTES);
    const address = this.kept.keep((size): Expr => {
      if (key.isOneWord) {
        fn.set(at('i64', entry), key.firstWord());
        fn.set(at('i32', entry, KEY_OFFSET), 0);
        return this.records.emitAppend(size);
      }
      const start = this.records.emitPeek(fn.let(key.maxBytes().add(size)));
      const end = key.write(start);
      this.records.emitCommit(end.add(size));
      fn.set(at('i64', entry), at('i64', start, 8));
      fn.set(at('i32', entry, KEY_OFFSET), start);
      return end;
    });
    fn.set(at('i32', entry, ROW_OFFSET), address);
  }

  /** Writes the code that, after a row was added, moves all of them to disk if they take too much memory. */
  spillWhenFull(nodeId: number): void {
    const { program, entries, records } = this;
    const full = program.cell();
    const runs = new SortedRuns(program, nodeId, this.kept, !this.key.isOneWord);
    this.runs = runs;
    entries.onGrow = records.onGrow = () => {
      // Entries need room to double, and as much again to be sorted.
      if (records.allocatedBytes + entries.bytes * 3 > sortMemory(program.stage.settings)) full.current = 1;
    };
    const spill = (): void => {
      full.current = 0;
      this.spill(runs);
    };
    program.fn.if(full, () => program.fn.run(program.host('spillRun', spill)));
  }

  private spill(runs: SortedRuns): void {
    const { entries } = this;
    this.sort();
    runs.add(entries.start.current, entries.start.current + entries.bytes);
    this.records.clear();
    entries.truncate();
  }

  /** Gives every row that was added, in order. */
  async sortAndDrain(): Promise<void> {
    const { runs } = this;
    const spilled = runs && !runs.isEmpty;
    if (spilled) this.spill(runs);
    for (const _ of spilled ? runs.merge(this.entries) : [undefined]) {
      this.sort();
      await this.drain();
    }
  }

  get count(): number {
    return this.entries.bytes / ENTRY_BYTES;
  }

  /** Writes the loop over the sorted rows. */
  flowInto(consume: Consume): void {
    const { program } = this;
    this.drainer = program.define('sorted', 2, (start, end) => {
      program.fn.for(start, end, ENTRY_BYTES, (entry) => {
        program.beginRow();
        consume(this.row.map(this.kept.copiesAt(program.fn.let(at('i32', entry, ROW_OFFSET)))));
      });
    });
  }

  /** Writes a routine that puts the size of the row at an address into a cell, for `keepFirst`. */
  defineMeasure(): (address: number) => number {
    const size = this.program.cell();
    const routine = this.program.define('rowSize', 1, (address) =>
      this.program.fn.set(size, this.kept.sizeAt(address)),
    );
    return (address) => {
      routine.run(address);
      return size.current;
    };
  }

  /** Writes code that finds the last of the rows. */
  lastRow(): Row {
    const { start, bytesInCode } = this.entries;
    const address = this.program.fn.let(at('i32', start.add(bytesInCode).sub(ENTRY_BYTES), ROW_OFFSET));
    return this.row.map(this.kept.copiesAt(address));
  }

  sort(): void {
    sortEntries(this.program.heap, this.entries.start.current, this.entries.bytes);
  }

  /** After `sort`: drops all but the first rows, and gives the first key word of the last one kept. */
  keepFirst(count: number, measure: (address: number) => number): bigint {
    const { heap } = this.program;
    const first = this.entries.start.current;
    const survivors = Array.from({ length: count }, (_, index) => {
      const entry = first + index * ENTRY_BYTES;
      const [row, key] = [heap.i32[(entry + ROW_OFFSET) >> 2], heap.i32[(entry + KEY_OFFSET) >> 2]];
      return {
        entry,
        keyBytes: key && row - key,
        record: Buffer.from(heap.u8.subarray(key || row, row + measure(row))),
      };
    });
    this.records.clear();
    this.entries.truncate(count * ENTRY_BYTES);
    for (const { entry, keyBytes, record } of survivors) {
      const start = this.records.append(record.length);
      heap.u8.set(record, start);
      heap.i32[(entry + ROW_OFFSET) >> 2] = start + keyBytes;
      if (keyBytes === 0) continue;
      heap.i32[(entry + KEY_OFFSET) >> 2] = start;
      // Sorting may have left a later word of the key in the entry.
      heap.i64[entry >> 3] = record.readBigInt64LE(8);
    }
    return heap.i64[(first + (count - 1) * ENTRY_BYTES) >> 3];
  }

  async drain(limit = this.count): Promise<void> {
    const first = this.entries.start.current;
    const last = first + Math.min(limit, this.count) * ENTRY_BYTES;
    for (let start = first; start < last; start += DRAIN_BYTES) {
      this.drainer.run(start, Math.min(last, start + DRAIN_BYTES));
      await this.program.task.host.pause();
    }
  }

  clear(): void {
    this.runs?.clear();
    this.records.clear();
    this.entries.truncate();
  }
}
