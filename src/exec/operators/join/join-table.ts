import type { Arena } from '../../../core/memory/heap.js';
import { equal, notDistinct } from '../../../functions/compiled/compare.js';
import { assumeNotNull, type Datum, eitherNull } from '../../../functions/compiled/datum.js';
import { at, type Expr, i32, i64, type Local, type Place, select } from '../../../wasm/expr.js';
import type { Label } from '../../../wasm/function-builder.js';
import type { Cell } from '../../compiler/cell.js';
import { hashValues, TABLE_HASH } from '../../compiler/key-encoding.js';
import type { Program, Routine } from '../../compiler/program.js';
import type { Row } from '../../compiler/row.js';
import { KeptValues } from '../../compiler/row-layout.js';
import { ChunkStore } from '../../compiler/stores.js';
import { integerKey, KeyBounds } from './key-bounds.js';

/** An array indexed by the key itself is used while it has at most this many slots for each row, or is small. */
const DENSE_SLOTS_PER_ROW = 8;
const ALWAYS_DENSE_SLOTS = 1 << 17;
const LINK_BATCH = 4096;

export interface JoinTableOptions {
  readonly nullSafe: readonly boolean[];
  /** Rows get a flag for whether they matched, and those with a NULL key are kept too. */
  readonly marked: boolean;
}

/**
 * The build side of a join. Rows with the same slot are chained in order of arrival.
 * A single integer key that is dense enough indexes the slots directly. Otherwise a slot is chosen by hash and
 * also holds a 32-bit filter of its rows' hashes, so that most misses touch no row. With no keys, there is one chain.
 */
export class JoinTable {
  readonly rowCount: Cell;
  readonly rows: ChunkStore;
  readonly kept: KeptValues;
  private readonly arena: Arena;
  private readonly bounds: KeyBounds;
  /** Until the rows are linked, each points to the one before it, and this to the last. */
  private readonly last: Cell;
  private readonly slots: Cell;
  private readonly slotCount: Cell;
  private readonly dense: Cell;
  private linker!: Routine;
  /** Whether both sides' keys are single 64-bit integers. */
  private integral = false;

  /** Writes the code that adds the current row. */
  constructor(
    private readonly program: Program,
    private readonly row: Row,
    private readonly keys: readonly Datum[],
    private readonly options: JoinTableOptions,
  ) {
    const { fn } = program;
    this.rowCount = program.cell();
    this.last = program.cell();
    this.slots = program.cell();
    this.slotCount = program.cell();
    this.dense = program.cell();
    this.rows = new ChunkStore(program);
    this.arena = program.arena();
    this.bounds = new KeyBounds(program);
    this.kept = new KeptValues(program, [...keys, ...row.datums], options.marked ? 5 : 4);

    const unmatchable = this.unmatchable(keys);
    fn.if(options.marked ? undefined : unmatchable?.not(), () => {
      const address = this.kept.keep((size) => this.rows.emitAppend(size));
      if (options.marked) fn.set(this.matchedFlag(address), 0);
      fn.if(options.marked ? unmatchable?.not() : undefined, () => {
        fn.set(this.next(address), this.last);
        fn.set(this.last, address);
        fn.increase(this.rowCount);
        const key = integerKey(keys);
        if (key) this.bounds.emitObserve(key);
      });
    });
  }

  next(address: Expr): Place {
    return at('i32', address);
  }

  matchedFlag(address: Expr): Place {
    return at('u8', address, 4);
  }

  rowAt(address: Expr): Row {
    return this.row.map(this.kept.copiesAt(address));
  }

  /** Whether a key is NULL where NULL matches nothing. */
  private unmatchable(keys: readonly Datum[]): Expr | undefined {
    return eitherNull(...keys.map(({ isNull }, index) => (this.options.nullSafe[index] ? undefined : isNull)));
  }

  private comparable(keys: readonly Datum[]): Datum[] {
    return keys.map((key, index) => (this.options.nullSafe[index] ? key : assumeNotNull(key)));
  }

