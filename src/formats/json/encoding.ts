import type { FileRef, InspectRequest } from '../format.js';
import { readRange, withFile } from '../places/open.js';
import { convertedFile } from '../places/spool.js';
import { decoderOf, isUtf8Name } from '../text/encoding.js';

/** JSON begins with a byte-order mark or an ASCII character, so its first bytes tell the Unicode forms apart. */
const SIGNS: readonly (readonly [RegExp, string])[] = [
  [/^(?:fffe0000|(?!00)..000000)/, 'utf-32le'],
  [/^(?:0000feff|000000(?!00))/, 'utf-32be'],
  [/^(?:fffe|(?!00)..00)/, 'utf-16le'],
  [/^(?:feff|00(?!00))/, 'utf-16be'],
  [/^efbbbf/, 'utf-8'],
];

/** The file itself, or a copy of it in UTF-8. */
export async function inUtf8(file: FileRef, request: InspectRequest): Promise<FileRef> {
  const start = (await withFile(file, (source) => readRange(source, 0, 4))).toString('hex');
  const encoding =
    SIGNS.find(([sign]) => sign.test(start))?.[1] ?? request.options.text('encoding', 'charset') ?? 'utf-8';
  return isUtf8Name(encoding) ? file : convertedFile(file, encoding, await decoderOf(encoding), request);
}
