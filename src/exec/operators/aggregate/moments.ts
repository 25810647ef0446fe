/** Variance, covariance, correlation and regression, by Welford's running means and Chan's merging of them. */
import { RiffleError } from '../../../core/errors.js';
import { DOUBLE } from '../../../core/types.js';
import type { Datum } from '../../../functions/compiled/datum.js';
import type { Expr } from '../../../wasm/expr.js';
import type { Program } from '../../compiler/program.js';
import type { Reader } from './accumulators.js';
import type { CompiledAggregate } from './aggregates.js';

/**
 * Which two variables' deviations are multiplied and summed. The second is taken from the new mean; or, for a variance,
 * from the step to it. The two differ only in rounding, which follows Spark's.
 */
type Product = readonly [first: number, second: number, kind?: 'variance'];
type Finish = (program: Program, rows: Expr, products: readonly Expr[], means: readonly Expr[]) => Datum;

export const asDatums =
  (read: Reader<Expr[]>): Reader<Datum[]> =>
  (entry) =>
    read(entry).map((value) => ({ type: DOUBLE, value }));

/** The state is the number of rows, each variable's mean, and each sum of products. */
function moments(variables: number, products: readonly Product[], finish: Finish): CompiledAggregate {
  const size = 1 + variables + products.length;
  return {
    add(accumulators, args, filter) {
      const { fn } = accumulators.program;
      const read = accumulators.doubles(size);
      const [rows, ...sums] = read(accumulators.scope.entry);
      fn.if(accumulators.present(args, filter), () => {
        const count = fn.let(rows.add(1));
        fn.set(rows, count);
        const deltas = args.map(({ value }, index) => fn.let(value.sub(sums[index])));
        const steps = deltas.map((delta) => fn.let(delta.div(count)));
        for (const [index, step] of steps.entries()) fn.increase(sums[index], step);
        for (const [index, [x, y, kind]] of products.entries()) {
          const remaining = kind === 'variance' ? deltas[y].sub(steps[y]) : args[y].value.sub(sums[y]);
          fn.increase(sums[variables + index], deltas[x].mul(remaining));
        }
      });
      return asDatums(read);
    },
    merge(accumulators, state) {
      const { fn } = accumulators.program;
      const read = accumulators.doubles(size);
      const [rows, ...sums] = read(accumulators.scope.entry);
      const [otherRows, ...others] = state.map(({ value }) => value);
      fn.if(otherRows.gt(0), () => {
        const count = fn.let(rows.add(otherRows));
        const deltas = sums.slice(0, variables).map((mean, index) => fn.let(others[index].sub(mean)));
        const steps = deltas.map((delta) => fn.let(delta.div(count)));
        for (const [index, step] of steps.entries()) fn.increase(sums[index], step.mul(otherRows));
        for (const [index, [x, y]] of products.entries()) {
          const sum = sums[variables + index];
          fn.increase(sum, others[variables + index]);
          fn.if(rows.gt(0), () => fn.increase(sum, deltas[x].mul(steps[y]).mul(rows).mul(otherRows)));
        }
        fn.set(rows, count);
      });
      return asDatums(read);
    },
    finish(program, state) {
      const [rows, ...sums] = state.map(({ value }) => value);
      return finish(program, rows, sums.slice(variables), sums);
    },
  };
}

/** The first sum of products over the degrees of freedom, of which a sample has one fewer. */
const spread =
  (lost: number, shape: (variance: Expr) => Expr = (variance) => variance): Finish =>
  (_, rows, [sum]) => ({ type: DOUBLE, isNull: rows.le(lost), value: shape(sum.div(rows.sub(lost))) });

const correlation: Finish = (program, rows, [xy, xx, yy]) => {
  const { fn } = program;
  const scale = fn.let(xx.mul(yy).sqrt());
  const raise = (): never => {
    throw new RiffleError('DIVIDE_BY_ZERO', '`corr` divides by zero, because one of its arguments never varies.');
  };
  fn.if(rows.gt(1).and(scale.eq(0)), () => fn.run(program.host('constantArgument', raise)));
  return { type: DOUBLE, isNull: rows.le(1), value: xy.div(scale) };
};

const plainSum: Finish = (_, rows, [sum]) => ({ type: DOUBLE, isNull: rows.eq(0), value: sum });
const slope: Finish = (_, __, [xy, xx]) => ({ type: DOUBLE, isNull: xx.eq(0), value: xy.div(xx) });
const intercept: Finish = (_, __, [xy, xx], [y, x]) => ({
  type: DOUBLE,
  isNull: xx.eq(0),
  value: y.sub(xy.div(xx).mul(x)),
});

/** As in a regression, the first argument is y. */
const [YY, XY, XX]: Product[] = [
  [0, 0, 'variance'],
  [0, 1],
  [1, 1, 'variance'],
];

const root = (variance: Expr): Expr => variance.sqrt();

const AGGREGATES: ReadonlyMap<string, CompiledAggregate> = new Map([
  ['var_pop', moments(1, [YY], spread(0))],
  ['var_samp', moments(1, [YY], spread(1))],
  ['stddev_pop', moments(1, [YY], spread(0, root))],
  ['stddev_samp', moments(1, [YY], spread(1, root))],
  ['covar_pop', moments(2, [XY], spread(0))],
  ['covar_samp', moments(2, [XY], spread(1))],
  ['corr', moments(2, [XY, [0, 0], [1, 1]], correlation)],
  ['regr_sxx', moments(2, [XX], plainSum)],
  ['regr_syy', moments(2, [YY], plainSum)],
  ['regr_sxy', moments(2, [XY], plainSum)],
  ['regr_slope', moments(2, [XY, XX], slope)],
  ['regr_intercept', moments(2, [XY, XX], intercept)],
]);

export const momentAggregate = (name: string): CompiledAggregate | undefined => AGGREGATES.get(name);
