/** Finds how a file is laid out, from its first and last bytes. */
import { quoteName, RiffleError } from '../../../core/errors.js';
import type { Field } from '../../../core/types.js';
import type { ByteSource, FileRef } from '../../format.js';
import { readRange } from '../../places/open.js';
import type { DecodedFile } from '../../text/encoding.js';
import { shown, warn } from '../../text/messages.js';
import { NULL_MARKERS } from '../cells/words.js';
import type { Dialect, Layout, NullSpelling } from '../layout.js';
import type { ReadOptions } from '../options.js';
import { RETURN } from '../tokenizer.js';
import { detectDialect, detectPadding } from './dialect.js';
import { type Classifier, classifier, columnNames, isHeaderFor, judgeHeader, preambleLength } from './header.js';
import { filledCells, type Sample, type SampleRow, sampleRows } from './sample.js';

export interface ShapeRequest {
  readonly options: ReadOptions;
  /** The user's schema, without the column for malformed records. */
  readonly schema?: readonly Field[];
  readonly wantedRows: number;
}

export interface Shape {
  readonly layout: Layout;
  readonly nulls: NullSpelling;
  /** A name for each field: the schema's where it applies. */
  readonly names: readonly string[];
  /** The first well-formed rows of data. */
  readonly rows: readonly SampleRow[];
  readonly bytesPerRow: number;
  readonly hasHeader: boolean;
  /** Whether lines above the table are skipped. */
  readonly hasTitle: boolean;
}

const HEAD_BYTES = 64 * 1024;
const LARGEST_HEAD_BYTES = 16 << 20;
const LONGEST_FIRST_RECORD = 256 << 20;
const TAIL_BYTES = 16 * 1024;
const FEWEST_ROWS = 8;

