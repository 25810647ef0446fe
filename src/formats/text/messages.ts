/** Telling the user where in a text file something is, and what was assumed about it. */
import { FileMemo } from '../file-memo.js';
import type { ByteSource, FileRef } from '../format.js';

const CHUNK_BYTES = 4 << 20;
const SHOWN_LENGTH = 80;

/** The number, from 1, of the line that holds this byte. */
export async function lineAt(source: ByteSource, offset: number): Promise<number> {
  const buffer = Buffer.allocUnsafeSlow(Math.min(offset, CHUNK_BYTES) + 1);
  let line = 1;
  for (let position = 0; position < offset; position += CHUNK_BYTES) {
    const length = Math.min(CHUNK_BYTES, offset - position);
    const withNext = buffer.subarray(0, Math.min(length + 1, source.size - position));
    await source.read(withNext, position);
    const bytes = withNext.subarray(0, length);
    for (let at = bytes.indexOf(10); at >= 0; at = bytes.indexOf(10, at + 1)) line++;
    for (let at = bytes.indexOf(13); at >= 0; at = bytes.indexOf(13, at + 1)) if (withNext[at + 1] !== 10) line++;
  }
  return line;
}

/** Text from a file, fit for a message: short, quoted, and with no control character. */
export function shown(text: string): string {
  const quoted = JSON.stringify(text.length > SHOWN_LENGTH ? `${text.slice(0, SHOWN_LENGTH)}...` : text);
  return quoted.replace(/\p{Cc}/gu, '\ufffd');
}

const warned = new FileMemo<true>();

/** Reports a guess that may surprise, once for each version of the file. */
export function warn(file: FileRef, remark: string): void {
  if (warned.get(file, remark)) return;
  warned.set(file, remark, true);
  process.emitWarning(`${file.name} ${remark}`, 'RiffleWarning');
}
