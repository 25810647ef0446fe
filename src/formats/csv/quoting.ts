import { RiffleError } from '../../core/errors.js';
import { shown } from '../text/messages.js';
import type { TextOutput } from '../text/output.js';
import { NULL_MARKERS } from './cells/words.js';
import type { SharedOptions } from './options.js';

export interface Quoting extends SharedOptions {
  readonly quoteAll: boolean;
  readonly escapeFormulas: boolean;
}

// What a byte asks for, anywhere in a field or as its first.
const NEEDS_QUOTES = 1;
const SAFER_IN_QUOTES = 2;
const SAFER_IF_FIRST = 4;
const STARTS_FORMULA = 8;
const APOSTROPHE = 39;

const isSpace = (byte: number): boolean => byte === 32 || byte === 9;

/** Writes fields, in quotes wherever a reader that detects the dialect might take them for something else. */
export class FieldWriter {
  /** Whether digits and a minus sign can be written with no check. */
  readonly integersAreBare: boolean;
  private readonly traits = new Uint8Array(256);
  private readonly quote: number;
  private readonly escaper: number;
  /** Text that means NULL if it is not quoted. */
  private readonly nullWords: readonly Buffer[];
  private readonly longestNullWord: number;

  constructor(
    readonly output: TextOutput,
    private readonly options: Quoting,
  ) {
    const { quote, separator = ',', lineEnd = '', nullValue } = options;
    const give = (trait: number, bytes: Iterable<number>): void => {
      for (const byte of bytes) this.traits[byte] |= trait;
    };
    // Any part of a long separator could make up a whole one with the field next to it.
    give(NEEDS_QUOTES, Buffer.from(`${quote}${separator}${lineEnd}\r\n`));
    give(SAFER_IN_QUOTES, Buffer.from(',;|\t'));
    give(SAFER_IF_FIRST, Buffer.from(' #`\x1a\xef', 'latin1'));
    if (options.escapeFormulas) give(STARTS_FORMULA, Buffer.from('=+-@\t\r'));
    this.quote = quote.charCodeAt(0);
    this.escaper = (options.escape || quote).charCodeAt(0);
    this.nullWords = [...NULL_MARKERS, nullValue ?? ''].map((word) => Buffer.from(word));
    this.longestNullWord = Math.max(...this.nullWords.map(({ length }) => length));
    this.integersAreBare = !options.quoteAll && !/[-\d]/.test(separator + lineEnd + quote);
  }

  /** A number, a date or the like. */
  printed(text: string): void {
    const { output, traits } = this;
    const start = output.length;
    output.text(text);
    let found = 0;
    for (let at = start; at < output.length; at++) found |= traits[output.buffer[at]];
    if (!(found & NEEDS_QUOTES) && !this.options.quoteAll) return;
    output.length = start;
    const bytes = Buffer.from(text);
    this.enclose(bytes, 0, bytes.length, found, false);
  }

  string(bytes: Uint8Array, from: number, to: number): void {
    const { output, traits, options } = this;
    let start = from;
    let end = to;
    if (options.trimStart) while (start < end && isSpace(bytes[start])) start++;
    if (options.trimEnd) while (start < end && isSpace(bytes[end - 1])) end--;
    if (start === end && options.emptyValue !== undefined) {
      output.text(options.emptyValue);
      return;
    }
    output.reserve(end - start);
    const { buffer } = output;
    const shift = output.length - start;
    let found = 0;
    for (let at = start; at < end; at++) {
      const byte = bytes[at];
      buffer[at + shift] = byte;
      found |= traits[byte];
    }
    const first = start < end ? traits[bytes[start]] : SAFER_IF_FIRST;
    const isBare =
      !(found & (NEEDS_QUOTES | SAFER_IN_QUOTES)) &&
      !(first & (SAFER_IF_FIRST | STARTS_FORMULA)) &&
      !isSpace(bytes[end - 1]);
    if (isBare && !options.quoteAll && !this.isNullWord(bytes, start, end)) output.length += end - start;
    else this.enclose(bytes, start, end, found, (first & STARTS_FORMULA) !== 0);
  }

  private isNullWord(bytes: Uint8Array, start: number, end: number): boolean {
    if (end - start > this.longestNullWord) return false;
    for (const word of this.nullWords)
      if (word.length === end - start && word[0] === bytes[start] && word.compare(bytes, start, end) === 0) return true;
    return false;
  }

  private enclose(bytes: Uint8Array, start: number, end: number, found: number, isFormula: boolean): void {
    const { output, quote, escaper } = this;
    const hasQuote = this.options.quote !== '';
    if (!hasQuote && found & NEEDS_QUOTES) {
      const text = shown(Buffer.from(bytes.subarray(start, end)).toString());
      throw new RiffleError(
        'INVALID_OPTIONS',
        `The value ${text} holds a separator or a line end, so the option \`quote\` cannot be empty.`,
      );
    }
    output.reserve((end - start) * 2 + 4);
    const { buffer } = output;
    let { length } = output;
    if (hasQuote) buffer[length++] = quote;
    if (isFormula && quote === APOSTROPHE) buffer[length++] = escaper;
    if (isFormula) buffer[length++] = APOSTROPHE;
    for (let at = start; at < end; at++) {
      const byte = bytes[at];
      if (hasQuote && (byte === quote || byte === escaper)) buffer[length++] = escaper;
      buffer[length++] = byte;
    }
    if (hasQuote) buffer[length++] = quote;
    output.length = length;
  }
}
