/**
 * Arrow's types and columns, described by shape. They fit the objects of any copy of `apache-arrow`,
 * and those that the IPC reader makes without it.
 */
import {
  arrayOf,
  BIGINT,
  BINARY,
  BOOLEAN,
  DATE,
  DAY_TO_SECOND,
  type DataType,
  DOUBLE,
  decimal,
  type Field,
  FLOAT,
  INT,
  INTERVAL,
  MAX_PRECISION,
  mapOf,
  SMALLINT,
  STRING,
  structOf,
  TIMESTAMP,
  TIMESTAMP_NTZ,
  TINYINT,
  VOID,
  YEAR_TO_MONTH,
} from '../../core/types.js';

/** The format's own numbers, but for `Dictionary`, which is that of `apache-arrow`. */
export const TypeId = {
  Dictionary: -1,
  Null: 1,
  Int: 2,
  Float: 3,
  Binary: 4,
  Utf8: 5,
  Bool: 6,
  Decimal: 7,
  Date: 8,
  Time: 9,
  Timestamp: 10,
  Interval: 11,
  List: 12,
  Struct: 13,
  Union: 14,
  FixedSizeBinary: 15,
  FixedSizeList: 16,
  Map: 17,
  Duration: 18,
  LargeBinary: 19,
  LargeUtf8: 20,
  LargeList: 21,
  RunEndEncoded: 22,
  BinaryView: 23,
  Utf8View: 24,
  ListView: 25,
  LargeListView: 26,
} as const;

export interface ArrowType {
  readonly typeId: number;
  readonly bitWidth?: number;
  readonly isSigned?: boolean;
  /** For a float: 0 half, 1 single, 2 double. */
  readonly precision?: number;
  readonly scale?: number;
  readonly unit?: number;
  readonly timezone?: string | null;
  readonly byteWidth?: number;
  readonly listSize?: number;
  /** For a union: 0 sparse, 1 dense. */
  readonly mode?: number;
  readonly children?: readonly ArrowField[] | null;
  readonly id?: number;
  readonly dictionary?: ArrowType;
  readonly indices?: ArrowType;
}

export interface ArrowField {
  readonly name: string;
  readonly type: ArrowType;
  readonly nullable: boolean;
}

export interface ArrowData {
  readonly type: ArrowType;
  readonly length: number;
  /** The first row's place in bitmaps. Other buffers already start at the first row. */
  readonly offset: number;
  readonly nullBitmap?: Uint8Array;
  /** For a list view, the sizes. */
  readonly values?: ArrayBufferView;
  readonly valueOffsets?: ArrayBufferView;
  readonly children: readonly ArrowData[];
  readonly dictionary?: { readonly data: readonly ArrowData[] };
  readonly variadicBuffers?: readonly Uint8Array[];
}

export interface ArrowTable {
  readonly schema: { readonly fields: readonly ArrowField[] };
  readonly batches: readonly { readonly data: ArrowData }[];
}

const SIGNED: Readonly<Record<number, DataType>> = { 8: TINYINT, 16: SMALLINT, 32: INT, 64: BIGINT };
const UNSIGNED: Readonly<Record<number, DataType>> = { 8: SMALLINT, 16: INT, 32: BIGINT, 64: decimal(20, 0) };

/** Undefined if Spark SQL has no such type. */
export function sqlTypeOf(type: ArrowType): DataType | undefined {
  const children = type.children ?? [];
  switch (type.typeId) {
    case TypeId.Dictionary:
      return type.dictionary && sqlTypeOf(type.dictionary);
    case TypeId.RunEndEncoded:
      return children[1] && sqlTypeOf(children[1].type);
    case TypeId.Null:
      return VOID;
    case TypeId.Bool:
      return BOOLEAN;
    case TypeId.Int:
      return (type.isSigned ? SIGNED : UNSIGNED)[type.bitWidth ?? 0];
    case TypeId.Float:
      return [FLOAT, FLOAT, DOUBLE][type.precision ?? 0];
    case TypeId.Decimal: {
      const { precision = 0, scale = 0, bitWidth = 128 } = type;
      const fits = precision >= 1 && precision <= MAX_PRECISION && scale >= 0 && scale <= precision;
      return fits && [32, 64, 128, 256].includes(bitWidth) ? decimal(precision, scale) : undefined;
    }
    case TypeId.Utf8:
    case TypeId.LargeUtf8:
    case TypeId.Utf8View:
      return STRING;
    case TypeId.Binary:
    case TypeId.LargeBinary:
    case TypeId.BinaryView:
    case TypeId.FixedSizeBinary:
      return BINARY;
    case TypeId.Date:
      return DATE;
    case TypeId.Time:
      return { kind: 'time', precision: Math.min(6, (type.unit ?? 0) * 3) };
    case TypeId.Timestamp:
      return type.timezone ? TIMESTAMP : TIMESTAMP_NTZ;
    case TypeId.Duration:
      return DAY_TO_SECOND;
    case TypeId.Interval:
      return type.unit === 0 ? YEAR_TO_MONTH : INTERVAL;
    case TypeId.List:
    case TypeId.LargeList:
    case TypeId.FixedSizeList:
    case TypeId.ListView:
    case TypeId.LargeListView: {
      const element = children[0] && sqlTypeOf(children[0].type);
      return element && arrayOf(element);
    }
    case TypeId.Map: {
      const [key, value] = (children[0]?.type.children ?? []).map((field) => sqlTypeOf(field.type));
      return key && value && children[0].type.typeId === TypeId.Struct ? mapOf(key, value) : undefined;
    }
    case TypeId.Struct: {
      const fields = children.map(({ name, type }) => ({ name, type: sqlTypeOf(type), nullable: true }));
      return fields.every((field) => field.type) ? structOf(fields as Field[]) : undefined;
    }
    default:
      return undefined;
  }
}

/** Arrow's name for a type, for messages. */
export function arrowTypeName(type: ArrowType): string {
  if (type.dictionary) return arrowTypeName(type.dictionary);
  const name = Object.entries(TypeId).find(([, id]) => id === type.typeId)?.[0] ?? `type ${type.typeId}`;
  if (type.typeId === TypeId.Decimal) return `Decimal${type.bitWidth}(${type.precision}, ${type.scale})`;
  const children = type.children?.map((field) => arrowTypeName(field.type)) ?? [];
  return children.length > 0 ? `${name}<${children.join(', ')}>` : name;
}
