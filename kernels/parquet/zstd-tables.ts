// Zstandard's entropy coders (RFC 8878, section 4). Their streams are read backwards: a position counts the bits still unread.

export function highBit(value: u32): i32 {
  return 31 - clz(value);
}

export function lowBits(word: u64, count: i32): u32 {
  return u32(word) & ((u32(1) << count) - 1);
}

/** At least 57 bits from a position upwards. One a little below 0 gives bits that mean nothing. */
export function bitsFrom(start: usize, position: i32): u64 {
  return load<u64>(start + (position >> 3)) >> u64(position & 7);
}

/** The position below the 1 that ends a stream, or -1. */
export function lastPosition(start: usize, end: usize): i32 {
  return end > start && load<u8>(end - 1) ? (i32(end - 1 - start) << 3) + highBit(load<u8>(end - 1)) : -1;
}

// An FSE table is its accuracy, a word, and then eight bytes for each state: the least value of its symbol,
// the least next state, and how many bits are added to each of the two.
export const VALUE = 8;
export const NEXT_STATE = 12;
export const VALUE_BITS = 14;
export const STATE_BITS = 15;

/** For each symbol: its share of the states, where -1 stands for a little less than 1. */
export const SHARES = memory.data(64 * 4, 4);
const LEAST_VALUES = memory.data(64 * 4, 4);

/** Reads `SHARES` for `symbols` symbols, and stores the accuracy in the table. Gives the address after them, or 0. */
export function readShares(start: usize, end: usize, symbols: i32, mostAccuracy: i32, table: usize): usize {
  const accuracy = i32(load<u8>(start) & 15) + 5;
  if (accuracy > mostAccuracy) return 0;
  store<i32>(table, accuracy);
  memory.fill(SHARES, 0, 64 * 4);
  let position = 4;
  for (let left = 1 << accuracy, symbol = 0; left > 0; ) {
    if (symbol >= symbols || start + (position >> 3) >= end) return 0;
    const bits = highBit(left + 1) + 1;
    const shortOnes = (1 << bits) - 2 - left;
    const word = bitsFrom(start, position);
    const short = i32(lowBits(word, bits - 1));
    const long = i32(lowBits(word, bits));
    const share = (short < shortOnes ? short : long === short ? long : long - shortOnes) - 1;
    position += short < shortOnes ? bits - 1 : bits;
    store<i32>(SHARES + (symbol++ << 2), share);
    left -= abs(share);
    for (let zeros = share === 0 ? 3 : 0; zeros === 3 && symbol < symbols; position += 2) {
      zeros = lowBits(bitsFrom(start, position), 2);
      symbol += zeros;
    }
  }
  const after = start + ((position + 7) >> 3);
  return after <= end ? after : 0;
}

/** Fills the table from `SHARES`. Symbols stand for adjoining ranges from `least` on, whose bit counts are at `valueBits`. */
export function buildStates(table: usize, symbols: i32, least: u32, valueBits: usize): void {
  const accuracy = load<i32>(table);
  const size = 1 << accuracy;
  let spread = size;
  for (let symbol = 0, value = least; symbol < symbols; symbol++) {
    if (load<i32>(SHARES + (symbol << 2)) < 0) store<i32>(table + (--spread << 3), symbol, VALUE);
    store<u32>(LEAST_VALUES + (symbol << 2), value);
    value += u32(1) << u32(load<u8>(valueBits + symbol));
  }
  const step = (size >> 1) + (size >> 3) + 3;
  for (let symbol = 0, state = 0; symbol < symbols; symbol++) {
    const share = load<i32>(SHARES + (symbol << 2));
    for (let left = share; left > 0; left--) {
      store<i32>(table + (state << 3), symbol, VALUE);
      do state = (state + step) & (size - 1);
      while (state >= spread);
    }
    store<i32>(SHARES + (symbol << 2), abs(share));
  }
  for (let entry = table; entry < table + (size << 3); entry += 8) {
    const symbol = load<usize>(entry, VALUE);
    const turn = load<i32>(SHARES + (symbol << 2));
    store<i32>(SHARES + (symbol << 2), turn + 1);
    const bits = accuracy - highBit(turn);
    store<u32>(entry, load<u32>(LEAST_VALUES + (symbol << 2)), VALUE);
    store<u16>(entry, (turn << bits) - size, NEXT_STATE);
    store<u8>(entry, load<u8>(valueBits + symbol), VALUE_BITS);
    store<u8>(entry, bits, STATE_BITS);
  }
}

const LONGEST_CODE = 11;
/** For each value of the next eleven bits: the length of the code that they begin with, and its byte. */
const CODES = memory.data(2 << 11, 16);
const WEIGHTS = memory.data(256 + 16, 16);
const WEIGHT_STATES = memory.data(8 + 64 * 8, 8);
const NO_BITS = memory.data(16);

