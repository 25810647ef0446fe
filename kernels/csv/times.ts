/** Dates and timestamps that are written in digits. */
import { byteAt } from './syntax';

// Orders, for dates that end with the year.
const DAY_FIRST = 1;
const MONTH_FIRST = 2;

// Kinds.
const DATE = 0;
const WALL_CLOCK = 1;

const OFFSET_ENTRIES = 16384;
const NONE = i32.MIN_VALUE;
const COLON: u32 = 58;

let cursor: usize = 0;
let limit: usize = 0;

function take(byte: u32): bool {
  if (cursor >= limit || byteAt(cursor) !== byte) return false;
  cursor++;
  return true;
}

/** Negative if there are too few digits. */
function readDigits(least: usize, most: usize): i32 {
  const start = cursor;
  const end = min(limit, start + most);
  let at = start;
  let value = 0;
  for (; at < end && byteAt(at) - 48 < 10; at++) value = value * 10 + i32(byteAt(at) - 48);
  cursor = at;
  return at - start < least ? -1 : value;
}

function daysOf(year: i32, month: i32, day: i32): i32 {
  const isLeap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  const length = month === 2 ? 28 + i32(isLeap) : 30 + ((month + (month >> 3)) & 1);
  if (year < 1 || month < 1 || month > 12 || day < 1 || day > length) return NONE;
  const years = month > 2 ? year : year - 1;
  const sinceMarch = (153 * (month > 2 ? month - 3 : month + 9) + 2) / 5;
  return years * 365 + years / 4 - years / 100 + years / 400 + sinceMarch + day - 719469;
}

function readDate(order: i32): i32 {
  const start = cursor;
  const first = readDigits(1, 4);
  const length = cursor - start;
  const mark = byteAt(cursor);
  // A dash, a point or a slash.
  if (mark - 45 > 2 || length === 3 || !take(mark)) return NONE;
  const second = readDigits(1, 2);
  if (!take(mark)) return NONE;
  if (length === 4) return daysOf(first, second, readDigits(1, 2));
  const year = readDigits(4, 4);
  if (order === DAY_FIRST) return daysOf(year, second, first);
  return order === MONTH_FIRST ? daysOf(year, first, second) : NONE;
}

/** Microseconds since midnight, or a negative number. */
function readClock(): i64 {
  const hour = readDigits(1, 2);
  const minute = take(COLON) ? readDigits(2, 2) : -1;
  let second = 0;
  let micros = 0;
  if (take(COLON)) {
    second = readDigits(2, 2);
    if (take(46)) {
      const start = cursor;
      micros = readDigits(1, 6);
      for (let digits = cursor - start; digits < 6; digits++) micros *= 10;
      readDigits(0, 3);
    }
  }
  if (u32(hour) > 23 || u32(minute) > 59 || u32(second) > 59 || micros < 0) return -1;
  return i64(hour * 3600 + minute * 60 + second) * 1000000 + i64(micros);
}

/** `Z`, `+02`, `+0200` or `+02:00`, in seconds. */
function readOffset(): i32 {
  if (take(90)) return 0;
  const negative = take(45);
  if (!negative && !take(43)) return NONE;
  const hours = readDigits(2, 2);
  const minutes = take(COLON) || cursor < limit ? readDigits(2, 2) : 0;
  if (u32(hours) > 17 || u32(minutes) > 59) return NONE;
  return (hours * 3600 + minutes * 60) * (negative ? -1 : 1);
}

/**
 * Lists the rows that it could not read in `rejects`, and gives their number. A time with no zone takes its offset
 * from `offsets`, a cache of pairs (day, seconds) that the caller fills, or is in UTC if there is no cache.
 */
export function parseTimes(
  starts: usize,
  ends: usize,
  nulls: usize,
  count: usize,
  values: usize,
  rejects: usize,
  kind: i32,
  order: i32,
  offsets: usize,
): i32 {
  let rejected = 0;
  for (let row: usize = 0; row < count; row++) {
    if (load<u8>(nulls + row)) continue;
    cursor = load<usize>(starts + (row << 2));
    limit = load<usize>(ends + (row << 2));
    const days = readDate(order);
    if (days !== NONE && kind === DATE && cursor === limit) {
      store<i32>(values + (row << 2), days);
      continue;
    }
    if (days !== NONE && kind !== DATE) {
      const clock = cursor === limit ? 0 : take(32) || take(84) ? readClock() : -1;
      let offset = 0;
      if (cursor < limit) offset = readOffset();
      else if (offsets) {
        const entry = offsets + (usize(days & (OFFSET_ENTRIES - 1)) << 3);
        offset = load<i32>(entry) === days ? load<i32>(entry, 4) : NONE;
      }
      if (clock >= 0 && offset !== NONE && cursor === limit) {
        const seconds = i64(days) * 86400 - i64(kind === WALL_CLOCK ? 0 : offset);
        store<i64>(values + (row << 3), seconds * 1000000 + clock);
        continue;
      }
    }
    store<usize>(rejects + (usize(rejected++) << 2), row);
  }
  return rejected;
}
