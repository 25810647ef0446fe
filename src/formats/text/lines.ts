/** Reads the lines of a split. With the usual line ends, that is CSV with no separator and no quote. */
import { isUtf8 } from 'node:buffer';
import { type Batch, vectorOf } from '../../core/batch.js';
import { RiffleError } from '../../core/errors.js';
import type { HeapBatch } from '../../core/memory/heap-batch.js';
import { BINARY } from '../../core/types.js';
import type { ReadContext } from '../contract.js';
import type { Layout } from '../csv/layout.js';
import type { Range } from '../csv/ranges.js';
import { RecordReader } from '../csv/records.js';
import { findRecordStart } from '../csv/split-start.js';
import type { ByteSource, FileSplit } from '../format.js';
import { readRange } from '../places/open.js';
import { invalidText } from './encoding.js';

export interface TextSplit extends FileSplit, Range {
  readonly layout: Layout;
  /** The `lineSep` option. */
  readonly lineEnd?: string;
  /** Whether the file is one row. */
  readonly whole: boolean;
}

const CHUNK_BYTES = 1 << 20;
const LONGEST_ROW_BYTES = 1 << 29;

export const linesLayout = (start: number, end: number): Layout => ({
  dialect: { separator: '', quote: '', escape: '', comment: '', lineEnd: '', trimStart: false, trimEnd: false },
  start,
  end,
  width: 1,
  spare: 0,
  skipBlankRows: false,
  escapeInDoubt: false,
});

export async function* readLines(
  split: TextSplit,
  source: ByteSource,
  context: ReadContext,
): AsyncGenerator<HeapBatch | Batch, void> {
  if (split.whole || split.lineEnd) return yield* readDelimited(split, source, context);
  const { file, layout } = split;
  const { arena, columns, batchRows } = context;
  const input = { file, source, layout, arena };
  const start = split.start === layout.start ? split.start : await findRecordStart(input, split.start);
  const records = new RecordReader(input, start, split.stop, batchRows);
  const [values, ends, empty] = [4, 4, 1].map((size) => arena.allocate(records.capacity * size));
  while (await records.advance()) {
    records.take();
    records.tokenizer.kernel.locateCells(records.slots, records.stride, records.count, 0, 0, 0, values, ends, empty, 0);
    if (records.count > 0) yield { rowCount: records.count, heapColumns: columns.map(() => ({ values, ends })) };
  }
}

async function* readDelimited(
  { file, start, stop, lineEnd, whole }: TextSplit,
  source: ByteSource,
  { columns }: ReadContext,
): AsyncGenerator<Batch, void> {
  const mark = Buffer.from(lineEnd ?? '');
  let held: Buffer = Buffer.alloc(0);
  let position = start;
  do {
    if (held.length > LONGEST_ROW_BYTES)
      throw new RiffleError('FAILED_READ_FILE.NO_HINT', `${file.name} has a row of more than 512 MiB.`);
    const chunk = await readRange(source, position, Math.max(CHUNK_BYTES, held.length));
    position += chunk.length;
    held = Buffer.concat([held, chunk]);
    const lines: Buffer[] = [];
    for (let end = whole ? -1 : held.indexOf(mark); end >= 0; end = held.indexOf(mark)) {
      lines.push(held.subarray(0, end));
      held = held.subarray(end + mark.length);
    }
    if (position >= stop && (whole || held.length > 0)) lines.push(held);
    if (!lines.every((line) => isUtf8(line))) throw invalidText(file);
    if (lines.length > 0) yield { rowCount: lines.length, columns: columns.map(() => vectorOf(BINARY, lines)) };
  } while (position < stop);
}
