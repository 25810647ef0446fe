// Byte strings. Every block of the heap may be read and written 128 bytes past its end.

const MIX: u64 = 0x9fb21c651e98df25;

function mix(value: u64): u64 {
  const product = value * MIX;
  return product ^ (product >> 32);
}

/** The first `count` bytes at `address`, for a count from 0 to 8. */
function loadPrefix(address: usize, count: u32): u64 {
  const half = u64(count) << 2;
  return load<u64>(address) & ~((u64.MAX_VALUE << half) << half);
}

export function hashBytes(address: usize, length: u32): u64 {
  let hash = u64(length) * MIX;
  let offset: u32 = 0;
  for (; length - offset > 8; offset += 8) hash = mix(hash ^ load<u64>(address + offset));
  return mix(hash ^ loadPrefix(address + offset, length - offset));
}

/** The position of the first byte that differs, which is at least `length` if none does. */
function firstDifference(left: usize, right: usize, length: u32): u32 {
  let offset: u32 = 0;
  do {
    const differing = i8x16.bitmask(i8x16.ne(v128.load(left + offset), v128.load(right + offset)));
    if (differing) return offset + ctz(differing);
    offset += 16;
  } while (offset < length);
  return offset;
}

export function equalBytes(left: usize, right: usize, length: u32): bool {
  return inline.always(firstDifference(left, right, length)) >= length;
}

export function compareBytes(left: usize, leftLength: u32, right: usize, rightLength: u32): i32 {
  const shared = min(leftLength, rightLength);
  const at = inline.always(firstDifference(left, right, shared));
  return at < shared ? i32(load<u8>(left + at)) - i32(load<u8>(right + at)) : leftLength - rightLength;
}

/** The offset of the first occurrence, or -1. Sixteen places are tested at once by their first and last bytes. */
export function findBytes(text: usize, length: i32, part: usize, partLength: i32): i32 {
  if (partLength === 0) return 0;
  const first = v128.load8_splat(part);
  const last = v128.load8_splat(part + partLength - 1);
  const lastStart = length - partLength;
  for (let offset = 0; offset <= lastStart; offset += 16) {
    const starts = i8x16.eq(v128.load(text + offset), first);
    const ends = i8x16.eq(v128.load(text + offset + partLength - 1), last);
    for (let hits = i8x16.bitmask(v128.and(starts, ends)); hits; hits &= hits - 1) {
      const start = offset + ctz(hits);
      if (start > lastStart) return -1;
      if (inline.always(equalBytes(text + start, part, partLength))) return start;
    }
  }
  return -1;
}

export function countCodePoints(text: usize, length: i32): i32 {
  let count = 0;
  for (let offset = 0; offset < length; offset += 16) {
    const leading = i8x16.bitmask(i8x16.gt_s(v128.load(text + offset), i8x16.splat(-65)));
    count += popcnt(leading & ((1 << min(length - offset, 16)) - 1));
  }
  return count;
}

/** The address `count` code points on, and at most `end`. */
export function skipCodePoints(start: usize, end: usize, count: i32): usize {
  // ASCII needs no walk.
  if (u32(count) <= 16 && (i8x16.bitmask(v128.load(start)) & ((1 << count) - 1)) === 0) return min(start + count, end);
  let cursor = start;
  for (let left = count; left > 0 && cursor < end; left--) {
    do cursor++;
    while (cursor < end && (load<u8>(cursor) & 0xc0) === 0x80);
  }
  return cursor;
}

/** Flips the case of the 26 letters from `firstLetter`. False if the text is not ASCII. */
export function changeAsciiCase(target: usize, text: usize, length: i32, firstLetter: i32): bool {
  for (let offset = 0; offset < length; offset += 16) {
    const bytes = v128.load(text + offset);
    if (i8x16.bitmask(bytes) & ((1 << min(length - offset, 16)) - 1)) return false;
    const letters = i8x16.lt_u(i8x16.sub(bytes, i8x16.splat(i8(firstLetter))), i8x16.splat(26));
    v128.store(target + offset, v128.xor(bytes, v128.and(letters, i8x16.splat(0x20))));
  }
  return true;
}

/**
 * Writes a string as sort key words and gives the address after them. A word has seven bytes of text, then
 * one more than their count, or 9 if more words follow. So no word is all zeros or all ones: those mean NULL.
 */
export function appendStringKey(target: usize, text: usize, length: u32, descending: bool): usize {
  const flip: u64 = descending ? u64.MAX_VALUE : 0;
  let cursor = target;
  for (let offset: u32 = 0; ; offset += 7) {
    const left = length - offset;
    store<u64>(cursor, (bswap<u64>(loadPrefix(text + offset, min(left, 7))) | (min(left, 8) + 1)) ^ flip);
    cursor += 8;
    if (left <= 7) break;
  }
  return cursor;
}

/** The position of a string among `size` sorted ones, or `size` if it is not there. */
export function searchStrings(offsets: usize, base: usize, size: u32, text: usize, length: u32): u32 {
  for (let low: u32 = 0, high = size; low < high; ) {
    const middle = (low + high) >> 1;
    const start = load<u32>(offsets + (middle << 2));
    const order = compareBytes(base + start, load<u32>(offsets + (middle << 2), 4) - start, text, length);
    if (order === 0) return middle;
    if (order < 0) low = middle + 1;
    else high = middle;
  }
  return size;
}

/** In a LIKE pattern, two bytes that UTF-8 never has stand for `%` and `_`. */
const ANY_RUN = 0xfe;
const ANY_CHARACTER = 0xff;

/** A mismatch goes back only to the last `%`, and on to the next place that has the bytes which follow it. */
export function matchLike(text: usize, length: u32, pattern: usize, patternLength: u32): bool {
  const end = text + length;
  const patternEnd = pattern + patternLength;
  let at = text;
  let next = pattern;
  let stretch: usize = 0;
  let stretchAt: usize = 0;
  let plainLength: u32 = 0;
  while (next < patternEnd || at < end) {
    const wanted = next < patternEnd ? i32(load<u8>(next)) : -1;
    if (wanted === ANY_RUN) {
      stretch = next + 1;
      if (stretch === patternEnd) return true;
      stretchAt = at;
      plainLength = 0;
      while (stretch + plainLength < patternEnd && i32(load<u8>(stretch + plainLength)) < ANY_RUN) plainLength++;
    } else if (at < end && (wanted === ANY_CHARACTER || wanted === i32(load<u8>(at)))) {
      at = wanted === ANY_CHARACTER ? skipCodePoints(at, end, 1) : at + 1;
      next++;
      continue;
    } else if (stretch === 0 || stretchAt === end) return false;
    else stretchAt = skipCodePoints(stretchAt, end, 1);
    const offset = findBytes(stretchAt, end - stretchAt, stretch, plainLength);
    if (offset < 0) return false;
    stretchAt += offset;
    at = stretchAt + plainLength;
    next = stretch + plainLength;
  }
  return true;
}
