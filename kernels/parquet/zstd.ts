// Zstandard frames without a dictionary (RFC 8878, section 3). A function that gives an address gives 0 for malformed input.
import { copyMatch } from './decompress';
import {
  bitsFrom,
  buildStates,
  decodeStreams,
  finishStream,
  lastPosition,
  lowBits,
  NEXT_STATE,
  readCodes,
  readShares,
  SHARES,
  STATE_BITS,
  VALUE,
  VALUE_BITS,
} from './zstd-tables';

const FRAME_MAGIC: u32 = 0xfd2fb528;
const SKIPPED_MAGIC: u32 = 0x184d2a5;
const BLOCK_BYTES: usize = 128 * 1024;

// How a block, its literals or a table is stored. For a table, RAW means that it is the predefined one.
const RAW = 0;
const REPEATED = 1;
const COMPRESSED = 2;
const AS_BEFORE = 3;

const LITERAL_STATES = memory.data(8 + 512 * 8, 8);
const OFFSET_STATES = memory.data(8 + 256 * 8, 8);
const MATCH_STATES = memory.data(8 + 512 * 8, 8);

// Each of the three kinds of symbol: their number, the least value, the largest and the predefined accuracy,
// then each symbol's bits, then each symbol's predefined share.
const LITERAL_SYMBOLS = memory.data<i8>([
  36, 0, 9, 6, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 3, 3, 4, 6, 7, 8, 9, 10, 11, 12, 13,
  14, 15, 16, 4, 3, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 1, 1, 1, 2, 2, 2, 2, 2, 2, 2, 2, 2, 3, 2, 1, 1, 1, 1, 1, -1, -1,
  -1, -1,
]);
const OFFSET_SYMBOLS = memory.data<i8>([
  32, 1, 8, 5, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28,
  29, 30, 31, 1, 1, 1, 1, 1, 1, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, -1, -1, -1, -1, -1, 0, 0, 0,
]);
const MATCH_SYMBOLS = memory.data<i8>([
  53, 3, 9, 6, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1,
  1, 2, 2, 3, 3, 4, 4, 5, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 1, 4, 3, 2, 2, 2, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1,
  1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, -1, -1, -1, -1, -1, -1, -1,
]);

/** The three offsets used last. */
const RECENT = memory.data(12, 4);
/** Sequences that were decoded and wait to be carried out: a literal length, a match length and an offset each. */
const SEQUENCES = memory.data(256 * 12, 4);
const SEQUENCES_AT_ONCE: usize = 256;
/** Between two runs of sequences: the position in the stream, and the three states. */
const PROGRESS = memory.data(16, 4);

let hasCodes = false;
let literals: usize = 0;
let literalsEnd: usize = 0;

/** Sets `literals`, and gives the address after their section. */
function readLiterals(start: usize, end: usize, scratch: usize): usize {
  const head = load<u64>(start);
  const kind = i32(head) & 3;
  const form = (i32(head) >> 2) & 3;
  const isCoded = kind >= COMPRESSED;
  const sizeBits = isCoded ? max(10, 6 + form * 4) : form & 1 ? 8 + form * 4 : 5;
  const count: usize = lowBits(head >> (sizeBits === 5 ? 3 : 4), sizeBits);
  let input = start + ((4 + (isCoded ? sizeBits * 2 : sizeBits)) >> 3);
  const after = input + (isCoded ? lowBits(head >> u64(4 + sizeBits), sizeBits) : kind === RAW ? count : 1);
  if (after > end || count > BLOCK_BYTES) return 0;
  literals = kind === RAW ? input : scratch;
  literalsEnd = literals + count;
  if (kind === REPEATED) memory.fill(scratch, load<u8>(input), count);
  if (!isCoded) return after;
  if (kind === COMPRESSED) input = readCodes(input, after);
  if (input === 0 || (kind === AS_BEFORE && !hasCodes)) return 0;
  hasCodes = true;
  const isWhole =
    form === 0
      ? finishStream(input, lastPosition(input, after), input, scratch, literalsEnd)
      : decodeStreams(input, after, scratch, count);
  return isWhole ? after : 0;
}

function readTable(start: usize, end: usize, mode: i32, description: usize, table: usize): usize {
  if (start === 0 || start > end) return 0;
  if (mode === AS_BEFORE) return load<i32>(table) < 0 ? 0 : start;
  const symbols = i32(load<u8>(description));
  let after = start;
  if (mode === COMPRESSED) after = readShares(start, end, symbols, load<u8>(description, 2), table);
  else {
    const only = mode === RAW ? 0 : i32(load<u8>(after++));
    if (only >= symbols) return 0;
    store<i32>(table, mode === RAW ? load<u8>(description, 3) : 0);
    for (let symbol = 0; symbol < symbols; symbol++) {
      store<i32>(
        SHARES + (symbol << 2),
        mode === RAW ? i32(load<i8>(description + symbols + symbol, 4)) : i32(symbol === only),
      );
    }
  }
  if (after !== 0) buildStates(table, symbols, load<u8>(description, 1), description + 4);
  return after;
}

