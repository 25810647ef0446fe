/** A count-min sketch in the bytes that Spark's `CountMinSketch.readFrom` reads. */
import { BIGINT, BINARY, DOUBLE, INT, STRING } from '../../core/types.js';
import { checkElementCount, constantAs } from '../arguments.js';
import { defineAggregate } from '../define.js';
import type { Accumulator } from '../definition.js';
import { murmur3 } from '../hash/murmur3.js';
import { fitArguments, INTEGRAL, mismatch, strictly } from '../parameters.js';
import { over } from './support.js';

const NAME = 'count_min_sketch';
const PRIME = 2n ** 31n - 1n;

const shapeOf = (epsilon: number, confidence: number): { width: number; depth: number } => ({
  width: Math.ceil(2 / epsilon),
  depth: Math.ceil(-Math.log1p(-confidence) / Math.LN2),
});

/** One for each row of counters, drawn from the generator of `java.util.Random`. */
function multipliersFor(seed: number, depth: number): bigint[] {
  let state = BigInt(seed) ^ 0x5deece66dn;
  return Array.from({ length: depth }, () => {
    state = BigInt.asUintN(48, state * 0x5deece66dn + 11n);
    return (state >> 17n) % PRIME;
  });
}

function columnsFor(item: number | bigint | string | Uint8Array, multipliers: bigint[], width: number): number[] {
  if (typeof item === 'number' || typeof item === 'bigint') {
    return multipliers.map((multiplier) => {
      const product = BigInt.asIntN(64, multiplier * BigInt(item));
      return Number((product + (product >> 32n)) & PRIME) % width;
    });
  }
  const bytes = typeof item === 'string' ? Buffer.from(item) : item;
  const first = murmur3.bytes(bytes, 0);
  const second = murmur3.bytes(bytes, first);
  return multipliers.map((_, row) => Math.abs(((first + Math.imul(row, second)) | 0) % width));
}

function serialize(counters: Float64Array, multipliers: bigint[], width: number): Uint8Array {
  const words = [...multipliers, ...Array.from(counters, BigInt)];
  const view = new DataView(new ArrayBuffer(20 + words.length * 8));
  view.setInt32(0, 1);
  view.setBigInt64(4, BigInt(counters.subarray(0, width).reduce((total, count) => total + count)));
  view.setInt32(12, multipliers.length);
  view.setInt32(16, width);
  for (const [index, word] of words.entries()) view.setBigInt64(20 + index * 8, word);
  return new Uint8Array(view.buffer);
}

export const countMinSketch = defineAggregate({
  names: [NAME],
  parameters: ['column', 'epsilon', 'confidence', 'seed'],
  defaults: {},
  summary: "A count-min sketch of the values, in Spark's binary form.",
  nullable: false,
  resolve(args, context) {
    const parameters = [[INTEGRAL, STRING, BINARY], DOUBLE, DOUBLE, [INT, BIGINT]];
    const types = fitArguments(NAME, args, parameters.map(strictly));
    const [epsilon, confidence] = [1, 2, 3].map((index) =>
      Number(constantAs(NAME, args, index, types[index], context)),
    );
    if (!(epsilon > 0 && confidence > 0 && confidence < 1)) {
      throw mismatch('VALUE_OUT_OF_RANGE', `${NAME} needs an epsilon above 0 and a confidence between 0 and 1.`);
    }
    const { width, depth } = shapeOf(epsilon, confidence);
    checkElementCount(NAME, width * depth);
    return { args: types, returns: BINARY };
  },
  implement({ args }): Accumulator<Float64Array> {
    const [epsilon, confidence, seed] = args.slice(1).map(({ constant }) => constant?.value as number);
    const { width, depth } = shapeOf(epsilon, confidence);
    const multipliers = multipliersFor(Number(BigInt.asIntN(32, BigInt(seed))), depth);
    return {
      create: () => new Float64Array(width * depth),
      add(counters, [item]) {
        const columns = item === null ? [] : columnsFor(item as number, multipliers, width);
        for (const [row, column] of columns.entries()) counters[row * width + column]++;
        return counters;
      },
      merge: (counters, later) => counters.map((count, index) => count + later[index]),
      finish: (counters) => serialize(counters, multipliers, width),
    };
  },
  examples: { [over(`length(${NAME}(x, 0.5d, 0.5d, 1))`, '1, 2, 1')]: '60' },
});
