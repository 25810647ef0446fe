/** Finds a text file's encoding. Readers see only UTF-8: any other file is converted to a temporary copy. */
import { isAscii, isUtf8 } from 'node:buffer';
import { RiffleError } from '../../core/errors.js';
import type { FileRef } from '../format.js';
import { invalidOption } from '../options.js';
import { chunksOf, readRange, withFile } from '../places/open.js';
import { type Conversion, convertedFile, type SpoolContext } from '../places/spool.js';
import { guessCodePage, loadIconv } from './code-pages.js';
import { lineAt, warn } from './messages.js';

export interface DecodedFile {
  readonly file: FileRef;
  /** Where the text starts, after any byte-order mark. */
  readonly start: number;
  /** True if it had a byte-order mark or was not UTF-8, as is usual for what a desktop program saved. */
  readonly marked: boolean;
  /** What the original file is in. */
  readonly encoding: string;
}

export interface DecodeRequest extends SpoolContext {
  /** The `encoding` option. */
  readonly encoding?: string;
  /** Judge by the whole file rather than its head: set once a reader has met bytes that are not UTF-8. */
  readonly thorough?: boolean;
}

export const INVALID_TEXT = 'MALFORMED_CHARACTER_CODING';

export const invalidText = (file: FileRef): RiffleError =>
  new RiffleError(
    INVALID_TEXT,
    `${file.name} holds bytes that are not UTF-8. Name its encoding with the option \`encoding\`.`,
  );

export const isInvalidText = (error: unknown): boolean => error instanceof RiffleError && error.code === INVALID_TEXT;

export const isUtf8Name = (encoding: string): boolean => /^utf[-_]?8(?:[-_]?(?:sig|bom))?$/i.test(encoding);

const ENOUGH_RUNS = 10_000;
const MENDED = 'mended';
const HEAD_BYTES = 64 * 1024;
const MARKS: readonly (readonly [start: string, encoding: string])[] = [
  ['\xef\xbb\xbf', 'utf-8'],
  ['\xff\xfe\0\0', 'utf-32le'],
  ['\0\0\xfe\xff', 'utf-32be'],
  ['\xff\xfe', 'utf-16le'],
  ['\xfe\xff', 'utf-16be'],
];
const NOT_TEXT: readonly (readonly [start: string, kind: string])[] = [
  ['PK\x03\x04', 'a ZIP archive or an Excel workbook'],
  ['\xd0\xcf\x11\xe0', 'an Excel workbook'],
  ['PAR1\x15', 'a Parquet file'],
  ['ARROW1\0', 'an Arrow file'],
  ['\x1f\x8b\x08', 'a gzip file'],
  ['%PDF-1', 'a PDF file'],
];

export async function decodedFile(file: FileRef, request: DecodeRequest): Promise<DecodedFile> {
  const head = await withFile(file, (source) => readRange(source, 0, HEAD_BYTES));
  const opening = head.toString('latin1', 0, 8);
  const kind = NOT_TEXT.find(([start]) => opening.startsWith(start))?.[1];
  if (kind) throw new RiffleError('FAILED_READ_FILE.NO_HINT', `${file.name} is ${kind}, not text.`);
  const [mark = '', marked] = MARKS.find(([start]) => opening.startsWith(start)) ?? [];
  const known = marked ?? request.encoding ?? unmarkedUtf16(head);
  const converted = async (variant: string, convert: Conversion, start = 0): Promise<DecodedFile> => ({
    file: await convertedFile(file, variant, convert, request),
    start,
    marked: true,
    encoding: variant === MENDED ? 'UTF-8' : variant,
  });
  if (known !== undefined && !isUtf8Name(known)) return converted(known, await decoderOf(known));

  const found = await judgeBytes(
    request.thorough ? chunksOf(file) : [head],
    request.thorough || head.length === file.size,
  );
  if (!found.suspect) return { file, start: mark.length, marked: mark !== '', encoding: 'UTF-8' };
  if (known === undefined && found.wellFormed < found.strays) {
    const encoding = await guessCodePage(found.suspect);
    warn(file, `is not UTF-8, and was read as ${encoding}. If letters look wrong, set the option \`encoding\`.`);
    return converted(encoding, await decoderOf(encoding));
  }
  const line = await withFile(file, (source) => lineAt(source, found.offset));
  warn(
    file,
    `is UTF-8 but for stray bytes, first on line ${line}, which were read as windows-1252. If letters look wrong, set the option \`encoding\`.`,
  );
  return converted(MENDED, mendStrayBytes, mark.length);
}

