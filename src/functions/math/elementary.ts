import { BIGINT, DOUBLE, INT } from '../../core/types.js';
import { saturatedLong } from '../cast/conversion.js';
import { defineScalar } from '../define.js';
import type { ScalarFunction } from '../definition.js';
import { callText, capitals } from '../display.js';
import { ANY_DAY_TIME, ANY_YEAR_MONTH, fitArguments, mismatch } from '../parameters.js';

type Examples = Readonly<Record<string, string>>;

function onDoubles(
  usage: string,
  summary: string,
  evaluate: (first: number, second: number) => number | null,
  examples: Examples,
  nullable?: true,
): ScalarFunction {
  const [, names, parameters] = /^(.*)\((.*)\)$/.exec(usage) as RegExpExecArray;
  return defineScalar({
    names: names.split('/'),
    parameters: parameters ? parameters.split(', ') : [],
    summary,
    signatures: [{ args: [DOUBLE], returns: DOUBLE }],
    nullable,
    canRaise: false,
    evaluate,
    display: capitals('ln', 'pow', 'rint'),
    examples,
  });
}

/** NULL at or below `bound`, where a logarithm has no value. */
const logarithm = (
  usage: string,
  summary: string,
  compute: (x: number) => number,
  examples: Examples,
  bound = 0,
): ScalarFunction => onDoubles(usage, summary, (x) => (x <= bound ? null : compute(x)), examples, true);

/** V8 corrects this one value of the algorithm that it shares with Java. */
const exp = (x: number): number => (x === 1 ? Math.E + 2 * Number.EPSILON : Math.exp(x));

export function roundHalfEven(x: number): number {
  const rounded = Math.round(x);
  return rounded - x === 0.5 && rounded % 2 !== 0 ? rounded - 1 : rounded;
}

const FACTORIALS = [1n];
for (let n = 1n; n <= 20n; n++) FACTORIALS.push(FACTORIALS[FACTORIALS.length - 1] * n);

function widthBucket(value: number, from: number, to: number, buckets: bigint): bigint | null {
  if (buckets <= 0n || buckets === 2n ** 63n - 1n || Number.isNaN(value)) return null;
  if (from === to || !Number.isFinite(from) || !Number.isFinite(to)) return null;
  if (from < to ? value < from : value > from) return 0n;
  if (from < to ? value >= to : value <= to) return buckets + 1n;
  return saturatedLong((Number(buckets) * Math.abs(value - from)) / Math.abs(to - from)) + 1n;
}

