/** How one file is written, whether options said so or it was detected. Plain data: it travels with each split. */
import type { DataType } from '../../core/types.js';

/** An empty string is a mark that the file does not use. */
export interface Dialect {
  readonly separator: string;
  readonly quote: string;
  /** Equal to `quote` where quotes are only doubled. */
  readonly escape: string;
  readonly comment: string;
  /** One character, or empty for any of LF, CRLF and CR. */
  readonly lineEnd: string;
  readonly trimStart: boolean;
  readonly trimEnd: boolean;
}

export interface Layout {
  readonly dialect: Dialect;
  /** The bytes that hold the rows: no title, header or footer. */
  readonly start: number;
  readonly end: number;
  /** The fields of a record, after which up to `spare` empty ones may follow. */
  readonly width: number;
  readonly spare: number;
  /** Whether a row whose fields are all empty is left out. */
  readonly skipBlankRows: boolean;
  /** True while `\"` may yet turn out to be how the file escapes quotes. */
  readonly escapeInDoubt: boolean;
}

/** What means NULL in a column of any type, besides a field with nothing in it. */
export interface NullSpelling {
  readonly marker: string;
  readonly quotedMarker: boolean;
  readonly quotedEmpty: boolean;
}

export type DecimalMark = '.' | ',';
export type DateOrder = 'dayFirst' | 'monthFirst';

export interface Reading {
  readonly name: string;
  /** Among the record's fields. */
  readonly position: number;
  readonly type: DataType;
  /** A guessed type must not bend a value to fit, and is revised where a given one would fail. */
  readonly guessed: boolean;
  /** True if the type was guessed from no value at all. */
  readonly vacant: boolean;
  /** Unknown while no number had a comma, and then a number with one is not read. */
  readonly mark?: DecimalMark;
  /** For dates that end with the year. */
  readonly order?: DateOrder;
}
