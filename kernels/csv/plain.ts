/** The fast way through records that have no quote and the right width, with no branch on each field's mark. */
import { byteAt, commentMark, LINE_FEED, quoteMark, RETURN, separatorText } from './syntax';

function bitsOf(one: v128, two: v128, three: v128, four: v128): u64 {
  const low = u32(i8x16.bitmask(one) | (i8x16.bitmask(two) << 16));
  const high = u32(i8x16.bitmask(three) | (i8x16.bitmask(four) << 16));
  return u64(low) | (u64(high) << 32);
}

function anyOf(bytes: v128, one: v128, two: v128, three: v128): v128 {
  return v128.or(i8x16.eq(bytes, one), v128.or(i8x16.eq(bytes, two), i8x16.eq(bytes, three)));
}

/** As `splitRecords`, from the address in `cursor`, which it moves to the first record that it does not take. */
export function splitPlain(stop: usize, width: u32, spare: u32, slots: usize, most: i32, cursor: usize): i32 {
  // Loaded, not constant, so that the compiler keeps them in registers.
  store<u8>(slots, LINE_FEED);
  store<u8>(slots, RETURN, 1);
  const feeds = v128.load8_splat(slots);
  const returns = v128.load8_splat(slots, 1);
  const separators = v128.load8_splat(separatorText);
  const quotes = i8x16.splat(i8(quoteMark));
  let start = load<usize>(cursor);
  let row = slots;
  let count = 0;
  while (count < most && start < stop && byteAt(start) !== commentMark) {
    const last = row + (width << 2);
    let slot = row;
    let block = start;
    let stops: u64 = 0;
    store<usize>(row, start - 1);
    do {
      const one = v128.load(block);
      const two = v128.load(block, 16);
      const three = v128.load(block, 32);
      const four = v128.load(block, 48);
      stops = inline.always(
        bitsOf(
          inline.always(anyOf(one, feeds, returns, quotes)),
          inline.always(anyOf(two, feeds, returns, quotes)),
          inline.always(anyOf(three, feeds, returns, quotes)),
          inline.always(anyOf(four, feeds, returns, quotes)),
        ),
      );
      let marks = inline.always(
        bitsOf(
          i8x16.eq(one, separators),
          i8x16.eq(two, separators),
          i8x16.eq(three, separators),
          i8x16.eq(four, separators),
        ),
      );
      marks &= stops ^ (stops - 1);
      if (slot + (usize(popcnt(marks)) << 2) > last) {
        store<usize>(cursor, start);
        return count;
      }
      for (; marks; marks &= marks - 1) {
        slot += 4;
        store<usize>(slot, block + usize(ctz(marks)));
      }
      block += 64;
    } while (!stops);
    const end = block - 64 + usize(ctz(stops));
    const mark = byteAt(end);
    if (mark === quoteMark || end - start <= (slot - row) >> 2) break;
    if (slot + 4 === last) store<usize>(last, end);
    else if (slot !== last || !spare || load<usize>(last) + 1 !== end) break;
    start = end + 1;
    if (mark === RETURN && byteAt(start) === LINE_FEED) start++;
    row = last + 4;
    count++;
  }
  store<usize>(cursor, start);
  return count;
}
