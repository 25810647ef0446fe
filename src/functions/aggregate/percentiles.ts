import { RiffleError } from '../../core/errors.js';
import type { QueryContext } from '../../core/settings.js';
import { arrayOf, BIGINT, type DataType, DOUBLE, isNumeric } from '../../core/types.js';
import type { Value } from '../../core/values.js';
import { constantAs, requireRange, showingDefaults } from '../arguments.js';
import { defineAggregate } from '../define.js';
import type { Accumulator, AggregateFunction, Argument } from '../definition.js';
import { fitArguments, INTEGRAL } from '../parameters.js';
import { fromDouble, MEASURABLE, toDouble } from './doubles.js';
import { addToSummary, emptySummary, mergeSummaries, type QuantileSummary, quantilesOf } from './quantile-summary.js';
import {
  addToSample,
  emptySample,
  mergeSamples,
  type Ranking,
  rankSample,
  rankWeighted,
  type Sample,
} from './sample.js';
import { fractionalType, NUMBER_OR_INTERVAL } from './sums.js';
import { collecting, over } from './support.js';

const FRACTIONS = [DOUBLE, arrayOf(DOUBLE)];

type Fractions = number | readonly (number | null)[];

/** Checks the constant fractions, and gives the type of one answer for each. */
function answerType(
  name: string,
  args: readonly Argument[],
  index: number,
  element: DataType,
  context: QueryContext,
): DataType {
  const many = args[index].type.kind === 'array';
  const fractions = constantAs(name, args, index, FRACTIONS[Number(many)], context) as Fractions;
  for (const fraction of [fractions].flat()) requireRange(`The fraction of ${name}`, fraction ?? 0, 0, 1);
  return many ? arrayOf(element) : element;
}

const fractionsOf = (argument: Argument): Fractions => argument.constant?.value as Fractions;

function answer(fractions: Fractions, valueAt: (fraction: number) => Value): Value {
  if (typeof fractions === 'number') return valueAt(fractions);
  return fractions.length === 0 ? null : fractions.map((fraction) => valueAt(fraction ?? 0));
}

const elementType = (type: DataType): DataType => (type.kind === 'array' ? type.element : type);
const asDouble = (type: DataType): DataType => (isNumeric(type) ? DOUBLE : type);

type Picker = (ranking: Ranking, fraction: number) => number;

const interpolate: Picker = ({ count, at }, fraction) => {
  const position = (count - 1) * fraction;
  const [lower, upper] = [Math.floor(position), Math.ceil(position)];
  const [low, high] = [at(lower), at(upper)];
  return low === high ? low : (upper - position) * low + (position - lower) * high;
};

const firstReaching: Picker = ({ count, at }, fraction) => at(Math.max(Math.ceil(count * fraction) - 1, 0));

const reversed = ({ count, at }: Ranking): Ranking => ({ count, at: (rank) => at(count - 1 - rank) });

type Finisher = (ranking: Ranking) => Value;

const finisher =
  (fractions: Fractions, pick: Picker, convert: (value: number) => Value): Finisher =>
  (ranking) =>
    ranking.count === 0 ? null : answer(fractions, (fraction) => convert(pick(ranking, fraction)));

const sampling = (index: number, finish: Finisher): Accumulator<Sample> => ({
  create: emptySample,
  add: (sample, args) => (args[index] === null ? sample : addToSample(sample, Number(args[index]))),
  merge: mergeSamples,
  finish: (sample) => finish(rankSample(sample)),
});

function weighted([value, , frequency]: readonly Value[]): readonly [number, number] {
  if (Number(frequency) >= 0) return [Number(value), Number(frequency)];
  throw new RiffleError('NEGATIVE_VALUES_IN_FREQUENCY_EXPRESSION', `A frequency cannot be negative: ${frequency}.`);
}

