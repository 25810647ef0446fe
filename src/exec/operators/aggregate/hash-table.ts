import type { Arena } from '../../../core/memory/heap.js';
import { sameBytes } from '../../../functions/compiled/compare.js';
import type { Datum } from '../../../functions/compiled/datum.js';
import { at, type Expr, LateConstant, type Local, select } from '../../../wasm/expr.js';
import type { Gap, Label } from '../../../wasm/function-builder.js';
import type { Cell, WideCell } from '../../compiler/cell.js';
import { hashWords, TABLE_HASH, valueWord } from '../../compiler/key-encoding.js';
import type { Fetch } from '../../compiler/look-ahead.js';
import type { Program, Routine } from '../../compiler/program.js';
import { ChunkStore } from '../../compiler/stores.js';
import { engineKernel } from '../../kernel.js';
import { type GroupKeys, type GroupTable, StateArea, type VisitGroup } from './group-table.js';

const MIN_SLOTS = 256;
const SLOT_BYTES = 8;
/** A table that stops grouping passes its entries on this many at a time. */
const PASS_THROUGH_ENTRIES = 2048;
const NULL_LENGTH = -1;
/** A table with no more slots stays in the processor's cache. */
export const CACHED_SLOTS = 4096;

export interface TableLoad {
  readonly groups: number;
  /** Rows looked up since the table was last emptied. */
  readonly rows: number;
  readonly bytes: number;
}

/**
 * What a full table does: `grow`; `flush`, which visits and drops its groups; or `passThrough`, which flushes
 * and from then on gives every row an entry of its own.
 */
export type WhenFull = (load: TableLoad) => 'grow' | 'flush' | 'passThrough';

/**
 * Entries lie densely in order of arrival: key words, an address and a length for each string key, then state.
 * The directory is open-addressed and at most half full; a slot has an entry's address and half of its hash.
 */
export class HashTable implements GroupTable {
  readonly state: StateArea;
  readonly entry: Local;
  private readonly entryBytes = new LateConstant();
  private readonly entries: ChunkStore;
  private readonly arena: Arena;
  private readonly directory: Cell;
  private readonly slots: Cell;
  /** How many more groups fit. */
  private readonly room: Cell;
  private readonly rows: WideCell;
  private readonly passing: Cell;
  private readonly words: readonly Expr[];
  private initialize!: Gap;
  private visit!: Routine;

  constructor(
    private readonly program: Program,
    private readonly keys: GroupKeys,
    private readonly whenFull?: WhenFull,
    /** What `tagOf` gives for the keys, if that is known already. */
    private readonly knownTag?: Expr,
  ) {
    this.entries = new ChunkStore(program);
    this.arena = program.arena();
    this.directory = program.cell();
    this.slots = program.cell();
    this.room = program.cell();
    this.rows = program.wideCell();
    this.passing = program.cell();
    this.words = keys.packed.words.map((word) => program.fn.let(word));
    this.state = new StateArea(program);
    this.state.bytes = this.stringOffset(keys.strings.length);
    this.entry = program.fn.local('i32');
    this.emitLookup();
  }

  private stringOffset(index: number): number {
    return (this.words.length + index) * 8;
  }

  private emitLookup(): void {
    const { program, entry, whenFull } = this;
    const { fn } = program;
    const makeRoom = program.host('makeRoom', () => this.makeRoom());
    const [tag, place] = [fn.local('i32'), fn.local('i32')];
    const whenGrouping = (body: () => void): void => fn.if(whenFull && this.passing.not(), body);
    if (whenFull) fn.increase(this.rows);
    fn.block((found) => {
      fn.loop((retry) => {
        whenGrouping(() => this.emitProbe(tag, place, found));
        fn.if(this.room.not(), () => {
          fn.run(makeRoom);
          fn.jump(retry);
        });
      });
      fn.increase(this.room, -1);
      fn.set(entry, this.entries.emitAppend(this.entryBytes));
      whenGrouping(() => fn.set(at('i64', place), tag.toU64().shl(32).or(entry.toU64())));
      this.emitStoreKeys();
      this.initialize = program.gap();
    });
  }

  /** Jumps to `found` with the entry, or falls through with `place` at an empty slot. */
  private emitProbe(tag: Local, place: Local, found: Label): void {
    const { program, entry } = this;
    const { fn } = program;
    fn.set(tag, this.knownTag ?? tagOf(program, this.words, this.keys.strings));
    const slot = fn.let(tag.toU64().mul(this.slots.toU64()).shrU(32).toI32());
    fn.block((empty) =>
      fn.loop((next) => {
        fn.set(place, this.directory.add(slot.shl(3)));
        fn.set(entry, at('i32', place));
        fn.jumpIf(entry.not(), empty);
        fn.block((differs) => {
          fn.jumpIf(at('i32', place, 4).ne(tag), differs);
          this.emitCompareKeys(differs);
          fn.jump(found);
        });
        fn.set(slot, slot.add(1).and(this.slots.sub(1)));
        fn.jump(next);
      }),
    );
  }

