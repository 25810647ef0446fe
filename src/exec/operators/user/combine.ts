/** Combines the values of equal keys before anything is serialized, in a table that is emptied when it is full. */
import type { Combine } from '../../../functions/user/chain.js';
import { freshCopy, threadCopy } from '../../../functions/user/shared-value.js';
import { callableOf, failureIn, guarded } from '../../../functions/user/user-function.js';
import { heapBytesOf } from '../../../functions/user/value-codec.js';
import { KeyTable } from './key-table.js';
import { asPair, type Stream } from './stream.js';

const ENTRY_BYTES = 64;
const SAMPLED_ENTRIES = 32;
/** The table is measured again after this share more pairs, so that measuring large values stays cheap. */
const MEASURE_GROWTH = 1.125;

function starter({ create, zero, merge }: Combine): (value: unknown) => unknown {
  if (create) return guarded(create);
  if (!zero) return (value) => value;
  const add = guarded(merge);
  const shared = threadCopy(zero);
  return (value) => add(typeof shared === 'object' ? freshCopy(zero) : shared, value);
}

export function combiner(step: Combine, budget: number, next: Stream): Stream {
  const start = starter(step);
  const merge = callableOf(step.merge);
  const table = new KeyTable();
  let values: unknown[] = [];
  let pairs = 0;
  let nextMeasure = 1;
  // New keys may come in a burst after a long run of known ones.
  let measuredKeys = 0;

  const flush = (): void => {
    const { keys } = table;
    table.clear();
    for (let slot = 0; slot < keys.length; slot++) next.push([keys[slot], values[slot]]);
    values = [];
    pairs = 0;
  };

  /** From a few entries, and the one just changed, which may be far larger than the rest. */
  const measure = (latest: number): void => {
    const { keys } = table;
    const stride = Math.ceil(keys.length / SAMPLED_ENTRIES);
    let bytes = 0;
    for (let slot = latest % stride; slot < keys.length; slot += stride) {
      bytes += (ENTRY_BYTES + heapBytesOf(keys[slot]) + heapBytesOf(values[slot])) * (slot === latest ? 1 : stride);
    }
    if (bytes > budget) flush();
    nextMeasure = Math.ceil(pairs * MEASURE_GROWTH) + SAMPLED_ENTRIES * 8;
    measuredKeys = values.length;
  };

  return {
    push(item) {
      const pair = asPair(item);
      const slot = table.numberOf(pair[0]);
      if (slot === values.length) {
        values.push(start(pair[1]));
        if (slot > measuredKeys * 2 + SAMPLED_ENTRIES) nextMeasure = 0;
      } else {
        try {
          values[slot] = merge(values[slot], pair[1]);
        } catch (thrown) {
          throw failureIn(step.merge, thrown);
        }
      }
      if (++pairs >= nextMeasure) measure(slot);
    },
    end() {
      flush();
      next.end();
    },
  };
}
