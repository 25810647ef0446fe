// Lists, maps and structs, from their leaves' levels to the bytes that src/core/nested-codec.ts describes.
import { copyWide } from './common';

const END: u8 = 0;
const NULL: u8 = 1;
const PRESENT: u8 = 2;

// The forms of a leaf's values.
const INTEGERS = 0;
const FLOATS = 1;
const TEXT = 2;

const CANONICAL_NAN: i64 = 0x7ff8000000000000;

function storeFloat(target: usize, value: f64): void {
  const bits = value <= f64.POSITIVE_INFINITY ? reinterpret<i64>(value) : CANONICAL_NAN;
  store<i64>(target, bswap<i64>(bits ^ ((bits >> 63) | i64.MIN_VALUE)));
}

function storeText(target: usize, start: usize, end: usize): usize {
  let output = target;
  for (let input = start; input < end; ) {
    const bytes = v128.load(input);
    const plain = min(usize(ctz(i8x16.bitmask(i8x16.eq(bytes, i8x16.splat(0))) | 0x10000)), end - input);
    v128.store(output, bytes);
    input += plain;
    output += plain;
    if (plain === 16 || input === end) continue;
    store<u8>(output, 255, 1);
    input++;
    output += 2;
  }
  store<u16>(output, 0);
  return output + 2;
}

/** Writes each value's content after its length, a word. Any other form than those above is content already. */
export function encodeContents(
  values: usize,
  ends: usize,
  width: usize,
  form: i32,
  count: usize,
  target: usize,
): usize {
  let output = target;
  for (let index: usize = 0; index < count; index++) {
    const value = values + index * width;
    const content = output + 4;
    let end = content + width;
    if (form === INTEGERS) {
      for (let offset: usize = 0; offset < width; offset += 4)
        store<u32>(
          end - 4 - offset,
          bswap<u32>(load<u32>(value + offset)) ^ select<u32>(0x80, 0, offset + 4 === width),
        );
    } else if (form === FLOATS) {
      storeFloat(content, width === 4 ? f64(load<f32>(value)) : load<f64>(value));
      end = content + 8;
    } else if (form === TEXT) end = storeText(content, load<usize>(value), load<usize>(ends + (index << 2)));
    else {
      end = content + load<usize>(ends + (index << 2)) - load<usize>(value);
      copyWide(content, load<usize>(value), end - content);
    }
    store<usize>(output, end - content);
    output = end;
  }
  return output;
}

// A leaf's cursor is four words: its next repetition level, the end of those, its next definition level, and its next content.
const REPETITION = 0;
const LAST = 4;
const DEFINITION = 8;
const CONTENT = 12;
const CURSOR_BYTES = 16;

// A node is six words, and is followed by its children: its kind, its two levels, its leaves' cursors, and the address after it.
const KIND = 0;
const DEFINED = 4;
const DEPTH = 8;
const CURSORS = 12;
const CURSORS_END = 16;
const NEXT = 20;
const NODE_BYTES = 24;

const LEAF = 0;
// 1 is a list.
const MAP = 2;
const STRUCT = 3;
/** A field that the file lacks. */
const ABSENT = 4;
/** Its child is read only to tell where the struct around it is NULL. */
const HIDDEN = 5;

// In place of an address.
const MALFORMED: usize = 0;
const FULL: usize = 1;

let outputLimit: usize = 0;

function advance(cursor: usize): void {
  store<usize>(cursor, load<usize>(cursor, REPETITION) + 4, REPETITION);
  store<usize>(cursor, load<usize>(cursor, DEFINITION) + 4, DEFINITION);
}

function hasMore(cursor: usize): bool {
  return load<usize>(cursor, REPETITION) < load<usize>(cursor, LAST);
}

/** Every leaf below a NULL or an empty list has one pair of levels for it. */
function passLeaves(node: usize, level: u32): bool {
  for (let cursor = load<usize>(node, CURSORS); cursor < load<usize>(node, CURSORS_END); cursor += CURSOR_BYTES) {
    if (!hasMore(cursor) || load<u32>(load<usize>(cursor, DEFINITION)) !== level) return false;
    advance(cursor);
  }
  return true;
}

function assembleChildren(node: usize, target: usize): usize {
  let output = target;
  for (
    let child = node + NODE_BYTES;
    child < load<usize>(node, NEXT) && output > FULL;
    child = load<usize>(child, NEXT)
  ) {
    output = assembleItem(child, output);
  }
  return output;
}

/** Gives the address after the item. */
function assembleItem(node: usize, target: usize): usize {
  if (target >= outputLimit) return FULL;
  const kind = load<i32>(node, KIND);
  store<u8>(target, NULL);
  if (kind === ABSENT) return target + 1;
  if (kind === HIDDEN) return min(target, assembleChildren(node, target));
  const guide = load<usize>(node, CURSORS);
  if (!hasMore(guide)) return MALFORMED;
  const level = load<u32>(load<usize>(guide, DEFINITION));
  if (level < load<u32>(node, DEFINED)) return passLeaves(node, level) ? target + 1 : MALFORMED;
  store<u8>(target, PRESENT);
  let output = target + 1;
  if (kind === STRUCT) return assembleChildren(node, output);
  if (kind === LEAF) {
    const content = load<usize>(guide, CONTENT);
    const length = load<usize>(content);
    if (length > outputLimit - output) return FULL;
    inline.always(copyWide(output, content + 4, length));
    store<usize>(guide, content + 4 + length, CONTENT);
    advance(guide);
    return output + length;
  }
  if (level === load<u32>(node, DEFINED)) {
    if (!passLeaves(node, level)) return MALFORMED;
  } else {
    do {
      const item = output;
      output = assembleChildren(node, item);
      if (output <= FULL) return output;
      if (kind === MAP && load<u8>(item) === NULL) return MALFORMED;
    } while (hasMore(guide) && load<u32>(load<usize>(guide, REPETITION)) > load<u32>(node, DEPTH));
  }
  if (output >= outputLimit) return FULL;
  store<u8>(output, END);
  return output + 1;
}

function assembleRow(root: usize, target: usize): usize {
  for (let cursor = load<usize>(root, CURSORS); cursor < load<usize>(root, CURSORS_END); cursor += CURSOR_BYTES) {
    if (!hasMore(cursor) || load<u32>(load<usize>(cursor, REPETITION)) !== 0) return MALFORMED;
  }
  return assembleItem(root, target);
}

/**
 * With the cursors at the row `next`, assembles `count` ascending `rows`, and passes over those between.
 * `output` gets their starts, then their ends, then their NULL flags, then their bytes. Gives the address after those.
 */
export function assembleRows(root: usize, next: usize, rows: usize, count: usize, output: usize, limit: usize): usize {
  outputLimit = limit;
  let target = output + count * 9;
  for (let index: usize = 0, row = next; index < count; row++) {
    const end = assembleRow(root, target);
    if (end <= FULL) return end;
    if (row !== load<usize>(rows + (index << 2))) continue;
    store<usize>(output + (index << 2), target + 1);
    store<usize>(output + ((count + index) << 2), end);
    store<u8>(output + (count << 3) + index, u8(load<u8>(target) === NULL));
    target = end;
    index++;
  }
  return target;
}
