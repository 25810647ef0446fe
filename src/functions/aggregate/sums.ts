/** Sums and averages of numbers and intervals. */
import { RiffleError } from '../../core/errors.js';
import {
  BIGINT,
  DAY_TO_SECOND,
  type DataType,
  type DecimalType,
  DOUBLE,
  decimal,
  isIntegral,
  MAX_PRECISION,
  YEAR_TO_MONTH,
} from '../../core/types.js';
import { integerLimits, powerOfTen, type Value } from '../../core/values.js';
import { isAnsiInterval } from '../coercion.js';
import { defineAggregate } from '../define.js';
import type { Accumulator, AggregateFunction } from '../definition.js';
import { ANY_DAY_TIME, ANY_YEAR_MONTH, NUMERIC, sqlType } from '../parameters.js';
import { over } from './support.js';

export const NUMBER_OR_INTERVAL = [NUMERIC, ANY_YEAR_MONTH, ANY_DAY_TIME];

/** Unlike other functions of numbers, `sum` and `avg` take a TIMESTAMP, as its seconds. */
const SUMMABLE = [
  { ...NUMERIC, convert: (type: DataType) => (type.kind === 'timestamp' ? DOUBLE : NUMERIC.convert(type)) },
  ANY_YEAR_MONTH,
  ANY_DAY_TIME,
];

const widened = ({ precision, scale }: DecimalType, digits: number, fraction: number): DataType =>
  decimal(Math.min(precision + digits, MAX_PRECISION), Math.min(scale + fraction, MAX_PRECISION));

function sumType(type: DataType): DataType {
  if (type.kind === 'decimal') return widened(type, 10, 0);
  return isAnsiInterval(type) ? type : isIntegral(type) ? BIGINT : DOUBLE;
}

/** The type of a value that lies between values of this one. */
export const fractionalType = ({ kind }: DataType): DataType =>
  kind === 'yearMonth' ? YEAR_TO_MONTH : kind === 'dayTime' ? DAY_TO_SECOND : DOUBLE;

const averageType = (type: DataType): DataType =>
  type.kind === 'decimal' ? widened(type, 4, 4) : fractionalType(type);

interface Total<Sum> {
  sum: Sum;
  count: number;
}

function floatTotal(finish: (total: Total<number>) => Value): Accumulator<Total<number>> {
  return {
    create: () => ({ sum: 0, count: 0 }),
    add(total, args) {
      if (args[0] === null) return total;
      total.sum += Number(args[0]);
      total.count++;
      return total;
    },
    merge: (total, later) => ({ sum: total.sum + later.sum, count: total.count + later.count }),
    finish: (total) => (total.count === 0 ? null : finish(total)),
  };
}

/** The sum is unbounded until the end, so whether it overflows does not depend on the order of the rows. */
function exactTotal(finish: (total: Total<bigint>) => Value): Accumulator<Total<bigint>> {
  return {
    create: () => ({ sum: 0n, count: 0 }),
    add(total, args) {
      if (args[0] === null) return total;
      total.sum += BigInt(args[0] as number | bigint);
      total.count++;
      return total;
    },
    merge: (total, later) => ({ sum: total.sum + later.sum, count: total.count + later.count }),
    finish: (total) => (total.count === 0 ? null : finish(total)),
  };
}

/** Gives the integer as a value of the type. If it does not fit, that is NULL or an error. */
function narrowing(name: string, type: DataType, lenient: boolean): (value: bigint) => Value {
  const [least, most] = integerLimits(type) ?? [0n, 0n];
  return (value) => {
    if (value >= least && value <= most) return type.kind === 'yearMonth' ? Number(value) : value;
    if (lenient) return null;
    throw new RiffleError(
      isAnsiInterval(type) ? 'INTERVAL_ARITHMETIC_OVERFLOW.WITH_SUGGESTION' : 'ARITHMETIC_OVERFLOW',
      `${name} overflows ${sqlType(type)}. Use try_${name} to get NULL instead.`,
    );
  };
}

function summing(returns: DataType, lenient: boolean): Accumulator {
  if (returns.kind === 'double') return floatTotal(({ sum }) => sum);
  const narrow = narrowing('sum', returns, lenient);
  return exactTotal(({ sum }) => narrow(sum));
}

function averaging(input: DataType, returns: DataType, lenient: boolean): Accumulator {
  if (returns.kind === 'double') return floatTotal(({ sum, count }) => sum / count);
  const shift = powerOfTen(input.kind === 'decimal' && returns.kind === 'decimal' ? returns.scale - input.scale : 0);
  const [narrowSum, narrow] = [sumType(input), returns].map((type) => narrowing('avg', type, lenient));
  return exactTotal(({ sum, count }) => {
    if (narrowSum(sum) === null) return null;
    const half = BigInt(sum < 0n ? -count : count);
    return narrow((2n * sum * shift + half) / BigInt(2 * count));
  });
}

const sum = (name: string, summary: string, examples: Record<string, string>): AggregateFunction =>
  defineAggregate({
    names: [name],
    parameters: ['value'],
    summary,
    signatures: [{ args: [SUMMABLE], returns: ([type]) => sumType(type) }],
    implement: ({ returns }) => summing(returns, name === 'try_sum'),
    examples,
  });

const average = (names: string[], summary: string, examples: Record<string, string>): AggregateFunction =>
  defineAggregate({
    names,
    parameters: ['value'],
    summary,
    signatures: [{ args: [SUMMABLE], returns: ([type]) => averageType(type) }],
    implement: ({ args, returns }) => averaging(args[0].type, returns, names[0] === 'try_avg'),
    examples,
  });

const pairedAverage = (variable: 'x' | 'y', index: number, example: string): AggregateFunction =>
  defineAggregate({
    names: [`regr_avg${variable}`],
    parameters: ['y', 'x'],
    summary: `The mean of ${variable} over the pairs in which neither number is NULL.`,
    signatures: [{ args: [NUMERIC], returns: (types) => averageType(types[index]) }],
    implement({ args, returns }) {
      const mean = averaging(args[index].type, returns, false);
      return { ...mean, add: (state, pair) => (pair.includes(null) ? state : mean.add(state, [pair[index]])) };
    },
    examples: { [over(`regr_avg${variable}(y, x)`, '(1, 2), (2, 6), (9, NULL)')]: example },
  });

export const sumAggregates = [
  sum('sum', 'The sum of numbers or intervals.', {
    [over('sum(x)', '5, 10, NULL')]: '15',
    [over('sum(x)', '0.1, 0.25')]: '0.35',
  }),
  sum('try_sum', 'As `sum`, but NULL on overflow.', { [over('try_sum(x)', '9223372036854775807, 1')]: 'NULL' }),
  average(['avg', 'mean'], 'The mean of numbers or intervals.', {
    [over('avg(x)', '1, 2, NULL')]: '1.5',
    [over('avg(x)', '-1.0, -1.0, 0.0')]: '-0.66667',
  }),
  average(['try_avg'], 'As `avg`, but NULL on overflow.', {
    [over('try_avg(x)', "INTERVAL '2147483647' MONTH, INTERVAL '1' MONTH")]: 'NULL',
  }),
  pairedAverage('x', 1, '1.5'),
  pairedAverage('y', 0, '4.0'),
];
