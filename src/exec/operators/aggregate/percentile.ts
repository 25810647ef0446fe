/** One exact, interpolated percentile of doubles. The state is every value, as words that sort like them. */
import { DOUBLE } from '../../../core/types.js';
import { canonicalBits } from '../../../functions/compiled/double-bits.js';
import { at, type Expr, i32, select } from '../../../wasm/expr.js';
import type { Aggregation, CompiledAggregate } from './aggregates.js';
import { appendToList, mergeLists } from './lists.js';

/** Its own inverse: a negative double's bits count the other way. */
const flipNegative = (word: Expr): Expr => word.xor(word.shr(63).shrU(1));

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
      const word = fn.let(canonicalBits(datum.value));
      return appendToList(accumulators, accumulators.present([datum], filter), i32(8), (place) =>
        fn.set(at('i64', place), flipNegative(word)),
      );
    },
    merge: mergeLists,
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
