import type { KeySample, KeyWords } from '../stage.js';

function compareKeys(left: KeyWords, right: KeyWords): number {
  for (let index = 0; index < left.length; index++) {
    if (left[index] !== right[index]) return left[index] < right[index] ? -1 : 1;
  }
  return 0;
}

/** At most `ranges - 1` distinct keys, in order, that cut the sampled rows into ranges of about equal size. */
export function rangeBoundaries(samples: readonly KeySample[], ranges: number): KeyWords[] {
  const keys: { readonly words: KeyWords; readonly lead: number; readonly rows: number }[] = [];
  for (const { words, stride } of samples) {
    for (let at = 0; at < words.length; at += Number(words[at]) + 1) {
      keys.push({
        words: words.subarray(at + 1, at + 1 + Number(words[at])),
        lead: Number(words[at + 1]),
        rows: stride,
      });
    }
  }
  keys.sort((left, right) => left.lead - right.lead || compareKeys(left.words, right.words));

  const boundaries: KeyWords[] = [];
  let remaining = keys.reduce((sum, { rows }) => sum + rows, 0);
  let filled = 0;
  for (const [index, { words, rows }] of keys.slice(0, -1).entries()) {
    filled += rows;
    const rangesLeft = ranges - boundaries.length;
    if (rangesLeft === 1 || filled < remaining / rangesLeft || compareKeys(words, keys[index + 1].words) === 0)
      continue;
    boundaries.push(words.slice());
    remaining -= filled;
    filled = 0;
  }
  return boundaries;
}
