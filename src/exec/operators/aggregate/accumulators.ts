/** The few kinds of running state from which the compiled aggregates are made. */
import { RiffleError } from '../../../core/errors.js';
import { BIGINT, type DataType, DOUBLE } from '../../../core/types.js';
import { integerLimits } from '../../../core/values.js';
import { less } from '../../../functions/compiled/compare.js';
import {
  assumeNotNull,
  type Bounds,
  clamp,
  type Datum,
  factsOf,
  hull,
  I128_BOUNDS,
  isWide,
  ordinalBounds,
  ordinalOf,
  within,
} from '../../../functions/compiled/datum.js';
import { highOf } from '../../../functions/compiled/integers.js';
import { copyBytes } from '../../../functions/compiled/strings.js';
import { at, type Expr, type Place, select } from '../../../wasm/expr.js';
import type { Program } from '../../compiler/program.js';
import { fromOrdinal, loadValue, packedFormat, storeValue } from '../../compiler/value-format.js';
import type { StateArea } from './group-table.js';

/** Reads some state out of an entry. */
export type Reader<State = Datum> = (entry: Expr) => State;

export interface AccumulatorScope {
  readonly state: StateArea;
  readonly entry: Expr;
  readonly maxRows: number;
  /** False when every group is sure to have a row. */
  readonly mayBeEmpty: boolean;
}

/**
 * Each method writes the code that adds the current row to `entry`, where `condition` holds if there is one.
 * Aggregates that need the same count or sum share it.
 */
export class Accumulators {
  private readonly shared = new Map<unknown, Map<unknown, unknown>>();

  constructor(
    readonly program: Program,
    readonly scope: AccumulatorScope,
  ) {}

  private share<Made>(first: unknown, second: unknown, make: () => Made): Made {
    const bySecond = this.shared.get(first) ?? new Map<unknown, unknown>();
    this.shared.set(first, bySecond);
    if (!bySecond.has(second)) bySecond.set(second, make());
    return bySecond.get(second) as Made;
  }

  /** The condition, and that none of the values is NULL. */
  present(datums: readonly Datum[], condition: Expr | undefined): Expr | undefined {
    return datums.reduce((before: Expr | undefined, { isNull }) => {
      if (!isNull) return before;
      return this.share(isNull, before, () => this.program.fn.let(before ? before.and(isNull.not()) : isNull.not()));
    }, condition);
  }

  count(condition: Expr | undefined): Reader {
    return this.share('count', condition, (): Reader => {
      const offset = this.scope.state.reserve(8);
      this.program.fn.increase(at('i64', this.scope.entry, offset), condition?.toU64() ?? 1);
      return (entry) => ({ type: BIGINT, value: at('i64', entry, offset), bounds: [0n, BigInt(this.scope.maxRows)] });
    });
  }

  /** Makes a result NULL when no row met the condition. */
  nullIfNone(read: Reader, condition: Expr | undefined): Reader {
    if (!condition && !this.scope.mayBeEmpty) return read;
    const count = this.count(condition);
    return (entry) => ({ ...read(entry), isNull: count(entry).value.not() });
  }

  /** Zero for no rows. An exact sum is as wide as it needs to be, whatever `type` can hold. */
  sum(datum: Datum, condition: Expr | undefined, type: DataType): Reader {
    const read = this.share(datum, condition, () =>
      datum.bounds ? this.exactSum(datum, condition) : this.floatSum(datum, condition),
    );
    return (entry) => ({ ...read(entry), type });
  }

  private floatSum({ value }: Datum, condition: Expr | undefined): Reader {
    const offset = this.scope.state.reserve(8);
    this.program.fn.increase(at('f64', this.scope.entry, offset), condition ? select(condition, value, 0) : value);
    return (entry) => ({ type: DOUBLE, value: at('f64', entry, offset) });
  }

  private exactSum(datum: Datum, condition: Expr | undefined): Reader {
    const { program } = this;
    const { fn } = program;
    const { state, entry, maxRows } = this.scope;
    const reach = hull([0n, ...(datum.bounds as Bounds).map((bound) => bound * BigInt(maxRows))]);
    const bounds = clamp(reach, I128_BOUNDS);
    const wide = isWide(bounds);
    const offset = state.reserve(wide ? 16 : 8);
    const masked = (part: Expr): Expr => fn.once(condition ? select(condition, part, 0) : part);
    const [low, high] = [at('i64', entry, offset), at('i64', entry, offset + 8)];
    const addend = masked(datum.value.toU64());
    const total = fn.let(low.add(addend));
    fn.set(low, total);
    if (wide) {
      const addendHigh = datum.high ? masked(datum.high) : highOf({ value: addend });
      const before = fn.let(high);
      const after = fn.let(before.add(addendHigh).add(total.ltU(addend).toU64()));
      fn.set(high, after);
      const overflowed = before.xor(after).and(addendHigh.xor(after)).lt(0);
      if (!within(reach, I128_BOUNDS)) fn.if(overflowed, () => raiseSumOverflow(program));
    }
    return (of) => ({
      type: datum.type,
      bounds,
      value: at('i64', of, offset),
      high: wide ? at('i64', of, offset + 8) : undefined,
    });
  }

