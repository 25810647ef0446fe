/** Finds the separator, the escape and the padding, by trying each on the first rows. */
import type { Dialect } from '../layout.js';
import type { ReadOptions } from '../options.js';
import { type Classifier, judgeHeader } from './header.js';
import { type Sample, type SampleRow, sampleRows, usualWidth } from './sample.js';

const SEPARATORS: readonly string[] = ['\t', ',', ';', '|'];
const ROWS_TRIED = 60;

export interface DialectClues {
  readonly options: ReadOptions;
  readonly kindOf: Classifier;
  /** From a `sep=;` line. */
  readonly declaredSeparator?: string;
  /** From the file's extension. */
  readonly likelySeparator?: string;
  /** From the schema. */
  readonly width?: number;
}

const sum = <Item>(items: readonly Item[], measure: (item: Item) => number): number =>
  items.reduce((total, item) => total + measure(item), 0);

/** Records that have an unusual width or a quote out of place. */
function faultsOf(rows: readonly SampleRow[], width = usualWidth(rows)): number {
  return sum(rows, ({ cells, oddities }) => Number(cells.length !== width || oddities > 0));
}

/** Higher is better, earlier entries first. Undefined if this separator makes no table. */
function scoreOf(rows: readonly SampleRow[], separator: string, clues: DialectClues): number[] | undefined {
  const width = usualWidth(rows);
  if (width === 1) return undefined;
  const first = rows.findIndex(({ cells }) => cells.length === width);
  const regular = rows.filter(({ cells }) => cells.length === width);
  if (rows[0].cells.length === 1 && width !== clues.width) {
    // A title above a table, or one column whose values hold this character?
    const verdict = judgeHeader(rows, first, clues.kindOf);
    const isProse = regular.every(({ raw }) => raw[1].startsWith(' '));
    const isSetApart = rows[first].afterGap || /^(?:#|\/\/)/.test(rows[first - 1].cells[0]);
    const isSteady = regular.length >= (rows.length - first) * 0.9;
    if (!isSteady || !(isSetApart || verdict === 'sure' || (verdict === 'possible' && !isProse && regular.length > 1)))
      return undefined;
  }
  const typed = sum(regular, ({ cells }) => sum(cells, (cell) => Number(clues.kindOf(cell) !== 'text')));
  const quotesFit = regular.every(({ oddities }) => oddities === 0);
  return [
    Number(width === clues.width),
    Number(separator === clues.likelySeparator),
    regular.length / rows.length,
    Number(quotesFit),
    typed / (regular.length * width),
    width,
  ];
}

function isBetter(score: readonly number[], other: readonly number[]): boolean {
  const index = score.findIndex((value, at) => value !== other[at]);
  return index >= 0 && score[index] > other[index];
}

/** The better way to escape quotes, by the rows that each leaves malformed. */
export function withEscape(
  sample: Sample,
  dialect: Dialect,
  options: ReadOptions,
  most: number,
  width?: number,
): Dialect {
  if (options.escape !== undefined || !dialect.quote || !sample.bytes.includes(`\\${dialect.quote}`)) return dialect;
  const backslashed = { ...dialect, escape: '\\' };
  return faultsOf(sampleRows(sample, backslashed, most), width) < faultsOf(sampleRows(sample, dialect, most), width)
    ? backslashed
    : dialect;
}

export function detectDialect(sample: Sample, clues: DialectClues): Dialect {
  const { options } = clues;
  const { quote, comment } = options;
  const lineEnd = /^[\r\n]*$/.test(options.lineEnd ?? '') ? '' : (options.lineEnd as string);
  const base = {
    quote,
    escape: options.escape || quote,
    comment,
    lineEnd,
    trimStart: options.trimStart ?? true,
    trimEnd: false,
  };
  let separator = options.separator ?? clues.declaredSeparator;
  let best: number[] | undefined;
  for (const candidate of separator === undefined && clues.width !== 1 ? SEPARATORS : []) {
    if (!sample.bytes.includes(candidate) || candidate === quote || candidate === lineEnd) continue;
    const dialect = withEscape(sample, { ...base, separator: candidate }, options, ROWS_TRIED);
    const score = scoreOf(sampleRows(sample, dialect, ROWS_TRIED), candidate, clues);
    if (score && (!best || isBetter(score, best))) [separator, best] = [candidate, score];
  }
  // A file of one column has no separator, so its values may hold commas.
  separator ??= clues.width === undefined ? '' : (clues.likelySeparator ?? ',');
  return withEscape(sample, { ...base, separator }, options, Number.POSITIVE_INFINITY);
}

/** Spaces are part of a value, unless the whole table is padded with them: after each separator, or into columns. */
export function detectPadding(rows: readonly SampleRow[], dialect: Dialect, options: ReadOptions): Dialect {
  const later = rows.flatMap(({ raw }) => raw.slice(1)).filter((field) => field !== '' && field[0] !== dialect.quote);
  const isSpaced = rows.length > 1 && later.length > 0 && later.every((field) => field[0] === ' ');
  const shapeOf = ({ raw }: SampleRow): string =>
    raw
      .slice(0, -1)
      .map((field) => field.length)
      .join();
  const isPadded = ({ raw }: SampleRow): boolean => raw.some((field) => field.endsWith(' '));
  const isAligned =
    rows.length > 2 &&
    rows[0].raw.length > 1 &&
    rows.filter(isPadded).length > 1 &&
    rows.every((row) => shapeOf(row) === shapeOf(rows[0]));
  const spacesQuotes = rows.some(({ raw }) =>
    raw.some(
      (field) => field[0] === ' ' && field.trimStart()[0] === dialect.quote && field.includes(dialect.separator),
    ),
  );
  const isSurrounded = isSpaced && rows.every(({ raw }) => raw.slice(0, -1).every((field) => field.endsWith(' ')));
  return {
    ...dialect,
    trimStart: options.trimStart ?? (isSpaced || isAligned || (spacesQuotes && dialect.separator !== '')),
    trimEnd: options.trimEnd ?? (isAligned || isSurrounded),
  };
}
