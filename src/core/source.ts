import type { TableStatistics } from './statistics.js';
import type { Field } from './types.js';
import type { Value } from './values.js';

export type FormatName = 'parquet' | 'csv' | 'json' | 'arrow' | 'text';
/** Spark's option names, in any letter case. */
export type FormatOptions = Readonly<Record<string, string | number | boolean | readonly string[] | undefined>>;

export interface SourceField extends Field {
  /** The file's own name for a type that Riffle lacks. A query that reads the column fails. */
  readonly unsupported?: string;
  /** Marks what is not one of the table's columns, but a field of an earlier struct that can be read without the rest. */
  readonly partOf?: { readonly ordinal: number; readonly index: number };
}

/** Files that were listed and whose schema is known. It stays on the calling thread; splits travel. */
export interface FileSource {
  readonly format: FormatName;
  /** The paths as a plan prints them, with no credentials. */
  readonly location: string;
  readonly fields: readonly SourceField[];
  readonly statistics: TableStatistics;
  /** Known only to `src/formats`. */
  readonly state: unknown;
}

/** A column to read: its position in the source, and its type, in which a struct may keep only some fields. */
export interface ScanColumn extends Field {
  readonly ordinal: number;
  /** When given, the reader gives each string's 32-bit position in it, and not the string. */
  readonly dictionary?: SortedStrings;
}

/** Distinct strings in byte order, in shared memory. */
export interface SortedStrings {
  readonly offsets: Int32Array;
  readonly bytes: Uint8Array;
}

/** A test that lets a reader skip data. The plan still applies the whole filter to whatever is read. */
export type ScanFilter = { readonly ordinal: number } & (
  | { readonly test: '=' | '<' | '<=' | '>' | '>='; readonly value: Value }
  | { readonly test: 'in'; readonly values: readonly Value[] }
  | { readonly test: 'isnull' | 'isnotnull' }
);

export type SaveMode = 'error' | 'overwrite' | 'append' | 'ignore';

export interface WriteTarget {
  readonly format: FormatName;
  readonly path: string;
  readonly mode: SaveMode;
  readonly partitionBy: readonly string[];
  readonly options: FormatOptions;
}
