/** JavaScript values as bytes, and back with the same types. What would not come back the same is refused. */
import { RiffleError } from '../../core/errors.js';
import { ByteWriter } from './byte-writer.js';

const UNDEFINED = 0;
const NULL = 1;
const FALSE = 2;
const TRUE = 3;
const INTEGER = 4;
const DOUBLE = 5;
const BIGINT = 6;
const LATIN1 = 7;
const UTF16 = 8;
const ARRAY = 9;
const OBJECT = 10;
const BARE_OBJECT = 11;
const DATE = 12;
const MAP = 13;
const SET = 14;
const REGEXP = 15;
const BYTES = 16;

const viewOf = (View: new (buffer: ArrayBuffer) => unknown) => (buffer: ArrayBuffer) => new View(buffer);

/** By the name of their class. */
const BYTE_KINDS = new Map<string, (buffer: ArrayBuffer) => unknown>([
  ['ArrayBuffer', (buffer) => buffer],
  ['Buffer', (buffer) => Buffer.from(buffer)],
  ...[Int8Array, Uint8Array, Uint8ClampedArray, Int16Array, Uint16Array, Int32Array, Uint32Array].map(named),
  ...[Float32Array, Float64Array, BigInt64Array, BigUint64Array, DataView].map(named),
]);

function named(View: new (buffer: ArrayBuffer) => unknown): [string, (buffer: ArrayBuffer) => unknown] {
  return [View.name, viewOf(View)];
}

/** No deeper than the stack allows, which also catches a value that holds itself. */
export const MAX_DEPTH = 1000;
const SHORT_TEXT = 48;
const BEYOND_LATIN1 = /[\u0100-\uffff]/;

const unsendable = (what: string): RiffleError =>
  new RiffleError(
    'VALUE_NOT_SERIALIZABLE',
    `${what} cannot pass between partitions or threads. Use primitives, arrays, plain objects, Date, Map, Set, RegExp and typed arrays.`,
  );

/** The name of a built-in class that made the object directly, in this realm or another; or else undefined. */
export function builtInClassOf(value: object): string | undefined {
  const prototype = Object.getPrototypeOf(value);
  if (prototype === Object.prototype || prototype === null) return 'Object';
  if (prototype === Array.prototype) return 'Array';
  if (prototype === Buffer.prototype) return 'Buffer';
  const maker = Object.hasOwn(prototype, 'constructor') ? prototype.constructor : undefined;
  if (typeof maker !== 'function') return undefined;
  const isNative = maker === Reflect.get(globalThis, maker.name) || String(maker).endsWith('{ [native code] }');
  return isNative ? maker.name : undefined;
}

export const describeValue = (value: unknown): string =>
  typeof value === 'object' ? `An instance of ${value?.constructor?.name || 'a class'}` : `A ${typeof value}`;

function writeText(out: ByteWriter, text: string): void {
  const { length } = text;
  const start = out.length;
  if (length <= SHORT_TEXT) {
    // A native call costs more than this loop.
    out.reserve(length + 2);
    const { bytes } = out;
    let units = 0;
    for (let index = 0; index < length; index++) {
      const unit = text.charCodeAt(index);
      units |= unit;
      bytes[start + 2 + index] = unit;
    }
    bytes[start] = LATIN1;
    bytes[start + 1] = length;
    if (units < 256) {
      out.length += length + 2;
      return;
    }
  }
  const wide = BEYOND_LATIN1.test(text);
  out.byte(wide ? UTF16 : LATIN1);
  out.count(length);
  out.reserve(wide ? length * 2 : length);
  out.length += out.bytes.write(text, out.length, wide ? 'utf16le' : 'latin1');
}

export function writeValue(out: ByteWriter, value: unknown, depth = 0): void {
  if (typeof value === 'string') writeText(out, value);
  else if (typeof value === 'number') {
    const isInteger = (value | 0) === value && (value !== 0 || 1 / value > 0);
    out.byte(isInteger ? INTEGER : DOUBLE);
    if (isInteger) out.count((value << 1) ^ (value >> 31));
    else out.double(value);
  } else if (value === null || value === undefined) out.byte(value === null ? NULL : UNDEFINED);
  else if (typeof value === 'object') writeObject(out, value, depth + 1);
  else if (typeof value === 'boolean') out.byte(value ? TRUE : FALSE);
  else if (typeof value === 'bigint') {
    out.byte(BIGINT);
    writeText(out, String(value));
  } else throw unsendable(describeValue(value));
}

function writeList(out: ByteWriter, tag: number, items: readonly unknown[], depth: number): void {
  out.byte(tag);
  out.count(items.length);
  for (let index = 0; index < items.length; index++) writeValue(out, items[index], depth);
}

