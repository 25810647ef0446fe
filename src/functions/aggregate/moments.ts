/** Variance, covariance and their relatives, by updates of central moments that stay accurate far from zero. */
import { RiffleError } from '../../core/errors.js';
import { DOUBLE } from '../../core/types.js';
import { defineAggregate } from '../define.js';
import type { Accumulator, AggregateFunction } from '../definition.js';
import { over } from './support.js';

/** `m2` to `m4` are sums of powers of the distance from the mean. */
interface Moments {
  n: number;
  mean: number;
  m2: number;
  m3: number;
  m4: number;
}

const noMoments = (): Moments => ({ n: 0, mean: 0, m2: 0, m3: 0, m4: 0 });

function addMoment(state: Moments, value: number): Moments {
  const gap = value - state.mean;
  const step = gap / ++state.n;
  const [gap2, step2] = [gap * gap, step * step];
  state.mean += step;
  state.m2 += gap * (gap - step);
  state.m3 = state.m3 - 3 * step * state.m2 + gap * (gap2 - step2);
  state.m4 = state.m4 - 4 * step * state.m3 - 6 * step2 * state.m2 + gap * (gap * gap2 - step * step2);
  return state;
}

function mergeMoments(a: Moments, b: Moments): Moments {
  if (a.n === 0 || b.n === 0) return a.n === 0 ? { ...b } : a;
  const n = a.n + b.n;
  const gap = b.mean - a.mean;
  const step = gap / n;
  const spread = gap * step * a.n * b.n;
  return {
    n,
    mean: a.mean + step * b.n,
    m2: a.m2 + b.m2 + spread,
    m3: a.m3 + b.m3 + spread * step * (a.n - b.n) + 3 * step * (a.n * b.m2 - b.n * a.m2),
    m4:
      a.m4 +
      b.m4 +
      spread * step * step * (a.n * a.n - a.n * b.n + b.n * b.n) +
      6 * step * step * (a.n * a.n * b.m2 + b.n * b.n * a.m2) +
      4 * step * (a.n * b.m3 - b.n * a.m3),
  };
}

function ofOne(
  names: string[],
  summary: string,
  example: string,
  result: (moments: Moments) => number | null,
): AggregateFunction {
  return defineAggregate({
    names,
    parameters: ['number'],
    summary,
    signatures: [{ args: [DOUBLE], returns: DOUBLE }],
    implement: (): Accumulator<Moments> => ({
      create: noMoments,
      add: (state, args) => (args[0] === null ? state : addMoment(state, args[0] as number)),
      merge: mergeMoments,
      finish: (state) => (state.n === 0 ? null : result(state)),
    }),
    examples: { [over(`round(${names[0]}(x), 4)`, '1, 1, 4')]: example },
  });
}

/** `y` is the first argument and `x` the second; `xy` is the sum of products of their distances from the means. */
interface Pairs {
  y: Moments;
  x: Moments;
  xy: number;
}

function addPair(state: Pairs, y: number, x: number): Pairs {
  const gap = y - state.y.mean;
  addMoment(state.y, y);
  state.xy += gap * (x - addMoment(state.x, x).mean);
  return state;
}

function mergePairs(a: Pairs, b: Pairs): Pairs {
  const [left, right] = [a.x.n, b.x.n];
  const between = left && right && (b.y.mean - a.y.mean) * ((b.x.mean - a.x.mean) / (left + right)) * left * right;
  return { y: mergeMoments(a.y, b.y), x: mergeMoments(a.x, b.x), xy: a.xy + b.xy + between };
}

function ofTwo(
  name: string,
  summary: string,
  example: string,
  result: (pairs: Pairs) => number | null,
): AggregateFunction {
  return defineAggregate({
    names: [name],
    parameters: ['y', 'x'],
    summary,
    signatures: [{ args: [DOUBLE], returns: DOUBLE }],
    implement: (): Accumulator<Pairs> => ({
      create: () => ({ y: noMoments(), x: noMoments(), xy: 0 }),
      add: (state, [y, x]) => (y === null || x === null ? state : addPair(state, y as number, x as number)),
      merge: mergePairs,
      finish: (state) => (state.x.n === 0 ? null : result(state)),
    }),
    examples: { [over(`round(${name}(y, x), 4)`, '(1, 2), (2, 2), (3, 8)')]: example },
  });
}

function correlation({ x, y, xy }: Pairs): number {
  const scale = Math.sqrt(y.m2 * x.m2);
  if (scale !== 0) return xy / scale;
  throw new RiffleError('DIVIDE_BY_ZERO', 'The correlation is undefined, since one of its arguments never varies.');
}

export const momentAggregates = [
  ofOne(['stddev_samp', 'stddev', 'std'], 'The sample standard deviation.', '1.7321', ({ n, m2 }) =>
    n === 1 ? null : Math.sqrt(m2 / (n - 1)),
  ),
  ofOne(['stddev_pop'], 'The population standard deviation.', '1.4142', ({ n, m2 }) => Math.sqrt(m2 / n)),
  ofOne(['var_samp', 'variance'], 'The sample variance.', '3.0', ({ n, m2 }) => (n === 1 ? null : m2 / (n - 1))),
  ofOne(['var_pop'], 'The population variance.', '2.0', ({ n, m2 }) => m2 / n),
  ofOne(['skewness'], 'The population skewness.', '0.7071', ({ n, m2, m3 }) =>
    m2 === 0 ? null : (Math.sqrt(n) * m3) / Math.sqrt(m2 * m2 * m2),
  ),
  ofOne(['kurtosis'], 'The population excess kurtosis.', '-1.5', ({ n, m2, m4 }) =>
    m2 === 0 ? null : (n * m4) / (m2 * m2) - 3,
  ),
  ofTwo('covar_samp', 'The sample covariance.', '3.0', ({ x, xy }) => (x.n === 1 ? null : xy / (x.n - 1))),
  ofTwo('covar_pop', 'The population covariance.', '2.0', ({ x, xy }) => xy / x.n),
  ofTwo('corr', "Pearson's correlation coefficient.", '0.866', (pairs) =>
    pairs.x.n === 1 ? null : correlation(pairs),
  ),
  ofTwo('regr_sxx', 'The sum of squared distances of x from its mean.', '2.0', ({ x }) => x.m2),
  ofTwo('regr_syy', 'The sum of squared distances of y from its mean.', '24.0', ({ y }) => y.m2),
  ofTwo('regr_sxy', 'The sum of products of the distances of x and y from their means.', '6.0', ({ xy }) => xy),
  ofTwo('regr_slope', 'The slope of the least-squares line.', '3.0', ({ x, xy }) => (x.m2 === 0 ? null : xy / x.m2)),
  ofTwo('regr_intercept', 'Where the least-squares line meets x = 0.', '-2.0', ({ x, y, xy }) =>
    x.m2 === 0 ? null : y.mean - (xy / x.m2) * x.mean,
  ),
  ofTwo('regr_r2', 'The coefficient of determination of the least-squares line.', '0.75', (pairs) =>
    pairs.y.m2 === 0 ? null : pairs.x.m2 === 0 ? 1 : correlation(pairs) ** 2,
  ),
];
