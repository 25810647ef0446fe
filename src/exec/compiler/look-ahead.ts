/**
 * A look-up in a table larger than the processor's caches waits for memory two or three times in a row. So rows are held
 * back a few at a time: a short loop first reads what they will need, with all its waits overlapping.
 */
import type { Datum } from '../../functions/compiled/datum.js';
import { at, type Expr } from '../../wasm/expr.js';
import { CELLS, type Cell } from './cell.js';
import type { Program, Routine } from './program.js';
import { KeptValues } from './row-layout.js';
import { ArrayStore } from './stores.js';

const HELD_ROWS = 128;
const HELD_BYTES = 32 * 1024;
const TAG_BYTES = 4;

/** Writes the code that reads ahead for `count` 32-bit tags at an address, which it may overwrite. */
export type Fetch = (tags: Expr, count: Expr) => void;

/** Writes the code for one row that was held, given the copies of its values and its tag. */
export type Resume = (copyOf: (original: Datum) => Datum, tag: Expr) => Fetch;

export class LookAhead {
  private readonly rows: ArrayStore;
  private readonly count: Cell;
  private readonly release: Routine;

  /** Writes the code that holds the current row's values. The tag says where in the table the row will look. */
  constructor(program: Program, datums: readonly Datum[], tag: Expr, resume: Resume) {
    const rows = new ArrayStore(program);
    const count = program.cell();
    const tags = program.reserve(HELD_ROWS * TAG_BYTES);
    const kept = new KeptValues(program, datums, TAG_BYTES);
    this.rows = rows;
    this.count = count;
    this.release = program.define('heldRows', 0, () => {
      const { fn } = program;
      const before = program.gap();
      const address = fn.let(rows.start);
      const end = fn.let(address.add(rows.bytesInCode));
      fn.while(address.lt(end), () => {
        program.beginRow();
        const fetch = resume(kept.copiesAt(address), at('i32', address));
        before(() => fetch(CELLS.add(tags), count));
        fn.increase(address, kept.sizeAt(address));
      });
      rows.emitCommit(rows.start);
      fn.set(count, 0);
    });

    const { fn } = program;
    const address = kept.keep((size) => rows.emitAppend(size));
    fn.set(at('i32', address), tag);
    fn.set(at('i32', CELLS.add(count.mul(TAG_BYTES)), tags), tag);
    fn.increase(count);
    fn.if(count.eq(HELD_ROWS).or(rows.bytesInCode.geU(HELD_BYTES)), () => program.invoke(this.release));
  }

  /** Runs the input, and then the rows still held. */
  async run(input: () => Promise<void>): Promise<void> {
    try {
      await input();
      if (this.count.current > 0) this.release.run();
    } finally {
      // A LIMIT above may have thrown its way out.
      this.count.current = 0;
      this.rows.release();
    }
  }
}