function writeObject(out: ByteWriter, value: object, depth: number): void {
  if (depth > MAX_DEPTH) throw unsendable(`A value that holds itself, or is nested over ${MAX_DEPTH} deep,`);
  const kind = builtInClassOf(value) ?? '';
  if (kind === 'Array') writeList(out, ARRAY, value as unknown[], depth);
  else if (kind === 'Object') {
    const names = Object.keys(value);
    out.byte(Object.getPrototypeOf(value) ? OBJECT : BARE_OBJECT);
    out.count(names.length);
    for (const name of names) {
      writeText(out, name);
      writeValue(out, (value as Record<string, unknown>)[name], depth);
    }
  } else if (kind === 'Date') {
    out.byte(DATE);
    out.double((value as Date).getTime());
  } else if (kind === 'Map' || kind === 'Set') {
    writeList(out, kind === 'Map' ? MAP : SET, [...(value as Set<unknown>)], depth);
  } else if (kind === 'RegExp') writeList(out, REGEXP, [(value as RegExp).source, (value as RegExp).flags], depth);
  else if (BYTE_KINDS.has(kind)) {
    const view = ArrayBuffer.isView(value) ? value : new Uint8Array(value as ArrayBuffer);
    out.byte(BYTES);
    writeText(out, kind);
    out.count(view.byteLength);
    out.append(new Uint8Array(view.buffer, view.byteOffset, view.byteLength));
  } else throw unsendable(describeValue(value));
}

/** Beyond this, a buffer is not made into one string. */
const MAX_WHOLE_TEXT = 1 << 20;

export class ValueReader {
  readonly bytes: Buffer;
  readonly view: DataView;
  position = 0;
  private whole?: string;

  constructor({ buffer, byteOffset, length }: Uint8Array) {
    this.bytes = Buffer.from(buffer, byteOffset, length);
    this.view = new DataView(buffer, byteOffset, length);
  }

  /** Slicing one long string is several times faster than decoding each short one. */
  latin1(start: number, end: number): string {
    if (this.bytes.length > MAX_WHOLE_TEXT) return this.bytes.toString('latin1', start, end);
    this.whole ??= this.bytes.toString('latin1');
    return this.whole.slice(start, end);
  }

  read(): unknown {
    const tag = this.bytes[this.position++];
    switch (tag) {
      case UNDEFINED:
        return undefined;
      case NULL:
        return null;
      case FALSE:
      case TRUE:
        return tag === TRUE;
      case INTEGER: {
        const folded = this.count();
        return (folded >>> 1) ^ -(folded & 1);
      }
      case DOUBLE:
        return this.view.getFloat64(this.skip(8));
      case BIGINT:
        return BigInt(this.read() as string);
      case LATIN1:
        return this.latin1(this.skip(this.count()), this.position);
      case UTF16:
        return this.bytes.toString('utf16le', this.skip(this.count() * 2), this.position);
      case ARRAY:
        return this.list();
      case OBJECT:
      case BARE_OBJECT:
        return this.fill(tag === OBJECT ? {} : Object.create(null));
      case DATE:
        return new Date(this.view.getFloat64(this.skip(8)));
      case MAP:
        return new Map(this.list() as [unknown, unknown][]);
      case SET:
        return new Set(this.list());
      case REGEXP:
        return new RegExp(...(this.list() as [string, string]));
      default: {
        const make = BYTE_KINDS.get(this.read() as string);
        return make?.(new Uint8Array(this.bytes.subarray(this.skip(this.count()), this.position)).buffer);
      }
    }
  }

  /** Gives where the skipped bytes start. */
  private skip(length: number): number {
    this.position += length;
    return this.position - length;
  }

  private count(): number {
    let value = 0;
    for (let shift = 0; ; shift += 7) {
      const byte = this.bytes[this.position++];
      value |= (byte & 127) << shift;
      if (byte < 128) return value;
    }
  }

  private list(): unknown[] {
    const length = this.count();
    if (length === 2) return [this.read(), this.read()];
    const items = [];
    for (let index = 0; index < length; index++) items.push(this.read());
    return items;
  }

  private fill(object: Record<string, unknown>): object {
    for (let left = this.count(); left > 0; left--) {
      const name = this.read() as string;
      const value = this.read();
      if (name !== '__proto__') object[name] = value;
      else Object.defineProperty(object, name, { value, enumerable: true, writable: true, configurable: true });
    }
    return object;
  }
}

/** Not reentrant, which only a getter that copies values could notice. */
let scratch = new ByteWriter();

/** Valid until the next call. */
export function encoded(value: unknown): Buffer {
  if (scratch.length > MAX_WHOLE_TEXT) scratch = new ByteWriter();
  scratch.length = 0;
  writeValue(scratch, value);
  return scratch.written;
}

export const decoded = (bytes: Uint8Array): unknown => new ValueReader(bytes).read();

export const copyOf = <Value>(value: Value): Value =>
  typeof value === 'object' && value !== null ? (decoded(encoded(value)) as Value) : value;

/** About what the value takes in the JavaScript heap. */
export const heapBytesOf = (value: unknown): number => 16 + encoded(value).length * (typeof value === 'object' ? 6 : 1);
