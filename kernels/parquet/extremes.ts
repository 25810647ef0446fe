// Where the least and the greatest of at least one value are. Each function writes their two indexes to `found`.
import { compareBytes, isBefore } from './common';

function report(found: usize, least: usize, greatest: usize): void {
  store<usize>(found, least);
  store<usize>(found, greatest, 4);
}

function extremesAs<T>(values: usize, count: usize, found: usize): bool {
  let low = load<T>(values);
  let high = low;
  report(found, 0, 0);
  for (let index: usize = 0; index < count; index++) {
    const value = load<T>(values + (index << alignof<T>()));
    if (value >= low && value <= high) continue;
    if (value < low) low = value;
    else if (value > high) high = value;
    else return false;
    store<usize>(found + (value === high ? 4 : 0), index);
  }
  return true;
}

/** For numbers of 4, 8 or 16 bytes. False if one is NaN. */
export function findExtremes(values: usize, width: usize, floating: bool, count: usize, found: usize): bool {
  if (width === 4) return floating ? extremesAs<f32>(values, count, found) : extremesAs<i32>(values, count, found);
  if (width === 8) return floating ? extremesAs<f64>(values, count, found) : extremesAs<i64>(values, count, found);
  let low = values;
  let high = values;
  for (let value = values; value < values + (count << 4); value += 16) {
    if (isBefore(load<u64>(value), load<i64>(value, 8), load<u64>(low), load<i64>(low, 8))) low = value;
    if (isBefore(load<u64>(high), load<i64>(high, 8), load<u64>(value), load<i64>(value, 8))) high = value;
  }
  report(found, (low - values) >> 4, (high - values) >> 4);
  return true;
}

function compareAt(starts: usize, ends: usize, left: usize, right: usize): i32 {
  const first = load<usize>(starts + (left << 2));
  const second = load<usize>(starts + (right << 2));
  return inline.always(
    compareBytes(first, load<usize>(ends + (left << 2)) - first, second, load<usize>(ends + (right << 2)) - second),
  );
}

export function findStringExtremes(starts: usize, ends: usize, count: usize, found: usize): void {
  let least: usize = 0;
  let greatest: usize = 0;
  for (let index: usize = 1; index < count; index++) {
    if (inline.always(compareAt(starts, ends, index, greatest)) > 0) greatest = index;
    else if (inline.always(compareAt(starts, ends, index, least)) < 0) least = index;
  }
  report(found, least, greatest);
}
