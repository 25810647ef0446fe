/** One exact, interpolated percentile of doubles. The state is every value, as words that sort like them. */
import { BINARY, DOUBLE } from '../../../core/types.js';
import type { Datum } from '../../../functions/compiled/datum.js';
import { copyBytes } from '../../../functions/compiled/strings.js';
import { at, type Expr, i32, select } from '../../../wasm/expr.js';
import type { Accumulators, Reader } from './accumulators.js';
import type { Aggregation, CompiledAggregate } from './aggregates.js';

const LEAST_CAPACITY = 32;
const CANONICAL_NAN = 0x7ff8n << 48n;

/** Its own inverse: a negative double's bits count the other way. */
const flipNegative = (word: Expr): Expr => word.xor(word.shr(63).shrU(1));

/** Makes room at the end of an entry's list, which moves when it is full, and has `write` fill it. */
function appendToList(
  { program, scope }: Accumulators,
  condition: Expr | undefined,
  bytes: Expr,
  write: (place: Expr) => void,
): Reader<Datum[]> {
  const { fn } = program;
  const offset = scope.state.reserve(12);
  const partsOf = (entry: Expr) => [0, 4, 8].map((part) => at('i32', entry, offset + part));
  const [address, length, capacity] = partsOf(scope.entry);
  scope.state.growsWithRows = true;
  fn.if(condition, () => {
    const before = fn.let(length);
    const after = fn.let(before.add(bytes));
    fn.if(after.gt(capacity), () => {
      fn.set(capacity, after.max(capacity.shl(1)).max(LEAST_CAPACITY));
      // A copy writes up to 16 bytes past its end.
      const moved = scope.state.strings.emitAppend(capacity.add(16));
      copyBytes(fn, moved, address, before);
      fn.set(address, moved);
    });
    write(address.add(before));
    fn.set(length, after);
  });
  return (entry) => [{ type: BINARY, value: partsOf(entry)[0], length: partsOf(entry)[1] }];
}

export function percentileAggregate({ name, args, column, options }: Aggregation): CompiledAggregate | undefined {
  const isOrdered = name === 'percentile_cont' && !options.withinGroup[0].descending;
  if (name !== 'median' && !((name === 'percentile' || isOrdered) && args.length === 2)) return undefined;
  const given = args[Number(!isOrdered)];
  const fraction = name === 'median' ? 0.5 : given.kind === 'Literal' ? given.value : undefined;
  if (typeof fraction !== 'number' || column.type.kind !== 'double') return undefined;
  return {
    add(accumulators, datums, filter) {
      const { fn } = accumulators.program;
      const datum = datums[Number(isOrdered)];
      const word = fn.let(select(datum.value.isNaN(), CANONICAL_NAN, datum.value.bits()));
      return appendToList(accumulators, accumulators.present([datum], filter), i32(8), (place) =>
        fn.set(at('i64', place), flipNegative(word)),
      );
    },
    merge(accumulators, [{ value, length }]) {
      const { fn } = accumulators.program;
      const bytes = fn.let(length as Expr);
      return appendToList(accumulators, bytes, bytes, (place) => copyBytes(fn, place, value, bytes));
    },
    finish(program, [{ value: words, length }]) {
      const { fn } = program;
      const count = fn.let((length as Expr).shrU(3));
      const result = fn.local('f64');
      fn.if(count, () => {
        const position = fn.let(count.sub(1).toF64().mul(program.constant(fraction, DOUBLE).value));
        const [lower, upper] = [fn.let(position.floor()), fn.let(position.ceil())];
        const rank = fn.let(lower.toI64().toI32());
        const low = fn.let(flipNegative(program.kernel('selectWord', words, count, rank)).fromBits());
        fn.set(result, low);
        fn.if(upper.gt(lower), () => {
          const next = rank.add(1);
          const high = fn.let(
            flipNegative(program.kernel('leastWord', words.add(next.shl(3)), count.sub(next))).fromBits(),
          );
          fn.set(result, select(low.eq(high), low, upper.sub(position).mul(low).add(position.sub(lower).mul(high))));
        });
      });
      return { type: DOUBLE, value: result, isNull: count.not() };
    },
  };
}
