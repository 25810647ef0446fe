/** SQL counts code points, where JavaScript counts UTF-16 units. */

const SURROGATE = /[\ud800-\udbff]/;
const isLeading = (unit: number): boolean => (unit & 0xfc00) === 0xd800;

export function lengthOf(text: string): number {
  if (!SURROGATE.test(text)) return text.length;
  let length = 0;
  for (let at = 0; at < text.length; at += isLeading(text.charCodeAt(at)) ? 2 : 1) length++;
  return length;
}

/** Where the code point after the first `count` begins, in UTF-16 units. */
export function offsetOf(text: string, count: number): number {
  if (!SURROGATE.test(text)) return Math.min(count, text.length);
  let at = 0;
  for (let left = count; left > 0 && at < text.length; left--) at += isLeading(text.charCodeAt(at)) ? 2 : 1;
  return at;
}

/** The SQL position, from 1, of what `indexOf` found; 0 for nothing. */
export const positionAt = (text: string, offset: number): number =>
  offset < 0 ? 0 : lengthOf(text.slice(0, offset)) + 1;

/** `position` counts from 1, or back from -1; 0 is taken for 1. */
export function substring(text: string, position: number, length = 2 ** 31 - 1): string {
  const start = position > 0 ? position - 1 : position < 0 ? lengthOf(text) + position : 0;
  const end = start + length;
  return end <= 0 ? '' : text.slice(offsetOf(text, Math.max(start, 0)), offsetOf(text, end));
}
