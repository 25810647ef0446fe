/** Greenwald and Khanna's summary, which answers quantiles within a relative error of rank in bounded space. */
import { compareNumbers } from '../../core/values.js';
import { addToSample, emptySample, type Sample } from './sample.js';

interface Mark {
  readonly value: number;
  /** The value's least possible rank, less that of the mark before. */
  readonly gap: number;
  /** How much higher its rank may be. */
  readonly slack: number;
}

export interface QuantileSummary {
  readonly marks: readonly Mark[];
  readonly count: number;
  /** Values that are not among the marks yet. */
  readonly pending: Sample;
}

const PENDING_LIMIT = 50_000;

const summaryOf = (marks: readonly Mark[], count: number): QuantileSummary => ({
  marks,
  count,
  pending: emptySample(),
});
export const emptySummary = (): QuantileSummary => summaryOf([], 0);

/** Drops each mark that its successor can stand for. The two ends always stay. */
function compress(marks: readonly Mark[], count: number, error: number): QuantileSummary {
  const kept = marks.slice(-1);
  for (let index = marks.length - 2; index >= 0; index--) {
    const [mark, next] = [marks[index], kept[kept.length - 1]];
    if (index === 0 || mark.gap + next.gap + next.slack >= 2 * error * count) kept.push(mark);
    else kept[kept.length - 1] = { value: next.value, gap: next.gap + mark.gap, slack: next.slack };
  }
  return summaryOf(kept.reverse(), count);
}

function flush(summary: QuantileSummary, error: number): QuantileSummary {
  const { values, length, nans } = summary.pending;
  if (length + nans === 0) return summary;
  const sorted = new Float64Array(length + nans).fill(Number.NaN, length);
  sorted.set(values.subarray(0, length));
  sorted.sort();
  const old = summary.marks;
  const marks: Mark[] = [];
  let next = 0;
  for (let index = 0; index < sorted.length; index++) {
    const value = sorted[index];
    while (next < old.length && compareNumbers(old[next].value, value) <= 0) marks.push(old[next++]);
    const isEnd = marks.length === 0 || (next === old.length && index === sorted.length - 1);
    marks.push({ value, gap: 1, slack: isEnd ? 0 : Math.floor(2 * error * (summary.count + index + 1)) });
  }
  return compress(marks.concat(old.slice(next)), summary.count + sorted.length, error);
}

export function addToSummary(summary: QuantileSummary, value: number, error: number): QuantileSummary {
  return addToSample(summary.pending, value).length < PENDING_LIMIT ? summary : flush(summary, error);
}

export function mergeSummaries(first: QuantileSummary, second: QuantileSummary, error: number): QuantileSummary {
  const sides = [flush(first, error), flush(second, error)];
  const [left, right] = sides;
  if (left.count === 0 || right.count === 0)
    return summaryOf([...left.marks, ...right.marks], left.count + right.count);
  const marks: Mark[] = [];
  const taken = [0, 0];
  while (taken[0] < left.marks.length && taken[1] < right.marks.length) {
    const side = compareNumbers(left.marks[taken[0]].value, right.marks[taken[1]].value) < 0 ? 0 : 1;
    const mark = sides[side].marks[taken[side]++];
    // Once it falls among the other side's marks, that side's uncertainty is its own too.
    const doubt = taken[1 - side] > 0 ? Math.floor(2 * error * sides[1 - side].count) : 0;
    marks.push({ value: mark.value, gap: mark.gap, slack: mark.slack + doubt });
  }
  const all = marks.concat(left.marks.slice(taken[0]), right.marks.slice(taken[1]));
  return compress(all, left.count + right.count, error);
}

/** Undefined for a summary of nothing. */
export function quantilesOf(summary: QuantileSummary, error: number): ((fraction: number) => number) | undefined {
  const { marks, count } = flush(summary, error);
  if (count === 0) return undefined;
  const tolerance = Math.floor(marks.reduce((most, { gap, slack }) => Math.max(most, gap + slack), 0) / 2);
  const largest = marks[marks.length - 1].value;
  return (fraction) => {
    if (fraction <= error) return marks[0].value;
    if (fraction >= 1 - error) return largest;
    const wanted = Math.ceil(fraction * count);
    let rank = 0;
    for (const { value, gap, slack } of marks) {
      rank += gap;
      if (rank + slack - tolerance <= wanted && wanted <= rank + tolerance) return value;
    }
    return largest;
  };
}
