/** Reads values as their nodes say: into columns, and within them in the encoding of `src/core/nested-codec.ts`. */
import { convert } from './host';
import { matched, matchKey, Node, Reading } from './nodes';
import { parseDouble, parsed, parseInteger } from './numbers';
import { Fault, fail, hasRoom, Kind, moveOutput, output } from './state';
import {
  advance,
  byteAt,
  CLOSE_BRACE,
  CLOSE_BRACKET,
  closed,
  enter,
  NULL_WORD,
  OPEN_BRACE,
  OPEN_BRACKET,
  readKey,
  readString,
  scalarKind,
  setText,
  skipColon,
  skipScalar,
  skipValue,
  startsString,
  textEnd,
  textStart,
} from './syntax';

const END = 0;
const NULL = 1;
const PRESENT = 2;
const SIGN: u64 = 1 << 63;
const NAN_BITS: u64 = 0x7ff8000000000000;

/** The last number read, as a column holds it. */
let low: i64 = 0;
let high: i64 = 0;

export function mismatch(node: Node, at: usize): usize {
  return skipValue(at, 0) ? fail(Fault.Mismatch, at, changetype<usize>(node)) : 0;
}

function convertByHost(node: Node, kind: Kind, start: usize, end: usize): Fault {
  if (!hasRoom(end - start)) return Fault.NoRoom;
  if (!convert(changetype<usize>(node), kind, start, end, output)) return Fault.Mismatch;
  low = load<i64>(output);
  high = load<i64>(output, 8);
  if (node.width === 0) {
    setText(output + 4, output + 4 + usize(u32(low)));
    moveOutput(textEnd);
  }
  return Fault.None;
}

/** Leaves a number in `low` and `high`, or bytes as the last text. A text column takes other values as they are spelled. */
function readLeaf(node: Node, at: usize): usize {
  const byte = byteAt(at);
  const reading = node.reading;
  let kind = Kind.Text;
  let end: usize = 0;
  if (startsString(byte)) end = readString(at);
  else {
    const isNested = (byte | 32) === OPEN_BRACE;
    end = isNested ? skipValue(at, 0) : skipScalar(at);
    kind = isNested ? (byte === OPEN_BRACE ? Kind.Object : Kind.Array) : scalarKind;
    setText(at, end);
  }
  if (!end) return 0;
  if (!(node.kinds & kind)) return mismatch(node, at);
  if (reading === Reading.Text) return end;
  if (reading === Reading.Integer) {
    const unused = i64(64 - node.size);
    if (!parseInteger(at, end) || (parsed << unused) >> unused !== parsed) return mismatch(node, at);
    low = parsed;
  } else if (reading === Reading.Boolean) low = i64(byte === 0x74);
  else if (reading === Reading.Double && kind !== Kind.Text && parseDouble(at, end)) low = parsed;
  else {
    const outcome = convertByHost(node, kind, textStart, textEnd);
    if (outcome !== Fault.None) return fail(outcome, at, changetype<usize>(node));
  }
  return end;
}

function put(byte: i32): void {
  store<u8>(output, byte);
  moveOutput(output + 1);
}

function putWord(word: u64): void {
  store<u64>(output, bswap(word));
  moveOutput(output + 8);
}

/** Writes the last text at `to`. The text may itself lie there, unescaped a moment ago. */
function putText(to: usize): bool {
  const length = textEnd - textStart;
  let zeros: usize = 0;
  for (let at = textStart; at < textEnd; at++) zeros += usize(byteAt(at) === 0);
  moveOutput(to);
  if (!hasRoom(length + zeros)) return false;
  memory.copy(to + zeros, textStart, length);
  // The copy starts ahead of its place, and each zero uses up one byte of that lead.
  let from = to + zeros;
  while (output < from) {
    const byte = byteAt(from++);
    put(byte);
    if (byte === 0) put(255);
  }
  store<u16>(to + length + zeros, 0);
  moveOutput(to + length + zeros + 2);
  return true;
}

