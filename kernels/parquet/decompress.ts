// LZ4 blocks, and the copying of matches.
import { copyWide } from './common';

/** For each distance under 16: a shuffle that repeats that many bytes, and the same from 16 bytes on. */
const REPEATS = memory.data(16 * 32, 16);

for (let distance: usize = 1; distance < 16; distance++) {
  for (let lane: usize = 0; lane < 32; lane++) store<u8>(REPEATS + distance * 32 + lane, lane % distance);
}

/** Repeats the output from `distance` bytes back. Writes up to 31 bytes too many. */
export function copyMatch(target: usize, distance: usize, length: usize): void {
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
