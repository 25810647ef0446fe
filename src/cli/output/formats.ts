/** The output formats. Each streams, and writes nothing before the first row, so that an early error comes alone. */
import { type Chunk, isNumberType, printable, type TableField } from '../../api/tooling.js';
import { harmless } from '../terminal.js';
import type { Destination } from './destination.js';
import { CutTable, WholeTable } from './tables.js';

export const FORMATS = ['table', 'csv', 'tsv', 'json', 'jsonl', 'markdown'] as const;

export type Format = (typeof FORMATS)[number];

export const isFormat = (name: string): name is Format => FORMATS.includes(name as Format);

export interface Formatter {
  add(chunk: Chunk): Iterable<string>;
  end(): string;
  /** What was left out. */
  notes?(): string[];
}

/** A format in which each row is written on its own. */
interface RowFormat {
  readonly head: string;
  readonly row: (chunk: Chunk, row: number) => string;
  readonly between?: string;
  readonly foot?: string;
  /** The whole text when there is no row. */
  readonly empty?: string;
}

const PIECE_LENGTH = 1 << 16;

function streamed(
  { head, row: rowText, between = '', foot = '', empty = head }: RowFormat,
  isTerminal: boolean,
): Formatter {
  const safe = (text: string): string => (isTerminal ? harmless(text) : text);
  let hasRows = false;
  return {
    *add(chunk) {
      let text = '';
      for (let row = 0; row < chunk.rowCount; row++) {
        text += (hasRows ? between : head) + rowText(chunk, row);
        hasRows = true;
        if (text.length < PIECE_LENGTH) continue;
        yield safe(text);
        text = '';
      }
      yield safe(text);
    },
    end: () => safe(hasRows ? foot : empty),
  };
}

/** NULL is an empty field, and the empty string is `""`. */
function delimited(fields: readonly TableField[], separator: string): RowFormat {
  const special = new RegExp(`["\\r\\n${separator}]|^$`);
  const cell = (text: string | null): string => {
    if (text === null) return '';
    return special.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  const line = (cells: readonly (string | null)[]): string => `${cells.map(cell).join(separator)}\n`;
  return { head: line(fields.map(({ name }) => name)), row: (chunk, row) => line(chunk.text(row)) };
}

/** A repeated column name gets a number, since a reader of JSON would keep only the last. */
function jsonObjects(fields: readonly TableField[]): RowFormat['row'] {
  const taken = new Set(fields.map(({ name }) => name));
  const keys = fields.map(({ name }, at) => {
    let key = name;
    if (fields.findIndex((field) => field.name === name) < at) {
      for (let count = 2; taken.has(key); count++) key = `${name}_${count}`;
      taken.add(key);
    }
    return `${JSON.stringify(key)}:`;
  });
  return (chunk, row) =>
    `{${chunk
      .json(row)
      .map((value, at) => keys[at] + value)
      .join(',')}}`;
}

function markdown(fields: readonly TableField[]): RowFormat {
  const cell = (text: string | null): string =>
    printable((text ?? 'NULL').replace(/[\\|<`*[]|&(?=#?\w+;)|(?<!\w)_|~~/g, '\\$&').replace(/\r?\n/g, '<br>'));
  const line = (cells: readonly string[]): string => `| ${cells.join(' | ')} |\n`;
  const head =
    line(fields.map(({ name }) => cell(name))) + line(fields.map(({ type }) => (isNumberType(type) ? '---:' : '---')));
  return { head, row: (chunk, row) => line(chunk.text(row).map(cell)) };
}

function rowFormat(format: Exclude<Format, 'table'> | 'lines', fields: readonly TableField[]): RowFormat {
  if (format === 'csv' || format === 'tsv') return delimited(fields, format === 'csv' ? ',' : '\t');
  if (format === 'markdown') return markdown(fields);
  if (format === 'lines') return { head: '', row: (chunk, row) => `${chunk.text(row).join('\t')}\n` };
  const object = jsonObjects(fields);
  if (format === 'jsonl') return { head: '', row: (chunk, row) => `${object(chunk, row)}\n` };
  return { head: '[\n', row: object, between: ',\n', foot: '\n]\n', empty: '[]\n' };
}

/** `lines` is bare text, for a plan. */
export function formatterFor(
  format: Format | 'lines',
  fields: readonly TableField[],
  { destination, maxRows }: { readonly destination: Destination; readonly maxRows: number },
): Formatter {
  if (format !== 'table') return streamed(rowFormat(format, fields), destination.isTerminal);
  if (!destination.isTerminal) return new WholeTable(fields, {});
  const options = { width: destination.width, colors: destination.hasColors };
  return maxRows === Infinity ? new WholeTable(fields, options) : new CutTable(fields, options, maxRows);
}
