/** A growing list of doubles from which values are picked by rank, in linear time. */
import { compareNumbers } from '../../core/values.js';

export interface Sample {
  values: Float64Array;
  length: number;
  /** NaNs rank last, and are only counted, so that selection can use plain comparisons. */
  nans: number;
}

/** V8 keeps a typed array of up to 64 bytes on its own heap, which makes small groups cheap. */
export const emptySample = (): Sample => ({ values: new Float64Array(8), length: 0, nans: 0 });

function reserve(sample: Sample, length: number): void {
  if (length <= sample.values.length) return;
  const larger = new Float64Array(Math.max(length, sample.values.length * (length < 1024 ? 4 : 2)));
  larger.set(sample.values);
  sample.values = larger;
}

export function addToSample(sample: Sample, value: number): Sample {
  if (Number.isNaN(value)) sample.nans++;
  else {
    reserve(sample, sample.length + 1);
    sample.values[sample.length++] = value;
  }
  return sample;
}

export function mergeSamples(sample: Sample, later: Sample): Sample {
  reserve(sample, sample.length + later.length);
  sample.values.set(later.values.subarray(0, later.length), sample.length);
  sample.length += later.length;
  sample.nans += later.nans;
  return sample;
}

const middleOf = (a: number, b: number, c: number): number => Math.max(Math.min(a, b), Math.min(Math.max(a, b), c));

/** Puts the value of that rank in its sorted place. Input that defeats the pivots is sorted instead. */
function select(values: Float64Array, start: number, end: number, rank: number): void {
  let [low, high] = [start, end - 1];
  for (let rounds = 64; low < high; rounds--) {
    if (rounds === 0) return void values.subarray(low, high + 1).sort();
    const pivot = middleOf(values[low], values[(low + high) >>> 1], values[high]);
    let left = low;
    let right = high;
    while (left <= right) {
      while (values[left] < pivot) left++;
      while (values[right] > pivot) right--;
      if (left > right) break;
      const moved = values[left];
      values[left++] = values[right];
      values[right--] = moved;
    }
    if (rank <= right) high = right;
    else if (rank >= left) low = left;
    else return;
  }
}

/** Values in ascending order. Ranks count from 0. */
export interface Ranking {
  readonly count: number;
  at(rank: number): number;
}

/** Reorders the sample as it goes, and uses what the last selection left in place. */
export function rankSample({ values, length, nans }: Sample): Ranking {
  let placed = -1;
  return {
    count: length + nans,
    at(rank) {
      if (rank >= length) return Number.NaN;
      if (rank > placed) select(values, placed + 1, length, rank);
      else if (rank < placed) select(values, 0, placed, rank);
      placed = rank;
      return values[rank];
    },
  };
}

/** Ranks values as if each came `weight` times. */
export function rankWeighted(entries: readonly (readonly [value: number, weight: number])[]): Ranking {
  const sorted = entries.toSorted((left, right) => compareNumbers(left[0], right[0]));
  return {
    count: sorted.reduce((count, [, weight]) => count + weight, 0),
    at(rank) {
      let index = 0;
      for (let seen = sorted[0][1]; seen <= rank; seen += sorted[index][1]) index++;
      return sorted[index][0];
    },
  };
}
