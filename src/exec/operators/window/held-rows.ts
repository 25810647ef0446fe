/** The rows of the window partitions being computed, by position: in memory, or in pages that may lie on disk. */
import { RiffleError } from '../../../core/errors.js';
import type { Arena } from '../../../core/memory/heap.js';
import type { Datum } from '../../../functions/compiled/datum.js';
import { copyBytes } from '../../../functions/compiled/strings.js';
import { at, type Expr } from '../../../wasm/expr.js';
import type { Cell } from '../../compiler/cell.js';
import type { Program } from '../../compiler/program.js';
import { ArrayStore, ChunkStore } from '../../compiler/stores.js';
import type { Extent } from '../../spill/block-file.js';
import { ScratchFile } from '../../spill/scratch-file.js';

/** An entry is two i32s: where its row is, and how that stands to the one before. */
const ENTRY_SHIFT = 3;

/** The methods that start with `emit` write code. */
export interface HeldRows {
  readonly count: Cell;
  /** Gives the address of room for the next row, which stays there until the one after it is added. */
  emitAppend(size: Expr, standing: Expr): Expr;
  /** The current row's copy stays readable while others are looked at. */
  emitCurrent(position: Expr): void;
  emitStanding(position: Expr): Expr;
  emitRow(position: Expr): Expr;
  /** Makes a value of another row last as long as the current row. */
  emitKeep(datum: Datum): Datum;
  /** Call it between the last append and the first read. */
  seal(): void;
  clear(): void;
}

export class RowsInMemory implements HeldRows {
  readonly count: Cell;
  private readonly rows: ChunkStore;
  private readonly entries: ArrayStore;

  constructor(private readonly program: Program) {
    this.count = program.cell();
    this.rows = new ChunkStore(program);
    this.entries = new ArrayStore(program);
  }

  emitAppend(size: Expr, standing: Expr): Expr {
    const { fn } = this.program;
    const address = this.rows.emitAppend(size);
    const entry = this.entries.emitAppend(1 << ENTRY_SHIFT);
    fn.set(at('i32', entry), address);
    fn.set(at('i32', entry, 4), standing);
    fn.increase(this.count);
    return address;
  }

  emitCurrent(): void {}

  emitStanding(position: Expr): Expr {
    return at('i32', this.entryAt(position), 4);
  }

  emitRow(position: Expr): Expr {
    return this.program.fn.let(at('i32', this.entryAt(position)));
  }

  emitKeep(datum: Datum): Datum {
    return datum;
  }

  seal(): void {}

  clear(): void {
    this.rows.clear();
    this.entries.truncate();
    this.count.current = 0;
  }

  private entryAt(position: Expr): Expr {
    return this.program.invariant(this.entries.start).add(position.shl(ENTRY_SHIFT));
  }
}

const PAGE_SHIFT = 8;
const PAGE_ROWS = 1 << PAGE_SHIFT;
/** Each end of each frame moves forward through the pages, so a few loaded ones are enough. */
const LOADED_PAGES = 64;
const LEAST_LOADED_PAGES = 8;
const MOST_ROWS = 2 ** 30;

/** A page is its entries and then its rows. The first pages stay in memory, and the rest are read back on demand. */
export class PagedRows implements HeldRows {
  readonly count: Cell;
  private readonly open: ArrayStore;
  /** Each page's address, or 0 while it is only on disk. */
  private readonly table: ArrayStore;
  private readonly currentPage: Cell;
  private readonly arena: Arena;
  private readonly file: ScratchFile;
  private readonly extents = new Map<number, Extent>();
  /** Oldest first. */
  private readonly loaded = new Set<number>();

  constructor(
    private readonly program: Program,
    nodeId: number,
  ) {
    this.count = program.cell();
    this.currentPage = program.cell();
    this.open = new ArrayStore(program);
    this.table = new ArrayStore(program);
    this.arena = program.arena();
    this.file = new ScratchFile(program, nodeId);
  }

