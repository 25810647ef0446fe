import type { FileRef, InspectRequest } from '../format.js';
import { invalidOption } from '../options.js';
import { readRange, withFile } from '../places/open.js';
import { convertedFile } from '../places/spool.js';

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
  if (/^utf-?8$/i.test(encoding)) return file;
  const { default: iconv } = await import('iconv-lite');
  if (!iconv.encodingExists(encoding)) throw invalidOption('encoding', encoding, 'the name of an encoding');
  async function* decode(chunks: AsyncIterable<Buffer>): AsyncGenerator<string> {
    const decoder = iconv.getDecoder(encoding as Parameters<typeof iconv.getDecoder>[0]);
    // Half a surrogate pair must wait for the other half.
    let held = '';
    for await (const chunk of chunks) {
      const text = held + decoder.write(chunk);
      held = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : '';
      yield text.slice(0, text.length - held.length);
    }
    yield held + (decoder.end() ?? '');
  }
  return convertedFile(file, `json ${encoding}`, decode, request);
}
