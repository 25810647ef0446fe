/** Vectors to the objects of `apache-arrow`. Importing this file loads that library. */
import * as arrow from 'apache-arrow';
import { type Batch, type Vector, vectorOf, vectorReader } from '../../core/batch.js';
import { RiffleError } from '../../core/errors.js';
import { type DataType, type Field, structOf } from '../../core/types.js';
import type { IntervalValue, Value } from '../../core/values.js';

const entryType = (key: DataType, value: DataType): DataType =>
  structOf([
    { name: 'key', type: key, nullable: false },
    { name: 'value', type: value, nullable: true },
  ]);

const arrowField = ({ name, type, nullable }: Field, timeZone: string): arrow.Field =>
  new arrow.Field(name, arrowType(type, timeZone), nullable || type.kind === 'void');

function arrowType(type: DataType, timeZone: string): arrow.DataType {
  switch (type.kind) {
    case 'void':
      return new arrow.Null();
    case 'boolean':
      return new arrow.Bool();
    case 'tinyint':
      return new arrow.Int8();
    case 'smallint':
      return new arrow.Int16();
    case 'int':
      return new arrow.Int32();
    case 'bigint':
      return new arrow.Int64();
    case 'float':
      return new arrow.Float32();
    case 'double':
      return new arrow.Float64();
    case 'decimal':
      return new arrow.Decimal(type.scale, type.precision, 128);
    case 'string':
      return new arrow.Utf8();
    case 'binary':
      return new arrow.Binary();
    case 'date':
      return new arrow.DateDay();
    case 'timestamp':
      return new arrow.TimestampMicrosecond(timeZone);
    case 'timestamp_ntz':
      return new arrow.TimestampMicrosecond();
    case 'time':
      return new arrow.TimeMicrosecond();
    case 'yearMonth':
      return new arrow.IntervalYearMonth();
    case 'dayTime':
      return new arrow.DurationMicrosecond();
    case 'interval':
      return new arrow.IntervalMonthDayNano();
    case 'array':
      return new arrow.List(arrowField({ name: 'element', type: type.element, nullable: true }, timeZone));
    case 'map':
      return new arrow.Map_(
        arrowField({ name: 'entries', type: entryType(type.key, type.value), nullable: false }, timeZone),
      );
    case 'struct':
      return new arrow.Struct(type.fields.map((field) => arrowField(field, timeZone)));
  }
}

export const arrowSchema = (fields: readonly Field[], timeZone: string): arrow.Schema =>
  new arrow.Schema(fields.map((field) => arrowField(field, timeZone)));

/** A bit for each row, set where the flag is not 0. */
function packBits(flags: Uint8Array | Int32Array, length: number): Uint8Array {
  const bits = new Uint8Array(Math.ceil(length / 64) * 8);
  for (let row = 0; row < length; row++) bits[row >> 3] |= Number(flags[row] !== 0) << (row & 7);
  return bits;
}

function validityOf(nulls: Uint8Array | undefined, length: number): { nullCount: number; nullBitmap?: Uint8Array } {
  let nullCount = 0;
  if (nulls) for (let row = 0; row < length; row++) nullCount += nulls[row];
  if (!nulls || nullCount === 0) return { nullCount: 0 };
  const nullBitmap = packBits(nulls, length);
  for (let index = 0; index < nullBitmap.length; index++) nullBitmap[index] ^= 0xff;
  return { nullCount, nullBitmap };
}

function decimalWords({ values }: Vector, precision: number, length: number): Uint32Array {
  if (precision > 18) return new Uint32Array(values.buffer, values.byteOffset, length * 4);
  const narrow = new Int32Array(values.buffer, values.byteOffset, length * 2);
  const wide = new Uint32Array(length * 4);
  for (let row = 0; row < length; row++) {
    const high = narrow[row * 2 + 1];
    wide[row * 4] = narrow[row * 2];
    wide[row * 4 + 1] = high;
    wide[row * 4 + 2] = high >> 31;
    wide[row * 4 + 3] = high >> 31;
  }
  return wide;
}