/** Two states take turns on one stream. Gives the number of weights, or -1. */
function decodeWeights(header: usize, end: usize): i32 {
  const start = readShares(header, end, LONGEST_CODE + 1, 6, WEIGHT_STATES);
  if (start === 0) return -1;
  buildStates(WEIGHT_STATES, LONGEST_CODE + 1, 0, NO_BITS);
  const accuracy = load<i32>(WEIGHT_STATES);
  let position = lastPosition(start, end) - 2 * accuracy;
  if (position < 0) return -1;
  let state = WEIGHT_STATES + (lowBits(bitsFrom(start, position + accuracy), accuracy) << 3);
  let other = WEIGHT_STATES + (lowBits(bitsFrom(start, position), accuracy) << 3);
  for (let count = 1; count <= 255; count++) {
    store<u8>(WEIGHTS + count - 1, load<u8>(state, VALUE));
    if (position < 0) return count;
    const bits = i32(load<u8>(state, STATE_BITS));
    position -= bits;
    const next = WEIGHT_STATES + ((u32(load<u16>(state, NEXT_STATE)) + lowBits(bitsFrom(start, position), bits)) << 3);
    state = other;
    other = next;
  }
  return -1;
}

/** Reads a Huffman code. Gives the address after it, or 0. */
export function readCodes(start: usize, end: usize): usize {
  const head = i32(load<u8>(start));
  const after = start + 1 + (head < 128 ? head : (head - 126) >> 1);
  if (after > end) return 0;
  const count = head < 128 ? decodeWeights(start + 1, after) : head - 127;
  let total = 0;
  for (let index = 0; index < count; index++) {
    if (head >= 128) store<u8>(WEIGHTS + index, (u32(load<u8>(start + 1 + (index >> 1))) >> ((~index & 1) << 2)) & 15);
    total += (1 << i32(load<u8>(WEIGHTS + index))) >> 1;
  }
  const longest = highBit(total) + 1;
  // The last weight is whatever completes a power of two.
  const rest = (1 << longest) - total;
  if (total === 0 || longest > LONGEST_CODE || popcnt(rest) !== 1) return 0;
  store<u8>(WEIGHTS + count, highBit(rest) + 1);
  let entry = CODES;
  for (let length = longest; length > 0; length--) {
    for (let byte = 0; byte <= count; byte++) {
      if (i32(load<u8>(WEIGHTS + byte)) !== longest + 1 - length) continue;
      for (const last = entry + (2 << (LONGEST_CODE - length)); entry < last; entry += 2)
        store<u16>(entry, length | (byte << 8));
    }
  }
  return after;
}

function codeOf(bits: u64): u64 {
  return u64(load<u16>(usize(bits >> 53) << 1, CODES));
}

/** The 57 bits or more below a position, at the top of a word. */
function bitsBelow(start: usize, position: i32): u64 {
  return load<u64>(start - 8 + ((position + 7) >> 3)) << u64(-position & 7);
}

/** Decodes five bytes, and gives the new position. A shift ignores the byte in a code's upper half. */
function decodeFive(start: usize, position: i32, output: usize): i32 {
  let bits = inline.always(bitsBelow(start, position));
  const first = inline.always(codeOf(bits));
  store<u8>(output, first >> 8);
  bits <<= first;
  const second = inline.always(codeOf(bits));
  store<u8>(output, second >> 8, 1);
  bits <<= second;
  const third = inline.always(codeOf(bits));
  store<u8>(output, third >> 8, 2);
  bits <<= third;
  const fourth = inline.always(codeOf(bits));
  store<u8>(output, fourth >> 8, 3);
  const fifth = inline.always(codeOf(bits << fourth));
  store<u8>(output, fifth >> 8, 4);
  return position - (i32(first + second + third + fourth + fifth) & 255);
}

/** Decodes to the output's end. True if that leaves the position at the byte `last`. */
export function finishStream(start: usize, from: i32, last: usize, output: usize, outputEnd: usize): bool {
  let position = from;
  for (let cursor = output; cursor < outputEnd && position >= 0; cursor++) {
    const code = codeOf(bitsBelow(start, position));
    store<u8>(cursor, code >> 8);
    position -= i32(code) & 255;
    if (position < 0) return false;
  }
  return position === i32(last - start) << 3;
}

/** Four streams, after three sizes, that each give a quarter of the bytes. They are decoded side by side, for speed. */
export function decodeStreams(sizes: usize, end: usize, target: usize, count: usize): bool {
  const start = sizes + 6;
  const second = start + load<u16>(sizes);
  const third = second + load<u16>(sizes, 2);
  const fourth = third + load<u16>(sizes, 4);
  const quarter = (count + 3) >> 2;
  if (fourth >= end || quarter * 3 > count) return false;
  let a = lastPosition(start, second);
  let b = lastPosition(start, third);
  let c = lastPosition(start, fourth);
  let d = lastPosition(start, end);
  let output = target;
  for (const last = target + count - quarter * 3 - 5; output <= last; output += 5) {
    if ((a | b | c | d) < 0) return false;
    a = inline.always(decodeFive(start, a, output));
    b = inline.always(decodeFive(start, b, output + quarter));
    c = inline.always(decodeFive(start, c, output + quarter * 2));
    d = inline.always(decodeFive(start, d, output + quarter * 3));
  }
  return (
    finishStream(start, a, start, output, target + quarter) &&
    finishStream(start, b, second, output + quarter, target + quarter * 2) &&
    finishStream(start, c, third, output + quarter * 2, target + quarter * 3) &&
    finishStream(start, d, fourth, output + quarter * 3, target + count)
  );
}
