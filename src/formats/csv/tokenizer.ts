import type { Arena, Heap } from '../../core/memory/heap.js';
import { type Kernel, kernelOf } from './kernel.js';
import type { Dialect } from './layout.js';

export const LINE_FEED = 10;
export const RETURN = 13;
/** Bytes that UTF-8 never holds, for marks that a file lacks. */
const [NO_SEPARATOR, NO_QUOTE, NO_COMMENT] = [0xff, 0xfe, 0xfd];

const codeOf = (mark: string, absent: number): number => (mark === '' ? absent : mark.charCodeAt(0));

/** What `splitRecords` found. Addresses, but for the counts. */
export interface Outcome {
  readonly count: number;
  readonly next: number;
  readonly fault: number;
  /** Of the faulty record. */
  readonly fields: number;
  readonly end: number;
  readonly strayQuotes: number;
}

/** Text in the heap. Records that start from `from` and before `stop` are wanted, and a line end precedes `limit`. */
export interface Window {
  readonly from: number;
  readonly stop: number;
  readonly limit: number;
}

/** The kernel, set to one dialect. */
export class Tokenizer {
  readonly heap: Heap;
  /** The separator's length in bytes. */
  readonly gap: number;
  readonly lineMark: number;
  private readonly exports: Kernel;
  private readonly separator: number;
  private readonly outcome: number;

  constructor(
    arena: Arena,
    readonly dialect: Dialect,
  ) {
    const separator = dialect.separator === '' ? Uint8Array.of(NO_SEPARATOR) : Buffer.from(dialect.separator);
    this.heap = arena.heap;
    this.exports = kernelOf(arena.heap);
    this.gap = separator.length;
    this.lineMark = codeOf(dialect.lineEnd, LINE_FEED);
    this.separator = arena.copyIn(separator);
    this.outcome = arena.allocate(20);
  }

  /** The kernel is shared with other scans on this thread, so ask for it again after each `await`. */
  get kernel(): Kernel {
    const { quote, escape: escaper, comment, trimStart } = this.dialect;
    const [quoteCode, escapeCode] = [codeOf(quote, NO_QUOTE), codeOf(escaper, NO_QUOTE)];
    this.exports.useSyntax(
      this.separator,
      this.gap,
      quoteCode,
      escapeCode,
      codeOf(comment, NO_COMMENT),
      this.lineMark,
      trimStart,
    );
    return this.exports;
  }

  split(
    { from, stop, limit }: Window,
    width: number,
    spare: number,
    rules: number,
    slots: number,
    most: number,
  ): Outcome {
    const count = this.kernel.splitRecords(from, stop, limit, width, spare, rules, slots, most, this.outcome);
    const { i32 } = this.heap;
    const at = this.outcome >> 2;
    return {
      count,
      next: i32[at],
      fault: i32[at + 1],
      fields: i32[at + 2],
      end: i32[at + 3],
      strayQuotes: i32[at + 4],
    };
  }

  isLineEnd(byte: number): boolean {
    return byte === this.lineMark || (byte === RETURN && this.lineMark === LINE_FEED);
  }

  /** The address after the line end at `at`. */
  afterLineEnd(at: number): number {
    const { u8 } = this.heap;
    return at + (u8[at] === RETURN && u8[at + 1] === LINE_FEED ? 2 : 1);
  }

  /** The `limit` of the text from `start` to `end`: after its last whole line. The file's last line gets a line end. */
  closeLines(start: number, end: number, fileEnds: boolean): number {
    const { u8 } = this.heap;
    if (fileEnds) {
      const closed = end === start || this.isLineEnd(u8[end - 1]);
      u8[end] = closed ? 0 : this.lineMark;
      return closed ? end : end + 1;
    }
    // A carriage return in the last byte may be half of a line end.
    let at = u8[end - 1] === RETURN ? end - 2 : end - 1;
    while (at >= start && !this.isLineEnd(u8[at])) at--;
    return Math.max(start, at + 1);
  }
}
