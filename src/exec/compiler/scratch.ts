import type { Arena } from '../../core/memory/heap.js';
import type { Expr } from '../../wasm/expr.js';
import type { Callee } from '../../wasm/function-builder.js';
import type { Cell } from './cell.js';
import type { Program } from './program.js';

/** What a block copy may write past its end. */
const GAP = 16;
/** Sizes are rounded down to whole words after the gap and this are added. */
const ROUNDING = 7;

/** Memory for the strings that one row's expressions make. Whatever keeps a string longer copies it. */
export class Scratch {
  private readonly start: Cell;
  private readonly cursor: Cell;
  private readonly limit: Cell;
  private readonly arena: Arena;
  private readonly growCall: Callee;

  constructor(private readonly program: Program) {
    this.start = program.cell();
    this.cursor = program.cell();
    this.limit = program.cell();
    this.arena = program.arena();
    this.growCall = program.host('growScratch', (bytes) => this.grow(bytes));
  }

  emitReset(): void {
    this.program.fn.set(this.cursor, this.start);
  }

  emitAllocate(length: Expr): Expr {
    const { fn } = this.program;
    const size = fn.let(length.add(GAP + ROUNDING).and(~ROUNDING));
    fn.if(size.gtU(this.limit.sub(this.cursor)), () => fn.run(this.growCall, size));
    const address = fn.let(this.cursor);
    fn.increase(this.cursor, size);
    return address;
  }

  allocate(length: number): number {
    const size = (length + GAP + ROUNDING) & ~ROUNDING;
    if (size > this.limit.current - this.cursor.current) this.grow(size);
    const address = this.cursor.current;
    this.cursor.current = address + size;
    return address;
  }

  /** The current row may still use the smaller blocks, so they stay; doubling keeps their sum small. */
  private grow(bytes: number): void {
    const size = Math.max(bytes, this.arena.bytes, 4096);
    const address = this.arena.allocate(size);
    this.start.current = address;
    this.cursor.current = address;
    this.limit.current = address + size;
  }
}
