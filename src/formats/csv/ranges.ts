import type { Layout } from './layout.js';

/** The records that start from `start` and before `stop`. */
export interface Range {
  readonly start: number;
  readonly stop: number;
}

const SMALLEST_BYTES = 1 << 20;
const LARGEST_BYTES = 1 << 30;

/** Cuts the rows' bytes into even ranges. Where record starts are known, each cut moves up to one. */
export function cutRange(
  { start, end }: Layout,
  wanted: number,
  largest = LARGEST_BYTES,
  recordStarts?: readonly number[],
): Range[] {
  const bytes = end - start;
  const count = Math.max(Math.min(wanted, Math.ceil(bytes / SMALLEST_BYTES)), Math.ceil(bytes / largest));
  const cuts = new Set<number>();
  for (let index = 0, known = 0; index < count; index++) {
    const even = start + Math.floor((bytes / count) * index);
    while (recordStarts && recordStarts[known] < even) known++;
    const cut = recordStarts ? recordStarts[known] : even;
    if (cut < end) cuts.add(cut);
  }
  return [...cuts].map((cut, index, all) => ({ start: cut, stop: all[index + 1] ?? end }));
}
