/** Spark's data types, as plain data. */

export type SimpleKind =
  | 'void'
  | 'boolean'
  | 'tinyint'
  | 'smallint'
  | 'int'
  | 'bigint'
  | 'float'
  | 'double'
  | 'binary'
  | 'date'
  | 'timestamp'
  | 'timestamp_ntz'
  | 'interval';

export type YearMonthUnit = 'year' | 'month';
export type DayTimeUnit = 'day' | 'hour' | 'minute' | 'second';

export interface SimpleType {
  readonly kind: SimpleKind;
}
export interface StringType {
  readonly kind: 'string';
  /** CHAR(n) or VARCHAR(n). Only a table's declared column has it; expressions are plain STRING. */
  readonly limit?: { readonly length: number; readonly padded: boolean };
}
export interface DecimalType {
  readonly kind: 'decimal';
  readonly precision: number;
  readonly scale: number;
}
/** A time of day. `precision` is its number of digits after the second's point, from 0 to 6. */
export interface TimeType {
  readonly kind: 'time';
  readonly precision: number;
}
export interface YearMonthType {
  readonly kind: 'yearMonth';
  readonly start: YearMonthUnit;
  readonly end: YearMonthUnit;
}
export interface DayTimeType {
  readonly kind: 'dayTime';
  readonly start: DayTimeUnit;
  readonly end: DayTimeUnit;
}
export interface ArrayType {
  readonly kind: 'array';
  readonly element: DataType;
}
export interface MapType {
  readonly kind: 'map';
  readonly key: DataType;
  readonly value: DataType;
}
export interface StructType {
  readonly kind: 'struct';
  readonly fields: readonly Field[];
}
export type DataType =
  SimpleType | StringType | DecimalType | TimeType | YearMonthType | DayTimeType | ArrayType | MapType | StructType;

export interface Field {
  readonly name: string;
  readonly type: DataType;
  readonly nullable: boolean;
}

export const VOID: DataType = { kind: 'void' };
export const BOOLEAN: DataType = { kind: 'boolean' };
export const TINYINT: DataType = { kind: 'tinyint' };
export const SMALLINT: DataType = { kind: 'smallint' };
export const INT: DataType = { kind: 'int' };
export const BIGINT: DataType = { kind: 'bigint' };
export const FLOAT: DataType = { kind: 'float' };
export const DOUBLE: DataType = { kind: 'double' };
export const STRING: DataType = { kind: 'string' };
export const BINARY: DataType = { kind: 'binary' };
export const DATE: DataType = { kind: 'date' };
export const TIMESTAMP: DataType = { kind: 'timestamp' };
export const TIMESTAMP_NTZ: DataType = { kind: 'timestamp_ntz' };
export const TIME: TimeType = { kind: 'time', precision: 6 };
/** The mixed interval: months, days and microseconds. */
export const INTERVAL: DataType = { kind: 'interval' };
export const YEAR_TO_MONTH: YearMonthType = { kind: 'yearMonth', start: 'year', end: 'month' };
export const DAY_TO_SECOND: DayTimeType = { kind: 'dayTime', start: 'day', end: 'second' };

export const MAX_PRECISION = 38;

export const decimal = (precision: number, scale: number): DecimalType => ({ kind: 'decimal', precision, scale });
export const arrayOf = (element: DataType): ArrayType => ({ kind: 'array', element });
export const mapOf = (key: DataType, value: DataType): MapType => ({ kind: 'map', key, value });
export const structOf = (fields: readonly Field[]): StructType => ({ kind: 'struct', fields });

export const isIntegral = ({ kind }: DataType): boolean =>
  kind === 'int' || kind === 'bigint' || kind === 'smallint' || kind === 'tinyint';
export const isFloating = ({ kind }: DataType): boolean => kind === 'double' || kind === 'float';
export const isNumeric = (type: DataType): boolean => isIntegral(type) || isFloating(type) || type.kind === 'decimal';

/** Whether the type, or any type nested in it, passes the test. */
export function containsType(type: DataType, test: (type: DataType) => boolean): boolean {
  if (test(type)) return true;
  if (type.kind === 'array') return containsType(type.element, test);
  if (type.kind === 'map') return containsType(type.key, test) || containsType(type.value, test);
  return type.kind === 'struct' && type.fields.some((field) => containsType(field.type, test));
}

/** The type as Spark spells it: `bigint`, `decimal(15,2)`, `array<int>`, `interval day to second`. */
export function typeName(type: DataType): string {
  switch (type.kind) {
    case 'string':
      return type.limit ? `${type.limit.padded ? 'char' : 'varchar'}(${type.limit.length})` : 'string';
    case 'decimal':
      return `decimal(${type.precision},${type.scale})`;
    case 'time':
      return `time(${type.precision})`;
    case 'yearMonth':
    case 'dayTime':
      return type.start === type.end ? `interval ${type.start}` : `interval ${type.start} to ${type.end}`;
    case 'array':
      return `array<${typeName(type.element)}>`;
    case 'map':
      return `map<${typeName(type.key)},${typeName(type.value)}>`;
    case 'struct':
      return `struct<${type.fields.map((field) => `${field.name}:${typeName(field.type)}`).join(',')}>`;
    default:
      return type.kind;
  }
}

/** Equality that counts field names but not nullability. */
export function sameType(left: DataType, right: DataType): boolean {
  return left === right || (left.kind === right.kind && typeName(left) === typeName(right));
}

/** How values are stored. Arrays, maps, structs and mixed intervals are `bytes`: see `nested-codec.ts`. */
export type Storage = 'i32' | 'i64' | 'i128' | 'f32' | 'f64' | 'bytes';

export function storageOf(type: DataType): Storage {
  switch (type.kind) {
    case 'void':
    case 'boolean':
    case 'tinyint':
    case 'smallint':
    case 'int':
    case 'date':
    case 'yearMonth':
      return 'i32';
    case 'bigint':
    case 'timestamp':
    case 'timestamp_ntz':
    case 'time':
    case 'dayTime':
      return 'i64';
    case 'decimal':
      return type.precision <= 18 ? 'i64' : 'i128';
    case 'float':
      return 'f32';
    case 'double':
      return 'f64';
    default:
      return 'bytes';
  }
}

/** Bytes for each row of a vector's `values`; for `bytes`, that is the offset. */
export const STORAGE_WIDTH: Readonly<Record<Storage, number>> = { i32: 4, i64: 8, i128: 16, f32: 4, f64: 8, bytes: 4 };
