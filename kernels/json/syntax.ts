/** JSON's tokens. The text ends with zeros, which no token holds, so nothing here checks for its end. */
import { Allow, allowed, Fault, fail, hasRoom, Kind, MAX_DEPTH, moveOutput, output } from './state';

export const QUOTE = 0x22;
export const APOSTROPHE = 0x27;
export const COMMA = 0x2c;
export const MINUS = 0x2d;
export const COLON = 0x3a;
export const OPEN_BRACKET = 0x5b;
export const CLOSE_BRACKET = 0x5d;
export const OPEN_BRACE = 0x7b;
export const CLOSE_BRACE = 0x7d;
const BACKSLASH = 0x5c;
const SLASH = 0x2f;
const STAR = 0x2a;

export function byteAt(at: usize): i32 {
  return load<u8>(at);
}

export function isDigit(byte: i32): bool {
  return u32(byte - 0x30) < 10;
}

export function isLineBreak(byte: i32): bool {
  return byte === 10 || byte === 13;
}

function skipComment(start: usize, lineBreaks: bool): usize {
  let at = start + 2;
  if (byteAt(start + 1) === SLASH) {
    while (byteAt(at) !== 0 && !isLineBreak(byteAt(at))) at++;
    return at;
  }
  for (; byteAt(at) !== 0 && (lineBreaks || !isLineBreak(byteAt(at))); at++) {
    if (byteAt(at) === STAR && byteAt(at + 1) === SLASH) return at + 2;
  }
  return at;
}

export function skipBlanks(start: usize, lineBreaks: bool): usize {
  let at = start;
  while (true) {
    const byte = byteAt(at);
    if (byte === 32 || byte === 9 || (lineBreaks && isLineBreak(byte))) at++;
    else if (byte === SLASH && allowed & Allow.Comments && (byteAt(at + 1) === SLASH || byteAt(at + 1) === STAR))
      at = skipComment(at, lineBreaks);
    else return at;
  }
}

export function skipSpace(at: usize): usize {
  const byte = byteAt(at);
  return byte > 32 && byte !== SLASH ? at : skipBlanks(at, (allowed & Allow.LineBreaks) !== 0);
}

/** Whether the last string that was skipped holds an escape. */
export let hasEscapes = false;

function hexAt(at: usize): i32 {
  let value = 0;
  for (let index: usize = 0; index < 4; index++) {
    const byte = byteAt(at + index);
    if (isDigit(byte)) value = value * 16 + byte - 0x30;
    else if (u32((byte | 32) - 0x61) < 6) value = value * 16 + (byte | 32) - 0x57;
    else return -1;
  }
  return value;
}

/** What a backslash and this byte stand for, or -1. */
function escapedByte(byte: i32): i32 {
  if (byte === QUOTE || byte === BACKSLASH || byte === SLASH) return byte;
  if (byte === 0x6e) return 10;
  if (byte === 0x74) return 9;
  if (byte === 0x72) return 13;
  if (byte === 0x62) return 8;
  if (byte === 0x66) return 12;
  const isAllowed = allowed & Allow.AnyEscape || (byte === APOSTROPHE && allowed & Allow.SingleQuotes);
  return isAllowed && byte >= 32 ? byte : -1;
}

/** `start` is at the opening quote. */
export function skipString(start: usize): usize {
  const quote = byteAt(start);
  const quotes = i8x16.splat(i8(quote));
  let at = start + 1;
  hasEscapes = false;
  while (true) {
    const bytes = v128.load(at);
    const marks = v128.or(i8x16.eq(bytes, quotes), i8x16.eq(bytes, i8x16.splat(i8(BACKSLASH))));
    const stops = i8x16.bitmask(v128.or(marks, i8x16.lt_u(bytes, i8x16.splat(32))));
    if (!stops) {
      at += 16;
      continue;
    }
    at += ctz(stops);
    const byte = byteAt(at);
    if (byte === quote) return at + 1;
    if (byte === BACKSLASH) {
      const next = byteAt(at + 1);
      if ((next === 0x75 ? hexAt(at + 2) : escapedByte(next)) < 0) return fail(Fault.Escape, at);
      hasEscapes = true;
      at += 2;
    } else {
      const endsRecord = byte === 0 || (isLineBreak(byte) && !(allowed & Allow.LineBreaks));
      if (endsRecord || !(allowed & Allow.ControlCharacters)) return fail(Fault.OpenString, at);
      at++;
    }
  }
}

