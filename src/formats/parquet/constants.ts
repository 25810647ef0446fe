/** The numbers of parquet.thrift. */

export const MAGIC = 'PAR1';

export const Physical = { Boolean: 0, Int32: 1, Int64: 2, Int96: 3, Float: 4, Double: 5, Bytes: 6, Fixed: 7 } as const;
export const Repetition = { Required: 0, Optional: 1, Repeated: 2 } as const;
export const PageType = { Data: 0, Dictionary: 2, DataV2: 3 } as const;

export const Encoding = {
  Plain: 0,
  PlainDictionary: 2,
  Runs: 3,
  BitPacked: 4,
  Deltas: 5,
  DeltaLengths: 6,
  Prefixes: 7,
  Dictionary: 8,
  ByteStreams: 9,
} as const;

/** Annotations of the old kind. */
export const Converted = {
  Utf8: 0,
  Map: 1,
  MapEntries: 2,
  List: 3,
  Enum: 4,
  Decimal: 5,
  Date: 6,
  TimeMillis: 7,
  TimeMicros: 8,
  TimestampMillis: 9,
  TimestampMicros: 10,
  Uint8: 11,
  Uint64: 14,
  Int8: 15,
  Int16: 16,
  Int64: 18,
  Json: 19,
  Interval: 21,
} as const;

/** Annotations of the new kind: the fields of a union. */
export const Logical = {
  String: 1,
  Map: 2,
  List: 3,
  Enum: 4,
  Decimal: 5,
  Date: 6,
  Time: 7,
  Timestamp: 8,
  Integer: 10,
  Null: 11,
  Json: 12,
  Uuid: 14,
  Float16: 15,
  Variant: 16,
} as const;

export const TimeUnit = { Millis: 1, Micros: 2, Nanos: 3 } as const;

export const CODECS = ['none', 'snappy', 'gzip', 'lzo', 'brotli', 'hadoopLz4', 'zstd', 'lz4'] as const;

/** Where Spark keeps its own schema, which alone tells an interval from an integer. */
export const SPARK_SCHEMA_KEY = 'org.apache.spark.sql.parquet.row.metadata';

export const isDictionaryEncoding = (encoding: number): boolean =>
  encoding === Encoding.Dictionary || encoding === Encoding.PlainDictionary;

/** The bits needed for numbers up to `largest`. */
export const bitWidth = (largest: number): number => 32 - Math.clz32(largest);
