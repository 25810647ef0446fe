// The parts of arrays, maps and structs, as `src/core/nested-codec.ts` stores them.

export function readBigEndian(address: usize): u64 {
  return bswap<u64>(load<u64>(address));
}

/** Gives the address. */
export function writeBigEndian(address: usize, word: u64): usize {
  store<u64>(address, bswap<u64>(word));
  return address;
}

/** The address of the next zero byte. */
export function findZero(start: usize): usize {
  let at = start;
  let zeros = i8x16.bitmask(i8x16.eq(v128.load(at), i8x16.splat(0)));
  while (zeros === 0) {
    at += 16;
    zeros = i8x16.bitmask(i8x16.eq(v128.load(at), i8x16.splat(0)));
  }
  return at + ctz(zeros);
}

/** The address after a text's end mark. */
export function skipText(start: usize): usize {
  let after = start;
  do after = inline.always(findZero(after)) + 2;
  while (load<u8>(after - 1) !== 0);
  return after;
}

/** Copies a text that has zeros in it without their escapes, and gives its length. */
export function unescapeText(target: usize, start: usize, end: usize): u32 {
  let length: u32 = 0;
  for (let at = start; at < end; at += load<u8>(at) === 0 ? 2 : 1) store<u8>(target + length++, load<u8>(at));
  return length;
}

/** Gives the address after the end mark. */
export function writeText(target: usize, text: usize, length: u32): usize {
  let to = target;
  for (let at = text, end = text + length; at < end; ) {
    const bytes = v128.load(at);
    const plain = min(u32(ctz(i8x16.bitmask(i8x16.eq(bytes, i8x16.splat(0))) | 0x10000)), u32(end - at));
    v128.store(to, bytes);
    at += plain;
    to += plain;
    if (plain === 16 || at === end) continue;
    store<u16>(to, 0xff00);
    at++;
    to += 2;
  }
  store<u16>(to, 0);
  return to + 2;
}
