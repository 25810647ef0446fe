/** Settings, and what a failure leaves behind. Each reader has an instance of its own. `src/formats/json/kernel.ts` mirrors the numbers. */

export enum Kind {
  Null = 1,
  Boolean = 2,
  Integer = 4,
  /** An integer beyond 64 bits. */
  Huge = 8,
  Float = 16,
  Text = 32,
  Object = 64,
  Array = 128,
}

export enum Allow {
  Comments = 1,
  UnquotedKeys = 2,
  SingleQuotes = 4,
  LeadingZeros = 8,
  AnyEscape = 16,
  ControlCharacters = 32,
  NonNumbers = 64,
  /** Line breaks within a record. */
  LineBreaks = 128,
}

export enum Fault {
  None,
  Value,
  Key,
  Colon,
  CommaOrBrace,
  CommaOrBracket,
  OpenString,
  Escape,
  Number,
  Depth,
  /** From here on, the text is well-formed so far. */
  Mismatch,
  NewKey,
  NoRoom,
}

export const MAX_DEPTH = 500;

export let allowed: i32 = 0;
export let fault: Fault = Fault.None;
export let faultAt: usize = 0;
/** The node that a `Mismatch` is about. */
export let faultNode: usize = 0;

export function allow(flags: i32): void {
  allowed = flags;
}

/** Every function that reads gives the address after what it read, or this 0. */
export function fail(what: Fault, at: usize, node: usize = 0): usize {
  fault = what;
  faultAt = at;
  faultNode = node;
  return 0;
}

/** Where unescaped strings and nested values go. */
export let output: usize = 0;
let outputEnd: usize = 0;

export function setOutput(start: usize, end: usize): void {
  output = start;
  outputEnd = end;
}

export function moveOutput(to: usize): void {
  output = to;
}

/** Counts in a margin, so that a few marks and one number can follow unchecked. */
export function hasRoom(bytes: usize): bool {
  return output + bytes + 32 <= outputEnd;
}
