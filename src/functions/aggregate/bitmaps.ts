/** Exact distinct counts by bitmap: each bucket of 32,768 integers has a bitmap of its own. */
import { RiffleError } from '../../core/errors.js';
import { BIGINT, BINARY } from '../../core/types.js';
import { defineAggregate, defineScalar } from '../define.js';
import type { Accumulator, AggregateFunction } from '../definition.js';
import { strictly } from '../parameters.js';
import { over } from './support.js';

const BYTES = 4096;
const BITS = BigInt(BYTES * 8);

function bitmapAccumulator(initial: number, combine: (left: number, right: number) => number): Accumulator<Uint8Array> {
  const merge = (bitmap: Uint8Array, other: Uint8Array): Uint8Array => {
    for (let index = 0; index < BYTES; index++) bitmap[index] = combine(bitmap[index], other[index] ?? 0);
    return bitmap;
  };
  return {
    create: () => new Uint8Array(BYTES).fill(initial),
    add: (bitmap, [other]) => (other === null ? bitmap : merge(bitmap, other as Uint8Array)),
    merge,
    finish: (bitmap) => bitmap.slice(),
  };
}

const union = (): Accumulator<Uint8Array> => bitmapAccumulator(0, (left, right) => left | right);

function setBit(bitmap: Uint8Array, position: bigint): Uint8Array {
  if (position < 0n || position >= BITS) {
    throw new RiffleError('INVALID_BITMAP_POSITION', `A bit position is from 0 to ${BITS - 1n}, not ${position}.`);
  }
  bitmap[Number(position) >> 3] |= 1 << (Number(position) & 7);
  return bitmap;
}

const combining = (word: string, implement: () => Accumulator, example: string): AggregateFunction =>
  defineAggregate({
    names: [`bitmap_${word.toLowerCase()}_agg`],
    parameters: ['bitmap'],
    summary: `The bitwise ${word} of bitmaps.`,
    signatures: [{ args: [strictly(BINARY)], returns: BINARY }],
    nullable: false,
    implement,
    examples: { [over(`bitmap_count(bitmap_${word.toLowerCase()}_agg(x))`, "X'03', X'06'")]: example },
  });

export const bitmapFunctions = [
  defineAggregate({
    names: ['bitmap_construct_agg'],
    parameters: ['position'],
    summary: 'A bitmap in which the bits at these positions are set.',
    signatures: [{ args: [BIGINT], returns: BINARY }],
    nullable: false,
    implement: (): Accumulator<Uint8Array> => ({
      ...union(),
      add: (bitmap, [position]) => (position === null ? bitmap : setBit(bitmap, position as bigint)),
    }),
    examples: { [over('bitmap_count(bitmap_construct_agg(x))', '1, 9, 1')]: '2' },
  }),
  combining('OR', union, '3'),
  combining('AND', () => bitmapAccumulator(0xff, (left, right) => left & right), '1'),
  defineScalar({
    names: ['bitmap_bucket_number'],
    parameters: ['integer'],
    summary: 'The number of the bitmap to which an integer belongs.',
    signatures: [{ args: [BIGINT], returns: BIGINT }],
    canRaise: false,
    evaluate: (value: bigint) => (value > 0n ? 1n + (value - 1n) / BITS : value / BITS),
    examples: { 'bitmap_bucket_number(32769)': '2' },
  }),
  defineScalar({
    names: ['bitmap_bit_position'],
    parameters: ['integer'],
    summary: 'The position of an integer in its bitmap.',
    signatures: [{ args: [BIGINT], returns: BIGINT }],
    canRaise: false,
    evaluate: (value: bigint) => (value > 0n ? value - 1n : -value) % BITS,
    examples: { 'bitmap_bit_position(32770)': '1' },
  }),
  defineScalar({
    names: ['bitmap_count'],
    parameters: ['bitmap'],
    summary: 'The number of bits that are set.',
    signatures: [{ args: [strictly(BINARY)], returns: BIGINT }],
    canRaise: false,
    evaluate(bitmap: Uint8Array) {
      let count = 0;
      for (let byte of bitmap) for (; byte !== 0; byte &= byte - 1) count++;
      return BigInt(count);
    },
    examples: { "bitmap_count(X'FF01')": '9' },
  }),
];
