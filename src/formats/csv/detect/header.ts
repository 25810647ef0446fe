/** Finds where the table starts, and whether its first row names the columns. */
import { type Field, isNumeric } from '../../../core/types.js';
import { timeReader } from '../cells/dates.js';
import { readNumber } from '../cells/numbers.js';
import { isNullWord, readBoolean } from '../cells/words.js';
import type { ReadOptions } from '../options.js';
import { filledCells, type SampleRow, usualWidth } from './sample.js';

export type CellKind = 'null' | 'number' | 'time' | 'boolean' | 'text';
export type Classifier = (cell: string) => CellKind;

const LONGEST_PREAMBLE = 50;
const ROWS_COMPARED = 20;

export function classifier(options: ReadOptions): Classifier {
  const readTime = timeReader(options);
  return (cell) => {
    if (isNullWord(cell) || cell === options.nullValue) return 'null';
    if (readNumber(cell, '.') || readNumber(cell, ',') || /^(?:NaN|-?Infinity)$/.test(cell)) return 'number';
    if (/^(?:true|false)$/i.test(cell)) return 'boolean';
    return readTime(cell) ? 'time' : 'text';
  };
}

/** For each column, what most of the values below the row are. */
function kindsBelow(rows: readonly SampleRow[], index: number, kindOf: Classifier): CellKind[] {
  const body = rows.slice(index + 1, index + 1 + ROWS_COMPARED);
  return rows[index].cells.map((_, position) => {
    const kinds = body.map(({ cells }) => kindOf(cells[position] ?? '')).filter((kind) => kind !== 'null');
    const isUsual = (kind: CellKind): boolean => kinds.filter((other) => other === kind).length * 2 >= kinds.length;
    return kinds.length === 0 ? 'null' : ((['number', 'time', 'boolean'] as const).find(isUsual) ?? 'text');
  });
}

const isTyped = (kind: CellKind): boolean => kind !== 'text' && kind !== 'null';

/** `2019,2020,2021`, as over a table with a column for each year. */
function namesYears({ cells }: SampleRow, kindOf: Classifier): boolean {
  const numbers = cells.filter((cell) => kindOf(cell) === 'number');
  const rises = (cell: string, index: number): boolean => index === 0 || cell > numbers[index - 1];
  return numbers.length > 1 && numbers.every((cell, index) => /^(?:19|20)\d\d$/.test(cell) && rises(cell, index));
}

/** `sure`: names stand over numbers or dates. `possible`: the row is all text, and so may be the rows below. */
export function judgeHeader(rows: readonly SampleRow[], index: number, kindOf: Classifier): 'sure' | 'possible' | 'no' {
  const kinds = rows[index].cells.map(kindOf);
  const below = kindsBelow(rows, index, kindOf);
  const unlike = kinds.filter(
    (kind, position) => kind !== 'null' && isTyped(below[position]) && kind !== below[position],
  ).length;
  const alike = kinds.filter((kind, position) => isTyped(kind) && kind === below[position]).length;
  if (unlike > 0 && unlike >= alike) return 'sure';
  const next = rows[index + 1];
  if (namesYears(rows[index], kindOf) && next && !namesYears(next, kindOf)) return 'sure';
  if (unlike > 0 && kinds.filter((kind) => kind === 'text').length > 1) return 'possible';
  // Values that are missing from a first row of data, or names that are missing from a header?
  if (kinds.some(isTyped) || (!kinds.includes('text') && next)) return 'no';
  return 'possible';
}

/** With a schema: a header names its columns, or at least has text wherever the schema wants something else. */
export function isHeaderFor({ cells }: SampleRow, schema: readonly Field[], kindOf: Classifier): boolean {
  const names = new Set(schema.map(({ name }) => name.toLowerCase()));
  const named = cells.filter((cell) => names.has(cell.toLowerCase())).length;
  if (named * 2 > Math.min(cells.length, schema.length)) return true;
  const typed = schema.flatMap(({ type }, position) => {
    const isChecked = isNumeric(type) || ['boolean', 'date', 'timestamp', 'timestamp_ntz'].includes(type.kind);
    return isChecked ? [cells[position] ?? ''] : [];
  });
  const isName = (cell: string): boolean =>
    kindOf(cell) === 'text' && /^\D/.test(cell) && readBoolean(cell) === undefined;
  return typed.length > 0 && typed.every(isName) && (typed.length > 1 || named > 0 || cells.every(isName));
}

/** How many rows come before the table: a title, export details, or group names over the real header. */
export function preambleLength(rows: readonly SampleRow[], kindOf: Classifier): number {
  const width = usualWidth(rows);
  const fullest = Math.max(...rows.map(filledCells));
  const isRemark = (row: SampleRow): boolean => /^(?:#|\/\/|```)/.test(row.cells[0]) && row.cells.length !== width;
  const first = rows.findIndex((row) => !(width > 1 && isRemark(row)) && filledCells(row) > 0);
  if (first < 0) return 0;
  for (let index = first; index < Math.min(rows.length, LONGEST_PREAMBLE); index++) {
    const row = rows[index];
    const above = rows.slice(first, index);
    const isSparse = row.cells.length < width || filledCells(row) * 2 <= fullest;
    const standsApart = row.afterGap || (index > 0 && filledCells(rows[index - 1]) === 0);
    const verdict = judgeHeader(rows, index, kindOf);
    const areTitles = above.every((other) => filledCells(other) <= 1 && (other.cells.length < width || width > 2));
    const isSparser = (other: SampleRow): boolean =>
      filledCells(other) < filledCells(row) || other.cells.length < width;
    const isWhole = filledCells(row) === fullest && index + 1 < rows.length;
    if (index > first && !isSparse && above.every(isSparser)) {
      if (verdict === 'sure' || (verdict === 'possible' && isWhole && (standsApart || areTitles))) return index;
    }
    // A full row is the table's first, unless it is one of a few export details that a blank row sets apart.
    if (!isSparse && row.cells.length >= width && (verdict === 'sure' || filledCells(row) === fullest)) break;
  }
  // Before rows with no header, a blank row is data.
  const blank = rows.findIndex((row) => !(width > 1 && isRemark(row)));
  return judgeHeader(rows, first, kindOf) === 'no' ? blank : first;
}

/** Names as Spark makes them: `_c2` for an empty one, and the position after each of a repeated one. */
export function columnNames(header: readonly string[], width: number): string[] {
  const given = Array.from({ length: width }, (_, position) => header[position] || `_c${position}`);
  const counts = new Map<string, number>();
  for (const name of given) counts.set(name.toLowerCase(), (counts.get(name.toLowerCase()) ?? 0) + 1);
  return given.map((name, position) => {
    if (counts.get(name.toLowerCase()) === 1) return name;
    let unique = `${name}${position}`;
    while (counts.has(unique.toLowerCase())) unique += '_';
    counts.set(unique.toLowerCase(), 1);
    return unique;
  });
}
