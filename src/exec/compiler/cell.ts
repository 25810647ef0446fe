import type { Heap } from '../../core/memory/heap.js';
import { Local, Place } from '../../wasm/expr.js';

/** The first parameter of every compiled function: the address of its program's cells. */
export const CELLS = new Local('i32', 0);

export interface CellArea {
  readonly heap: Heap;
  /** Known once the program is linked. */
  readonly base: number;
}

/**
 * A 32-bit variable that both compiled code and JavaScript can reach. Addresses and constants get to compiled
 * code this way, so that the same query gives the same module, whose optimised code is then reused.
 */
export class Cell extends Place {
  constructor(
    private readonly area: CellArea,
    offset: number,
  ) {
    super('i32', CELLS, offset);
  }

  get current(): number {
    return this.area.heap.i32[(this.area.base + this.offset) >> 2];
  }

  set current(value: number) {
    this.area.heap.i32[(this.area.base + this.offset) >> 2] = value;
  }
}

/** The same, of 64 bits. */
export class WideCell extends Place {
  constructor(
    private readonly area: CellArea,
    offset: number,
  ) {
    super('i64', CELLS, offset);
  }

  get current(): bigint {
    return this.area.heap.i64[(this.area.base + this.offset) >> 3];
  }

  set current(value: bigint) {
    this.area.heap.i64[(this.area.base + this.offset) >> 3] = value;
  }
}