const percentile = defineAggregate({
  names: ['percentile'],
  parameters: ['value', 'fractions', 'frequency?'],
  summary: 'The exact percentile at a fraction from 0 to 1, or at each of an array of them, interpolated.',
  display: showingDefaults(3, '1'),
  resolve(args, context) {
    const [value, ...rest] = fitArguments('percentile', args, [NUMBER_OR_INTERVAL, FRACTIONS, INTEGRAL]);
    const returns = answerType('percentile', args, 1, fractionalType(value), context);
    return { args: [asDouble(value), ...rest], returns };
  },
  implement({ args, returns }, context): Accumulator {
    const finish = finisher(fractionsOf(args[1]), interpolate, fromDouble(elementType(returns), context));
    return args.length < 3 ? sampling(0, finish) : collecting(weighted, (entries) => finish(rankWeighted(entries)));
  },
  examples: {
    [over('percentile(x, array(0.25, 0.5))', '0, 10')]: '[2.5,5.0]',
    [over('percentile(x, 0.5, y)', '(0, 1), (10, 2)')]: '10.0',
  },
});

const median = defineAggregate({
  names: ['median'],
  parameters: ['value'],
  summary: 'The middle value, or the mean of the two in the middle.',
  resolve(args) {
    const [value] = fitArguments('median', args, [NUMBER_OR_INTERVAL]);
    return { args: [asDouble(value)], returns: fractionalType(value) };
  },
  implement: ({ returns }, context) => sampling(0, finisher(0.5, interpolate, fromDouble(returns, context))),
  examples: { [over('median(x)', '7, 1, 4, 100')]: '5.5' },
});

const ordered = (name: string, summary: string, pick: Picker, example: string): AggregateFunction =>
  defineAggregate({
    names: [name],
    parameters: ['fraction'],
    summary,
    withinGroup: 'required',
    resolve(args, context, { withinGroup }) {
      requireOneKey(name, withinGroup.length);
      const [fraction, value] = fitArguments(name, args, [FRACTIONS, NUMBER_OR_INTERVAL]);
      return { args: [fraction, asDouble(value)], returns: answerType(name, args, 0, fractionalType(value), context) };
    },
    implement({ args, returns }, context, { withinGroup }) {
      const finish = finisher(fractionsOf(args[0]), pick, fromDouble(elementType(returns), context));
      return sampling(1, withinGroup[0].descending ? (ranking) => finish(reversed(ranking)) : finish);
    },
    examples: { [over(`${name}(0.25) WITHIN GROUP (ORDER BY x DESC)`, '0, 10')]: example },
  });

export function requireOneKey(name: string, count: number): void {
  if (count === 1) return;
  throw new RiffleError(
    'INVALID_WITHIN_GROUP_EXPRESSION.WRONG_NUM_ORDERINGS',
    `WITHIN GROUP of ${name} takes one sort key, not ${count}.`,
  );
}

const DEFAULT_ACCURACY = 10_000;

const approximate = defineAggregate({
  names: ['percentile_approx', 'approx_percentile'],
  parameters: ['value', 'fractions', 'accuracy?'],
  summary: 'A value whose rank is within 1/accuracy (10,000 by default) of each fraction, in bounded memory.',
  display: showingDefaults(3, `${DEFAULT_ACCURACY}`),
  resolve(args, context) {
    const name = 'percentile_approx';
    const types = fitArguments(name, args, [MEASURABLE, FRACTIONS, INTEGRAL]);
    if (args[2]) requireRange(`The accuracy of ${name}`, Number(constantAs(name, args, 2, BIGINT, context)), 1);
    return { args: types, returns: answerType(name, args, 1, types[0], context) };
  },
  implement({ args }, context): Accumulator<QuantileSummary> {
    const error = 1 / Number(args[2]?.constant?.value ?? DEFAULT_ACCURACY);
    const [read, convert] = [toDouble(args[0].type, context), fromDouble(args[0].type, context)];
    const fractions = fractionsOf(args[1]);
    return {
      create: emptySummary,
      add: (summary, row) => (row[0] === null ? summary : addToSummary(summary, read(row[0]), error)),
      merge: (summary, later) => mergeSummaries(summary, later, error),
      finish(summary) {
        const quantile = quantilesOf(summary, error);
        return quantile ? answer(fractions, (fraction) => convert(quantile(fraction))) : null;
      },
    };
  },
  examples: { [over('percentile_approx(x, array(0.5, 0.9))', '0, 1, 2, 10')]: '[1,10]' },
});

export const percentileAggregates = [
  median,
  percentile,
  ordered('percentile_cont', 'The interpolated percentile of the WITHIN GROUP key.', interpolate, '7.5'),
  ordered('percentile_disc', 'The first WITHIN GROUP key to reach that fraction of the rows.', firstReaching, '10.0'),
  approximate,
];