/** Latin letters, digits and separators in UTF-16 have a zero in every second byte. */
function unmarkedUtf16(head: Buffer): string | undefined {
  if (!head.includes(0)) return undefined;
  const zeros = [0, 0];
  for (const [index, byte] of head.entries()) if (byte === 0) zeros[index % 2]++;
  if (Math.max(...zeros) < Math.max(head.length / 8, Math.min(...zeros) * 8, 2)) return undefined;
  return zeros[0] > zeros[1] ? 'utf-16be' : 'utf-16le';
}

export async function decoderOf(encoding: string): Promise<Conversion> {
  const iconv = await loadIconv();
  if (!iconv.encodingExists(encoding))
    throw invalidOption('encoding', encoding, 'an encoding such as UTF-8 or windows-1252');
  return async function* (chunks) {
    const decoder = iconv.getDecoder(encoding);
    // Half of a surrogate pair cannot be written alone.
    let held = '';
    for await (const chunk of chunks) {
      const text = held + decoder.write(chunk);
      held = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : '';
      yield text.slice(0, text.length - held.length);
    }
    yield held + (decoder.end() ?? '');
  };
}

/** Over bytes read as Latin-1: a UTF-8 character of several bytes, or else one stray byte. */
const NON_ASCII =
  /[\xc2-\xdf][\x80-\xbf]|(?:\xe0[\xa0-\xbf]|[\xe1-\xec\xee\xef][\x80-\xbf]|\xed[\x80-\x9f]|\xf0[\x90-\xbf][\x80-\xbf]|[\xf1-\xf3][\x80-\xbf]{2}|\xf4[\x80-\x8f][\x80-\xbf])[\x80-\xbf]|[\x80-\xff]/g;

type Chunks = AsyncIterable<Buffer> | Iterable<Buffer>;

/** The same bytes, cut only between characters. An unfinished character at the end is kept only if `whole`. */
async function* cutBetweenCharacters(chunks: Chunks, whole: boolean): AsyncGenerator<Buffer> {
  let held: Buffer = Buffer.alloc(0);
  for await (const chunk of chunks) {
    const bytes = held.length > 0 ? Buffer.concat([held, chunk]) : chunk;
    const lead = bytes.subarray(-3).findLastIndex((byte) => byte >= 0xc0);
    const cut = lead < 0 ? bytes.length : Math.max(0, bytes.length - 3) + lead;
    held = bytes.subarray(cut);
    yield bytes.subarray(0, cut);
  }
  if (whole) yield held;
}

interface Verdict {
  /** The text around the first stray byte, and that byte's place. */
  suspect?: Buffer;
  offset: number;
  /** How many runs of bytes outside ASCII were UTF-8, and how many were not. */
  wellFormed: number;
  strays: number;
}

/** Judges up to the first chunk that is not UTF-8. */
async function judgeBytes(chunks: Chunks, whole: boolean): Promise<Verdict> {
  const verdict: Verdict = { offset: 0, wellFormed: 0, strays: 0 };
  let position = 0;
  for await (const bytes of cutBetweenCharacters(chunks, whole)) {
    const tellsNothing = isAscii(bytes) || (verdict.wellFormed > ENOUGH_RUNS && isUtf8(bytes));
    for (const { 0: run, index } of tellsNothing ? [] : bytes.toString('latin1').matchAll(/[\x80-\xff]+/g)) {
      if (isUtf8(bytes.subarray(index, index + run.length))) verdict.wellFormed++;
      else if (verdict.strays++ === 0) {
        verdict.offset = position + index;
        verdict.suspect = bytes.subarray(Math.max(0, index - HEAD_BYTES / 16), index + HEAD_BYTES);
      }
    }
    if (verdict.suspect) break;
    position += bytes.length;
  }
  return verdict;
}

async function* mendStrayBytes(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const iconv = await loadIconv();
  const mend = (found: string): string =>
    found.length > 1
      ? found
      : Buffer.from(iconv.decode(Buffer.from(found, 'latin1'), 'windows-1252')).toString('latin1');
  for await (const bytes of cutBetweenCharacters(chunks, true))
    yield isUtf8(bytes) ? bytes : Buffer.from(bytes.toString('latin1').replace(NON_ASCII, mend), 'latin1');
}
