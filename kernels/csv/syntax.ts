/** The marks of the file being read. One that the file lacks is a byte that UTF-8 never holds. */
export let separatorText: usize = 0;
export let separatorBytes: usize = 1;
export let quoteMark: u32 = 0;
/** Equal to the quote where quotes are only doubled. */
export let escapeMark: u32 = 0;
export let commentMark: u32 = 0;
/** A line feed stands for every usual line end. */
export let lineMark: u32 = 0;
/** Whether spaces may come before an opening quote. */
export let padded: bool = false;

export const LINE_FEED: u32 = 10;
export const RETURN: u32 = 13;
export const BACKSLASH: u32 = 92;

export function useSyntax(
  separator: usize,
  length: usize,
  quote: u32,
  escaper: u32,
  comment: u32,
  line: u32,
  padding: bool,
): void {
  separatorText = separator;
  separatorBytes = length;
  quoteMark = quote;
  escapeMark = escaper;
  commentMark = comment;
  lineMark = line;
  padded = padding;
}

export function byteAt(address: usize): u32 {
  return u32(load<u8>(address));
}

export function isSpace(byte: u32): bool {
  return byte === 32 || byte === 9;
}

export function sameBytes(left: usize, right: usize, length: usize): bool {
  for (let offset: usize = 0; offset < length; offset++) {
    if (byteAt(left + offset) !== byteAt(right + offset)) return false;
  }
  return true;
}

/** The first of two bytes, or an address from `limit` on if there is none before it. */
export function findEither(from: usize, limit: usize, one: u32, other: u32): usize {
  const ones = i8x16.splat(i8(one));
  const others = i8x16.splat(i8(other));
  for (let at = from; at < limit; at += 16) {
    const bytes = v128.load(at);
    const found = i8x16.bitmask(v128.or(i8x16.eq(bytes, ones), i8x16.eq(bytes, others)));
    if (found) return at + usize(ctz(found));
  }
  return limit;
}
