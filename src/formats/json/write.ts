/** Writes JSON Lines. */
import { type Batch, type Vector, vectorReader, writeUtf8 } from '../../core/batch.js';
import { notImplemented } from '../../core/errors.js';
import { bytesOf } from '../../core/memory/copy.js';
import { MICROS_PER_DAY, secondsOf } from '../../core/time/calendar.js';
import { datetimePrinter } from '../../core/time/pattern/index.js';
import { timestampText } from '../../core/time/print.js';
import { offsetText, UTC, zoneOf } from '../../core/time/zones.js';
import { type DataType, isFloating, isIntegral, isNumeric, typeName } from '../../core/types.js';
import type { MapValue, Value } from '../../core/values.js';
import type { ByteSink, EncodeRequest, Encoder, Writer } from '../format.js';
import { invalidOption } from '../options.js';
import { textPrinter } from '../value-text.js';
import { patternFor } from './scalars.js';
import { type TimeSettings, timeSettings } from './settings.js';

interface WriteSettings extends TimeSettings {
  readonly omitsNulls: boolean;
  readonly lineEnd: string;
}

type Printer = (value: Value) => string;

const FLUSH_BYTES = 256 << 10;

/** As Spark prints it, but with six digits where three would lose some. */
const isoText = (text: string): string =>
  text
    .replace(' ', 'T')
    .replace(/(?:\.(\d+))?$/, (_, digits = '') => `.${digits.padEnd(digits.length > 3 ? 6 : 3, '0')}`);

/** The text of a value that is neither NULL nor nested, without quotes. */
function scalarPrinter(type: DataType, settings: TimeSettings): Printer {
  const zone = type.kind === 'timestamp' ? zoneOf(settings.timeZone) : UTC;
  const pattern = patternFor(type, settings);
  if (pattern !== undefined) {
    const print = datetimePrinter(pattern);
    return (value) => print(typeof value === 'number' ? BigInt(value) * MICROS_PER_DAY : (value as bigint), zone);
  }
  if (type.kind === 'binary') return (value) => Buffer.from(value as Uint8Array).toString('base64');
  if (type.kind === 'timestamp_ntz') return (value) => isoText(timestampText(value as bigint));
  if (type.kind === 'timestamp') {
    return (value) => {
      const offset = zone.offsetAt(secondsOf(value as bigint));
      // ISO 8601 has no seconds in an offset, which local mean time needs.
      const inUtc = offset === 0 || offset % 60 !== 0;
      return isoText(timestampText(value as bigint, inUtc ? UTC : zone)) + (inUtc ? 'Z' : offsetText(offset));
    };
  }
  const print = type.kind === 'void' ? String : textPrinter(type, zone);
  if (!print) throw notImplemented(`Writing ${typeName(type)} to JSON as a single value or a key`);
  return print;
}

function presentPrinter(type: DataType, settings: WriteSettings): Printer {
  if (type.kind === 'array') {
    const print = jsonPrinter(type.element, settings);
    return (value) => `[${(value as Value[]).map(print).join(',')}]`;
  }
  if (type.kind === 'map') {
    const [key, item] = [scalarPrinter(type.key, settings), jsonPrinter(type.value, settings)];
    return (value) =>
      `{${(value as MapValue).map((entry) => `${JSON.stringify(key(entry[0]))}:${item(entry[1])}`).join(',')}}`;
  }
  if (type.kind === 'struct') {
    const fields = type.fields.map((field) => ({
      key: `${JSON.stringify(field.name)}:`,
      print: jsonPrinter(field.type, settings),
    }));
    const member = (item: Value, index: number): string[] =>
      item === null && settings.omitsNulls ? [] : [fields[index].key + fields[index].print(item)];
    return (value) => `{${(value as Value[]).flatMap(member).join(',')}}`;
  }
  const print = scalarPrinter(type, settings);
  if (isFloating(type)) return (value) => (Number.isFinite(value) ? print(value) : `"${value}"`);
  return isNumeric(type) || type.kind === 'boolean' ? print : (value) => JSON.stringify(print(value));
}

function jsonPrinter(type: DataType, settings: WriteSettings): Printer {
  const print = presentPrinter(type, settings);
  return (value) => (value === null ? 'null' : print(value));
}

interface Column {
  /** `,"name":`, in words, the last of which is padded. */
  readonly key: Int32Array;
  readonly keyBytes: number;
  readonly type: DataType;
  readonly print: Printer;
}

