/** What a primitive column's physical type and annotation mean in Spark SQL. */
import {
  BIGINT,
  BINARY,
  BOOLEAN,
  DATE,
  type DataType,
  DOUBLE,
  decimal,
  FLOAT,
  INT,
  INTERVAL,
  MAX_PRECISION,
  SMALLINT,
  STRING,
  TIME,
  TIMESTAMP,
  TIMESTAMP_NTZ,
  TINYINT,
  VOID,
} from '../../core/types.js';
import { Converted, Logical, Physical, TimeUnit } from './constants.js';
import type { Struct } from './thrift.js';

/** How stored values become the engine's. */
export type Conversion =
  'none' | 'widen' | 'unsigned' | 'millis' | 'nanos' | 'int96' | 'bigEndian' | 'half' | 'uuid' | 'interval';

export interface LeafType {
  readonly type: DataType;
  readonly conversion: Conversion;
}

const as = (type: DataType, conversion: Conversion = 'none'): LeafType => ({ type, conversion });

function decimalType(physical: number, precision = 0, scale = 0): LeafType | string {
  const most = physical === Physical.Int32 || physical === Physical.Int64 ? 18 : MAX_PRECISION;
  if (precision < 1 || precision > most || scale < 0 || scale > precision) return `DECIMAL(${precision}, ${scale})`;
  const type = decimal(precision, scale);
  if (physical === Physical.Bytes || physical === Physical.Fixed) return as(type, 'bigEndian');
  if (physical === Physical.Int32) return as(type, 'widen');
  return physical === Physical.Int64 ? as(type) : 'DECIMAL';
}

function int32Type(bits: number, signed: boolean): LeafType {
  if (signed) return as(bits === 8 ? TINYINT : bits === 16 ? SMALLINT : INT);
  return bits === 8 ? as(SMALLINT) : bits === 16 ? as(INT) : as(BIGINT, 'unsigned');
}

function timestampType(unit: number | undefined, isInstant: boolean): LeafType | string {
  const type = isInstant ? TIMESTAMP : TIMESTAMP_NTZ;
  if (unit === TimeUnit.Micros) return as(type);
  return unit === TimeUnit.Millis ? as(type, 'millis') : unit === TimeUnit.Nanos ? as(type, 'nanos') : 'TIMESTAMP';
}

function timeType(physical: number, unit: number | undefined): LeafType | string {
  if (unit === TimeUnit.Millis && physical === Physical.Int32) return as({ ...TIME, precision: 3 }, 'millis');
  if (physical !== Physical.Int64) return 'TIME';
  return unit === TimeUnit.Micros ? as(TIME) : unit === TimeUnit.Nanos ? as(TIME, 'nanos') : 'TIME';
}

/** For a type that Spark SQL lacks, gives its name. */
export function leafTypeOf(element: Struct, binaryAsString: boolean): LeafType | string {
  const physical = element.count(1);
  const length = element.number(2);
  const converted = element.number(6) ?? -1;
  const logical = element.struct(10)?.choice;
  const details = logical === undefined ? undefined : element.struct(10)?.struct(logical);
  if (logical === Logical.Decimal) return decimalType(physical, details?.number(2), details?.number(1));
  if (converted === Converted.Decimal) return decimalType(physical, element.number(8), element.number(7));
  if (logical === Logical.Time) return timeType(physical, details?.struct(2)?.choice);
  if (converted === Converted.TimeMillis) return timeType(physical, TimeUnit.Millis);
  if (converted === Converted.TimeMicros) return timeType(physical, TimeUnit.Micros);
  const isOldInteger = converted >= Converted.Uint8 && converted <= Converted.Int64;
  const signed =
    logical === Logical.Integer ? details?.flag(2) !== false : !isOldInteger || converted > Converted.Uint64;
  switch (physical) {
    case Physical.Boolean:
      return as(BOOLEAN);
    case Physical.Int32:
      if (logical === Logical.Null) return as(VOID);
      if (logical === Logical.Date || converted === Converted.Date) return as(DATE);
      if (logical === Logical.Integer) return int32Type(details?.number(1) ?? 32, signed);
      return int32Type(isOldInteger ? 8 << ((converted - Converted.Uint8) % 4) : 32, signed);
    case Physical.Int64:
      if (logical === Logical.Timestamp) return timestampType(details?.struct(2)?.choice, details?.flag(1) === true);
      if (converted === Converted.TimestampMillis) return timestampType(TimeUnit.Millis, true);
      if (converted === Converted.TimestampMicros) return timestampType(TimeUnit.Micros, true);
      return signed ? as(BIGINT) : as(decimal(20, 0), 'unsigned');
    case Physical.Int96:
      return as(TIMESTAMP, 'int96');
    case Physical.Float:
      return as(FLOAT);
    case Physical.Double:
      return as(DOUBLE);
    case Physical.Bytes: {
      const isText =
        ([Logical.String, Logical.Enum, Logical.Json] as (number | undefined)[]).includes(logical) ||
        ([Converted.Utf8, Converted.Enum, Converted.Json] as number[]).includes(converted);
      return as(isText || binaryAsString ? STRING : BINARY);
    }
    case Physical.Fixed:
      if (logical === Logical.Float16 && length === 2) return as(FLOAT, 'half');
      if (logical === Logical.Uuid && length === 16) return as(STRING, 'uuid');
      return converted === Converted.Interval && length === 12 ? as(INTERVAL, 'interval') : as(BINARY);
    default:
      return `physical type ${physical}`;
  }
}