  emitAppend(size: Expr, standing: Expr): Expr {
    const { program, open } = this;
    const { fn } = program;
    const slot = fn.let(this.count.and(PAGE_ROWS - 1));
    fn.if(slot.not(), () => fn.run(program.host('turnPage', () => this.turnPage())));
    const address = open.emitAppend(size);
    const entry = fn.let(open.start.add(slot.shl(ENTRY_SHIFT)));
    fn.set(at('i32', entry), address.sub(open.start));
    fn.set(at('i32', entry, 4), standing);
    fn.increase(this.count);
    return address;
  }

  emitCurrent(position: Expr): void {
    this.program.fn.set(this.currentPage, position.shrU(PAGE_SHIFT));
  }

  emitStanding(position: Expr): Expr {
    return this.program.fn.let(at('i32', this.locate(position).entry, 4));
  }

  emitRow(position: Expr): Expr {
    const { page, entry } = this.locate(position);
    return this.program.fn.let(page.add(at('i32', entry)));
  }

  emitKeep(datum: Datum): Datum {
    const { program } = this;
    const { value, length, code, isNull } = datum;
    if (!length || code) return datum;
    const copy = program.fn.local('i32');
    program.fn.if(isNull?.not(), () => {
      program.fn.set(copy, program.scratch(length));
      copyBytes(program.fn, copy, value, length);
    });
    return { ...datum, value: copy };
  }

  seal(): void {
    const { program, open, arena } = this;
    const { bytes } = open;
    if (bytes === 0) return;
    const page = this.table.bytes / 4;
    this.table.append(4);
    const address = arena.bytes < program.taskMemory / 4 ? arena.allocate(bytes) : 0;
    if (address) program.heap.u8.copyWithin(address, open.start.current, open.start.current + bytes);
    else this.extents.set(page, this.file.append(open.start.current, bytes));
    program.heap.i32[this.slotOf(page)] = address;
    open.truncate();
  }

  clear(): void {
    this.open.truncate();
    this.table.truncate();
    this.arena.release();
    this.file.clear();
    this.extents.clear();
    this.loaded.clear();
    this.count.current = 0;
  }

  private slotOf(page: number): number {
    return (this.table.start.current >> 2) + page;
  }

  private turnPage(): void {
    if (this.count.current >= MOST_ROWS) {
      throw new RiffleError(
        'WINDOW_PARTITION_TOO_LARGE',
        `A window's partition may have at most ${MOST_ROWS} rows. Add keys to PARTITION BY.`,
      );
    }
    this.seal();
    this.open.append(PAGE_ROWS << ENTRY_SHIFT);
  }

  private locate(position: Expr): { page: Expr; entry: Expr } {
    const { program } = this;
    const { fn } = program;
    const number = fn.let(position.shrU(PAGE_SHIFT));
    const address = at('i32', program.invariant(this.table.start).add(number.shl(2)));
    fn.if(address.not(), () =>
      fn.run(
        program.host('loadPage', (page) => this.load(page)),
        number,
      ),
    );
    const page = fn.let(address);
    return { page, entry: page.add(position.and(PAGE_ROWS - 1).shl(ENTRY_SHIFT)) };
  }

  private load(page: number): void {
    const { arena, loaded } = this;
    const { heap } = this.program;
    this.program.task.host.checkpoint();
    for (const old of loaded) {
      if (loaded.size < (arena.bytes > this.program.taskMemory / 2 ? LEAST_LOADED_PAGES : LOADED_PAGES)) break;
      if (old === this.currentPage.current) continue;
      arena.free(heap.i32[this.slotOf(old)]);
      heap.i32[this.slotOf(old)] = 0;
      loaded.delete(old);
    }
    this.file.load(this.extents.get(page) as Extent, (bytes) => {
      const address = arena.allocate(bytes);
      heap.i32[this.slotOf(page)] = address;
      return address;
    });
    loaded.add(page);
  }
}
