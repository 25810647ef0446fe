/** Finds where records and their fields end. */
import { splitPlain } from './plain';
import {
  BACKSLASH,
  byteAt,
  commentMark,
  escapeMark,
  findEither,
  isSpace,
  LINE_FEED,
  lineMark,
  padded,
  quoteMark,
  RETURN,
  sameBytes,
  separatorBytes,
  separatorText,
} from './syntax';

/** After a record that is not plain, the next ones probably are not either. */
const RECORDS_PER_DETOUR = 16;

// Rules.
const TEXT_ENDS = 1;
const SKIP_BLANK_ROWS = 2;
const WATCH_BACKSLASHES = 4;

// Faults.
const WRONG_WIDTH = 1;
const UNCLOSED_QUOTE = 2;
const BACKSLASHED_QUOTE = 3;

function otherLineMark(): u32 {
  return lineMark === LINE_FEED ? RETURN : lineMark;
}

function marksOf16(at: usize, separators: v128, quotes: v128, feeds: v128, returns: v128): u64 {
  const bytes = v128.load(at);
  const inLine = v128.or(i8x16.eq(bytes, separators), i8x16.eq(bytes, quotes));
  return u64(u32(i8x16.bitmask(v128.or(inLine, v128.or(i8x16.eq(bytes, feeds), i8x16.eq(bytes, returns))))));
}

function marksOf64(at: usize, separators: v128, quotes: v128, feeds: v128, returns: v128): u64 {
  return (
    inline.always(marksOf16(at, separators, quotes, feeds, returns)) |
    (inline.always(marksOf16(at + 16, separators, quotes, feeds, returns)) << 16) |
    (inline.always(marksOf16(at + 32, separators, quotes, feeds, returns)) << 32) |
    (inline.always(marksOf16(at + 48, separators, quotes, feeds, returns)) << 48)
  );
}

function allSpaces(from: usize, end: usize): bool {
  for (let at = from; at < end; at++) if (!isSpace(byteAt(at))) return false;
  return true;
}

/** The quote that closes the one at `open`, or an address from `limit` on. */
function closingQuote(open: usize, limit: usize): usize {
  let at = inline.always(findEither(open + 1, limit, quoteMark, escapeMark));
  while (at < limit) {
    const next = byteAt(at + 1);
    if (byteAt(at) === quoteMark) {
      if (next !== quoteMark) break;
      at++;
    } else if (next === quoteMark || next === escapeMark) at++;
    at = findEither(at + 1, limit, quoteMark, escapeMark);
  }
  return at;
}

/** Whether only spaces lie between here and the next separator or line end. */
function endsField(from: usize): bool {
  let at = from;
  while (true) {
    const byte = byteAt(at);
    if (byte === lineMark || byte === otherLineMark() || sameBytes(at, separatorText, separatorBytes)) return true;
    if (!isSpace(byte)) return false;
    at++;
  }
}

