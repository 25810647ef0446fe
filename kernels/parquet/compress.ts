// Snappy and LZ4 blocks, from one greedy search for matches.
import { copyWide, writeVarint } from './common';

const FARTHEST: usize = 65535;
/** LZ4 wants a block to end in literals. */
const LITERAL_TAIL: usize = 12;

function snappyLiteral(target: usize, source: usize, length: usize): usize {
  if (length === 0) return target;
  const lengthBytes: usize = length <= 60 ? 0 : (39 - clz(length - 1)) >> 3;
  store<u8>(target, (lengthBytes ? 59 + lengthBytes : length - 1) << 2);
  store<u32>(target, length - 1, 1);
  inline.always(copyWide(target + 1 + lengthBytes, source, length));
  return target + 1 + lengthBytes + length;
}

function snappyMatch(target: usize, distance: usize, length: usize): usize {
  let output = target;
  let left = length;
  for (; left > 64; left -= 60, output += 3) store<u32>(output, (59 << 2) | 2 | (distance << 8));
  const isShort = (left < 12) & (distance < 2048);
  const short = ((left - 4) << 2) | 1 | ((distance >> 8) << 5);
  store<u32>(output, select(short, ((left - 1) << 2) | 2, isShort) | (distance << 8));
  return output + 3 - usize(isShort);
}

function lz4Length(target: usize, length: usize): usize {
  if (length < 15) return target;
  let output = target;
  let left = length - 15;
  for (; left >= 255; left -= 255) store<u8>(output++, 255);
  store<u8>(output, left);
  return output + 1;
}

/** A `matched` of 0 ends the block. */
function lz4Sequence(target: usize, source: usize, length: usize, distance: usize, matched: usize): usize {
  store<u8>(target, (min(length, 15) << 4) | (matched ? min(matched - 4, 15) : 0));
  const literals = lz4Length(target + 1, length);
  inline.always(copyWide(literals, source, length));
  if (!matched) return literals + length;
  store<u16>(literals + length, distance);
  return lz4Length(literals + length + 2, matched - 4);
}

function matchLength(earlier: usize, input: usize, limit: usize): usize {
  let length: usize = 4;
  for (; input + length < limit; length += 16) {
    const differing = i8x16.bitmask(i8x16.ne(v128.load(earlier + length), v128.load(input + length)));
    if (differing) return min(length + usize(ctz(differing)), limit - input);
  }
  return limit - input;
}

/** `table` is 64 KiB of scratch. Gives the address after the output, which takes at most 7/6 of the input and 32 bytes. */
export function compressBlock(source: usize, bytes: usize, isLz4: bool, table: usize, target: usize): usize {
  const shift = max<usize>(18, min<usize>(24, clz(bytes)));
  memory.fill(table, 0, 4 << (32 - shift));
  const end = source + bytes;
  let output = isLz4 ? target : writeVarint(target, bytes);
  let pending = source;
  let input = source + 1;
  // The search takes longer strides the longer it finds nothing.
  let misses: usize = 32;
  while (input + LITERAL_TAIL < end) {
    const word = load<u32>(input);
    const slot = table + (((word * 0x1e35a7bd) >> shift) << 2);
    const earlier = source + load<usize>(slot);
    store<usize>(slot, input - source);
    if (load<u32>(earlier) !== word || input - earlier > FARTHEST) {
      input += misses >> 5;
      misses += min<usize>(misses >> 5, 4);
      continue;
    }
    const length = inline.always(matchLength(earlier, input, end - 5));
    if (isLz4) output = lz4Sequence(output, pending, input - pending, input - earlier, length);
    else {
      output = inline.always(snappyLiteral(output, pending, input - pending));
      output = inline.always(snappyMatch(output, input - earlier, length));
    }
    input += length;
    pending = input;
    misses = 32;
  }
  return isLz4 ? lz4Sequence(output, pending, end - pending, 0, 0) : snappyLiteral(output, pending, end - pending);
}