/** Undefined for a file with nothing in it. */
export async function detectShape(
  decoded: DecodedFile,
  source: ByteSource,
  request: ShapeRequest,
): Promise<Shape | undefined> {
  const { options, schema } = request;
  const kindOf = classifier(options);
  const likelySeparator = /\.(?:tsv|tab)(?:\.\w+)?$/i.test(decoded.file.name) ? '\t' : undefined;
  for (let length = HEAD_BYTES; ; length *= 4) {
    if (length > LONGEST_FIRST_RECORD)
      throw new RiffleError('FAILED_READ_FILE.NO_HINT', `No record ends in the first 256 MiB of ${decoded.file.name}.`);
    const head = await readRange(source, decoded.start, length);
    const isWhole = decoded.start + head.length === source.size;
    const { skipped, declaredSeparator, isFenced } = readOpening(head, options);
    if (skipped === head.length && !isWhole) continue;
    const tail = isWhole ? head : await readRange(source, Math.max(0, source.size - TAIL_BYTES), TAIL_BYTES);
    const closing = (isFenced ? /```\s*$/ : /(?<=[\r\n])\cZ$/).exec(
      tail.toString('latin1', Math.max(0, tail.length - 64)),
    );
    const start = decoded.start + skipped;
    const end = Math.max(start, source.size - (closing?.[0].length ?? 0));
    const sample = { bytes: head.subarray(skipped, end - decoded.start), start, isWhole };
    const dialect = detectDialect(sample, {
      options,
      kindOf,
      declaredSeparator,
      likelySeparator,
      width: schema?.length,
    });
    const rows = sampleRows(sample, dialect, request.wantedRows);
    if (rows.length < FEWEST_ROWS && !isWhole && (length < LARGEST_HEAD_BYTES || rows.length === 0)) continue;
    if (rows.length === 0 && !schema) return undefined;
    const found = {
      decoded,
      sample,
      dialect,
      rows,
      kindOf,
      end,
      tail: tail.subarray(0, Math.max(0, tail.length - (source.size - end))),
    };
    return shapeOf(found, request);
  }
}

/** The lines at the very top that are not part of the table whatever its dialect. */
function readOpening(
  head: Buffer,
  options: ReadOptions,
): { skipped: number; declaredSeparator?: string; isFenced: boolean } {
  const text = head.toString('latin1');
  if (options.skipRows !== undefined) {
    const lineEnds = /\r\n?|\n/g;
    let skipped = 0;
    for (let line = 0; line < options.skipRows && skipped < text.length; line++)
      skipped = lineEnds.test(text) ? lineEnds.lastIndex : text.length;
    return { skipped, isFenced: false };
  }
  const [opening, fence, declaredSeparator] = /^(```\w*[\r\n]+)?(?:"?sep=([\t -~])"?[\r\n]+)?/.exec(
    text,
  ) as RegExpExecArray;
  return { skipped: opening.length, declaredSeparator, isFenced: fence !== undefined };
}

interface Found {
  readonly decoded: DecodedFile;
  readonly sample: Sample;
  readonly dialect: Dialect;
  readonly rows: readonly SampleRow[];
  readonly kindOf: Classifier;
  readonly end: number;
  /** The bytes before `end`. */
  readonly tail: Buffer;
}

function shapeOf(found: Found, request: ShapeRequest): Shape {
  const { decoded, sample, kindOf } = found;
  const { options, schema } = request;
  const { preamble, header, table } = findTable(found, request);
  const body = header ? table.slice(1) : table;
  const fields = table[0]?.cells.length ?? 0;
  // A separator at the end of each row makes a column that nobody meant.
  const isUnused = (position: number): boolean => table.every(({ cells, raw }) => !cells[position] && !raw[position]);
  let used = fields;
  while ((header || schema) && used > 1 && body.length > 0 && isUnused(used - 1)) used--;
  const given = header ? columnNames(header.cells, used) : undefined;
  const names = schema ? namesForSchema(decoded.file, given, schema, options) : (given ?? columnNames([], used));
  const width = names.length;
  const longer = body.filter(({ raw }) => raw.length === width + 1 && raw[width] === '');
  const spare = Math.max(
    used <= width ? fields - width : 0,
    Number(longer.length > 0 && longer.length === body.length),
    0,
  );
  const rows = body.filter(({ cells }) => cells.length >= width && cells.length <= width + spare);
  const dialect = detectPadding(header ? [header, ...rows] : rows, found.dialect, options);
  const start = header?.next ?? (preamble > 0 ? table[0].start : sample.start);
  // From a program, a row with nothing in it is a row of NULLs. From a spreadsheet, it is a gap.
  const firstLine = sample.bytes.subarray(0, (found.rows[0]?.next ?? 0) - sample.start);
  const isSpreadsheet = decoded.marked || preamble > 0 || firstLine.subarray(-2).includes(RETURN);
  const skipBlankRows = options.skipBlankRows ?? (!schema && isSpreadsheet);
  const looksAtEnd = !schema && options.skipBlankRows === undefined && !skipBlankRows;
  const end = Math.max(start, found.end - (looksAtEnd ? blankTailBytes(found, rows) : 0));
  warnOfTotal(found);
  const escapeInDoubt = options.escape === undefined && dialect.quote !== '' && dialect.escape === dialect.quote;
  return {
    layout: { dialect, start, end, width, spare, skipBlankRows, escapeInDoubt },
    nulls: detectNulls(rows, dialect, options, kindOf),
    names,
    rows,
    hasTitle: preamble > 0 || sample.start > decoded.start,
    hasHeader: header !== undefined,
    bytesPerRow: Math.max(1, ((body.at(-1)?.next ?? start) - start) / Math.max(1, body.length)),
  };
}

function findTable(
  { rows, kindOf }: Found,
  { options, schema }: ShapeRequest,
): { preamble: number; header?: SampleRow; table: readonly SampleRow[] } {
  if (rows.length === 0) return { preamble: 0, table: rows };
  const mayHavePreamble = options.skipRows === undefined && options.header !== false;
  const isHeader = (index: number): boolean =>
    schema ? isHeaderFor(rows[index], schema, kindOf) : judgeHeader(rows, index, kindOf) !== 'no';
  let preamble = mayHavePreamble ? preambleLength(rows, kindOf) : 0;
  // With a schema, only a header that fits it shows that the rows above are no data.
  if (schema && preamble > 0 && (isHeader(0) || !isHeader(preamble))) preamble = 0;
  return {
    preamble,
    header: (options.header ?? isHeader(preamble)) ? rows[preamble] : undefined,
    table: rows.slice(preamble),
  };
}

/** A schema applies by position, unless the header has its names in another order, or some more or fewer. */
function namesForSchema(
  file: FileRef,
  header: string[] | undefined,
  schema: readonly Field[],
  options: ReadOptions,
): string[] {
  const byPosition = schema.map(({ name }) => name);
  if (!header || options.enforceSchema) return byPosition;
  const known = new Map(byPosition.map((name) => [name.toLowerCase(), name]));
  const shared = header.filter((name) => known.has(name.toLowerCase())).length;
  if (shared === Math.min(header.length, schema.length))
    return header.map((name) => known.get(name.toLowerCase()) ?? name);
  if (options.enforceSchema === undefined) return byPosition;
  const unknown = header.find((name) => !known.has(name.toLowerCase())) ?? '';
  throw new RiffleError(
    'CSV_HEADER_MISMATCH',
    `The header of ${file.name} has the column ${shown(unknown)}, but the schema has ${byPosition.map(quoteName).join(', ')}.`,
  );
}

/** Several rows of bare separators at the end are cells that someone cleared, if some column is never empty otherwise. */
function blankTailBytes({ decoded, dialect, tail }: Found, rows: readonly SampleRow[]): number {
  if (dialect.separator === '' || dialect.lineEnd !== '') return 0;
  const lines = tail.toString('utf8', Math.max(0, tail.length - TAIL_BYTES)).split('\n');
  const blank = lines.slice(lines.findLastIndex((line) => line.replaceAll(dialect.separator, '') !== '') + 1);
  const count = blank.filter((line) => line !== '').length;
  const filled = rows.filter((row) => filledCells(row) > 0);
  const isFull = (position: number): boolean => filled.every(({ cells }) => cells[position] !== '');
  if (count < 2 || blank.length === lines.length || !filled[0]?.cells.some((_, position) => isFull(position))) return 0;
  warn(
    decoded.file,
    `ends with ${count} blank rows, which were left out. Set the option \`skipBlankRows\` to false to keep them.`,
  );
  return Buffer.byteLength(blank.join('\n'));
}

function warnOfTotal({ decoded, tail, dialect }: Found): void {
  const last =
    tail
      .toString('utf8', Math.max(0, tail.length - TAIL_BYTES))
      .trimEnd()
      .split(/[\r\n]/)
      .slice(1)
      .at(-1) ?? '';
  const label = dialect.separator && last.split(dialect.separator).find((cell) => cell !== '');
  if (label && /^\W*(?:(?:grand )?totals?|sum|summe|gesamt)\W*$/i.test(label))
    warn(
      decoded.file,
      `ends with what looks like a row of totals, ${shown(last)}. It is read as data: leave it out with WHERE.`,
    );
}

function detectNulls(
  rows: readonly SampleRow[],
  { quote }: Dialect,
  options: ReadOptions,
  kindOf: Classifier,
): NullSpelling {
  const { nullValue, emptyValue } = options;
  if (nullValue !== undefined)
    return { marker: nullValue, quotedMarker: true, quotedEmpty: nullValue === '' && emptyValue === undefined };
  const fields = rows.flatMap(({ raw }) => raw);
  const isQuoted = (field: string): boolean => field[0] === quote;
  // Where even numbers are quoted, `""` is the only way to say that a value is missing.
  const quotesAll =
    fields.every(isQuoted) &&
    rows.some(({ cells }) => cells.some((cell) => /^-?[1-9]/.test(cell) && kindOf(cell) === 'number'));
  const marksNumbers = (marker: string): boolean =>
    rows[0].raw.some((_, position) => {
      const others = rows.filter(({ raw }) => raw[position] !== marker);
      const isValue = ({ cells }: SampleRow): boolean => kindOf(cells[position] ?? '') !== 'text';
      return others.length > 0 && others.length < rows.length && others.every(isValue);
    });
  // `NA` is also Namibia and North America, which R would quote.
  const quotesText = (): boolean =>
    rows.every(({ raw, cells }) => raw.every((field, at) => isQuoted(field) || kindOf(cells[at]) !== 'text'));
  const isMarker = (marker: string): boolean =>
    fields.includes(marker) &&
    (marker === '\\N' || marksNumbers(marker)) &&
    (marker !== 'NA' || (fields.some(isQuoted) && quotesText()));
  const marker = options.inferSchema && !fields.includes('') ? (NULL_MARKERS.find(isMarker) ?? '') : '';
  return { marker, quotedMarker: false, quotedEmpty: quotesAll && options.inferSchema && emptyValue === undefined };
}
