/** Tables that find a group's entry, in which aggregates keep their state, from its keys. */
import { type Datum, type Facts, factsOf } from '../../../functions/compiled/datum.js';
import { at, type Expr, LateConstant } from '../../../wasm/expr.js';
import { CELLS, type Cell } from '../../compiler/cell.js';
import { decodeFields, encodeFields, GROUPING_ORDER, hasFixedKey, PackedFields } from '../../compiler/key-encoding.js';
import type { Program, Routine } from '../../compiler/program.js';
import { ChunkStore } from '../../compiler/stores.js';

/** The current row's keys: the fixed-size ones packed into words, and the strings as they are. */
export class GroupKeys {
  readonly packed: PackedFields;
  readonly strings: readonly Datum[];
  private readonly shapes: readonly { readonly facts: Facts; readonly fixed: boolean }[];

  constructor(
    private readonly program: Program,
    datums: readonly Datum[],
  ) {
    const fixed = datums.filter(hasFixedKey);
    this.packed = new PackedFields(fixed.flatMap((datum) => encodeFields(program, datum, GROUPING_ORDER)));
    this.strings = datums.filter((datum) => !hasFixedKey(datum));
    this.shapes = datums.map((datum) => ({ facts: factsOf(datum), fixed: hasFixedKey(datum) }));
  }

  get count(): number {
    return this.shapes.length;
  }

  decode(words: readonly Expr[], strings: readonly Datum[]): Datum[] {
    const fields = this.packed.unpack(words);
    const remaining = [...strings];
    return this.shapes.map(({ facts, fixed }) =>
      fixed ? decodeFields(this.program, facts, () => fields.shift() as Expr) : (remaining.shift() as Datum),
    );
  }
}

/** The room that aggregates have in each entry. It is laid out while their code is written. */
export class StateArea {
  bytes = 0;
  /** Whether a group's state can grow with its rows, so that a partial aggregate must be emptied now and then. */
  growsWithRows = false;
  private readonly initializers: ((entry: Expr) => void)[] = [];
  private readonly clearSteps: (() => void)[] = [];
  private stringStore?: ChunkStore;

  constructor(private readonly program: Program) {}

  /** Gives the offset of room that starts as zeros, unless `initialize` writes something else. */
  reserve(bytes: number, initialize?: (entry: Expr, offset: number) => void): number {
    const offset = this.bytes;
    this.bytes += (bytes + 7) & ~7;
    const end = this.bytes;
    this.initializers.push((entry) => {
      if (initialize) initialize(entry, offset);
      else for (let word = offset; word < end; word += 8) this.program.fn.set(at('i64', entry, word), 0);
    });
    return offset;
  }

  emitInitialize(entry: Expr): void {
    for (const initialize of this.initializers) initialize(entry);
  }

  /** Where entries keep their strings. */
  get strings(): ChunkStore {
    this.stringStore ??= new ChunkStore(this.program);
    return this.stringStore;
  }

  get stringBytes(): number {
    return this.stringStore?.allocatedBytes ?? 0;
  }

  onClear(step: () => void): void {
    this.clearSteps.push(step);
  }

  clear(): void {
    this.stringStore?.clear();
    for (const step of this.clearSteps) step();
  }
}

export type VisitGroup = (entry: Expr, keys: readonly Datum[]) => void;

export interface GroupTable {
  readonly state: StateArea;
  /** The entry of the current row's group, which the constructor's code found or made. */
  readonly entry: Expr;
  /** Call it once the state is laid out. Writes the loop over the groups. */
  seal(visit: VisitGroup): void;
  /** Empties the table, or prepares it for its first use. */
  reset(): void;
  /** Visits every group, yielding after each batch of them. */
  drain(): Iterable<void>;
}

/** For an aggregate with no keys: one entry, which exists even if no row comes. */
export class SingleGroup implements GroupTable {
  readonly state: StateArea;
  readonly entry: Expr;
  private readonly offset = new LateConstant();
  private initialize!: Routine;
  private visit!: Routine;

  constructor(private readonly program: Program) {
    this.state = new StateArea(program);
    this.entry = CELLS.add(this.offset);
  }

  /** For a user that starts the state afresh in its own code. */
  place(): void {
    this.offset.resolve(this.program.reserve(this.state.bytes));
  }

  seal(visit: VisitGroup): void {
    this.place();
    this.initialize = this.program.define('initialize', 0, () => this.state.emitInitialize(this.entry));
    this.visit = this.program.define('group', 0, () => visit(this.entry, []));
  }

  reset(): void {
    this.state.clear();
    this.initialize.run();
  }

  *drain(): Iterable<void> {
    yield this.visit.run();
  }
}

const DRAIN_SLOTS = 4096;

/** For keys of few bits: an array with an entry for every possible key, so that nothing is hashed or compared. */
export class DirectTable implements GroupTable {
  readonly state: StateArea;
  readonly entry: Expr;
  private readonly entryBytes = new LateConstant();
  private readonly entries: Cell;
  private readonly used: Cell;
  private readonly slots: number;
  private initialize!: Routine;
  private visit!: Routine;

  constructor(
    private readonly program: Program,
    private readonly keys: GroupKeys,
  ) {
    const { fn } = program;
    this.state = new StateArea(program);
    this.slots = 2 ** keys.packed.bits;
    this.entries = program.cell();
    this.used = program.cell();
    const slot = fn.let(keys.packed.words[0].toI32());
    fn.set(at('u8', program.invariant(this.used).add(slot)), 1);
    this.entry = fn.let(program.invariant(this.entries).add(slot.mul(this.entryBytes)));
  }

  seal(visit: VisitGroup): void {
    const { program, state } = this;
    this.entryBytes.resolve(state.bytes);
    const overSlots = (label: string, body: (slot: Expr, entry: Expr) => void): Routine =>
      program.define(label, 2, (start, end) =>
        program.fn.for(start, end, 1, (slot) => body(slot, program.fn.let(this.entries.add(slot.mul(state.bytes))))),
      );
    this.initialize = overSlots('initialize', (_, entry) => state.emitInitialize(entry));
    this.visit = overSlots('groups', (slot, entry) => {
      program.fn.if(at('u8', this.used.add(slot)), () => {
        program.beginRow();
        visit(entry, this.keys.decode([slot.toU64()], []));
      });
    });
  }

  reset(): void {
    const { program, entries, used, slots } = this;
    if (used.current === 0) {
      const arena = program.arena();
      used.current = arena.allocate(slots);
      entries.current = arena.allocate(slots * this.state.bytes);
    }
    this.state.clear();
    program.heap.u8.fill(0, used.current, used.current + slots);
    for (let start = 0; start < slots; start += DRAIN_SLOTS)
      this.initialize.run(start, Math.min(slots, start + DRAIN_SLOTS));
  }

  *drain(): Iterable<void> {
    for (let start = 0; start < this.slots; start += DRAIN_SLOTS) {
      yield this.visit.run(start, Math.min(this.slots, start + DRAIN_SLOTS));
    }
  }
}
