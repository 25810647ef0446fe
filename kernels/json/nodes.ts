/** A tree with a node for each place where a value can be: the record, a key of an object, the items of an array. */
import { moveOutput, output } from './state';
import { byteAt, QUOTE, readKey, textEnd, textStart } from './syntax';

export enum Reading {
  Skip,
  Text,
  Boolean,
  Integer,
  Double,
  /** The host converts it. */
  Other,
  Struct,
  Array,
  Map,
}

@unmanaged
export class Node {
  key: usize;
  keyLength: usize;
  /** Whether the key is spelled in a file as it is here, so that the two can be compared in place. */
  isPlain: bool;
  parent: Node | null;
  nextInBucket: Node | null;
  /** The key that followed this one last time, and the key that this object last began with. */
  successor: Node | null;
  firstSeen: Node | null;
  /** The children in order of their making. */
  firstChild: Node | null;
  lastChild: Node | null;
  sibling: Node | null;
  childCount: i32;
  /** For an array's items, and a map's values. */
  items: Node | null;
  mapValues: Node | null;
  /** In a survey, the kinds seen. In a scan, the kinds accepted. */
  kinds: i32;
  /** In a survey, the most digits of a huge integer. In a scan, the bits that an integer must fit. */
  size: i32;
  reading: Reading;
  /** The bytes of a stored number; 0 for text and nested values. */
  width: i32;
  isFloating: bool;
  /** Whether a key that is not a child means that the schema was guessed wrong. */
  isComplete: bool;
  /** Where this field's value is, in the struct being read. */
  valueAt: usize;
  /** A column's arrays. */
  values: usize;
  ends: usize;
  nulls: usize;
}

const BUCKET_BYTES: usize = 1 << 15;

let buckets: usize = 0;
let free: usize = 0;
let poolEnd: usize = 0;

export function setPool(start: usize, end: usize): void {
  memory.fill(start, 0, BUCKET_BYTES);
  buckets = start;
  free = start + BUCKET_BYTES;
  poolEnd = end;
}

/** Null if the pool is full. */
export function newNode(keyLength: usize): Node | null {
  const size = (offsetof<Node>() + keyLength + 8) & ~7;
  if (size > poolEnd - free) return null;
  const node = changetype<Node>(free);
  memory.fill(free, 0, offsetof<Node>());
  node.key = free + offsetof<Node>();
  free += size;
  return node;
}

function bucketOf(parent: Node, key: usize, length: usize): usize {
  let hash = u32(changetype<usize>(parent));
  for (let index: usize = 0; index < length; index++) hash = (hash ^ load<u8>(key + index)) * 16777619;
  return buckets + (usize((hash * 0x9e3779b1) >> 15) & (BUCKET_BYTES - 4));
}

export function addChild(parent: Node, key: usize, length: usize): Node | null {
  const node = newNode(length);
  if (!node) return null;
  memory.copy(node.key, key, length);
  store<u8>(node.key + length, QUOTE);
  node.keyLength = length;
  node.isPlain = true;
  for (let index: usize = 0; index < length; index++) {
    const byte = byteAt(key + index);
    if (byte < 32 || byte === QUOTE || byte === 0x5c) node.isPlain = false;
  }
  node.parent = parent;
  const bucket = bucketOf(parent, key, length);
  node.nextInBucket = load<Node | null>(bucket);
  store<Node>(bucket, node);
  const last = parent.lastChild;
  if (last) last.sibling = node;
  else parent.firstChild = node;
  parent.lastChild = node;
  parent.childCount++;
  return node;
}

function sameBytes(left: usize, right: usize, length: usize): bool {
  let at: usize = 0;
  while (true) {
    const same = usize(ctz(~i8x16.bitmask(i8x16.eq(v128.load(left + at), v128.load(right + at)))));
    if (at + same >= length) return true;
    if (same < 16) return false;
    at += 16;
  }
}

/** The child for the last key that was matched. If there is none, the key is the last text read. */
export let matched: Node | null = null;

function lookUpKey(parent: Node, previous: Node | null, at: usize): usize {
  const scratch = output;
  const end = readKey(at);
  moveOutput(scratch);
  if (!end) return 0;
  const length = textEnd - textStart;
  let node = load<Node | null>(bucketOf(parent, textStart, length));
  while (node && !(node.parent === parent && node.keyLength === length && sameBytes(node.key, textStart, length)))
    node = node.nextInBucket;
  matched = node;
  if (!node) return end;
  const likely = node.isPlain ? node : null;
  if (previous) previous.successor = likely;
  else parent.firstSeen = likely;
  return end;
}

/** Records tend to list their keys in one order, so one comparison usually finds the node. */
export function matchKey(parent: Node, previous: Node | null, at: usize): usize {
  const likely = previous ? previous.successor : parent.firstSeen;
  if (!likely || byteAt(at) !== QUOTE) return lookUpKey(parent, previous, at);
  // A node's key is followed by a quote too.
  const key = likely.key;
  const length = likely.keyLength + 1;
  if (!inline.always(sameBytes(key, at + 1, length))) return lookUpKey(parent, previous, at);
  matched = likely;
  return at + length + 1;
}

export function setReading(node: Node, reading: Reading, kinds: i32, width: i32, bits: i32, isFloating: bool): void {
  node.reading = reading;
  node.kinds = kinds;
  node.width = width;
  node.size = bits;
  node.isFloating = isFloating;
}

export function setItems(node: Node, items: Node): void {
  node.items = items;
}

export function setComplete(node: Node): void {
  node.isComplete = true;
}

export function setColumn(node: Node, values: usize, ends: usize, nulls: usize): void {
  node.values = values;
  node.ends = ends;
  node.nulls = nulls;
}

/** Writes what a survey learned of a node, as eight words. */
export function describe(node: Node, to: usize): void {
  store<usize>(to, node.key);
  store<usize>(to, node.keyLength, 4);
  store<i32>(to, node.kinds, 8);
  store<i32>(to, node.size, 12);
  store<Node | null>(to, node.firstChild, 16);
  store<Node | null>(to, node.sibling, 20);
  store<Node | null>(to, node.items, 24);
  store<Node | null>(to, node.mapValues, 28);
}
