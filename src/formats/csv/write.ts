import { type Batch, type Vector, vectorReader } from '../../core/batch.js';
import { MICROS_PER_DAY, secondsOf } from '../../core/time/calendar.js';
import { datetimePrinter } from '../../core/time/pattern/index.js';
import { timestampText } from '../../core/time/print.js';
import { offsetText, UTC, zoneOf } from '../../core/time/zones.js';
import { type DataType, type Field, isIntegral, isNumeric } from '../../core/types.js';
import type { Value } from '../../core/values.js';
import type { ByteSink, EncodeRequest, Encoder, Writer } from '../format.js';
import { outputEncoding, TextOutput } from '../text/output.js';
import { textPrinter } from '../value-text.js';
import { unsupportedType } from './errors.js';
import { type SharedOptions, sharedOptions } from './options.js';
import { FieldWriter } from './quoting.js';

type Printer = (value: Value) => string;
/** Writes a row's value, which is not NULL. */
type CellWriter = (row: number) => void;

function printerOf(field: Field, options: SharedOptions): Printer {
  const { type } = field;
  const zone = zoneOf(options.timeZone);
  if (type.kind === 'date' && options.dateFormat !== undefined) {
    const print = datetimePrinter(options.dateFormat);
    return (days) => print(BigInt(days as number) * MICROS_PER_DAY, UTC);
  }
  if (type.kind === 'timestamp' || type.kind === 'timestamp_ntz') {
    const isInstant = type.kind === 'timestamp';
    const pattern = isInstant ? options.timestampFormat : options.timestampNtzFormat;
    const print = pattern === undefined ? undefined : datetimePrinter(pattern);
    const shownIn = isInstant ? zone : UTC;
    if (print) return (micros) => print(micros as bigint, shownIn);
    return (micros) => {
      const offset = shownIn.offsetAt(secondsOf(micros as bigint));
      return (
        timestampText(micros as bigint, shownIn).replace(' ', 'T') +
        (isInstant ? (offset === 0 ? 'Z' : offsetText(offset)) : '')
      );
    };
  }
  const print = type.kind === 'void' ? String : textPrinter(type, zone);
  if (!print)
    throw unsupportedType(field, type.kind === 'binary' ? 'Write hex() or base64() of it.' : 'Write to_json() of it.');
  return options.mark === ',' && isNumeric(type) ? (value) => print(value).replace('.', ',') : print;
}

function writeInteger(output: TextOutput, value: number): void {
  output.reserve(11);
  const { buffer } = output;
  if (value < 0) buffer[output.length++] = 45;
  let rest = Math.abs(value);
  let end = output.length + 1;
  for (let power = 10; power <= rest; power *= 10) end++;
  for (let at = end - 1; at >= output.length; at--) {
    const tenth = (rest / 10) | 0;
    buffer[at] = 48 + rest - tenth * 10;
    rest = tenth;
  }
  output.length = end;
}

function cellWriter(vector: Vector, type: DataType, print: Printer, writer: FieldWriter): CellWriter {
  const { values, bytes } = vector;
  if (bytes) return (row) => writer.string(bytes, values[row] as number, values[row + 1] as number);
  const read = vectorReader(vector, type);
  const general: CellWriter = (row) => writer.printed(print(read(row)));
  if (!isIntegral(type) || !writer.integersAreBare) return general;
  if (values instanceof Int32Array) return (row) => writeInteger(writer.output, values[row]);
  const halves = new Int32Array(values.buffer, values.byteOffset, values.length * 2);
  return (row) =>
    halves[row * 2 + 1] === halves[row * 2] >> 31 ? writeInteger(writer.output, halves[row * 2]) : general(row);
}

export async function csvWriter({ fields, options: given, timeZone }: EncodeRequest): Promise<Writer> {
  const options = sharedOptions(given, timeZone);
  const printers = fields.map((field) => printerOf(field, options));
  const encoding = await outputEncoding(given);
  const separator = Buffer.from(options.separator ?? ',');
  const lineEnd = Buffer.from(options.lineEnd ?? '\n');
  const quoting = {
    ...options,
    quoteAll: given.flag('quoteAll') ?? false,
    escapeFormulas: given.flag('escapeFormulas') ?? false,
  };
  const open = (sink: ByteSink): FieldWriter => new FieldWriter(new TextOutput(sink, encoding), quoting);
  return {
    compressedWhole: true,
    head() {
      const pieces = [encoding.mark];
      if (options.header === false) return encoding.mark;
      const writer = open({ write: (bytes) => pieces.push(bytes.slice()) });
      for (const [index, field] of fields.entries()) {
        if (index > 0) writer.output.bytes(separator);
        const name = Buffer.from(field.name);
        writer.string(name, 0, name.length);
      }
      writer.output.endLine(lineEnd);
      writer.output.flush();
      return Buffer.concat(pieces);
    },
    encoder(sink): Encoder {
      const writer = open(sink);
      const { output } = writer;
      const nullText = Buffer.from(options.nullValue ?? '');
      return {
        write({ rowCount, columns }: Batch) {
          const cells = columns.map((vector, index) => cellWriter(vector, fields[index].type, printers[index], writer));
          for (let row = 0; row < rowCount; row++) {
            for (let index = 0; index < cells.length; index++) {
              if (index > 0) output.bytes(separator);
              if (columns[index].nulls?.[row] || fields[index].type.kind === 'void') output.bytes(nullText);
              else cells[index](row);
            }
            output.endLine(lineEnd);
          }
        },
        finish: () => output.flush(),
      };
    },
    tail: () => new Uint8Array(),
  };
}
