/**
 * Arrays, maps, structs and mixed intervals are stored as bytes whose order is the values' SQL order.
 * Grouping, joining, sorting, shuffling and spilling therefore treat them as BINARY.
 *
 * An item is 1 (NULL), or 2 and its content. A list of items ends with 0. Numbers are big-endian with the
 * sign flipped. Text ends with 0 0, and a 0 inside it is written 0 255.
 * -0.0 keeps its sign, so a key that holds floats goes through `normalizeFloats` first.
 * `functions/compiled/nested-items.ts` reads and writes the same bytes.
 */
import { BIGINT, type DataType, INT, storageOf } from './types.js';
import type { MapValue, Value } from './values.js';

export const END = 0;
export const NULL = 1;
export const PRESENT = 2;
const SIGN = 1 << 31;
/** One number as a BigInt and as two halves, which is far faster than Buffer's own BigInt methods. */
const wide = new BigInt64Array(1);
const halves = new Int32Array(wide.buffer);
const INTERVAL_PARTS = [INT, INT, BIGINT];

class Encoder {
  buffer = Buffer.allocUnsafeSlow(1024);
  end = 0;

  private reserve(length: number): number {
    if (this.end + length > this.buffer.length) {
      const larger = Buffer.allocUnsafeSlow((this.end + length) * 2);
      this.buffer.copy(larger, 0, 0, this.end);
      this.buffer = larger;
    }
    this.end += length;
    return this.end - length;
  }

  private byte(value: number): void {
    const at = this.reserve(1);
    this.buffer[at] = value;
  }

  private word(value: bigint, flipped: number): void {
    const at = this.reserve(8);
    wide[0] = value;
    this.buffer.writeInt32BE(halves[1] ^ flipped, at);
    this.buffer.writeInt32BE(halves[0], at + 4);
  }

  private item(type: DataType, value: Value): void {
    this.byte(value === null ? NULL : PRESENT);
    if (value !== null) this.content(type, value);
  }

  content(type: DataType, value: Value): void {
    const items = value as readonly Value[];
    if (type.kind === 'array') {
      for (const item of items) this.item(type.element, item);
      this.byte(END);
    } else if (type.kind === 'map') {
      for (const [key, item] of value as MapValue) {
        this.item(type.key, key);
        this.item(type.value, item);
      }
      this.byte(END);
    } else if (type.kind === 'struct') {
      for (const [index, field] of type.fields.entries()) this.item(field.type, items[index]);
    } else if (type.kind === 'interval') {
      for (const [index, part] of INTERVAL_PARTS.entries()) this.scalar(part, items[index]);
    } else this.scalar(type, value);
  }

  private scalar(type: DataType, value: Value): void {
    const storage = storageOf(type);
    if (storage === 'i32') {
      const at = this.reserve(4);
      this.buffer.writeInt32BE(Number(value) ^ SIGN, at);
    } else if (storage === 'i64') this.word(value as bigint, SIGN);
    else if (storage === 'i128') {
      this.word((value as bigint) >> 64n, SIGN);
      this.word(value as bigint, 0);
    } else if (storage === 'bytes') this.text(typeof value === 'string' ? Buffer.from(value) : (value as Uint8Array));
    else this.float(value as number);
  }

  private float(value: number): void {
    const at = this.reserve(8);
    const { buffer } = this;
    if (Number.isNaN(value)) buffer.writeBigUInt64BE(0x7ff8n << 48n, at);
    else buffer.writeDoubleBE(value, at);
    if (buffer[at] < 0x80) buffer[at] ^= 0x80;
    else for (let index = at; index < at + 8; index++) buffer[index] ^= 0xff;
  }

  private text(bytes: Uint8Array): void {
    let at = this.reserve(bytes.length * 2 + 2);
    const { buffer } = this;
    for (let index = 0; index < bytes.length; index++) {
      buffer[at++] = bytes[index];
      if (bytes[index] === 0) buffer[at++] = 255;
    }
    buffer[at++] = 0;
    buffer[at++] = 0;
    this.end = at;
  }
}

const floatBytes = Buffer.alloc(8);

class Decoder {
  constructor(
    private readonly buffer: Buffer,
    private at: number,
  ) {}

  private item(type: DataType): Value {
    return this.buffer[this.at++] === NULL ? null : this.content(type);
  }

  private word(flipped: number): bigint {
    halves[1] = this.buffer.readInt32BE(this.at) ^ flipped;
    halves[0] = this.buffer.readInt32BE(this.at + 4);
    this.at += 8;
    return wide[0];
  }

  content(type: DataType): Value {
    if (type.kind === 'struct') return type.fields.map((field) => this.item(field.type));
    if (type.kind === 'interval') return INTERVAL_PARTS.map((part) => this.scalar(part));
    if (type.kind !== 'array' && type.kind !== 'map') return this.scalar(type);
    const items: Value[] = [];
    while (this.buffer[this.at] !== END) {
      items.push(type.kind === 'array' ? this.item(type.element) : [this.item(type.key), this.item(type.value)]);
    }
    this.at++;
    return items;
  }

  private scalar(type: DataType): Value {
    switch (storageOf(type)) {
      case 'i32': {
        const value = this.buffer.readInt32BE(this.at) ^ SIGN;
        this.at += 4;
        return type.kind === 'boolean' ? value !== 0 : value;
      }
      case 'i64':
        return this.word(SIGN);
      case 'i128':
        return (this.word(SIGN) << 64n) | BigInt.asUintN(64, this.word(0));
      case 'bytes':
        return this.text(type);
      default: {
        const mask = this.buffer[this.at] < 0x80 ? 0xff : 0;
        for (let index = 0; index < 8; index++) floatBytes[index] = this.buffer[this.at++] ^ mask;
        if (mask === 0) floatBytes[0] ^= 0x80;
        return floatBytes.readDoubleBE(0);
      }
    }
  }

  private text(type: DataType): Value {
    const { buffer, at: start } = this;
    let end = start;
    let escapes = 0;
    for (; buffer[end] !== 0 || buffer[end + 1] !== 0; end++) if (buffer[end] === 0) escapes++;
    this.at = end + 2;
    if (escapes === 0) return decodeBytes(type, buffer, start, end);
    const plain = Buffer.from(buffer.subarray(start, end).filter((_, index, all) => all[index - 1] !== 0));
    return decodeBytes(type, plain, 0, plain.length);
  }
}

const encoder = new Encoder();

/** The stored bytes of a non-NULL value whose storage is `bytes`. They may be overwritten by the next call. */
export function encodeBytes(type: DataType, value: Value): Uint8Array {
  if (type.kind === 'binary') return value as Uint8Array;
  if (type.kind === 'string') return Buffer.from(value as string);
  encoder.end = 0;
  encoder.content(type, value);
  return encoder.buffer.subarray(0, encoder.end);
}

export function decodeBytes(type: DataType, buffer: Buffer, start: number, end: number): Value {
  if (type.kind === 'string') return buffer.toString('utf8', start, end);
  if (type.kind === 'binary') return new Uint8Array(buffer.subarray(start, end));
  return new Decoder(buffer, start).content(type);
}

/** Turns -0.0 into 0.0 at any depth. */
export function normalizeFloats(value: Value): Value {
  if (value === 0) return 0;
  return Array.isArray(value) ? value.map(normalizeFloats) : value;
}
