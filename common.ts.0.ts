/** Where the last `readVarint` ended. */
export let afterVarint: usize = 0;

/** Reads at most ten bytes. */
export function readVarint(address: usize): u64 {
  let value: u64 = 0;
  let cursor = address;
  for (let shift: u64 = 0; shift < 70; shift += 7) {
    const byte = u64(load<u8>(cursor++));
    value |= (byte & 127) << shift;
    if (byte < 128) break;
  }
  afterVarint = cursor;
  return value;
}

/** Copies in whole words, so up to 31 bytes too many. `source` must not lie in the 32 bytes before `target`. */
export function copyWide(target: usize, source: usize, length: usize): void {
  if (length > 512 && (source > target || target - source >= length)) {
    memory.copy(target, source, length);
    return;
  }
  let offset: usize = 0;
  do {
    v128.store(target + offset, v128.load(source + offset));
    v128.store(target + offset, v128.load(source + offset, 16), 16);
    offset += 32;
  } while (offset < length);
}

/** Negative, zero or positive, in unsigned byte order. */
export function compareBytes(left: usize, leftLength: usize, right: usize, rightLength: usize): i32 {
  const shared = min(leftLength, rightLength);
  for (let offset: usize = 0; offset < shared; offset += 16) {
    const differing = i8x16.bitmask(i8x16.ne(v128.load(left + offset), v128.load(right + offset)));
    if (!differing) continue;
    const at = offset + usize(ctz(differing));
    if (at < shared) return i32(load<u8>(left + at)) - i32(load<u8>(right + at));
  }
  return i32(leftLength) - i32(rightLength);
}

/** Gives the address after it. */
export function writeVarint(address: usize, value: usize): usize {
  let cursor = address;
  let rest = value;
  for (; rest > 127; rest >>= 7) store<u8>(cursor++, rest | 128);
  store<u8>(cursor, rest);
  return cursor + 1;
}

/** For two 128-bit integers. */
export function isBefore(low: u64, high: i64, otherLow: u64, otherHigh: i64): bool {
  return high < otherHigh || (high === otherHigh && low < otherLow);
}
