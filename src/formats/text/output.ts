/** Collects UTF-8 text, and hands it on in the file's encoding. */
import { writeUtf8 } from '../../core/batch.js';
import { RiffleError } from '../../core/errors.js';
import type { ByteSink } from '../format.js';
import { invalidOption, type Options } from '../options.js';
import { loadIconv } from './code-pages.js';
import { isUtf8Name } from './encoding.js';
import { shown } from './messages.js';

export interface OutputEncoding {
  /** The byte-order mark, or nothing. */
  readonly mark: Uint8Array;
  encode(utf8: Buffer): Uint8Array;
}

export async function outputEncoding(options: Options): Promise<OutputEncoding> {
  const name = options.text('encoding', 'charset') ?? 'UTF-8';
  const isWide = /^utf-?(?:16|32)/i.test(name);
  const isMarked = options.flag('bom') ?? isWide;
  const markOf = (encode: OutputEncoding['encode']): Uint8Array =>
    isMarked ? encode(Buffer.from('\ufeff')) : new Uint8Array();
  if (isUtf8Name(name)) return { mark: markOf((bytes) => bytes), encode: (bytes) => bytes };
  const iconv = await loadIconv();
  // Left to itself, the library would start each piece with a mark.
  const encoding = isWide && /\d$/.test(name) ? `${name}le` : name;
  if (!iconv.encodingExists(encoding))
    throw invalidOption('encoding', name, 'an encoding such as UTF-8 or windows-1252');
  const survives = (text: string, bytes = iconv.encode(text, encoding)): boolean =>
    iconv.decode(bytes, encoding, { stripBOM: false }) === text;
  const encode = (utf8: Buffer): Uint8Array => {
    const text = utf8.toString();
    const bytes = iconv.encode(text, encoding);
    if (survives(text, bytes)) return bytes;
    const lost = [...text].find((character) => !survives(character)) ?? text;
    throw new RiffleError(
      'MALFORMED_CHARACTER_CODING.UNMAPPABLE',
      `The encoding ${name} has no character ${shown(lost)}.`,
    );
  };
  return { mark: markOf(encode), encode };
}

const FIRST_BYTES = 4096;
const FLUSH_BYTES = 256 << 10;

export class TextOutput {
  buffer = Buffer.allocUnsafeSlow(FIRST_BYTES);
  length = 0;

  constructor(
    private readonly sink: ByteSink,
    private readonly encoding: OutputEncoding,
  ) {}

  /** Makes room for this many more bytes. */
  reserve(bytes: number): void {
    if (this.length + bytes <= this.buffer.length) return;
    const larger = Buffer.allocUnsafeSlow(Math.max(this.buffer.length * 2, this.length + bytes));
    this.buffer.copy(larger, 0, 0, this.length);
    this.buffer = larger;
  }

  text(text: string): void {
    this.reserve(text.length * 3);
    this.length += writeUtf8(this.buffer, this.length, text);
  }

  bytes(source: Uint8Array, start = 0, end = source.length): void {
    this.reserve(end - start);
    const { buffer } = this;
    const shift = this.length - start;
    if (end - start > 64) buffer.set(source.subarray(start, end), this.length);
    else for (let at = start; at < end; at++) buffer[at + shift] = source[at];
    this.length += end - start;
  }

  /** Text is handed on only here, so never in the middle of a character. */
  endLine(lineEnd: Uint8Array): void {
    this.bytes(lineEnd);
    if (this.length >= FLUSH_BYTES) this.flush();
  }

  flush(): void {
    if (this.length > 0) this.sink.write(this.encoding.encode(this.buffer.subarray(0, this.length)));
    this.length = 0;
  }
}