function writeCodePoint(to: usize, point: i32): usize {
  if (point < 0x80) {
    store<u8>(to, point);
    return to + 1;
  }
  const following = point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
  store<u8>(to, (0xff80 >> following) | (point >> (6 * following)));
  for (let index = 1; index <= following; index++)
    store<u8>(to + index, 0x80 | ((point >> (6 * (following - index))) & 63));
  return to + following + 1;
}

/** The content of the last string that was read. */
export let textStart: usize = 0;
export let textEnd: usize = 0;

export function setText(start: usize, end: usize): void {
  textStart = start;
  textEnd = end;
}

/** Copies the text to the output, without its escapes. Half a surrogate pair becomes U+FFFD. */
function unescapeText(): void {
  let to = output;
  for (let at = textStart; at < textEnd; ) {
    const byte = byteAt(at);
    if (byte !== BACKSLASH) {
      store<u8>(to++, byte);
      at++;
    } else if (byteAt(at + 1) !== 0x75) {
      store<u8>(to++, escapedByte(byteAt(at + 1)));
      at += 2;
    } else {
      let point = hexAt(at + 2);
      at += 6;
      if (point >> 10 === 0x36 && load<u16>(at) === 0x755c && hexAt(at + 2) >> 10 === 0x37) {
        point = 0x10000 + ((point & 1023) << 10) + (hexAt(at + 2) & 1023);
        at += 6;
      }
      to = writeCodePoint(to, point >> 11 === 0x1b ? 0xfffd : point);
    }
  }
  setText(output, to);
  moveOutput(to);
}

export function readString(start: usize): usize {
  const end = skipString(start);
  if (!end) return 0;
  setText(start + 1, end - 1);
  if (!hasEscapes) return end;
  if (!hasRoom(end - start)) return fail(Fault.NoRoom, start);
  unescapeText();
  return end;
}

export function startsString(byte: i32): bool {
  return byte === QUOTE || (byte === APOSTROPHE && (allowed & Allow.SingleQuotes) !== 0);
}

function skipBareKey(start: usize): usize {
  let at = start;
  if (allowed & Allow.UnquotedKeys) {
    for (
      let byte = byteAt(at);
      byte > 127 || isDigit(byte) || u32((byte | 32) - 0x61) < 26 || byte === 0x5f || byte === 0x24;
    )
      byte = byteAt(++at);
  }
  setText(start, at);
  return at > start ? at : fail(Fault.Key, start);
}

export function readKey(at: usize): usize {
  return startsString(byteAt(at)) ? readString(at) : skipBareKey(at);
}

/** From the end of a key to the start of its value. */
export function skipColon(keyEnd: usize): usize {
  let at = keyEnd;
  if (byteAt(at) !== COLON) {
    at = skipSpace(at);
    if (byteAt(at) !== COLON) return fail(Fault.Colon, at);
  }
  return inline.always(skipSpace(at + 1));
}

/** The kind of the last scalar that was skipped. */
export let scalarKind: Kind = Kind.Null;

/** `NaN`, `Infinity` and `INF`, after any sign. */
function skipNonNumber(start: usize): usize {
  const at = start + usize(byteAt(start) === MINUS || byteAt(start) === 0x2b);
  const three = load<u32>(at) & 0xffffff;
  scalarKind = Kind.Float;
  if (allowed & Allow.NonNumbers) {
    if (load<u64>(at) === 0x7974696e69666e49) return at + 8;
    if (at === start ? three === 0x4e614e : three === 0x464e49) return at + 3;
  }
  return fail(Fault.Value, start);
}

function skipDigits(start: usize): usize {
  let at = start;
  while (true) {
    const others = i8x16.bitmask(i8x16.gt_u(i8x16.sub(v128.load(at), i8x16.splat(0x30)), i8x16.splat(9)));
    if (others) return at + ctz(others);
    at += 16;
  }
}

