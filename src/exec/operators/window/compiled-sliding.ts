import { type Datum, pin } from '../../../functions/compiled/datum.js';
import { at, type Expr, select } from '../../../wasm/expr.js';
import { CELLS } from '../../compiler/cell.js';
import type { Program, Routine } from '../../compiler/program.js';
import { KeptValues } from '../../compiler/row-layout.js';
import { ArrayStore } from '../../compiler/stores.js';
import { Accumulators, type Reader } from '../aggregate/accumulators.js';
import type { CompiledAggregate } from '../aggregate/aggregates.js';
import { SingleGroup, StateArea } from '../aggregate/group-table.js';

export interface SlidingInput {
  /** All of fixed size. */
  readonly args: readonly Datum[];
  readonly filter?: Datum;
  readonly maxRows: number;
}

/** What `SlidingAggregate` does, in WebAssembly, for an aggregate that takes its rows in any order. */
export class CompiledSliding {
  private readonly state: StateArea;
  private readonly datums: readonly Datum[];
  private readonly kept: KeptValues;
  private readonly recent: ArrayStore;
  private readonly recentState: Expr;
  /** Its first state is always that of no rows. */
  private readonly suffixes: ArrayStore;
  private readonly addRow: Routine;
  private read!: Reader<Datum[]>;

  constructor(
    private readonly program: Program,
    private readonly aggregate: CompiledAggregate,
    { args, filter, maxRows }: SlidingInput,
  ) {
    const state = new StateArea(program);
    this.state = state;
    this.datums = [...new Set(filter ? [...args, filter] : args)];
    this.kept = new KeptValues(program, this.datums);
    this.recent = new ArrayStore(program);
    this.suffixes = new ArrayStore(program);
    this.addRow = program.define('addToFrame', 2, (entry, address) => {
      const copyOf = this.kept.copiesAt(address);
      const accumulators = new Accumulators(program, { state, entry, maxRows, mayBeEmpty: true });
      this.read = aggregate.add(accumulators, args.map(copyOf), filter && copyOf(filter).value);
    });
    this.recentState = CELLS.add(program.reserve(state.bytes));
  }

  emitClear(): void {
    const { state, suffixes } = this;
    this.emitClearRecent();
    suffixes.emitCommit(suffixes.start);
    state.emitInitialize(suffixes.emitAppend(state.bytes));
  }

  emitPush(copyOf: (kept: Datum) => Datum): void {
    const address = this.recent.emitAppend(this.rowBytes);
    this.kept.write(address, this.datums.map(copyOf));
    this.program.invoke(this.addRow, this.recentState, address);
  }

  emitDropOldest(): void {
    const { program, state, recent, suffixes } = this;
    const { fn } = program;
    fn.if(suffixes.bytesInCode.eq(state.bytes), () => {
      const address = fn.let(recent.start.add(recent.bytesInCode));
      fn.while(address.gtU(recent.start), () => {
        fn.set(address, address.sub(this.rowBytes));
        const entry = suffixes.emitAppend(state.bytes);
        for (let word = 0; word < state.bytes; word += 8)
          fn.set(at('i64', entry, word), at('i64', entry.sub(state.bytes), word));
        program.invoke(this.addRow, entry, address);
      });
      this.emitClearRecent();
    });
    suffixes.emitCommit(this.lastSuffix);
  }

  emitResult(): Datum {
    const { program, aggregate } = this;
    const { fn } = program;
    const both = new SingleGroup(program);
    const initialize = program.gap();
    let read!: Reader<Datum[]>;
    fn.for(0, 2, 1, (turn) => {
      const accumulators = new Accumulators(program, {
        state: both.state,
        entry: both.entry,
        maxRows: 2,
        mayBeEmpty: true,
      });
      read = aggregate.merge(accumulators, this.read(fn.let(select(turn, this.recentState, this.lastSuffix))));
    });
    both.place();
    initialize(() => both.state.emitInitialize(both.entry));
    return pin(fn, aggregate.finish(program, read(both.entry)));
  }

  private get rowBytes(): Expr {
    return this.kept.sizeOf(this.datums);
  }

  private get lastSuffix(): Expr {
    return this.suffixes.start.add(this.suffixes.bytesInCode).sub(this.state.bytes);
  }

  private emitClearRecent(): void {
    this.recent.emitCommit(this.recent.start);
    this.state.emitInitialize(this.recentState);
  }
}
