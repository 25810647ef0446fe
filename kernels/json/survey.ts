/** Learns which keys there are, and what kinds of value each holds. */
import { notice } from './host';
import { addChild, matched, matchKey, Node, newNode } from './nodes';
import { parseInteger } from './numbers';
import { Fault, fail, Kind, MAX_DEPTH } from './state';
import {
  advance,
  byteAt,
  CLOSE_BRACE,
  CLOSE_BRACKET,
  closed,
  enter,
  MINUS,
  OPEN_BRACE,
  OPEN_BRACKET,
  scalarKind,
  skipColon,
  skipScalar,
  skipString,
  startsString,
  textEnd,
  textStart,
} from './syntax';

let noticedKinds = 0;
let mostFields = 0;

/** The keys of a nested object beyond the first `fields` share one node: it is a map. */
export function setSurvey(kinds: i32, fields: i32): void {
  noticedKinds = kinds;
  mostFields = fields;
}

function nodeForNewKey(parent: Node, depth: i32): Node | null {
  if (depth === 0 || parent.childCount < mostFields) return addChild(parent, textStart, textEnd - textStart);
  if (!parent.mapValues) parent.mapValues = newNode(0);
  return parent.mapValues;
}

function surveyObject(node: Node, start: usize, depth: i32): usize {
  let previous: Node | null = null;
  let at = enter(start, CLOSE_BRACE);
  while (at && !closed) {
    at = inline.always(matchKey(node, previous, at));
    if (at) at = inline.always(skipColon(at));
    if (!at) return 0;
    previous = matched;
    const child = previous ? previous : nodeForNewKey(node, depth);
    if (!child) return fail(Fault.NewKey, at);
    at = inline.always(advance(inline.always(surveyValue(child, at, depth + 1)), CLOSE_BRACE));
  }
  return at;
}

function surveyArray(node: Node, start: usize, depth: i32): usize {
  if (!node.items) node.items = newNode(0);
  const items = node.items;
  if (!items) return fail(Fault.NewKey, start);
  let at = enter(start, CLOSE_BRACKET);
  while (at && !closed) at = advance(surveyValue(items, at, depth + 1), CLOSE_BRACKET);
  return at;
}

export function surveyValue(node: Node, at: usize, depth: i32): usize {
  const byte = byteAt(at);
  if ((byte | 32) === OPEN_BRACE) {
    if (depth > MAX_DEPTH) return fail(Fault.Depth, at);
    node.kinds |= byte === OPEN_BRACKET ? Kind.Array : Kind.Object;
    return byte === OPEN_BRACKET ? surveyArray(node, at, depth) : surveyObject(node, at, depth);
  }
  const isText = startsString(byte);
  const end = isText ? skipString(at) : skipScalar(at);
  // A number that the end of the text cuts short may be of another kind. Its record will be read again.
  if (!end || (byteAt(end) === 0 && depth > 0)) return end;
  let kind = isText ? Kind.Text : scalarKind;
  if (kind === Kind.Integer && end - at > 18 && !parseInteger(at, end)) {
    kind = Kind.Huge;
    node.size = max(node.size, i32(end - at) - i32(byteAt(at) === MINUS));
  }
  node.kinds |= kind;
  if (kind & noticedKinds) notice(changetype<usize>(node), kind, at, end);
  return end;
}