function skipNumber(start: usize): usize {
  const first = start + usize(byteAt(start) === MINUS);
  let at = inline.always(skipDigits(first));
  if (at === first) return skipNonNumber(start);
  if (byteAt(first) === 0x30 && at > first + 1 && !(allowed & Allow.LeadingZeros)) return fail(Fault.Number, first);
  scalarKind = Kind.Integer;
  if (byteAt(at) === 0x2e) {
    if (!isDigit(byteAt(at + 1))) return fail(Fault.Number, at);
    at = inline.always(skipDigits(at + 1));
    scalarKind = Kind.Float;
  }
  if ((byteAt(at) | 32) === 0x65) {
    at += 1 + usize(byteAt(at + 1) === MINUS || byteAt(at + 1) === 0x2b);
    if (!isDigit(byteAt(at))) return fail(Fault.Number, at);
    at = skipDigits(at);
    scalarKind = Kind.Float;
  }
  return at;
}

export const NULL_WORD: u32 = 0x6c6c756e;

/** Anything but a string, an object or an array. */
export function skipScalar(at: usize): usize {
  if (byteAt(at) < 0x61) return inline.always(skipNumber(at));
  const word = load<u32>(at);
  scalarKind = word === NULL_WORD ? Kind.Null : Kind.Boolean;
  if (word === NULL_WORD || word === 0x65757274) return at + 4;
  return word === 0x736c6166 && byteAt(at + 4) === 0x65 ? at + 5 : fail(Fault.Value, at);
}

/** Whether the last call of `enter` or `advance` found the end of the object or array. */
export let closed = false;

/** From an opening brace or bracket to the first member, or to just after an empty whole. */
export function enter(start: usize, closer: i32): usize {
  const at = inline.always(skipSpace(start + 1));
  closed = byteAt(at) === closer;
  return at + usize(closed);
}

/** From the end of a member to the next, or to just after the whole. A failure passes through. */
export function advance(end: usize, closer: i32): usize {
  if (!end) return 0;
  const at = byteAt(end) === COMMA ? end : inline.always(skipSpace(end));
  closed = byteAt(at) === closer;
  if (byteAt(at) === COMMA) return inline.always(skipSpace(at + 1));
  return closed ? at + 1 : fail(closer === CLOSE_BRACE ? Fault.CommaOrBrace : Fault.CommaOrBracket, at);
}

function skipMembers(start: usize, depth: i32): usize {
  if (depth > MAX_DEPTH) return fail(Fault.Depth, start);
  const closer = byteAt(start) + 2;
  let at = enter(start, closer);
  while (at && !closed) {
    if (closer === CLOSE_BRACE) {
      at = startsString(byteAt(at)) ? skipString(at) : skipBareKey(at);
      if (at) at = inline.always(skipColon(at));
      if (!at) return 0;
    }
    at = inline.always(advance(inline.always(skipValue(at, depth + 1)), closer));
  }
  return at;
}

/** The end of a string without escapes, or of an integer, that is shorter than sixteen bytes; else 0. */
function skipShortValue(at: usize): usize {
  const bytes = v128.load(at + 1);
  const first = byteAt(at);
  if (first === QUOTE) {
    const marks = v128.or(i8x16.eq(bytes, i8x16.splat(i8(QUOTE))), i8x16.eq(bytes, i8x16.splat(i8(BACKSLASH))));
    const length = ctz(i8x16.bitmask(v128.or(marks, i8x16.lt_u(bytes, i8x16.splat(32)))) | 0x10000);
    return byteAt(at + 1 + length) === QUOTE ? at + length + 2 : 0;
  }
  const end = at + 1 + ctz(~i8x16.bitmask(i8x16.lt_u(i8x16.sub(bytes, i8x16.splat(0x30)), i8x16.splat(10))));
  return u32(first - 0x31) < 9 && byteAt(end) === COMMA ? end : 0;
}

/** Checks a value without keeping it. */
export function skipValue(at: usize, depth: i32): usize {
  const end = inline.always(skipShortValue(at));
  if (end) return end;
  const byte = byteAt(at);
  if (startsString(byte)) return skipString(at);
  return (byte | 32) === OPEN_BRACE ? skipMembers(at, depth) : skipScalar(at);
}