/** As `splitRecords`, a mark at a time. It adds to the count of stray quotes in `outcome`. */
function splitAny(
  from: usize,
  stop: usize,
  limit: usize,
  width: u32,
  spare: u32,
  rules: i32,
  slots: usize,
  most: i32,
  outcome: usize,
): i32 {
  const separator = byteAt(separatorText);
  const gap = separatorBytes;
  const quote = quoteMark;
  const comment = commentMark;
  const separators = i8x16.splat(i8(separator));
  const quotes = i8x16.splat(i8(quote));
  const feeds = i8x16.splat(i8(lineMark));
  const returns = i8x16.splat(i8(otherLineMark()));
  const pairedFeed = lineMark === LINE_FEED ? LINE_FEED : 256;
  let start = from;
  let block = from - 64;
  let marks: u64 = 0;
  let row = slots;
  let count = 0;
  let fault = 0;
  let strays = 0;
  while (count < most && start < stop) {
    // Marks before `resume` are inside quotes, a comment, a long separator or a line end.
    let resume = start;
    const isComment = byteAt(start) === comment;
    if (isComment) resume = findEither(start, limit, lineMark, otherLineMark());
    store<usize>(row, start - gap);
    let fieldStart = start;
    let fields: u32 = 1;
    let at: usize = 0;
    while (true) {
      while (!marks) {
        block = max(block + 64, resume);
        marks = inline.always(marksOf64(block, separators, quotes, feeds, returns));
      }
      at = block + usize(ctz(marks));
      marks &= marks - 1;
      if (at < resume) continue;
      const byte = byteAt(at);
      if (byte === separator) {
        if (gap > 1 && !sameBytes(at, separatorText, gap)) continue;
        if (fields <= width) store<usize>(row + (fields << 2), at);
        fields++;
        fieldStart = at + gap;
        resume = fieldStart;
        continue;
      }
      if (byte !== quote) break;
      if (at !== fieldStart && !(padded && allSpaces(fieldStart, at))) {
        strays++;
        continue;
      }
      const close = inline.always(closingQuote(at, limit));
      if (close >= limit) {
        if (!(rules & TEXT_ENDS)) {
          at = limit;
          break;
        }
        fault = UNCLOSED_QUOTE;
        continue;
      }
      if (!(gap === 1 && byteAt(close + 1) === separator) && !endsField(close + 1)) {
        strays++;
        // Across lines, this is far more likely the next field's opening quote.
        if (findEither(at, close, lineMark, otherLineMark()) < close) {
          fault = UNCLOSED_QUOTE;
          continue;
        }
        if (rules & WATCH_BACKSLASHES && byteAt(close - 1) === BACKSLASH) fault = BACKSLASHED_QUOTE;
      }
      resume = close + 1;
      marks = resume - block < 64 ? marks & (u64(-1) << u64(resume - block)) : 0;
    }
    if (at >= limit) {
      fault = 0;
      break;
    }
    const first = start;
    start = at + 1 + usize(byteAt(at) === RETURN && byteAt(at + 1) === pairedFeed);
    if (fields <= width) store<usize>(row + (fields << 2), at);
    if (isComment) continue;
    if (fields === 1) {
      if ((width > 1 || rules & SKIP_BLANK_ROWS) && allSpaces(first, at)) continue;
    } else if (rules & SKIP_BLANK_ROWS && at - first === (fields - 1) * gap) continue;
    if (fields !== width && !fault) {
      const extra = fields - width;
      if (fields < width || extra > spare || load<usize>(row + (width << 2)) + extra * gap !== at) fault = WRONG_WIDTH;
    }
    if (fault) {
      store<u32>(outcome, fields, 8);
      store<usize>(outcome, at, 12);
      break;
    }
    count++;
    row += (width + 1) << 2;
  }
  store<usize>(outcome, start);
  store<i32>(outcome, fault, 4);
  store<i32>(outcome, load<i32>(outcome, 16) + strays, 16);
  return count;
}

/**
 * Splits the records that start from `from` and before `stop`, in text that ends at `limit` with a line end.
 * Each fills `width` + 1 slots: its start less a separator's length, then the end of each field. It may have
 * `spare` further fields if they are empty. Blank lines and comments are passed over.
 *
 * Gives the number of records. It stops early at one that goes on past `limit`, and after one with a fault, which
 * is not counted but has its slots. `outcome` gets five words: where to go on, the fault, the faulty record's number
 * of fields and its end, and how many quotes neither opened nor closed a field.
 */
export function splitRecords(
  from: usize,
  stop: usize,
  limit: usize,
  width: u32,
  spare: u32,
  rules: i32,
  slots: usize,
  most: i32,
  outcome: usize,
): i32 {
  const mayBePlain = separatorBytes === 1 && lineMark === LINE_FEED && !(width === 1 && rules & SKIP_BLANK_ROWS);
  const stride = (width + 1) << 2;
  store<usize>(outcome, from);
  store<i32>(outcome, 0, 16);
  let count = 0;
  while (true) {
    if (mayBePlain) count += splitPlain(stop, width, spare, slots + count * stride, most - count, outcome);
    const wanted = min(most - count, RECORDS_PER_DETOUR);
    const found = splitAny(
      load<usize>(outcome),
      stop,
      limit,
      width,
      spare,
      rules,
      slots + count * stride,
      wanted,
      outcome,
    );
    count += found;
    if (found < wanted || count === most) return count;
  }
}
