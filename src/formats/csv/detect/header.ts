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
  const isName = (cell = ''): boolean => kindOf(cell) === 'text' && /^\D/.test(cell);
  const verdicts = schema.flatMap(({ type }, position) => {
    const cell = cells[position];
    if (type.kind === 'boolean') return [isName(cell) && readBoolean(cell) === undefined];
    return isNumeric(type) || type.kind === 'date' || type.kind.startsWith('timestamp') ? [isName(cell)] : [];
  });
  return verdicts.length > 0 && !verdicts.includes(false) && (verdicts.length > 1 || named > 0 || cells.every(isName));
}

/** A comment, or in a file of one column, where `#` may start a value, a comment such as `# Source: ...`. */
function isRemark({ cells }: SampleRow, width: number): boolean {
  return width === 1 ? /^# .*: /.test(cells[0]) : /^(?:#|\/\/)/.test(cells[0]) && cells.length !== width;
}

/** How many rows come before the table: a title, export details, or group names over the real header. */
export function preambleLength(rows: readonly SampleRow[], kindOf: Classifier): number {
  const width = usualWidth(rows);
  const fullest = Math.max(...rows.map(filledCells));
  const first = rows.findIndex((row) => !isRemark(row, width) && filledCells(row) > 0);
  if (first < 0) return 0;
  const isSparse = (row: SampleRow): boolean => row.cells.length < width || filledCells(row) * 2 <= fullest;
  const isTitle = (row: SampleRow): boolean => filledCells(row) <= 1 && (row.cells.length < width || width > 2);
  for (let index = first + 1; index < Math.min(rows.length, LONGEST_PREAMBLE); index++) {
    const row = rows[index];
    const above = rows.slice(first, index);
    const isSparser = (other: SampleRow): boolean =>
      other.cells.length < width || filledCells(other) < filledCells(row);
    // No row above a header is as full as it.
    if (
      isSparse(row) ||
      !above.every(isSparser) ||
      row.cells.some((cell) => isTyped(kindOf(cell)) && !namesYears(row, kindOf))
    )
      continue;
    const verdict = judgeHeader(rows, index, kindOf);
    const standsApart = row.afterGap || filledCells(rows[index - 1]) === 0;
    const isWhole = filledCells(row) === fullest && index + 1 < rows.length;
    if (verdict === 'sure' && (above.every(isSparse) || standsApart || index === first + 1)) return index;
    if (verdict === 'possible' && isWhole && above.every(isSparse) && (standsApart || above.every(isTitle)))
      return index;
  }
  // Before rows with no header, a blank row is data.
  return judgeHeader(rows, first, kindOf) === 'no' ? rows.findIndex((row) => !isRemark(row, width)) : first;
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