export const elementaryFunctions: readonly ScalarFunction[] = [
  onDoubles('e()', "Euler's number.", () => Math.E, { 'e()': '2.718281828459045' }),
  onDoubles('pi()', 'The number π.', () => Math.PI, { 'pi()': '3.141592653589793' }),
  onDoubles('sqrt(x)', 'The square root; NaN for a negative number.', Math.sqrt, { 'sqrt(6.25)': '2.5' }),
  onDoubles('cbrt(x)', 'The cube root.', Math.cbrt, { 'cbrt(-27)': '-3.0' }),
  onDoubles('pow/power(base, exponent)', 'The base raised to the exponent.', Math.pow, { 'pow(2, 10)': '1024.0' }),
  onDoubles('exp(x)', 'e raised to x.', exp, { 'exp(0)': '1.0' }),
  onDoubles('expm1(x)', 'exp(x) - 1, accurate near zero.', Math.expm1, { 'expm1(1e-20)': '1.0E-20' }),
  onDoubles('hypot(x, y)', 'The square root of x² + y².', Math.hypot, { 'hypot(3, 4)': '5.0' }),
  logarithm('ln(x)', 'The natural logarithm; NULL unless x is positive.', Math.log, {
    'ln(1)': '0.0',
    'ln(0)': 'NULL',
  }),
  logarithm('log10(x)', 'The logarithm to base 10.', Math.log10, { 'log10(1000)': '3.0' }),
  logarithm('log2(x)', 'The logarithm to base 2.', (x) => Math.log(x) / Math.LN2, { 'log2(8)': '3.0' }),
  logarithm('log1p(x)', 'ln(1 + x), accurate near zero.', Math.log1p, { 'log1p(1e-20)': '1.0E-20' }, -1),
  {
    ...onDoubles(
      'log(base, x?)',
      'The logarithm of x to a base. With one argument, the natural logarithm.',
      (first, second?: number) => {
        if (first <= 0 || (second ?? 1) <= 0) return null;
        return second === undefined ? Math.log(first) : Math.log(second) / Math.log(first);
      },
      { 'log(2, 8)': '3.0', 'log(1)': '0.0' },
      true,
    ),
    display: (args) => callText('LOG', args.length === 1 ? ['E()', ...args] : args),
  },
  onDoubles('sin(radians)', 'The sine.', Math.sin, { 'sin(pi() / 2)': '1.0' }),
  onDoubles('cos(radians)', 'The cosine.', Math.cos, { 'cos(pi())': '-1.0' }),
  onDoubles('tan(radians)', 'The tangent.', Math.tan, { 'tan(0)': '0.0' }),
  onDoubles('cot(radians)', 'The cotangent.', (x) => 1 / Math.tan(x), { 'cot(0)': 'Infinity' }),
  onDoubles('sec(radians)', 'The secant.', (x) => 1 / Math.cos(x), { 'sec(0)': '1.0' }),
  onDoubles('csc(radians)', 'The cosecant.', (x) => 1 / Math.sin(x), { 'csc(pi() / 2)': '1.0' }),
  onDoubles('asin(x)', 'The inverse sine, in radians.', Math.asin, {
    'asin(1)': '1.5707963267948966',
    'asin(2)': 'NaN',
  }),
  onDoubles('acos(x)', 'The inverse cosine, in radians.', Math.acos, { 'acos(1)': '0.0' }),
  onDoubles('atan(x)', 'The inverse tangent, in radians.', Math.atan, { 'atan(1)': '0.7853981633974483' }),
  onDoubles('atan2(y, x)', 'The angle of the point (x, y), in radians.', (y, x) => Math.atan2(y + 0, x + 0), {
    'atan2(0, -1)': '3.141592653589793',
  }),
  onDoubles('sinh(x)', 'The hyperbolic sine.', Math.sinh, { 'sinh(0)': '0.0' }),
  onDoubles('cosh(x)', 'The hyperbolic cosine.', Math.cosh, { 'cosh(0)': '1.0' }),
  onDoubles('tanh(x)', 'The hyperbolic tangent.', Math.tanh, { 'tanh(100)': '1.0' }),
  // These three use Spark's formulas, so that the last digits agree.
  onDoubles(
    'asinh(x)',
    'The inverse hyperbolic sine.',
    (x) => (x === -Infinity ? x : Math.log(x + Math.sqrt(x * x + 1))),
    {
      'asinh(0)': '0.0',
    },
  ),
  onDoubles('acosh(x)', 'The inverse hyperbolic cosine.', (x) => Math.log(x + Math.sqrt(x * x - 1)), {
    'acosh(1)': '0.0',
  }),
  onDoubles('atanh(x)', 'The inverse hyperbolic tangent.', (x) => 0.5 * (Math.log1p(x) - Math.log1p(-x)), {
    'atanh(1)': 'Infinity',
  }),
  onDoubles('degrees(radians)', 'The angle in degrees.', (x) => x * (180 / Math.PI), { 'degrees(pi())': '180.0' }),
  onDoubles('radians(degrees)', 'The angle in radians.', (x) => x * (Math.PI / 180), {
    'radians(180)': '3.141592653589793',
  }),
  onDoubles('rint(x)', 'The nearest whole number as a DOUBLE; a tie goes to the even one.', roundHalfEven, {
    'rint(2.5)': '2.0',
  }),
  defineScalar({
    names: ['signum', 'sign'],
    parameters: ['value'],
    summary: '-1.0, 0.0 or 1.0 as the number or interval is negative, zero or positive.',
    signatures: [{ args: [[DOUBLE, ANY_YEAR_MONTH, ANY_DAY_TIME]], returns: DOUBLE }],
    canRaise: false,
    evaluate: (value: number | bigint) => Math.sign(Number(value)),
    display: capitals('sign'),
    examples: { 'signum(-12)': '-1.0' },
  }),
  defineScalar({
    names: ['factorial'],
    parameters: ['n'],
    summary: 'The product of the numbers from 1 to n; NULL unless n is from 0 to 20.',
    signatures: [{ args: [INT], returns: BIGINT }],
    nullable: true,
    canRaise: false,
    evaluate: (n: number) => FACTORIALS[n] ?? null,
    examples: { 'factorial(5)': '120', 'factorial(21)': 'NULL' },
  }),
  defineScalar({
    names: ['width_bucket'],
    parameters: ['value', 'from', 'to', 'buckets'],
    summary:
      'Which of equal buckets between two bounds holds the value: 0 before the first, buckets + 1 after the last.',
    resolve(args) {
      const measure = [DOUBLE, ANY_YEAR_MONTH, ANY_DAY_TIME];
      const types = fitArguments('width_bucket', args, [measure, measure, measure, BIGINT]);
      const [first, ...others] = types.slice(0, 3).filter((_, index) => args[index].type.kind !== 'void');
      if (others.every(({ kind }) => kind === first.kind)) return { args: types, returns: BIGINT };
      throw mismatch('DATA_DIFF_TYPES', 'The value and the bounds of width_bucket must be of one kind.');
    },
    nullable: true,
    canRaise: false,
    evaluate: (value: number | bigint, from: number | bigint, to: number | bigint, buckets: bigint) =>
      widthBucket(Number(value), Number(from), Number(to), buckets),
    examples: { 'width_bucket(5.3, 0, 10, 5)': '3', 'width_bucket(11, 0, 10, 5)': '6' },
  }),
];