  /** The least or the greatest value that is not NULL. */
  extreme(datum: Datum, filter: Expr | undefined, greatest: boolean): Reader {
    const { program } = this;
    const { fn } = program;
    const { state, entry } = this.scope;
    const condition = this.present([datum], filter);
    const bounds = ordinalBounds(datum);
    if (bounds) {
      const offset = state.reserve(8, (of, place) => program.fn.set(at('i64', of, place), bounds[greatest ? 0 : 1]));
      const best = fn.let(at('i64', entry, offset));
      const candidate = fn.let(ordinalOf(datum));
      const better = greatest ? candidate.gt(best) : candidate.lt(best);
      fn.set(at('i64', entry, offset), select(condition ? better.and(condition) : better, candidate, best));
      return this.nullIfNone((of) => fromOrdinal(program, factsOf(datum), at('i64', of, offset), undefined), condition);
    }
    const candidate = assumeNotNull(datum);
    const slot = new ValueSlot(program, state, candidate);
    fn.if(condition, () => {
      const replace = fn.let(slot.isEmpty(entry));
      fn.if(replace.not(), () => {
        const best = assumeNotNull(slot.read(entry));
        fn.set(replace, greatest ? less(program, best, candidate) : less(program, candidate, best));
      });
      fn.if(replace, () => slot.write(entry));
    });
    return (of) => slot.read(of);
  }

  /** The value at the least or greatest key that is not NULL, and that key. A tie goes to the later row. */
  extremeBy(value: Datum, key: Datum, filter: Expr | undefined, greatest: boolean): Reader<Datum[]> {
    const { program } = this;
    const { fn } = program;
    const { state, entry } = this.scope;
    const candidate = assumeNotNull(key);
    const slots = [value, candidate].map((datum) => new ValueSlot(program, state, datum));
    fn.if(this.present([key], filter), () => {
      const keep = fn.let(slots[1].isEmpty(entry).not());
      fn.if(keep, () => {
        const best = assumeNotNull(slots[1].read(entry));
        fn.set(keep, greatest ? less(program, candidate, best) : less(program, best, candidate));
      });
      fn.if(keep.not(), () => {
        for (const slot of slots) slot.write(entry);
      });
    });
    return (of) => slots.map((slot) => slot.read(of));
  }

  /** The first or last value, NULL or not, and whether there was one. */
  pick(datum: Datum, condition: Expr | undefined, first: boolean): Reader<[Datum, Expr]> {
    const { fn } = this.program;
    const { state, entry } = this.scope;
    const slot = new ValueSlot(this.program, state, datum);
    fn.if(condition, () => fn.if(first ? slot.isEmpty(entry) : undefined, () => slot.write(entry)));
    return (of) => [slot.read(of), slot.isEmpty(of).not()];
  }

  /** The integers that are not NULL, combined bit by bit. `neutral` changes none. */
  bits(datum: Datum, filter: Expr | undefined, operator: 'and' | 'or' | 'xor', neutral: number): Reader {
    const { program } = this;
    const condition = this.present([datum], filter);
    const offset = this.scope.state.reserve(8, (of, place) => program.fn.set(at('i64', of, place), neutral));
    const combined = at('i64', this.scope.entry, offset);
    program.fn.set(combined, combined[operator](condition ? select(condition, datum.value, neutral) : datum.value));
    const { type } = datum;
    return this.nullIfNone((of) => ({ type, bounds: integerLimits(type), value: at('i64', of, offset) }), condition);
  }

  /** Doubles that start at zero, for the caller to update. */
  doubles(count: number): Reader<Place[]> {
    const offset = this.scope.state.reserve(count * 8);
    return (entry) => Array.from({ length: count }, (_, index) => at('f64', entry, offset + index * 8));
  }
}

export function raiseSumOverflow(program: Program): void {
  const raise = (): never => {
    throw new RiffleError('ARITHMETIC_OVERFLOW', 'A sum is too large for its type. `try_sum` gives NULL instead.');
  };
  program.fn.run(program.host('overflow', raise));
}

const EMPTY = 0;
const HOLDS_NULL = 1;
const HOLDS_VALUE = 2;

/** Room in an entry for a copy of one value. A string's copy is overwritten when the next one fits. */
class ValueSlot {
  private readonly offset: number;
  private readonly statusOffset: number;

  constructor(
    private readonly program: Program,
    private readonly state: StateArea,
    private readonly datum: Datum,
  ) {
    const { access, width } = packedFormat(factsOf(datum));
    const bytes = access === 'bytes' ? 12 : width;
    this.offset = state.reserve(bytes + 1);
    this.statusOffset = this.offset + bytes;
  }

  isEmpty(entry: Expr): Expr {
    return at('u8', entry, this.statusOffset).eq(EMPTY);
  }

  write(entry: Expr): void {
    const { program, datum, offset } = this;
    const { fn } = program;
    const format = packedFormat(factsOf(datum));
    fn.set(at('u8', entry, this.statusOffset), datum.isNull ? datum.isNull.not().add(HOLDS_NULL) : HOLDS_VALUE);
    if (format.access !== 'bytes') {
      storeValue(program, datum, { format, address: entry, offset });
      return;
    }
    const [address, length, capacity] = [0, 4, 8].map((part) => at('i32', entry, offset + part));
    fn.if(datum.isNull?.not(), () => {
      fn.set(length, datum.length as Expr);
      // A copy writes up to 16 bytes past its end.
      fn.if(length.add(16).gt(capacity), () => {
        fn.set(capacity, length.add(16).max(capacity.shl(1)));
        fn.set(address, this.state.strings.emitAppend(capacity));
      });
      copyBytes(fn, address, datum.value, length);
    });
  }

  read(entry: Expr): Datum {
    const { offset } = this;
    const facts = factsOf(this.datum);
    const format = packedFormat(facts);
    const isNull = at('u8', entry, this.statusOffset).ne(HOLDS_VALUE);
    if (format.access !== 'bytes') return loadValue(this.program, facts, { format, address: entry, offset }, isNull);
    return { type: facts.type, isNull, value: at('i32', entry, offset), length: at('i32', entry, offset + 4) };
  }
}
