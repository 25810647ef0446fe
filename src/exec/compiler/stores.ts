/** Memory that compiled code appends to. JavaScript is called only when a block is full. */
import type { Arena } from '../../core/memory/heap.js';
import { copyBytes } from '../../functions/compiled/strings.js';
import { type Expr, type Operand, operand } from '../../wasm/expr.js';
import type { Callee } from '../../wasm/function-builder.js';
import type { Cell } from './cell.js';
import type { Program, Routine } from './program.js';

abstract class Store {
  /** Told when the store has taken more memory. */
  onGrow?: () => void;
  protected readonly cursor: Cell;
  protected readonly limit: Cell;
  protected readonly arena: Arena;
  private readonly growCall: Callee;

  constructor(protected readonly program: Program) {
    this.cursor = program.cell();
    this.limit = program.cell();
    this.arena = program.arena();
    this.growCall = program.host('grow', (bytes) => {
      this.grow(bytes);
      this.onGrow?.();
    });
  }

  protected abstract grow(bytes: number): void;

  get allocatedBytes(): number {
    return this.arena.bytes;
  }

  /** Writes code that makes room at the end without taking it, and gives its address. */
  emitPeek(bytes: Operand): Expr {
    const { fn } = this.program;
    // Even nothing needs a block: a copy of no bytes still writes past its end.
    fn.if(this.limit.sub(this.cursor).leU(bytes), () => fn.run(this.growCall, bytes));
    return fn.let(this.cursor);
  }

  /** Takes the room up to an address, after `emitPeek`. */
  emitCommit(end: Expr): void {
    this.program.fn.set(this.cursor, end);
  }

  emitAppend(bytes: Operand): Expr {
    const size = this.program.fn.once(operand('i32', bytes));
    const address = this.emitPeek(size);
    this.emitCommit(address.add(size));
    return address;
  }

  /** Appends a copy of some bytes and gives its address. */
  emitAppendBytes(source: Expr, length: Expr): Expr {
    const address = this.emitAppend(length);
    copyBytes(this.program.fn, address, source, length);
    return address;
  }

  append(bytes: number): number {
    if (bytes >= this.limit.current - this.cursor.current) this.grow(bytes);
    this.cursor.current += bytes;
    return this.cursor.current - bytes;
  }
}

const MIN_CHUNK = 4096;
const MAX_CHUNK = 256 * 1024;

/** Appends in chunks, so that what is in it never moves. */
export class ChunkStore extends Store {
  private chunks: { readonly start: number; end: number }[] = [];

  protected grow(bytes: number): void {
    this.closeChunk();
    const size = Math.max(bytes, Math.min(MAX_CHUNK, Math.max(MIN_CHUNK, this.arena.bytes)));
    const start = this.arena.allocate(size);
    this.chunks.push({ start, end: start });
    this.cursor.current = start;
    this.limit.current = start + size;
  }

  /** The filled part of each chunk, in order. */
  filled(): readonly { readonly start: number; readonly end: number }[] {
    this.closeChunk();
    return this.chunks;
  }

  /** Runs a routine of two addresses over each chunk. */
  async scan(routine: Routine): Promise<void> {
    for (const { start, end } of this.filled()) {
      routine.run(start, end);
      await this.program.task.host.pause();
    }
  }

  clear(): void {
    this.chunks = [];
    this.arena.release();
    this.cursor.current = 0;
    this.limit.current = 0;
  }

  private closeChunk(): void {
    const last = this.chunks.at(-1);
    if (last) last.end = this.cursor.current;
  }
}

/** Appends to one block, which moves when it grows. */
export class ArrayStore extends Store {
  readonly start: Cell = this.program.cell();

  protected grow(bytes: number): void {
    const [old, used] = [this.start.current, this.bytes];
    const size = Math.max(MIN_CHUNK, used + bytes, used * 2);
    const start = this.arena.allocate(size);
    this.program.heap.u8.copyWithin(start, old, old + used);
    this.arena.free(old);
    this.start.current = start;
    this.cursor.current = start + used;
    this.limit.current = start + size;
  }

  get bytes(): number {
    return this.cursor.current - this.start.current;
  }

  get bytesInCode(): Expr {
    return this.cursor.sub(this.start);
  }

  /** Keeps the block for reuse. */
  truncate(bytes = 0): void {
    this.cursor.current = this.start.current + bytes;
  }

  release(): void {
    this.arena.release();
    for (const cell of [this.start, this.cursor, this.limit]) cell.current = 0;
  }
}