/** Offsets 1 to 3 name a recent one. Gives 0 for none. */
function recentOffset(code: u32, hasLiterals: bool): u32 {
  const index = code - u32(hasLiterals);
  const first = load<u32>(RECENT);
  if (index === 0) return first;
  const offset = index === 3 ? first - 1 : load<u32>(RECENT + (index << 2));
  if (index > 1) store<u32>(RECENT, load<u32>(RECENT, 4), 8);
  store<u32>(RECENT, first, 4);
  store<u32>(RECENT, offset);
  return offset;
}

/** Fills `SEQUENCES`. Gives the position before the last change of states, which a block's last sequence does not make. */
function decodeSequences(start: usize, count: usize): i32 {
  let position = load<i32>(PROGRESS);
  let literal = load<usize>(PROGRESS, 4);
  let offset = load<usize>(PROGRESS, 8);
  let match = load<usize>(PROGRESS, 12);
  let beforeStates = position;
  for (let sequence = SEQUENCES; sequence < SEQUENCES + count * 12; sequence += 12) {
    if (position < 0) return -1;
    const offsetBits = i32(load<u8>(offset, VALUE_BITS));
    const matchBits = i32(load<u8>(match, VALUE_BITS));
    const literalBits = i32(load<u8>(literal, VALUE_BITS));
    position -= offsetBits + matchBits;
    const word = inline.always(bitsFrom(start, position));
    store<u32>(sequence, load<u32>(match, VALUE) + inline.always(lowBits(word, matchBits)), 4);
    store<u32>(sequence, load<u32>(offset, VALUE) + inline.always(lowBits(word >> u64(matchBits), offsetBits)), 8);
    beforeStates = position - literalBits;
    const forOffset = i32(load<u8>(offset, STATE_BITS));
    const forMatch = i32(load<u8>(match, STATE_BITS));
    const forLiteral = i32(load<u8>(literal, STATE_BITS));
    position = beforeStates - forOffset - forMatch - forLiteral;
    let rest = inline.always(bitsFrom(start, position));
    offset = OFFSET_STATES + ((u32(load<u16>(offset, NEXT_STATE)) + inline.always(lowBits(rest, forOffset))) << 3);
    rest >>= u64(forOffset);
    match = MATCH_STATES + ((u32(load<u16>(match, NEXT_STATE)) + inline.always(lowBits(rest, forMatch))) << 3);
    rest >>= u64(forMatch);
    store<u32>(sequence, load<u32>(literal, VALUE) + inline.always(lowBits(rest >> u64(forLiteral), literalBits)));
    literal = LITERAL_STATES + ((u32(load<u16>(literal, NEXT_STATE)) + inline.always(lowBits(rest, forLiteral))) << 3);
  }
  store<i32>(PROGRESS, position);
  store<usize>(PROGRESS, literal, 4);
  store<usize>(PROGRESS, offset, 8);
  store<usize>(PROGRESS, match, 12);
  return beforeStates;
}

function carryOut(count: usize, window: usize, target: usize, outputEnd: usize): usize {
  const inputEnd = literalsEnd;
  let input = literals;
  let output = target;
  for (let sequence = SEQUENCES; sequence < SEQUENCES + count * 12; sequence += 12) {
    const copied = load<usize>(sequence);
    const matched = load<usize>(sequence, 4);
    if (input + copied > inputEnd) return 0;
    if (output + copied + matched > outputEnd) return 0;
    v128.store(output, v128.load(input));
    for (let done: usize = 16; done < copied; done += 16) v128.store(output + done, v128.load(input + done));
    input += copied;
    output += copied;
    let distance = load<usize>(sequence, 8) - 3;
    if (load<u32>(sequence, 8) <= 3) distance = inline.always(recentOffset(distance + 3, copied !== 0));
    else {
      store<u32>(RECENT, load<u32>(RECENT, 4), 8);
      store<u32>(RECENT, load<u32>(RECENT), 4);
      store<u32>(RECENT, distance);
    }
    if (distance - 1 >= output - window) return 0;
    if (matched <= min<usize>(distance, 16)) v128.store(output, v128.load(output - distance));
    else inline.always(copyMatch(output, distance, matched));
    output += matched;
  }
  literals = input;
  return output;
}

