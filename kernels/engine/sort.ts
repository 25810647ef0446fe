// An entry is 16 bytes: a word of its key, the address of its row, and the address of its whole key.
// A whole key is its number of words, in 8 bytes, then the words. No key is a prefix of another.

const ENTRY: u32 = 16;
const INSERTION_LIMIT: u32 = 24;
const MAX_DIGIT_BITS = 11;

function wordAt(key: usize, depth: u32): u64 {
  return load<u64>(key + (depth << 3), 8);
}

/** Compares two keys whose first `depth` words are equal. */
export function compareKeys(left: usize, right: usize, depth: u32): i32 {
  const words = load<u32>(left);
  for (let index = depth; index < words; index++) {
    const a = wordAt(left, index);
    const b = wordAt(right, index);
    if (a !== b) return a < b ? -1 : 1;
  }
  return 0;
}

function insertionSort(start: usize, end: usize, depth: u32): void {
  for (let next = start + ENTRY; next < end; next += ENTRY) {
    const entry = v128.load(next);
    const word = load<u64>(next);
    const key = load<u32>(next, 12);
    let place = next;
    for (; place > start; place -= ENTRY) {
      const before = load<u64>(place - ENTRY);
      if (before < word) break;
      if (before === word && (key === 0 || compareKeys(load<u32>(place - 4), key, depth + 1) <= 0)) break;
      v128.store(place, v128.load(place - ENTRY));
    }
    v128.store(place, entry);
  }
}

/** Moves the entries to `target` in order of one digit, and leaves each digit's end offset in `ends`. */
function distribute(start: usize, end: usize, target: usize, ends: usize, least: u64, shift: u64, digits: u32): void {
  for (let digit: u32 = 0; digit < digits; digit += 4) v128.store(ends + (digit << 2), i32x4.splat(0));
  for (let entry = start; entry < end; entry += ENTRY) {
    const counter = ends + (usize((load<u64>(entry) - least) >> shift) << 2);
    store<u32>(counter, load<u32>(counter) + ENTRY);
  }
  let offset: u32 = 0;
  for (let counter = ends; counter < ends + (digits << 2); counter += 4) {
    const size = load<u32>(counter);
    store<u32>(counter, offset);
    offset += size;
  }
  for (let entry = start; entry < end; entry += ENTRY) {
    const counter = ends + (usize((load<u64>(entry) - least) >> shift) << 2);
    const place = load<u32>(counter);
    v128.store(target + place, v128.load(entry));
    store<u32>(counter, place + ENTRY);
  }
}

/**
 * A stable radix sort from the most significant digit, where digits divide the span from the least word to
 * the greatest. `spare` has room for the entries; `counters` has 8 KiB for each of 32 levels.
 */
export function sortEntries(first: usize, bytes: usize, spare: usize, counters: usize, firstDepth: u32): void {
  let start = first;
  let end = first + bytes;
  let depth = firstDepth;
  while (end - start > INSERTION_LIMIT * ENTRY) {
    let least = u64.MAX_VALUE;
    let greatest: u64 = 0;
    for (let entry = start; entry < end; entry += ENTRY) {
      least = min(least, load<u64>(entry));
      greatest = max(greatest, load<u64>(entry));
    }
    if (least === greatest) {
      const key = load<u32>(start, 12);
      if (key === 0 || load<u32>(key) === ++depth) return;
      for (let entry = start; entry < end; entry += ENTRY) store<u64>(entry, wordAt(load<u32>(entry, 12), depth));
      continue;
    }
    const digitBits = min(MAX_DIGIT_BITS, 32 - i32(clz(u32((end - start) / ENTRY))));
    const shift = u64(max(0, 64 - i32(clz(greatest - least)) - digitBits));
    const digits = u32((greatest - least) >> shift) + 1;
    distribute(start, end, spare, counters, least, shift, digits);
    memory.copy(start, spare, end - start);

    // A group with more than half of the entries is left to this loop, which bounds the recursion.
    const base = start;
    const half = (end - start) >> 1;
    let groupStart: u32 = 0;
    let smallStart: u32 = 0;
    start = end;
    for (let digit: u32 = 0; digit < digits; digit++) {
      const groupEnd = load<u32>(counters + (digit << 2));
      const size = groupEnd - groupStart;
      if (size > INSERTION_LIMIT * ENTRY) {
        insertionSort(base + smallStart, base + groupStart, depth);
        smallStart = groupEnd;
        if (size <= half) sortEntries(base + groupStart, size, spare, counters + (4 << MAX_DIGIT_BITS), depth);
        else {
          start = base + groupStart;
          end = base + groupEnd;
        }
      }
      groupStart = groupEnd;
    }
    // Neighbouring small groups are in order among themselves, so one pass sorts them all.
    insertionSort(base + smallStart, base + groupStart, depth);
  }
  insertionSort(start, end, depth);
}

/** How many of `count` sorted boundary entries are less than the key. */
export function findRange(key: usize, boundaries: usize, count: u32): u32 {
  const word = wordAt(key, 0);
  let low: u32 = 0;
  for (let size = count; size > 0; ) {
    const half = size >> 1;
    const entry = boundaries + (low + half) * ENTRY;
    const boundary = load<u64>(entry);
    let below = u32(boundary < word);
    if (boundary === word) below = u32(compareKeys(load<u32>(entry, 12), key, 1) < 0);
    low += (half + 1) & (0 - below);
    size = (size - below) >> 1;
  }
  return low;
}
