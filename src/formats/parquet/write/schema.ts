/** The Parquet schema for some fields. Everything is optional but a map's keys, as Spark writes it. */
import { quoteName, RiffleError } from '../../../core/errors.js';
import { containsType, type DataType, type Field, storageOf, structOf, typeName } from '../../../core/types.js';
import { Converted, Logical, Physical, Repetition, TimeUnit } from '../constants.js';
import { TinyInteger, type WrittenStruct } from '../thrift.js';

export interface WrittenLeaf {
  readonly path: readonly string[];
  readonly type: DataType;
  readonly physical: number;
  /** The largest definition and repetition levels. */
  readonly defined: number;
  readonly depth: number;
}

export interface WrittenSchema {
  readonly elements: readonly WrittenStruct[];
  /** For each field, in depth-first order. */
  readonly leaves: readonly (readonly WrittenLeaf[])[];
}

const INT32_DIGITS = 9;
const PHYSICAL = {
  i32: Physical.Int32,
  i64: Physical.Int64,
  i128: Physical.Fixed,
  f32: Physical.Float,
  f64: Physical.Double,
  bytes: Physical.Bytes,
};

function physicalOf(type: DataType): number {
  if (type.kind === 'boolean') return Physical.Boolean;
  return type.kind === 'decimal' && type.precision <= INT32_DIGITS ? Physical.Int32 : PHYSICAL[storageOf(type)];
}

function annotationOf(type: DataType): WrittenStruct {
  const timestamp = (isInstant: boolean): WrittenStruct => ({
    [Logical.Timestamp]: { 1: isInstant, 2: { [TimeUnit.Micros]: {} } },
  });
  switch (type.kind) {
    case 'void':
      return { 10: { [Logical.Null]: {} } };
    case 'tinyint':
      return { 6: Converted.Int8, 10: { [Logical.Integer]: { 1: new TinyInteger(8), 2: true } } };
    case 'smallint':
      return { 6: Converted.Int16, 10: { [Logical.Integer]: { 1: new TinyInteger(16), 2: true } } };
    case 'string':
      return { 6: Converted.Utf8, 10: { [Logical.String]: {} } };
    case 'date':
      return { 6: Converted.Date, 10: { [Logical.Date]: {} } };
    case 'time':
      return { 10: { [Logical.Time]: { 1: false, 2: { [TimeUnit.Micros]: {} } } } };
    case 'timestamp':
      return { 6: Converted.TimestampMicros, 10: timestamp(true) };
    case 'timestamp_ntz':
      return { 10: timestamp(false) };
    case 'decimal': {
      const { precision, scale } = type;
      const length = storageOf(type) === 'i128' ? 16 : undefined;
      return {
        2: length,
        6: Converted.Decimal,
        7: scale,
        8: precision,
        10: { [Logical.Decimal]: { 1: scale, 2: precision } },
      };
    }
    default:
      return {};
  }
}

function checkWritable({ name, type }: Field): void {
  const isUnfit = (part: DataType): boolean =>
    part.kind === 'interval' || (part.kind === 'struct' && part.fields.length === 0);
  if (!containsType(type, isUnfit)) return;
  throw new RiffleError(
    'UNSUPPORTED_DATA_TYPE_FOR_DATASOURCE',
    `Parquet cannot hold the column ${quoteName(name)}, whose type is ${typeName(type)}.`,
  );
}

export function writtenSchema(fields: readonly Field[]): WrittenSchema {
  if (fields.length === 0)
    throw new RiffleError('EMPTY_SCHEMA_NOT_SUPPORTED_FOR_DATASOURCE', 'A Parquet file needs at least one column.');
  for (const field of fields) checkWritable(field);
  const elements: WrittenStruct[] = [{ 4: 'schema', 5: fields.length }];
  const add = (type: DataType, path: readonly string[], above: number, depth: number, isKey = false): WrittenLeaf[] => {
    const defined = above + Number(!isKey);
    const own = { 3: isKey ? Repetition.Required : Repetition.Optional, 4: path[path.length - 1] };
    if (type.kind === 'struct') {
      elements.push({ ...own, 5: type.fields.length });
      return type.fields.flatMap((field) => add(field.type, [...path, field.name], defined, depth));
    }
    if (type.kind === 'array') {
      elements.push(
        { ...own, 5: 1, 6: Converted.List, 10: { [Logical.List]: {} } },
        { 3: Repetition.Repeated, 4: 'list', 5: 1 },
      );
      return add(type.element, [...path, 'list', 'element'], defined + 1, depth + 1);
    }
    if (type.kind === 'map') {
      elements.push(
        { ...own, 5: 1, 6: Converted.Map, 10: { [Logical.Map]: {} } },
        { 3: Repetition.Repeated, 4: 'key_value', 5: 2 },
      );
      const keys = add(type.key, [...path, 'key_value', 'key'], defined + 1, depth + 1, true);
      return [...keys, ...add(type.value, [...path, 'key_value', 'value'], defined + 1, depth + 1)];
    }
    elements.push({ 1: physicalOf(type), ...own, ...annotationOf(type) });
    return [{ path, type, physical: physicalOf(type), defined, depth }];
  };
  return { elements, leaves: fields.map(({ name, type }) => add(type, [name], 0, 0)) };
}

const SPARK_NAMES: Readonly<Record<string, string>> = {
  tinyint: 'byte',
  smallint: 'short',
  int: 'integer',
  bigint: 'long',
  string: 'string',
};

function sparkType(type: DataType): unknown {
  if (type.kind === 'array') return { type: 'array', elementType: sparkType(type.element), containsNull: true };
  if (type.kind === 'map')
    return { type: 'map', keyType: sparkType(type.key), valueType: sparkType(type.value), valueContainsNull: true };
  if (type.kind !== 'struct') return SPARK_NAMES[type.kind] ?? typeName(type);
  return {
    type: 'struct',
    fields: type.fields.map(({ name, type }) => ({ name, type: sparkType(type), nullable: true, metadata: {} })),
  };
}

/** Spark's JSON for the schema, where Parquet's own would turn an interval into an integer. */
export function sparkSchema(fields: readonly Field[]): string | undefined {
  const row = structOf(fields);
  return containsType(row, ({ kind }) => kind === 'yearMonth' || kind === 'dayTime')
    ? JSON.stringify(sparkType(row))
    : undefined;
}
