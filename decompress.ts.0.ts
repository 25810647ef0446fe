// Snappy and LZ4 blocks.
import { afterVarint, copyWide, readVarint } from './common';

/** For each distance under 16: a shuffle that repeats that many bytes, and the same from 16 bytes on. */
const REPEATS = memory.data(16 * 32, 16);
/** For each snappy tag: the mask of its distance bytes, the rest of its distance, and its length. */
const TAGS = memory.data(256 * 8, 16);
const SHORT_ELEMENT: usize = 16;
/** A length that no distance reaches, which sends a tag down the general path. */
const NOT_SHORT: usize = 1 << 20;

for (let distance: usize = 1; distance < 16; distance++) {
  for (let lane: usize = 0; lane < 32; lane++) store<u8>(REPEATS + distance * 32 + lane, lane % distance);
}
for (let tag: usize = 0; tag < 256; tag++) {
  const kind = tag & 3;
  const length = kind === 1 ? ((tag >> 2) & 7) + 4 : (tag >> 2) + 1;
  store<u16>(TAGS + tag * 8, kind === 0 ? 0 : kind === 1 ? 0xff : 0xffff);
  store<u16>(TAGS + tag * 8, kind === 0 ? SHORT_ELEMENT : kind === 1 ? (tag >> 5) << 8 : 0, 2);
  store<u32>(TAGS + tag * 8, length > SHORT_ELEMENT || kind === 3 ? NOT_SHORT : length, 4);
}

/** Repeats the output from `distance` bytes back. Writes up to 31 bytes too many. */
function copyMatch(target: usize, distance: usize, length: usize): void {
  let offset: usize = 0;
  if (distance >= 16) {
    do {
      v128.store(target + offset, v128.load(target + offset - distance));
      v128.store(target + offset, v128.load(target + offset - distance + 16), 16);
      offset += 32;
    } while (offset < length);
    return;
  }
  const next = v128.load(REPEATS + (distance << 5), 16);
  let pattern = i8x16.swizzle(v128.load(target - distance), v128.load(REPEATS + (distance << 5)));
  do {
    v128.store(target + offset, pattern);
    pattern = i8x16.swizzle(pattern, next);
    offset += 16;
  } while (offset < length);
}

/** True if the block is well formed and holds exactly `targetBytes`. */
export function decompressSnappy(source: usize, sourceBytes: usize, target: usize, targetBytes: usize): bool {
  if (readVarint(source) !== u64(targetBytes)) return false;
  const inputEnd = source + sourceBytes;
  const outputEnd = target + targetBytes;
  let input = afterVarint;
  let output = target;
  while (input < inputEnd) {
    if (output >= outputEnd) return false;
    const tag = usize(load<u8>(input));
    const kind = tag & 3;
    const entry = tag << 3;
    let distance = usize(load<u16>(input, 1) & load<u16>(entry, TAGS)) + usize(load<u16>(entry, TAGS + 2));
    let length = load<usize>(entry, TAGS + 4);
    // Short literals and short copies alternate unpredictably, so one path without branches takes both.
    if (distance >= length) {
      const earlier = output - distance;
      if (earlier >= target) {
        v128.store(output, v128.load(select(earlier, input + 1, kind)));
        output += length;
        input = select(input + 1 + kind, input + 2 + (tag >> 2), kind);
        continue;
      }
    }
    length = (tag >> 2) + 1;
    input++;
    if (kind === 0) {
      if (length > 60) {
        const lengthBytes = length - 60;
        length = (load<usize>(input) & (usize.MAX_VALUE >> (32 - (lengthBytes << 3)))) + 1;
        input += lengthBytes;
      }
      if (input > inputEnd || length - 1 >= inputEnd - input || length > outputEnd - output) return false;
      inline.always(copyWide(output, input, length));
      input += length;
    } else {
      if (kind === 1) length = ((tag >> 2) & 7) + 4;
      if (kind === 3) distance = load<usize>(input++);
      input += kind;
      if (distance - 1 >= output - target || length > outputEnd - output) return false;
      inline.always(copyMatch(output, distance, length));
    }
    output += length;
  }
  return input === inputEnd && output === outputEnd;
}

/** Gives the address after the output, or 0. Matches may reach back as far as `window`. */
export function decompressLz4(
  source: usize,
  sourceBytes: usize,
  window: usize,
  target: usize,
  outputEnd: usize,
): usize {
  const inputEnd = source + sourceBytes;
  let input = source;
  let output = target;
  while (input < inputEnd) {
    const token = usize(load<u8>(input++));
    let length = token >> 4;
    for (let more = length === 15; more; more = load<u8>(input++) === 255) {
      if (input >= inputEnd || length > outputEnd - output) return 0;
      length += load<u8>(input);
    }
    if (length > inputEnd - input || length > outputEnd - output) return 0;
    inline.always(copyWide(output, input, length));
    input += length;
    output += length;
    if (input === inputEnd) return output;
    const distance = usize(load<u16>(input));
    input += 2;
    length = (token & 15) + 4;
    for (let more = length === 19; more; more = load<u8>(input++) === 255) {
      if (input >= inputEnd || length > outputEnd - output) return 0;
      length += load<u8>(input);
    }
    if (distance - 1 >= output - window || length > outputEnd - output) return 0;
    inline.always(copyMatch(output, distance, length));
    output += length;
  }
  return input === inputEnd ? output : 0;
}