function firstState(start: usize, table: usize): usize {
  const position = load<i32>(PROGRESS) - load<i32>(table);
  store<i32>(PROGRESS, position);
  return table + (lowBits(bitsFrom(start, position), load<i32>(table)) << 3);
}

function copySequences(modes: usize, end: usize, count: usize, window: usize, target: usize, outputEnd: usize): usize {
  let start = readTable(modes + 1, end, load<u8>(modes) >> 6, LITERAL_SYMBOLS, LITERAL_STATES);
  start = readTable(start, end, (load<u8>(modes) >> 4) & 3, OFFSET_SYMBOLS, OFFSET_STATES);
  start = readTable(start, end, (load<u8>(modes) >> 2) & 3, MATCH_SYMBOLS, MATCH_STATES);
  if (start === 0) return 0;
  store<i32>(PROGRESS, lastPosition(start, end));
  store<usize>(PROGRESS, firstState(start, LITERAL_STATES), 4);
  store<usize>(PROGRESS, firstState(start, OFFSET_STATES), 8);
  store<usize>(PROGRESS, firstState(start, MATCH_STATES), 12);
  let output = target;
  for (let left = count; left > 0 && output !== 0; ) {
    const some = min(left, SEQUENCES_AT_ONCE);
    const position = decodeSequences(start, some);
    left -= some;
    output = position < 0 || (left === 0 && position > 0) ? 0 : carryOut(some, window, output, outputEnd);
  }
  return output;
}

/** Gives the address after the output. */
function decompressBlock(
  start: usize,
  end: usize,
  window: usize,
  target: usize,
  outputEnd: usize,
  scratch: usize,
): usize {
  const input = readLiterals(start, end, scratch);
  if (input === 0 || input >= end) return 0;
  const head = usize(load<u8>(input));
  const count =
    head < 128 ? head : head < 255 ? ((head - 128) << 8) + load<u8>(input, 1) : usize(load<u16>(input, 1)) + 0x7f00;
  const modes = input + (head < 128 ? 1 : head < 255 ? 2 : 3);
  const output = count === 0 ? target : copySequences(modes, end, count, window, target, outputEnd);
  if (output === 0 || literalsEnd - literals > outputEnd - output) return 0;
  memory.copy(output, literals, literalsEnd - literals);
  return output + literalsEnd - literals;
}

/** Gives the address after a frame's header. */
function beginFrame(start: usize): usize {
  const flags = i32(load<u8>(start, 4));
  if (load<u32>(start) !== FRAME_MAGIC || flags & 3) return 0;
  hasCodes = false;
  store<i32>(LITERAL_STATES, -1);
  store<i32>(OFFSET_STATES, -1);
  store<i32>(MATCH_STATES, -1);
  store<u32>(RECENT, 1);
  store<u32>(RECENT, 4, 4);
  store<u32>(RECENT, 8, 8);
  const hasWindow = !(flags & 32);
  return start + 5 + i32(hasWindow) + (flags >> 6 ? 1 << (flags >> 6) : i32(!hasWindow));
}

/** True if the frames are well formed and hold exactly `targetBytes`. `scratch` is 128 KiB. Checksums are not verified. */
export function decompressZstd(
  source: usize,
  sourceBytes: usize,
  target: usize,
  targetBytes: usize,
  scratch: usize,
): bool {
  const inputEnd = source + sourceBytes;
  const outputEnd = target + targetBytes;
  let input = source;
  let output = target;
  while (input + 8 <= inputEnd) {
    if (load<u32>(input) >> 4 === SKIPPED_MAGIC) {
      input += 8 + min(load<usize>(input, 4), sourceBytes);
      continue;
    }
    const checksumBytes = load<u8>(input, 4) & 4;
    const window = output;
    input = beginFrame(input);
    for (let isLast = false; !isLast; ) {
      if (input === 0 || input + 3 > inputEnd) return false;
      isLast = bool(load<u8>(input) & 1);
      const kind = i32(load<u8>(input) >> 1) & 3;
      const size = (load<usize>(input) & 0xffffff) >> 3;
      const start = input + 3;
      input = start + (kind === REPEATED ? 1 : size);
      if (input > inputEnd || kind > COMPRESSED || (kind !== COMPRESSED && size > outputEnd - output)) return false;
      if (kind === RAW) memory.copy(output, start, size);
      if (kind === REPEATED) memory.fill(output, load<u8>(start), size);
      output = kind === COMPRESSED ? decompressBlock(start, input, window, output, outputEnd, scratch) : output + size;
      if (output === 0) return false;
    }
    input += checksumBytes;
  }
  return input === inputEnd && output === outputEnd;
}
