// Snappy blocks. Their elements are a few bytes each, and each says where the next begins. That chain, not the copying,
// sets the pace, so two loops shorten it for the usual elements, and a plain one takes the rest.
import { afterVarint, copyWide, readVarint } from './common';
import { copyMatch } from './decompress';

/** For each tag: the mask of its distance bytes, the rest of its distance, and its length. */
const TAGS = memory.data(256 * 8, 16);
const SHORT_ELEMENT: usize = 16;
/** A length that no distance reaches, which sends a tag down the general path. */
const NOT_SHORT: usize = 1 << 20;
const STRETCH: usize = 1024;
/** For each byte of a stretch of input: the size of a short element that would begin there. */
const SIZES = memory.data(1024 + 16, 16);

for (let tag: usize = 0; tag < 256; tag++) {
  const kind = tag & 3;
  const length = kind === 1 ? ((tag >> 2) & 7) + 4 : (tag >> 2) + 1;
  store<u16>(TAGS + tag * 8, kind === 0 ? 0 : kind === 1 ? 0xff : 0xffff);
  store<u16>(TAGS + tag * 8, kind === 0 ? SHORT_ELEMENT : kind === 1 ? (tag >> 5) << 8 : 0, 2);
  store<u32>(TAGS + tag * 8, length > SHORT_ELEMENT || kind === 3 ? NOT_SHORT : length, 4);
}

/** Where the output of the last call below ended. Each gives where its input ended. */
let written: usize = 0;

/** Eight-byte numbers compress to pairs: a literal of their low bytes, and a copy of the rest. */
function copyNumbers(from: usize, inputEnd: usize, to: usize, target: usize, outputEnd: usize): usize {
  let input = from;
  let output = to;
  for (const lastOutput = outputEnd - 8; input < inputEnd && output <= lastOutput; output += 8) {
    const word = load<u64>(input);
    const copy = usize(word >> ((word << 1) + 16));
    const extraBytes = usize(word >> 2) & 3;
    const entry = (copy & 255) << 3;
    const distance = ((copy >> 8) & load<u16>(entry, TAGS)) + usize(load<u16>(entry, TAGS + 2));
    if (usize(word) & 0xf3) break;
    if (!(copy & 3)) break;
    if (load<usize>(entry, TAGS + 4) + extraBytes !== 7) break;
    if (distance < 8) break;
    if (distance > output - target) break;
    const copied = u64(-256) << (word << 1);
    store<u64>(output, (load<u64>(output - distance) & copied) | ((word >> 8) & ~copied));
    input = input + extraBytes + 3 + (copy & 3);
  }
  written = output;
  return input;
}

function measureStretch(start: usize, bytes: usize): void {
  const one = i8x16.splat(1);
  const three = i8x16.splat(3);
  for (let offset: usize = 0; offset < bytes; offset += 16) {
    const tags = v128.load(start + offset);
    const kinds = v128.and(tags, three);
    const literals = v128.and(i8x16.add(i8x16.shr_u(tags, 2), one), i8x16.eq(kinds, i8x16.splat(0)));
    v128.store(offset, i8x16.add(i8x16.add(kinds, one), literals), SIZES);
  }
}

/** Short literals and short copies alternate unpredictably, so one path without branches takes both. */
function copyShort(start: usize, from: usize, bytes: usize, to: usize, target: usize, outputEnd: usize): usize {
  const afterTags = start + 1;
  let offset = from - start;
  let output = to;
  while (offset < bytes) {
    const word = load<usize>(start + offset);
    const entry = (word & 255) << 3;
    const distance = ((word >> 8) & load<u16>(entry, TAGS)) + usize(load<u16>(entry, TAGS + 2));
    const length = load<usize>(entry, TAGS + 4);
    const earlier = output - distance;
    if (distance < length) break;
    if (earlier < target) break;
    if (output >= outputEnd) break;
    v128.store(output, v128.load(select(earlier, afterTags + offset, word & 3)));
    output += length;
    offset += load<u8>(offset, SIZES);
  }
  written = output;
  return start + offset;
}

/** Gives 0 for one that is malformed. */
function copyElement(from: usize, inputEnd: usize, output: usize, target: usize, outputEnd: usize): usize {
  const tag = usize(load<u8>(from));
  const kind = tag & 3;
  let input = from + 1;
  let length = kind === 1 ? ((tag >> 2) & 7) + 4 : (tag >> 2) + 1;
  if (kind === 0 && length > 60) {
    const lengthBytes = length - 60;
    length = (load<usize>(input) & (usize.MAX_VALUE >> (32 - (lengthBytes << 3)))) + 1;
    input += lengthBytes;
  }
  if (output >= outputEnd || length > outputEnd - output) return 0;
  written = output + length;
  if (kind === 0) {
    if (input > inputEnd || length - 1 >= inputEnd - input) return 0;
    inline.always(copyWide(output, input, length));
    return input + length;
  }
  const distance =
    kind === 3
      ? load<usize>(input++)
      : usize(load<u16>(input) & load<u16>(tag << 3, TAGS)) + load<u16>(tag << 3, TAGS + 2);
  if (distance - 1 >= output - target) return 0;
  inline.always(copyMatch(output, distance, length));
  return input + kind;
}

/** After this many elements in a row that begin no run of numbers, a stretch is taken for something else. */
const PATIENCE = 6;

/** True if the block is well formed and holds exactly `targetBytes`. */
export function decompressSnappy(source: usize, sourceBytes: usize, target: usize, targetBytes: usize): bool {
  if (readVarint(source) !== u64(targetBytes)) return false;
  const inputEnd = source + sourceBytes;
  const outputEnd = target + targetBytes;
  let input = afterVarint;
  written = target;
  while (input < inputEnd) {
    for (let misses = 0; misses < PATIENCE && input < inputEnd; misses++) {
      const before = written;
      input = copyNumbers(input, inputEnd, before, target, outputEnd);
      if (written - before > 32) misses = 0;
      if (input < inputEnd) input = copyElement(input, inputEnd, written, target, outputEnd);
      if (input === 0) return false;
    }
    if (input >= inputEnd) break;
    const start = input;
    const bytes = min(STRETCH, inputEnd - start);
    measureStretch(start, bytes);
    while (input < start + bytes) {
      input = copyShort(start, input, bytes, written, target, outputEnd);
      if (input < start + bytes) input = copyElement(input, inputEnd, written, target, outputEnd);
      if (input === 0) return false;
    }
  }
  return input === inputEnd && written === outputEnd;
}