function putNumber(node: Node): void {
  if (node.isFloating) {
    const value = node.width === 4 ? f64(reinterpret<f32>(i32(low))) : reinterpret<f64>(low);
    const bits: u64 = abs(value) >= 0 ? reinterpret<u64>(value) : NAN_BITS;
    putWord(bits & SIGN ? ~bits : bits ^ SIGN);
  } else if (node.width === 4) {
    store<u32>(output, bswap(u32(low) ^ 0x80000000));
    moveOutput(output + 4);
  } else if (node.width === 8) putWord(u64(low) ^ SIGN);
  else {
    putWord(u64(high) ^ SIGN);
    putWord(low);
  }
}

function encodeItem(node: Node, at: usize): usize {
  if (!hasRoom(0)) return fail(Fault.NoRoom, at);
  const isNull = load<u32>(at) === NULL_WORD;
  put(isNull ? NULL : PRESENT);
  if (isNull) return at + 4;
  if (node.reading >= Reading.Struct) return encodeNested(node, at);
  const to = output;
  const end = readLeaf(node, at);
  if (!end) return 0;
  if (node.width === 0) return putText(to) ? end : fail(Fault.NoRoom, at);
  moveOutput(to);
  putNumber(node);
  return end;
}

/** The fields come in any order, so they are found first and read second. */
function encodeStruct(node: Node, start: usize): usize {
  let field = node.firstChild;
  while (field) {
    field.valueAt = 0;
    field = field.sibling;
  }
  let previous: Node | null = null;
  let at = enter(start, CLOSE_BRACE);
  while (at && !closed) {
    at = inline.always(matchKey(node, previous, at));
    if (at) at = skipColon(at);
    if (!at) return 0;
    previous = matched;
    if (!previous && node.isComplete) return fail(Fault.NewKey, at);
    if (previous) previous.valueAt = at;
    at = advance(skipValue(at, 0), CLOSE_BRACE);
  }
  if (!at) return 0;
  field = node.firstChild;
  while (field && field.reading !== Reading.Skip) {
    if (!hasRoom(0)) return fail(Fault.NoRoom, start);
    if (!field.valueAt) put(NULL);
    else if (!encodeItem(field, field.valueAt)) return 0;
    field = field.sibling;
  }
  return at;
}

/** From the start of a key to the start of its value. */
function encodeKey(at: usize): usize {
  if (!hasRoom(0)) return fail(Fault.NoRoom, at);
  put(PRESENT);
  const to = output;
  const end = readKey(at);
  if (!end) return 0;
  return putText(to) ? skipColon(end) : fail(Fault.NoRoom, at);
}

function encodeNested(node: Node, start: usize): usize {
  const opener = node.reading === Reading.Array ? OPEN_BRACKET : OPEN_BRACE;
  if (byteAt(start) !== opener) return mismatch(node, start);
  if (node.reading === Reading.Struct) return encodeStruct(node, start);
  const closer = opener === OPEN_BRACE ? CLOSE_BRACE : CLOSE_BRACKET;
  let at = enter(start, closer);
  while (at && !closed) {
    if (node.reading === Reading.Map) at = encodeKey(at);
    if (at) at = advance(encodeItem(changetype<Node>(node.items), at), closer);
  }
  if (!at) return 0;
  if (!hasRoom(0)) return fail(Fault.NoRoom, start);
  put(END);
  return at;
}

export function storeText(column: Node, row: usize, start: usize, end: usize): void {
  store<usize>(column.values + row * 4, start);
  store<usize>(column.ends + row * 4, end);
  store<u8>(column.nulls + row, 0);
}

export function readCell(column: Node, row: usize, at: usize): usize {
  store<u8>(column.nulls + row, 1);
  if (load<u32>(at) === NULL_WORD) return at + 4;
  const to = output;
  const isNested = column.reading >= Reading.Struct;
  const end = isNested ? encodeNested(column, at) : inline.always(readLeaf(column, at));
  if (!end) return 0;
  store<u8>(column.nulls + row, 0);
  if (isNested) storeText(column, row, to, output);
  else if (column.width === 0) storeText(column, row, textStart, textEnd);
  else if (column.width === 8) store<i64>(column.values + row * 8, low);
  else if (column.width === 4) store<i32>(column.values + row * 4, i32(low));
  else {
    store<i64>(column.values + row * 16, low);
    store<i64>(column.values + row * 16, high, 8);
  }
  return end;
}
