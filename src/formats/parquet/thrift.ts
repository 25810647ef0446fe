/** Thrift's compact protocol, in which Parquet writes its metadata. */
import { check, Damage } from '../codecs/damage.js';

const TRUE = 1;
const FALSE = 2;
const BYTE = 3;
const I16 = 4;
const I32 = 5;
const I64 = 6;
const DOUBLE = 7;
const BINARY = 8;
const LIST = 9;
const SET = 10;
const MAP = 11;
const STRUCT = 12;
const DEEPEST = 32;
const MALFORMED = 'its metadata is malformed';

/** The bytes ended inside a value. */
export class Truncated extends Damage {}

type Item = boolean | number | Uint8Array | Struct | Item[];

/** Fields by number. A field that is absent, or of another type than asked for, is undefined. */
export class Struct {
  constructor(private readonly fields: (Item | undefined)[]) {}

  number(id: number): number | undefined {
    const item = this.fields[id];
    return typeof item === 'number' ? item : undefined;
  }

  /** A field that must be there, and not negative. */
  count(id: number): number {
    const item = this.fields[id];
    check(typeof item === 'number' && item >= 0 && item <= Number.MAX_SAFE_INTEGER, MALFORMED);
    return item;
  }

  flag(id: number): boolean | undefined {
    const item = this.fields[id];
    return typeof item === 'boolean' ? item : undefined;
  }

  bytes(id: number): Buffer | undefined {
    const item = this.fields[id];
    return item instanceof Uint8Array ? (item as Buffer) : undefined;
  }

  struct(id: number): Struct | undefined {
    const item = this.fields[id];
    return item instanceof Struct ? item : undefined;
  }

  structs(id: number): Struct[] {
    const items = this.fields[id] ?? [];
    check(Array.isArray(items) && items.every((item) => item instanceof Struct), MALFORMED);
    return items;
  }

  /** Of a list. */
  length(id: number): number {
    const items = this.fields[id];
    return Array.isArray(items) ? items.length : 0;
  }

  numbers(id: number): number[] {
    const items = this.fields[id];
    return Array.isArray(items) ? items.filter((item) => typeof item === 'number') : [];
  }

  /** Which field of a union is set. */
  get choice(): number {
    return this.fields.length - 1;
  }
}

export class ThriftReader {
  constructor(
    private readonly buffer: Buffer,
    public at: number,
    private readonly end: number,
  ) {}

  struct(depth = 0): Struct {
    const fields: (Item | undefined)[] = [];
    for (let id = 0, head = this.byte(); head !== 0; head = this.byte()) {
      const type = head & 15;
      id = head > 15 ? id + (head >> 4) : this.signed();
      const item = type === TRUE || type === FALSE ? type === TRUE : this.item(type, depth + 1);
      if (id >= 0 && id < 64) fields[id] = item;
    }
    return new Struct(fields);
  }

  private byte(): number {
    if (this.at >= this.end) throw new Truncated('its metadata is cut short');
    return this.buffer[this.at++];
  }

  /** Exact up to 2^53, which no offset or count passes. */
  private unsigned(): number {
    let byte = this.byte();
    let value = byte & 127;
    for (let scale = 128; byte > 127; scale *= 128) {
      check(scale < 2 ** 70, MALFORMED);
      byte = this.byte();
      value += (byte & 127) * scale;
    }
    return value;
  }

  private signed(): number {
    const value = this.unsigned();
    return value % 2 === 0 ? value / 2 : -(value + 1) / 2;
  }

  private take(length: number): Buffer {
    if (length > this.end - this.at) throw new Truncated('its metadata is cut short');
    this.at += length;
    return this.buffer.subarray(this.at - length, this.at);
  }

  private item(type: number, depth: number): Item {
    check(depth < DEEPEST, MALFORMED);
    const items: Item[] = [];
    switch (type) {
      case I16:
      case I32:
      case I64:
        return this.signed();
      case BINARY:
        return this.take(this.unsigned());
      case STRUCT:
        return this.struct(depth);
      case TRUE:
      case FALSE:
        return this.byte() === TRUE;
      case BYTE:
        return this.byte();
      case DOUBLE:
        return this.take(8);
      case LIST:
      case SET: {
        const head = this.byte();
        for (let left = head >= 0xf0 ? this.unsigned() : head >> 4; left > 0; left--)
          items.push(this.item(head & 15, depth + 1));
        return items;
      }
      case MAP: {
        const size = this.unsigned();
        const types = size > 0 ? this.byte() : 0;
        for (let left = size; left > 0; left--)
          items.push(this.item(types >> 4, depth + 1), this.item(types & 15, depth + 1));
        return items;
      }
      default:
        throw new Damage(MALFORMED);
    }
  }
}

/** What to write: a number is an i32, a bigint an i64, and an object a struct with its fields by number. */
export type Written =
  boolean | number | bigint | string | Uint8Array | TinyInteger | readonly Written[] | WrittenStruct;
export interface WrittenStruct {
  readonly [id: number]: Written | undefined;
}

export class TinyInteger {
  constructor(readonly value: number) {}
}

function typeOf(item: Written): number {
  if (typeof item === 'boolean') return item ? TRUE : FALSE;
  if (typeof item === 'number') return I32;
  if (typeof item === 'bigint') return I64;
  if (typeof item === 'string' || item instanceof Uint8Array) return BINARY;
  if (item instanceof TinyInteger) return BYTE;
  return Array.isArray(item) ? LIST : STRUCT;
}

function writeUnsigned(output: number[], value: number): void {
  let rest = value;
  for (; rest > 127; rest = Math.floor(rest / 128)) output.push((rest % 128) + 128);
  output.push(rest);
}

function writeItem(output: number[], item: Written): void {
  if (typeof item === 'boolean') return;
  if (typeof item === 'number' || typeof item === 'bigint') {
    writeUnsigned(output, item < 0 ? Number(item) * -2 - 1 : Number(item) * 2);
  } else if (typeof item === 'string') writeItem(output, Buffer.from(item));
  else if (item instanceof Uint8Array) {
    writeUnsigned(output, item.length);
    for (const byte of item) output.push(byte);
  } else if (item instanceof TinyInteger) output.push(item.value);
  else if (Array.isArray(item)) {
    output.push((Math.min(item.length, 15) << 4) | (item.length > 0 ? typeOf(item[0]) : STRUCT));
    if (item.length >= 15) writeUnsigned(output, item.length);
    for (const element of item) writeItem(output, element);
  } else {
    let previous = 0;
    for (const [key, field] of Object.entries(item as WrittenStruct)) {
      if (field === undefined) continue;
      const id = Number(key);
      if (id - previous <= 15) output.push(((id - previous) << 4) | typeOf(field));
      else output.push(typeOf(field), id * 2);
      writeItem(output, field);
      previous = id;
    }
    output.push(0);
  }
}

export function encodeThrift(struct: WrittenStruct): Uint8Array {
  const output: number[] = [];
  writeItem(output, struct);
  return new Uint8Array(output);
}