class LineEncoder implements Encoder {
  private buffer = Buffer.allocUnsafeSlow(1024);
  private view = new DataView(this.buffer.buffer);
  private end = 0;

  constructor(
    private readonly columns: readonly Column[],
    private readonly settings: WriteSettings,
    private readonly sink: ByteSink,
  ) {}

  write(batch: Batch): void {
    const { columns } = this;
    const { omitsNulls, lineEnd } = this.settings;
    const closing = `}${lineEnd}`;
    const cells = columns.map((column, index) => this.cellWriter(column, batch.columns[index]));
    for (let row = 0; row < batch.rowCount; row++) {
      const start = this.end;
      for (let index = 0; index < columns.length; index++) {
        const isNull = batch.columns[index].nulls?.[row] === 1;
        if (isNull && omitsNulls) continue;
        const { key, keyBytes } = columns[index];
        this.reserve(keyBytes + 4);
        const { view, end } = this;
        for (let at = 0; at < key.length; at++) view.setInt32(end + at * 4, key[at], true);
        this.end = end + keyBytes;
        if (isNull) this.text('null');
        else cells[index](row);
      }
      // The brace takes the place of the first key's comma.
      if (this.end === start) this.text(',');
      this.buffer[start] = 0x7b;
      this.text(closing);
      if (this.end >= FLUSH_BYTES) this.finish();
    }
  }

  finish(): void {
    this.sink.write(this.buffer.subarray(0, this.end));
    this.end = 0;
  }

  private reserve(bytes: number): Buffer {
    if (this.end + bytes > this.buffer.length) {
      this.buffer = Buffer.concat([this.buffer], (this.end + bytes) * 2);
      this.view = new DataView(this.buffer.buffer, this.buffer.byteOffset);
    }
    return this.buffer;
  }

  private text(text: string): void {
    this.end += writeUtf8(this.reserve(text.length * 3), this.end, text);
  }

  /** False, with nothing written, if some byte needs an escape. */
  private plainString(bytes: Uint8Array, start: number, end: number): boolean {
    const buffer = this.reserve(end - start + 2);
    let to = this.end;
    buffer[to++] = 0x22;
    for (let at = start; at < end; at++) {
      const byte = bytes[at];
      if (byte < 32 || byte === 0x22 || byte === 0x5c) return false;
      buffer[to++] = byte;
    }
    buffer[to++] = 0x22;
    this.end = to;
    return true;
  }

  private integer(value: number): void {
    const buffer = this.reserve(11);
    if (value < 0) buffer[this.end++] = 0x2d;
    let rest = Math.abs(value);
    for (let limit = 1; limit === 1 || limit <= rest; limit *= 10) this.end++;
    let at = this.end;
    do {
      buffer[--at] = 0x30 + (rest % 10);
      rest = (rest / 10) | 0;
    } while (rest > 0);
  }

  private cellWriter({ type, print }: Column, vector: Vector): (row: number) => void {
    const read = vectorReader(vector, type);
    const general = (row: number): void => this.text(print(read(row)));
    const { values, bytes } = vector;
    const words = new Int32Array(values.buffer, values.byteOffset, values.byteLength / 4);
    if (type.kind === 'string' && bytes)
      return (row) => this.plainString(bytes, words[row], words[row + 1]) || general(row);
    if (type.kind === 'bigint')
      return (row) => (words[row * 2 + 1] === words[row * 2] >> 31 ? this.integer(words[row * 2]) : general(row));
    return isIntegral(type) ? (row) => this.integer(words[row]) : general;
  }
}

export async function writer({ fields, options, timeZone }: EncodeRequest): Promise<Writer> {
  const encoding = options.text('encoding', 'charset') ?? 'utf-8';
  if (!/^utf-?8$/i.test(encoding)) throw invalidOption('encoding', encoding, 'UTF-8 for writing JSON');
  const settings = {
    ...timeSettings(options, timeZone),
    omitsNulls: options.flag('ignoreNullFields') ?? false,
    lineEnd: options.text('lineSep') || '\n',
  };
  const columns = fields.map(({ name, type }): Column => {
    const text = Buffer.from(`,${JSON.stringify(name)}:`);
    const key = new Int32Array(Math.ceil(text.length / 4));
    bytesOf(key).set(text);
    return { key, keyBytes: text.length, type, print: jsonPrinter(type, settings) };
  });
  return {
    compressedWhole: true,
    head: () => new Uint8Array(0),
    encoder: (sink) => new LineEncoder(columns, settings, sink),
    tail: () => new Uint8Array(0),
  };
}
