/** Reads one split. */

import { quoteName } from '../../core/errors.js';
import type { HeapBatch, HeapColumn } from '../../core/memory/heap-batch.js';
import { storageOf } from '../../core/types.js';
import type { ReadContext } from '../contract.js';
import type { ByteSource, FileSplit } from '../format.js';
import { shown } from '../text/messages.js';
import { type CellRules, ColumnDecoder } from './cells/column.js';
import { cellParser } from './cells/parse.js';
import { ambiguousDate, type BadCell, cellError, faultyText, recordError, wrongGuess } from './errors.js';
import type { Layout, Reading } from './layout.js';
import type { Range } from './ranges.js';
import { RecordReader, type RecordSource } from './records.js';
import { findRecordStart } from './split-start.js';

export interface CsvSplit extends FileSplit, Range, CellRules {
  readonly layout: Layout;
  /** Whether a record is known to start at `start`. */
  readonly aligned: boolean;
  /** Whether the whole file was looked at, so that no guess is left. */
  readonly settled: boolean;
  /** By ordinal. There is none for a column that the file lacks, or for the one that takes malformed records. */
  readonly readings: readonly (Reading | undefined)[];
}

export interface SplitReport extends Range {
  readonly file: FileSplit['file'];
  readonly isFirst: boolean;
}

export async function* readSplit(
  split: CsvSplit,
  source: ByteSource,
  context: ReadContext,
): AsyncGenerator<HeapBatch, SplitReport> {
  const { file, layout } = split;
  const input = { file, source, layout, arena: context.arena };
  const start = split.aligned ? split.start : await findRecordStart(input, split.start);
  const records = new RecordReader(input, start, split.stop, context.batchRows);
  const scan = new SplitScan(split, input, records, context);
  while (await records.advance()) {
    await scan.takeRecords();
    await scan.decode();
    if (records.count > 0) yield { rowCount: records.count, heapColumns: scan.columns };
  }
  return { file, start, stop: records.offset, isFirst: split.start === layout.start };
}

class SplitScan {
  readonly columns: HeapColumn[];
  private readonly decoders: ColumnDecoder[];
  /** The column that takes the text of malformed records, if it is read. */
  private readonly corrupt?: Required<HeapColumn>;
  /** The batch's malformed rows, and where each one's text ends. */
  private readonly malformed = new Map<number, number>();

  constructor(
    private readonly split: CsvSplit,
    private readonly input: RecordSource,
    private readonly records: RecordReader,
    { columns, arena }: ReadContext,
  ) {
    const wanted = columns.map(({ ordinal }) => split.readings[ordinal]);
    const rows = records.capacity;
    if (wanted.includes(undefined))
      this.corrupt = {
        values: arena.allocateZeroed(rows * 4),
        ends: arena.allocateZeroed(rows * 4),
        base: 0,
        nulls: arena.allocate(rows),
      };
    // Which records are malformed must not depend on the columns that a query reads.
    const checksAll = this.corrupt || split.options.mode === 'DROPMALFORMED';
    const checked = checksAll
      ? split.readings.filter((reading) => reading && !reading.guessed && storageOf(reading.type) !== 'bytes')
      : [];
    const decoders = new Map<Reading | undefined, ColumnDecoder>();
    for (const reading of new Set([...wanted, ...checked]))
      if (reading) decoders.set(reading, new ColumnDecoder(arena, records, reading, split));
    this.decoders = [...decoders.values()];
    this.columns = wanted.map((reading) => decoders.get(reading)?.column ?? (this.corrupt as HeapColumn));
  }

  async takeRecords(): Promise<void> {
    const { records } = this;
    const { file, layout, options, aligned } = this.split;
    this.malformed.clear();
    for (let faulty = records.take(); faulty; faulty = records.take()) {
      if (layout.escapeInDoubt && faultyText(records, faulty).includes(`\\${layout.dialect.quote}`))
        throw wrongGuess(file, 'it may escape quotes with a backslash');
      if (options.mode === 'FAILFAST')
        throw aligned ? await recordError(this.input, records, faulty) : wrongGuess(file, 'a record is malformed');
      if (options.mode === 'DROPMALFORMED') continue;
      this.malformed.set(records.count, faulty.end);
      records.keep(faulty);
    }
  }

  async decode(): Promise<void> {
    const { records, malformed } = this;
    let scratch = records.scratch;
    for (const decoder of this.decoders) {
      scratch = decoder.locate(scratch);
      const { reading } = decoder;
      for (const row of decoder.convert()) {
        // The fields of a malformed record may be out of place, so they say nothing about types.
        if (malformed.has(row)) continue;
        const offset = records.offsetOf(records.fieldStart(row, reading.position));
        const failure = this.failureFor({ reading, text: decoder.textAt(row), offset });
        if (failure) throw await failure;
        malformed.set(row, records.fieldStart(row, this.split.layout.width) - records.tokenizer.gap);
      }
    }
    if (this.corrupt) this.fillCorrupt(this.corrupt);
    if (malformed.size === 0 || this.split.options.mode !== 'DROPMALFORMED') return;
    records.drop(new Set(malformed.keys()));
    malformed.clear();
    await this.decode();
  }

  /** What a cell that is no value of its column's type raises, unless the mode lets it pass. */
  private failureFor(cell: BadCell): Error | Promise<Error> | undefined {
    const { file, options, settled, aligned } = this.split;
    const { reading, text } = cell;
    const fits = (change: Partial<Reading>): boolean =>
      cellParser({ ...reading, ...change }, options)(text) !== undefined;
    const fitsAnOrder = /^\d\d?\D\d/.test(text) && (fits({ order: 'dayFirst' }) || fits({ order: 'monthFirst' }));
    if (settled && fitsAnOrder && !reading.order) return ambiguousDate(this.input, cell);
    const fitsOtherMark = (): boolean => /[.,]/.test(text) && (fits({ mark: '.' }) || fits({ mark: ',' }));
    if (!settled && (reading.guessed || fitsAnOrder || fitsOtherMark() || (!aligned && options.mode === 'FAILFAST')))
      return wrongGuess(file, `the column ${quoteName(reading.name)} holds ${shown(text)}`);
    return options.mode === 'FAILFAST' || reading.guessed ? cellError(this.input, cell) : undefined;
  }

  private fillCorrupt({ values, ends, nulls }: Required<HeapColumn>): void {
    const { u8, i32 } = this.input.arena.heap;
    u8.fill(1, nulls, nulls + this.records.count);
    for (const [row, end] of this.malformed) {
      u8[nulls + row] = 0;
      i32[values / 4 + row] = this.records.fieldStart(row, 0);
      i32[ends / 4 + row] = end;
    }
  }
}
