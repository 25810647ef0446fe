/**
 * Keys as bytes that are the same for equal keys, and whose order is the keys' default order. The engine then hashes
 * and sorts them as it does any BINARY. Kinds are ordered as their tags are; an object goes by its sorted properties.
 */
import { RiffleError } from '../../core/errors.js';
import { ByteWriter } from './byte-writer.js';
import { builtInClassOf, describeValue, MAX_DEPTH, type ValueReader } from './value-codec.js';

const END = 0;
/** Inside text, 0 and 1 are written as this and one more than themselves. */
const ESCAPE = 1;
const UNDEFINED = 1;
const NULL = 2;
const FALSE = 3;
const TRUE = 4;
const NUMBER = 5;
const NEGATIVE_BIGINT = 6;
const BIGINT = 7;
const STRING = 8;
const DATE = 9;
const BYTES = 10;
const ARRAY = 11;
const OBJECT = 12;

const SIGN = 1 << 31;

const notAKey = (what: string): RiffleError =>
  new RiffleError(
    'INVALID_KEY',
    `${what} cannot be a key. Use primitives, Date and Uint8Array, and arrays and plain objects of those.`,
  );

/** -0 is 0, and NaN is last. */
function writeNumber(out: ByteWriter, tag: number, value: number): void {
  out.byte(tag);
  out.double(value === 0 ? 0 : value);
  const { view } = out;
  const at = out.length - 8;
  if (Number.isNaN(value)) out.bytes.fill(255, at, at + 8);
  else if (value < 0) {
    view.setInt32(at, ~view.getInt32(at));
    view.setInt32(at + 4, ~view.getInt32(at + 4));
  } else view.setInt32(at, view.getInt32(at) | SIGN);
}

/** As UTF-8, in which a lone surrogate is a code point like any other. False if that needed more than UTF-8 has. */
function writeText(out: ByteWriter, text: string, tag = STRING): boolean {
  out.reserve(text.length * 3 + 2);
  const { bytes } = out;
  let at = out.length;
  let plain = true;
  bytes[at++] = tag;
  for (let index = 0; index < text.length; index++) {
    const unit = text.charCodeAt(index);
    if (unit > ESCAPE && unit < 0x80) bytes[at++] = unit;
    else if (unit <= ESCAPE) {
      bytes[at++] = ESCAPE;
      bytes[at++] = unit + 1;
      plain = false;
    } else {
      const point = text.codePointAt(index) as number;
      const following = point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
      bytes[at++] = (0xff80 >> following) | (point >> (6 * following));
      for (let shift = 6 * (following - 1); shift >= 0; shift -= 6) bytes[at++] = 0x80 | ((point >> shift) & 63);
      if (following === 3) index++;
      else if (point >= 0xd800 && point < 0xe000) plain = false;
    }
  }
  bytes[at++] = END;
  out.length = at;
  return plain;
}

function writeBigInt(out: ByteWriter, value: bigint): void {
  const digits = (value < 0n ? -value : value).toString(16);
  out.byte(value < 0n ? NEGATIVE_BIGINT : BIGINT);
  const start = out.length;
  out.append(Buffer.from(digits.length.toString(16).padStart(8, '0') + digits, 'latin1'));
  if (value < 0n) for (let at = start; at < out.length; at++) out.bytes[at] ^= 255;
}

function writeObject(out: ByteWriter, key: object, depth: number): void {
  if (depth > MAX_DEPTH) throw notAKey(`A value that holds itself, or is nested over ${MAX_DEPTH} deep,`);
  const kind = builtInClassOf(key);
  if (kind === 'Array') {
    out.byte(ARRAY);
    for (const part of key as unknown[]) writeKey(out, part, depth);
    out.byte(END);
  } else if (kind === 'Object') {
    out.byte(OBJECT);
    for (const name of Object.keys(key).sort()) {
      writeText(out, name);
      writeKey(out, (key as Record<string, unknown>)[name], depth);
    }
    out.byte(END);
  } else if (kind === 'Date') writeNumber(out, DATE, (key as Date).getTime());
  else if (kind === 'Uint8Array' || kind === 'Buffer') {
    writeText(out, Buffer.from(key as Uint8Array).toString('latin1'), BYTES);
  } else throw notAKey(describeValue(key));
}

/** True if `readKey` will give back the very same key, as it does for nearly every string and number. */
export function writeKey(out: ByteWriter, key: unknown, depth = 0): boolean {
  if (typeof key === 'string') return writeText(out, key);
  if (typeof key === 'number') {
    writeNumber(out, NUMBER, key);
    return !Object.is(key, -0);
  }
  if (key === undefined || key === null) out.byte(key === null ? NULL : UNDEFINED);
  else if (typeof key === 'boolean') out.byte(key ? TRUE : FALSE);
  else if (typeof key === 'bigint') writeBigInt(out, key);
  else if (typeof key === 'object') writeObject(out, key, depth + 1);
  else throw notAKey(describeValue(key));
  return false;
}

const number = new DataView(new ArrayBuffer(8));

export function readKey(reader: ValueReader, start: number, end: number): string | number {
  const { bytes, view } = reader;
  if (bytes[start] === NUMBER) {
    const high = view.getInt32(start + 1);
    const low = view.getInt32(start + 5);
    number.setInt32(0, high < 0 ? high ^ SIGN : ~high);
    number.setInt32(4, high < 0 ? low : ~low);
    return high === -1 ? Number.NaN : number.getFloat64(0);
  }
  for (let at = start + 1; at < end; at++) if (bytes[at] > 127) return bytes.toString('utf8', start + 1, end - 1);
  return reader.latin1(start + 1, end - 1);
}

const scratch = new ByteWriter();

/** The key's bytes as a string, which `<`, `===` and a `Map` compare as keys are compared. */
export function keyText(key: unknown): string {
  scratch.length = 0;
  writeKey(scratch, key);
  return scratch.bytes.toString('latin1', 0, scratch.length);
}

export function sameKey(left: unknown, right: unknown): boolean {
  if (left === right) return true;
  if (typeof left !== 'object' || typeof right !== 'object') return Object.is(left, right);
  return keyText(left) === keyText(right);
}

export function compareKeys(left: unknown, right: unknown): number {
  const [first, second] = [keyText(left), keyText(right)];
  return first < second ? -1 : Number(first > second);
}
