/** The character sets that Spark's `encode` and `decode` take. */
import { isUtf8 } from 'node:buffer';
import { RiffleError } from '../../core/errors.js';
import { bufferOf, plainBytes } from './bytes.js';

/** Each gives undefined for what the set cannot represent. */
interface Charset {
  readonly encode: (text: string) => Buffer | undefined;
  readonly decode: (bytes: Buffer) => string | undefined;
}

function singleByte(largest: number): Charset {
  const fits = (text: string): boolean => [...text].every((character) => character.charCodeAt(0) <= largest);
  return {
    encode: (text) => (fits(text) ? Buffer.from(text, 'latin1') : undefined),
    decode: (bytes) => (bytes.every((byte) => byte <= largest) ? bytes.toString('latin1') : undefined),
  };
}

function decodeUtf16(bytes: Buffer, bigEndian: boolean): string | undefined {
  if (bytes.length % 2 !== 0) return undefined;
  const text = (bigEndian ? Buffer.from(bytes).swap16() : bytes).toString('utf16le');
  return /\p{Cs}/u.test(text) ? undefined : text;
}

const utf16 = (bigEndian: boolean): Charset => ({
  encode: (text) => (bigEndian ? Buffer.from(text, 'utf16le').swap16() : Buffer.from(text, 'utf16le')),
  decode: (bytes) => decodeUtf16(bytes, bigEndian),
});

function decodeUtf32(bytes: Buffer): string | undefined {
  if (bytes.length % 4 !== 0) return undefined;
  const littleEndian = bytes.length > 0 && bytes.readUInt32LE() === 0xfeff;
  let text = '';
  for (let at = 0; at < bytes.length; at += 4) {
    const code = littleEndian ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at);
    if (code > 0x10ffff) return undefined;
    if (at > 0 || code !== 0xfeff) text += String.fromCodePoint(code);
  }
  return text;
}

const CHARSETS: ReadonlyMap<string, Charset> = new Map<string, Charset>([
  ['utf-8', { encode: (text) => Buffer.from(text), decode: (bytes) => (isUtf8(bytes) ? bytes.toString() : undefined) }],
  ['us-ascii', singleByte(0x7f)],
  ['iso-8859-1', singleByte(0xff)],
  ['utf-16be', utf16(true)],
  ['utf-16le', utf16(false)],
  [
    'utf-16',
    {
      encode: (text) => utf16(true).encode(text && `\ufeff${text}`),
      decode: (bytes) => decodeUtf16(bytes, bytes[0] !== 0xff || bytes[1] !== 0xfe)?.replace(/^\ufeff/, ''),
    },
  ],
  [
    'utf-32',
    {
      encode: (text) => Buffer.from(Uint32Array.from(text, (each) => each.codePointAt(0) as number).buffer).swap32(),
      decode: decodeUtf32,
    },
  ],
]);

function charsetNamed(name: string): Charset {
  const charset = CHARSETS.get(name.toLowerCase());
  if (charset) return charset;
  const reason = `'${name}' is not one of the character sets ${[...CHARSETS.keys()].join(', ')}.`;
  throw new RiffleError('INVALID_PARAMETER_VALUE.CHARSET', reason);
}

function malformed(problem: string): never {
  throw new RiffleError('MALFORMED_CHARACTER_CODING', problem);
}

export const encodeAs = (text: string, charset: string): Uint8Array =>
  plainBytes(charsetNamed(charset).encode(text) ?? malformed(`The text has a character that ${charset} lacks.`));

export const decodeAs = (bytes: Uint8Array, charset: string): string =>
  charsetNamed(charset).decode(bufferOf(bytes)) ?? malformed(`The bytes are not valid ${charset}.`);
