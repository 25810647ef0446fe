/** From fields as the file has them to their text. */
import { byteAt, escapeMark, findEither, isSpace, quoteMark, sameBytes, separatorBytes } from './syntax';

// Rules.
const TRIM_START = 1;
const TRIM_END = 2;
const QUOTED_EMPTY_IS_NULL = 4;
const QUOTED_MARKER_IS_NULL = 8;

/** Copies text without its escapes and gives the copy's end, or 0 if a quote in it was not escaped. */
function copyUnescaped(from: usize, end: usize, target: usize): usize {
  let cursor = target;
  for (let at = from; at < end; at++) {
    let byte = byteAt(at);
    if (byte === quoteMark || byte === escapeMark) {
      const next = at + 1 < end ? byteAt(at + 1) : 256;
      if (next === quoteMark || (next === escapeMark && byte === escapeMark)) {
        byte = next;
        at++;
      } else if (byte === quoteMark) return 0;
    }
    store<u8>(cursor++, byte);
  }
  return cursor;
}

/** Takes the fields that need no work, from row `from` on. Gives the first row that does. */
function locateBare(
  slots: usize,
  stride: usize,
  from: usize,
  count: usize,
  markerBytes: usize,
  starts: usize,
  ends: usize,
): usize {
  const gap = separatorBytes;
  const quote = quoteMark;
  let slot = slots + from * stride;
  for (let offset = from << 2; offset < count << 2; offset += 4, slot += stride) {
    const start = load<usize>(slot) + gap;
    const end = load<usize>(slot, 4);
    const first = byteAt(start);
    if (start >= end || first === quote || first <= 32 || byteAt(end - 1) <= 32 || end - start === markerBytes)
      return offset >> 2;
    store<usize>(starts + offset, start);
    store<usize>(ends + offset, end);
  }
  return count;
}

/**
 * For `count` fields whose slots are `stride` bytes apart, writes where the text starts and ends, and whether it is
 * NULL: empty, or equal to `marker`. Text that had escapes is copied to `scratch`, whose new end is the result.
 */
export function locateCells(
  slots: usize,
  stride: usize,
  count: usize,
  rules: i32,
  marker: usize,
  markerBytes: usize,
  starts: usize,
  ends: usize,
  nulls: usize,
  scratch: usize,
): usize {
  memory.fill(nulls, 0, count);
  const gap = separatorBytes;
  const quote = quoteMark;
  let cursor = scratch;
  for (let row: usize = 0; row < count; row++) {
    row = locateBare(slots, stride, row, count, markerBytes, starts, ends);
    if (row === count) break;
    const slot = slots + row * stride;
    let end = load<usize>(slot, 4);
    let start = min(load<usize>(slot) + gap, end);
    if (rules & TRIM_START) while (start < end && isSpace(byteAt(start))) start++;
    if (rules & TRIM_END) while (start < end && isSpace(byteAt(end - 1))) end--;
    let isNull = start === end;
    let mayBeMarker = markerBytes > 0;
    if (byteAt(start) === quote && !isNull) {
      let close = end - 1;
      while (isSpace(byteAt(close))) close--;
      if (close > start && byteAt(close) === quote) {
        if (inline.always(findEither(start + 1, close, quote, escapeMark)) >= close) {
          start++;
          end = close;
        } else {
          const copyEnd = copyUnescaped(start + 1, close, cursor);
          if (copyEnd) {
            start = cursor;
            end = copyEnd;
            cursor = copyEnd;
          }
        }
        isNull = start === end && (rules & QUOTED_EMPTY_IS_NULL) !== 0;
        mayBeMarker = mayBeMarker && (rules & QUOTED_MARKER_IS_NULL) !== 0;
      }
    }
    if (mayBeMarker && end - start === markerBytes && sameBytes(start, marker, markerBytes)) isNull = true;
    store<usize>(starts + (row << 2), start);
    store<usize>(ends + (row << 2), end);
    store<u8>(nulls + row, isNull);
  }
  return cursor;
}