  /** Gives the first row that might match the probe's keys, or 0. */
  emitFind(probeKeys: readonly Datum[]): Local {
    const { program } = this;
    const { fn } = program;
    const keys = this.comparable(probeKeys);
    const sides = [keys, this.comparable(this.keys)];
    this.integral = sides.every((side) => integerKey(side) && !side[0].isNull);
    this.linker = this.defineLinker();
    const head = fn.let(i32(0));
    const findDense = (): void => {
      const slot = fn.let((integerKey(keys) as Expr).sub(program.invariant(this.bounds.min)));
      const count = program.invariant(this.slotCount);
      // The slot after the last is empty, and stands for every key outside the bounds.
      fn.set(
        head,
        at('i32', program.invariant(this.slots).add(select(slot.ltU(count.toU64()), slot.toI32(), count).shl(2))),
      );
    };
    const findHashed = (): void => {
      const { place, bit } = this.hashedSlot(keys);
      fn.set(head, select(at('i32', place, 4).and(bit), at('i32', place), 0));
    };
    fn.if(this.unmatchable(probeKeys)?.not(), () => this.byMode(findDense, findHashed));
    return head;
  }

  emitCompareKeys(address: Expr, probeKeys: readonly Datum[], differs: Label): void {
    const { program } = this;
    const stored = this.comparable(this.keys.map(this.kept.copiesAt(address)));
    program.fn.if(this.integral ? program.invariant(this.dense).not() : undefined, () => {
      for (const [index, key] of this.comparable(probeKeys).entries()) {
        const same = this.options.nullSafe[index] ? notDistinct : equal;
        program.fn.jumpIf(same(program, key, stored[index]).not(), differs);
      }
    });
  }

  private byMode(dense: () => void, hashed: () => void): void {
    if (this.integral) this.program.fn.if(this.program.invariant(this.dense), dense, hashed);
    else hashed();
  }

  private hashedSlot(keys: readonly Datum[]): { place: Expr; bit: Expr } {
    const { program } = this;
    const hash = keys.length === 0 ? i64(0) : hashValues(program, keys, TABLE_HASH);
    const slot = hash.shrU(32).mul(program.invariant(this.slotCount).toU64()).shrU(32).toI32();
    const bit = i32(1).shl(hash.shrU(32).toI32());
    return { place: program.fn.let(program.invariant(this.slots).add(slot.shl(3))), bit };
  }

  /** Going from the last row to the first, and putting each in front, leaves the chains in order of arrival. */
  private defineLinker(): Routine {
    const { program } = this;
    return program.define('linkRows', 1, (count) => {
      const { fn } = program;
      const address = fn.let(this.last);
      fn.for(0, count, 1, () => {
        const before = fn.let(this.next(address));
        const keys = this.comparable(this.keys.map(this.kept.copiesAt(address)));
        const putInFront = (place: Expr): void => {
          fn.set(this.next(address), at('i32', place));
          fn.set(at('i32', place), address);
        };
        const linkDense = (): void => {
          const slot = (integerKey(keys) as Expr).sub(program.invariant(this.bounds.min)).toI32();
          putInFront(fn.let(program.invariant(this.slots).add(slot.shl(2))));
        };
        this.byMode(linkDense, () => {
          const { place, bit } = this.hashedSlot(keys);
          putInFront(place);
          fn.set(at('i32', place, 4), at('i32', place, 4).or(bit));
        });
        fn.set(address, before);
      });
      fn.set(this.last, address);
    });
  }

  clear(): void {
    this.rows.clear();
    this.arena.release();
    this.bounds.reset();
    for (const cell of [this.rowCount, this.last]) cell.current = 0;
  }

  /** Makes the added rows findable. */
  link(): void {
    const count = this.rowCount.current;
    const { span } = this.bounds;
    const smallEnough = Math.min(ALWAYS_DENSE_SLOTS, Math.max(1024, count * 256));
    const dense = this.integral && span <= Math.max(smallEnough, count * DENSE_SLOTS_PER_ROW);
    const slots = dense ? span : this.keys.length === 0 ? 1 : Math.max(64, Math.ceil(count * 1.5));
    this.dense.current = Number(dense);
    this.slotCount.current = slots;
    this.slots.current = this.arena.allocateZeroed(dense ? (slots + 1) * 4 : slots * 8);
    for (let done = 0; done < count; done += LINK_BATCH) {
      this.linker.run(Math.min(LINK_BATCH, count - done));
      this.program.task.host.checkpoint();
    }
  }
}
