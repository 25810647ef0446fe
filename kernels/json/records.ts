/** Walks the records of a stretch of text: values one after another, or the items of arrays. */
import { matched, matchKey, Node, Reading } from './nodes';
import { Allow, allowed, Fault, fail, fault, faultAt } from './state';
import { surveyValue } from './survey';
import {
  advance,
  byteAt,
  CLOSE_BRACE,
  CLOSE_BRACKET,
  COMMA,
  closed,
  enter,
  isLineBreak,
  NULL_WORD,
  OPEN_BRACE,
  OPEN_BRACKET,
  skipBlanks,
  skipColon,
  skipSpace,
  skipValue,
} from './syntax';
import { mismatch, readCell, storeText } from './values';

export enum Framing {
  Outside,
  ArrayStart,
  AfterItem,
  AfterComma,
}

export enum Policy {
  Stop,
  Drop,
  Keep,
}

export enum Outcome {
  Full,
  Done,
  NeedsText,
  Failed,
}

export enum Work {
  Check,
  Survey,
  /** Each record is an object, whose keys are the columns. */
  Fields,
  /** Each record is the value of the one column. */
  Whole,
}

/** A failure this near the end of the text may be due to a token that the end cut short. */
const LOOKAHEAD: usize = 512;

/** Just after the last record that was taken. */
export let cursor: usize = 0;
export let framing: Framing = Framing.Outside;
export let rows: usize = 0;
export let badLines = 0;
export let outerArrays = 0;

let work: Work = Work.Check;
let root: Node = changetype<Node>(0);
let corruptColumn: Node | null = null;
let onSyntax: Policy = Policy.Stop;
let onMismatch: Policy = Policy.Stop;
let unwraps = true;

export function setWork(what: Work, node: Node, corrupt: Node | null, syntax: Policy, mismatches: Policy): void {
  work = what;
  root = node;
  corruptColumn = corrupt;
  onSyntax = syntax;
  onMismatch = mismatches;
}

export function setFraming(state: Framing, unwrapsArrays: bool): void {
  framing = state;
  unwraps = unwrapsArrays;
  badLines = 0;
  outerArrays = 0;
}

/** The framing at the record that `findRecord` found, and the arrays that it entered. */
let framingAhead: Framing = Framing.Outside;
let arraysAhead = 0;

/** The start of the next record; or `end`, if there is none. */
function findRecord(end: usize): usize {
  let at = cursor;
  framingAhead = framing;
  arraysAhead = 0;
  while (true) {
    at = framingAhead === Framing.Outside ? skipBlanks(at, true) : skipSpace(at);
    if (at >= end) return end;
    const byte = byteAt(at);
    if (framingAhead === Framing.Outside) {
      // Joined files leave byte-order marks between records; RFC 7464 has a record separator; DOS, an end mark.
      if ((load<u32>(at) & 0xffffff) === 0xbfbbef) at += 2;
      else if (byte === OPEN_BRACKET && unwraps) {
        framingAhead = Framing.ArrayStart;
        arraysAhead++;
      } else if (byte !== 0x1e && byte !== 0x1a) return at;
    } else if (byte === CLOSE_BRACKET && framingAhead !== Framing.AfterComma) framingAhead = Framing.Outside;
    else if (framingAhead !== Framing.AfterItem) return at;
    else if (byte === COMMA) framingAhead = Framing.AfterComma;
    else return fail(Fault.CommaOrBracket, at);
    at++;
  }
}

/** Whether a value of this record did not fit its column, and was left NULL. */
let isSpoiled = false;

function passMismatch(at: usize): usize {
  if (fault !== Fault.Mismatch || onMismatch === Policy.Stop) return 0;
  isSpoiled = true;
  return skipValue(at, 0);
}

function readFields(start: usize): usize {
  if (byteAt(start) !== OPEN_BRACE) {
    if (load<u32>(start) === NULL_WORD) return start + 4;
    mismatch(root, start);
    return passMismatch(start);
  }
  const record = root;
  let previous: Node | null = null;
  let at = inline.always(enter(start, CLOSE_BRACE));
  while (at && !closed) {
    at = inline.always(matchKey(record, previous, at));
    if (at) at = inline.always(skipColon(at));
    if (!at) return 0;
    previous = matched;
    if (!previous && record.isComplete) return fail(Fault.NewKey, at);
    let end: usize = 0;
    if (previous && previous.reading !== Reading.Skip) {
      end = inline.always(readCell(previous, rows, at));
      if (!end) end = passMismatch(at);
    } else end = inline.always(skipValue(at, 1));
    at = inline.always(advance(end, CLOSE_BRACE));
  }
  return at;
}

function readRecord(start: usize): usize {
  isSpoiled = false;
  if (work === Work.Fields) return readFields(start);
  if (work === Work.Whole) return readCell(changetype<Node>(root.firstChild), rows, start) || passMismatch(start);
  if (work === Work.Check) return skipValue(start, 0);
  // What a bad line holds must not count.
  return onSyntax === Policy.Stop || skipValue(start, 0) ? surveyValue(root, start, 0) : 0;
}

function clearRow(): void {
  if (work < Work.Fields) return;
  let column = root.firstChild;
  while (column) {
    if (column.nulls) store<u8>(column.nulls + rows, 1);
    column = column.sibling;
  }
}

function settleBadRecord(policy: Policy, start: usize, end: usize): void {
  if (policy === Policy.Drop) {
    clearRow();
    return;
  }
  const column = corruptColumn;
  if (column) storeText(column, rows, start, end);
  rows++;
}

/**
 * Takes records from `start` until there are `capacity` rows, whose NULL flags the caller has set. The text
 * ends at `end`; `isLast` if nothing follows it, and `mayStayOpen` if it was cut out of an array.
 */
export function takeRecords(start: usize, end: usize, isLast: bool, mayStayOpen: bool, capacity: usize): Outcome {
  const safeEnd = isLast ? end : end - LOOKAHEAD;
  cursor = start;
  rows = 0;
  while (rows < capacity) {
    const first = findRecord(end);
    if (first === end && !isLast) return Outcome.NeedsText;
    if (first === end && (mayStayOpen || framingAhead === Framing.Outside)) {
      outerArrays += arraysAhead;
      return Outcome.Done;
    }
    let after = first === end ? fail(Fault.CommaOrBracket, end) : first ? readRecord(first) : 0;
    if (after && after <= safeEnd) {
      if (isSpoiled) settleBadRecord(onMismatch, first, after);
      else rows++;
      framing = framingAhead === Framing.Outside ? Framing.Outside : Framing.AfterItem;
    } else {
      clearRow();
      if (after || (!isLast && faultAt > safeEnd)) return Outcome.NeedsText;
      if (fault >= Fault.Mismatch || onSyntax === Policy.Stop || allowed & Allow.LineBreaks) return Outcome.Failed;
      after = faultAt;
      while (after < end && !isLineBreak(byteAt(after))) after++;
      if (after === end && !isLast) return Outcome.NeedsText;
      settleBadRecord(onSyntax, first && first < end ? first : skipBlanks(cursor, true), after);
      framing = Framing.Outside;
      badLines++;
    }
    outerArrays += arraysAhead;
    cursor = after;
  }
  return Outcome.Full;
}
