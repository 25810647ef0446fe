/** Skewness and kurtosis, by the same steps as `functions/aggregate/moments.ts`, so that both round alike. */
import { DOUBLE } from '../../../core/types.js';
import type { Expr } from '../../../wasm/expr.js';
import type { CompiledAggregate } from './aggregates.js';
import { asDatums } from './moments.js';

/** The state is the number of rows, their mean, and the sums of the second to fourth powers of their deviations. */
const STATE_SIZE = 5;

const shape = (finish: (n: Expr, m2: Expr, m3: Expr, m4: Expr) => Expr): CompiledAggregate => ({
  add(accumulators, args, filter) {
    const { fn } = accumulators.program;
    const read = accumulators.doubles(STATE_SIZE);
    const [n, mean, m2, m3, m4] = read(accumulators.scope.entry);
    fn.if(accumulators.present(args, filter), () => {
      fn.increase(n);
      const gap = fn.let(args[0].value.sub(mean));
      const step = fn.let(gap.div(n));
      const [gap2, step2] = [fn.let(gap.mul(gap)), fn.let(step.mul(step))];
      fn.increase(mean, step);
      fn.increase(m2, gap.mul(gap.sub(step)));
      fn.set(m3, m3.sub(step.mul(3).mul(m2)).add(gap.mul(gap2.sub(step2))));
      fn.set(m4, m4.sub(step.mul(4).mul(m3)).sub(step2.mul(6).mul(m2)));
      fn.increase(m4, gap.mul(gap.mul(gap2).sub(step.mul(step2))));
    });
    return asDatums(read);
  },
  merge(accumulators, state) {
    const { fn } = accumulators.program;
    const read = accumulators.doubles(STATE_SIZE);
    const own = read(accumulators.scope.entry);
    const other = state.map(({ value }) => fn.let(value));
    const [n, mean, m2, m3, m4] = own;
    const [n2, otherMean, otherM2, otherM3, otherM4] = other;
    const copy = (): void => {
      for (const [index, place] of own.entries()) fn.set(place, other[index]);
    };
    const combine = (): void => {
      const gap = fn.let(otherMean.sub(mean));
      const step = fn.let(gap.div(n.add(n2)));
      const skew = fn.let(gap.mul(step).mul(n).mul(n2).mul(step));
      fn.increase(m4, otherM4);
      fn.increase(m4, skew.mul(step).mul(n.mul(n).sub(n.mul(n2)).add(n2.mul(n2))));
      fn.increase(
        m4,
        step
          .mul(6)
          .mul(step)
          .mul(n.mul(n).mul(otherM2).add(n2.mul(n2).mul(m2))),
      );
      fn.increase(m4, step.mul(4).mul(n.mul(otherM3).sub(n2.mul(m3))));
      fn.set(m3, m3.add(otherM3).add(skew.mul(n.sub(n2))));
      fn.increase(m3, step.mul(3).mul(n.mul(otherM2).sub(n2.mul(m2))));
      fn.set(m2, m2.add(otherM2).add(gap.mul(step).mul(n).mul(n2)));
      fn.increase(mean, step.mul(n2));
      fn.increase(n, n2);
    };
    fn.if(n2.gt(0), () => fn.if(n.eq(0), copy, combine));
    return asDatums(read);
  },
  finish(_, state) {
    const [n, , m2, m3, m4] = state.map(({ value }) => value);
    return { type: DOUBLE, isNull: m2.eq(0), value: finish(n, m2, m3, m4) };
  },
});

const AGGREGATES: ReadonlyMap<string, CompiledAggregate> = new Map([
  ['skewness', shape((n, m2, m3) => n.sqrt().mul(m3).div(m2.mul(m2).mul(m2).sqrt()))],
  ['kurtosis', shape((n, m2, _, m4) => n.mul(m4).div(m2.mul(m2)).sub(3))],
]);

export const shapeAggregate = (name: string): CompiledAggregate | undefined => AGGREGATES.get(name);
