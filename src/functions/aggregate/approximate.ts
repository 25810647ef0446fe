/** Aggregates that estimate from a state of bounded size. */
import { RiffleError } from '../../core/errors.js';
import { arrayOf, BIGINT, DOUBLE, INT, structOf } from '../../core/types.js';
import { compareNumbers } from '../../core/values.js';
import { constantAs, requireRange, showingAs } from '../arguments.js';
import { defineAggregate } from '../define.js';
import type { Accumulator } from '../definition.js';
import { hasher } from '../hash/values.js';
import { xxhash64 } from '../hash/xxhash64.js';
import { ANY, fitArguments, NUMERIC, strictly } from '../parameters.js';
import { fromDouble, MEASURABLE, toDouble } from './doubles.js';
import { over } from './support.js';

const DEFAULT_DEVIATION = 0.05;
export const indexBits = (deviation = DEFAULT_DEVIATION): number =>
  Math.ceil((2 * Math.log(1.106 / deviation)) / Math.LN2);

/** Ertl's weight for the share of registers that are still empty, which removes the raw estimate's bias. */
function emptyWeight(share: number): number {
  let sum = share;
  for (let power = share * share, factor = 1; power > 1e-18; power *= power, factor *= 2) sum += power * factor;
  return sum;
}

/**
 * HyperLogLog with Spark's hash, registers and thresholds, so the estimates are Spark's too, except from 2.5 to 5
 * times the number of registers. There Spark corrects a bias from measured tables, and this from a formula.
 */
function rawEstimate(registers: Uint8Array): number {
  const size = registers.length;
  const alpha = { 16: 0.673, 32: 0.697, 64: 0.709 }[size] ?? 0.7213 / (1 + 1.079 / size);
  let [sum, empty] = [0, 0];
  for (const rank of registers) {
    sum += 2 ** -rank;
    if (rank === 0) empty++;
  }
  const raw = (alpha * size * size) / sum;
  if (empty === 0 || raw >= 5 * size) return raw;
  if (raw <= 2.5 * size) return size * Math.log(size / empty);
  return (alpha * size * size) / (sum - empty + size * emptyWeight(empty / size));
}

/** No registers stand for no values. */
export const estimateDistinct = (registers: Uint8Array): bigint =>
  registers.length === 0 ? 0n : BigInt(Math.round(rawEstimate(registers)));

const approxCountDistinct = defineAggregate({
  names: ['approx_count_distinct'],
  parameters: ['value', 'relativeSD?'],
  summary: 'The number of distinct values, by HyperLogLog++, with a relative standard deviation of 0.05 by default.',
  display: showingAs('approx_count_distinct', 1),
  nullable: false,
  resolve(args, context) {
    const name = 'approx_count_distinct';
    fitArguments(name, args, [ANY, strictly(NUMERIC)]);
    const bits = indexBits(args[1] ? (constantAs(name, args, 1, DOUBLE, context) as number) : DEFAULT_DEVIATION);
    if (bits >= 4 && bits <= 26) return { args: [args[0].type, DOUBLE].slice(0, args.length), returns: BIGINT };
    throw new RiffleError('FAILED_FUNCTION_CALL', `The relative deviation of ${name} must be from 0.00014 to 0.39.`);
  },
  implement({ args }): Accumulator<Uint8Array> {
    const bits = indexBits(args[1]?.constant?.value as number | undefined);
    const hash = hasher(xxhash64, args[0].type);
    const word = new BigUint64Array(1);
    const halves = new Uint32Array(word.buffer);
    return {
      create: () => new Uint8Array(1 << bits),
      add(registers, row) {
        if (row[0] === null) return registers;
        word[0] = hash(row[0], 42n);
        const index = halves[1] >>> (32 - bits);
        const rest = halves[1] << bits;
        const rank = 1 + (rest === 0 ? 32 - bits + Math.clz32(halves[0]) : Math.clz32(rest));
        if (rank > registers[index]) registers[index] = rank;
        return registers;
      },
      merge(registers, later) {
        for (let index = 0; index < later.length; index++) registers[index] = Math.max(registers[index], later[index]);
        return registers;
      },
      finish: estimateDistinct,
    };
  },
  examples: {
    [over('approx_count_distinct(x)', '1, 1, 2, NULL')]: '2',
    'SELECT approx_count_distinct(id) FROM range(1000)': '1026',
  },
});

type Bin = readonly [centre: number, height: number];

/** Ben-Haim and Tom-Tov's streaming histogram: while there are too many bins, the closest two become one. */
function trim(bins: Bin[], limit: number): Bin[] {
  while (bins.length > limit) {
    let closest = 0;
    const gapAt = (index: number): number => bins[index + 1][0] - bins[index][0];
    for (let index = 1; index < bins.length - 1; index++) if (gapAt(index) <= gapAt(closest)) closest = index;
    const [[left, leftHeight], [right, rightHeight]] = bins.slice(closest, closest + 2);
    const height = leftHeight + rightHeight;
    bins.splice(closest, 2, [left * (leftHeight / height) + (right / height) * rightHeight, height]);
  }
  return bins;
}

function addToBins(bins: Bin[], [centre, height]: Bin): Bin[] {
  const index = bins.findLastIndex(([other]) => compareNumbers(other, centre) <= 0);
  if (index >= 0 && compareNumbers(bins[index][0], centre) === 0) bins[index] = [centre, bins[index][1] + height];
  else bins.splice(index + 1, 0, [centre, height]);
  return bins;
}

const histogramNumeric = defineAggregate({
  names: ['histogram_numeric'],
  parameters: ['value', 'bins'],
  summary: 'An approximate histogram with bins of uneven width: the centre `x` and the height `y` of each.',
  resolve(args, context) {
    const name = 'histogram_numeric';
    const types = fitArguments(name, args, [MEASURABLE, INT]);
    requireRange(`The number of bins of ${name}`, constantAs(name, args, 1, INT, context) as number, 2);
    const fields = [types[0], DOUBLE].map((type, index) => ({ name: 'xy'[index], type, nullable: true }));
    return { args: types, returns: arrayOf(structOf(fields)) };
  },
  implement({ args }, context): Accumulator<Bin[]> {
    const limit = args[1].constant?.value as number;
    const [read, convert] = [toDouble(args[0].type, context), fromDouble(args[0].type, context)];
    return {
      create: () => [],
      add: (bins, row) => (row[0] === null ? bins : trim(addToBins(bins, [read(row[0]), 1]), limit)),
      merge: (bins, later) => trim(later.reduce(addToBins, bins), limit),
      finish: (bins) => (bins.length === 0 ? null : bins.map(([centre, height]) => [convert(centre), height])),
    };
  },
  examples: { [over('histogram_numeric(x, 2)', '0, 2, 10')]: '[{"x":1,"y":2.0},{"x":10,"y":1.0}]' },
});

export const approximateAggregates = [approxCountDistinct, histogramNumeric];