  readonly emitFetch: Fetch = (tags, count) => {
    const { program, slots } = this;
    const stringOffset = this.keys.strings.length > 0 ? this.stringOffset(0) : -1;
    program.fn.if(slots.gt(CACHED_SLOTS).and(this.passing.not()), () => {
      program.kernel('fetchGroups', tags, count, this.directory, slots, stringOffset);
    });
  };

  private emitCompareKeys(differs: Label): void {
    const { program, entry } = this;
    const { fn } = program;
    for (const [index, word] of this.words.entries()) fn.jumpIf(at('i64', entry, index * 8).ne(word), differs);
    for (const [index, datum] of this.keys.strings.entries()) {
      const offset = this.stringOffset(index);
      fn.jumpIf(at('i32', entry, offset + 4).ne(keyLength(datum)), differs);
      fn.if(datum.isNull?.not(), () => {
        fn.jumpIf(sameBytes(program, at('i32', entry, offset), datum.value, datum.length as Expr).not(), differs);
      });
    }
  }

  private emitStoreKeys(): void {
    const { entry } = this;
    const { fn } = this.program;
    for (const [index, word] of this.words.entries()) fn.set(at('i64', entry, index * 8), word);
    for (const [index, datum] of this.keys.strings.entries()) {
      const offset = this.stringOffset(index);
      fn.set(at('i64', entry, offset), keyLength(datum).toU64().shl(32));
      fn.if(datum.isNull?.not(), () => {
        const copy = this.state.strings.emitAppendBytes(datum.value, datum.length as Expr);
        fn.set(at('i32', entry, offset), copy);
      });
    }
  }

  seal(visit: VisitGroup): void {
    const { program, state } = this;
    this.entryBytes.resolve(state.bytes);
    this.initialize(() => state.emitInitialize(this.entry));
    this.visit = program.define('groups', 2, (start, end) => {
      program.fn.for(start, end, state.bytes, (entry) => {
        program.beginRow();
        const words = this.words.map((_, index) => at('i64', entry, index * 8));
        const strings = this.keys.strings.map(({ type, isNull }, index): Datum => {
          const length = at('i32', entry, this.stringOffset(index) + 4);
          return {
            type,
            isNull: isNull && length.eq(NULL_LENGTH),
            value: at('i32', entry, this.stringOffset(index)),
            length,
          };
        });
        visit(entry, this.keys.decode(words, strings));
      });
    });
  }

  reset(): void {
    this.passing.current = 0;
    // The last partition's size is the best guess at the next one's, but a task's result must not depend on it.
    if (this.slots.current === 0 || this.whenFull) this.resize(MIN_SLOTS, false);
    this.empty();
  }

  *drain(): Iterable<void> {
    for (const { start, end } of this.entries.filled()) yield this.visit.run(start, end);
  }

  private empty(): void {
    const { directory, slots } = this;
    const passing = this.passing.current !== 0;
    this.entries.clear();
    this.state.clear();
    this.rows.current = 0n;
    this.room.current = passing ? PASS_THROUGH_ENTRIES : slots.current / 2;
    if (!passing) this.program.heap.u8.fill(0, directory.current, directory.current + slots.current * SLOT_BYTES);
  }

  private makeRoom(): void {
    const slots = this.slots.current;
    const bytes = this.arena.bytes + this.entries.allocatedBytes + this.state.stringBytes;
    const load = { groups: slots / 2, rows: Number(this.rows.current), bytes };
    const action = this.passing.current ? 'passThrough' : (this.whenFull?.(load) ?? 'grow');
    if (action === 'grow') {
      this.resize(slots * 2, true);
      this.room.current = slots / 2;
      return;
    }
    for (const _ of this.drain()) this.program.task.host.checkpoint();
    this.passing.current = Number(action === 'passThrough');
    this.empty();
  }

  private resize(slots: number, keepGroups: boolean): void {
    const old = this.directory.current;
    const directory = this.arena.allocateZeroed(slots * SLOT_BYTES);
    if (keepGroups) engineKernel(this.program.heap).rehash(old, this.slots.current, directory, slots);
    this.arena.free(old);
    this.directory.current = directory;
    this.slots.current = slots;
  }
}

const keyLength = ({ isNull, length }: Datum): Expr =>
  isNull ? select(isNull, NULL_LENGTH, length as Expr) : (length as Expr);

/** The top half of the keys' hash. */
export function tagOf(program: Program, words: readonly Expr[], strings: readonly Datum[]): Expr {
  const stringWords = strings.map((datum) => valueWord(program, datum));
  return hashWords(program, [...words, ...stringWords], TABLE_HASH)
    .shrU(32)
    .toI32();
}