function intervalWords(items: readonly Value[]): Int32Array {
  const words = new Int32Array(items.length * 4);
  const longs = new BigInt64Array(words.buffer);
  for (const [row, item] of items.entries()) {
    const [months, days, microseconds] = (item ?? [0, 0, 0n]) as IntervalValue;
    words.set([months, days], row * 4);
    longs[row * 2 + 1] = microseconds * 1000n;
    if (longs[row * 2 + 1] !== microseconds * 1000n) {
      throw new RiffleError('ARITHMETIC_OVERFLOW', 'An interval is too long for Arrow, which counts nanoseconds.');
    }
  }
  return words;
}

const COMPOSITE: readonly DataType['kind'][] = ['array', 'map', 'struct', 'interval'];

function valuesData(items: readonly Value[], type: DataType, target: arrow.DataType): arrow.Data {
  const { length } = items;
  if (!COMPOSITE.includes(type.kind)) return vectorData(vectorOf(type, items), type, target, length);
  const { nullCount, nullBitmap } = validityOf(
    Uint8Array.from(items, (item) => Number(item === null)),
    length,
  );
  const lists = items as readonly (readonly Value[] | null)[];
  if (type.kind === 'struct') {
    const children = type.fields.map((field, index) =>
      valuesData(
        lists.map((list) => list?.[index] ?? null),
        field.type,
        target.children[index].type,
      ),
    );
    return new arrow.Data(target, 0, length, nullCount, [undefined, undefined, nullBitmap], children);
  }
  if (type.kind !== 'array' && type.kind !== 'map') {
    return new arrow.Data(target, 0, length, nullCount, [undefined, intervalWords(items), nullBitmap]);
  }
  const offsets = new Int32Array(length + 1);
  const elements: Value[] = [];
  for (let row = 0; row < length; row++) {
    for (const element of lists[row] ?? []) elements.push(element);
    offsets[row + 1] = elements.length;
  }
  const elementType = type.kind === 'array' ? type.element : entryType(type.key, type.value);
  const child = valuesData(elements, elementType, target.children[0].type);
  return new arrow.Data(target, 0, length, nullCount, [offsets, undefined, nullBitmap], [child]);
}

function vectorData(vector: Vector, type: DataType, target: arrow.DataType, length: number): arrow.Data {
  if (type.kind === 'void') return new arrow.Data(target, 0, length, length);
  if (COMPOSITE.includes(type.kind)) {
    const read = vectorReader(vector, type);
    return valuesData(
      Array.from({ length }, (_, row) => read(row)),
      type,
      target,
    );
  }
  const { nullCount, nullBitmap } = validityOf(vector.nulls, length);
  const data = (values: ArrayBufferView, offsets?: Int32Array): arrow.Data =>
    new arrow.Data(target, 0, length, nullCount, [offsets, values, nullBitmap]);
  const integers = vector.values as Int32Array;
  if (vector.bytes) return data(vector.bytes, integers.subarray(0, length + 1));
  if (type.kind === 'decimal') return data(decimalWords(vector, type.precision, length));
  if (type.kind === 'boolean') return data(packBits(integers, length));
  if (type.kind === 'tinyint') return data(new Int8Array(integers.subarray(0, length)));
  if (type.kind === 'smallint') return data(new Int16Array(integers.subarray(0, length)));
  return data(vector.values.subarray(0, length));
}

export function recordBatch(fields: readonly Field[], schema: arrow.Schema, batch: Batch): arrow.RecordBatch {
  const { rowCount: length, columns } = batch;
  const children = columns.map((vector, index) =>
    vectorData(vector, fields[index].type, schema.fields[index].type, length),
  );
  return new arrow.RecordBatch(
    schema,
    new arrow.Data(new arrow.Struct(schema.fields), 0, length, 0, undefined, children),
  );
}

export function tableOf(fields: readonly Field[], batches: readonly Batch[], timeZone: string): arrow.Table {
  const schema = arrowSchema(fields, timeZone);
  return new arrow.Table(
    schema,
    batches.map((batch) => recordBatch(fields, schema, batch)),
  );
}
