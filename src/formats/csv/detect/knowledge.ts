import { existsSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import type { FormatOptions } from '../../../core/source.js';
import { storageOf } from '../../../core/types.js';
import type { FileRef } from '../../format.js';
import { readRange, withFile } from '../../places/open.js';
import { type DecodeRequest, decodedFile, isInvalidText } from '../../text/encoding.js';
import { type CellRules, ColumnDecoder } from '../cells/column.js';
import { timeReader } from '../cells/dates.js';
import { faultyText } from '../errors.js';
import type { Layout, Reading } from '../layout.js';
import { RecordReader, type RecordSource } from '../records.js';
import { withEscape } from './dialect.js';
import { ColumnProfile } from './profile.js';
import { inspectionArena } from './sample.js';
import { detectShape, type Shape, type ShapeRequest } from './shape.js';

export interface Inquiry extends ShapeRequest, DecodeRequest {}

/** `again`: the types must be worked out anew. An inquiry: the head misled, and must be read again with this one. */
export type SurveyResult = 'done' | 'again' | Inquiry;

const SURVEY_ROWS = 4096;
/** Other work on the calling thread gets a turn after this many batches. */
const BATCHES_AT_ONCE = 32;
const ESCAPE_SAMPLE_BYTES = 64 * 1024;
/** A column with this much text in it has nothing more to show. */
const ENOUGH_TEXT = 25;

const keyOf = ({ name: _name, ...reading }: Reading): string => JSON.stringify(reading);

/** What is known about one file: at first from its head, and after a survey from all of it. */
export class FileKnowledge {
  layout: Layout;
  rowCount: number;
  /** Where some records start, in order. Known once the file was surveyed. */
  recordStarts?: number[];
  readonly rules: CellRules;
  readonly names: readonly string[];
  readonly profiles: readonly ColumnProfile[];
  /** What was found, under Spark's option names. */
  readonly detected: FormatOptions;
  readonly hasTitle: boolean;
  /** The readings that every value was checked against, and those that some value broke. */
  private readonly checked = new Set<string>();
  private readonly broken = new Set<string>();

  private constructor(
    /** As UTF-8. */
    readonly file: FileRef,
    encoding: string,
    private readonly inquiry: Inquiry,
    { layout, nulls, names, rows, bytesPerRow, hasHeader, hasTitle }: Shape,
  ) {
    const { options } = inquiry;
    const readTime = timeReader(options);
    this.layout = layout;
    this.rowCount = Math.ceil((layout.end - layout.start) / bytesPerRow);
    this.rules = { nulls, options };
    this.names = names;
    this.hasTitle = hasTitle;
    this.profiles = names.map((_, position) => {
      const profile = new ColumnProfile(options, readTime);
      for (const { cells, start } of options.inferSchema || inquiry.schema ? rows : [])
        if (cells[position] !== nulls.marker && profile.textCount <= ENOUGH_TEXT)
          profile.observe(cells[position], start);
      return profile;
    });
    const { separator, quote, escape: escaper, trimStart, trimEnd } = layout.dialect;
    this.detected = {
      sep: separator || '\x01',
      header: hasHeader,
      encoding,
      quote,
      escape: escaper,
      multiLine: rows.some(({ cells }) => cells.some((cell) => /[\r\n]/.test(cell))),
      nullValue: nulls.marker,
      comment: layout.dialect.comment || undefined,
      ignoreLeadingWhiteSpace: trimStart,
      ignoreTrailingWhiteSpace: trimEnd,
    };
  }

  /** Undefined for a file with nothing in it. */
  static async fromHead(original: FileRef, inquiry: Inquiry): Promise<FileKnowledge | undefined> {
    const decoded = await decodedFile(original, inquiry);
    const shape = await withFile(decoded.file, (source) => detectShape(decoded, source, inquiry));
    return shape && new FileKnowledge(decoded.file, decoded.encoding, { ...inquiry, signal: undefined }, shape);
  }

  /** False if it describes a temporary copy that has since been replaced. */
  isCurrent(original: FileRef): boolean {
    return this.file.address === original.address || existsSync(this.file.address);
  }

  isSettledFor(readings: readonly Reading[]): boolean {
    return this.recordStarts !== undefined && this.unchecked(readings).length === 0;
  }

  private unchecked(readings: readonly Reading[]): Reading[] {
    const canFail = ({ type, vacant }: Reading): boolean => vacant || storageOf(type) !== 'bytes';
    return readings.filter((reading) => canFail(reading) && !this.checked.has(keyOf(reading)));
  }

  /** Reads the file through, and shows the profiles each value that the kernel rejects under these readings. */
  async survey(readings: readonly Reading[], signal?: AbortSignal): Promise<SurveyResult> {
    if (this.isSettledFor(readings)) return 'done';
    const { file, layout } = this;
    const arena = inspectionArena();
    try {
      return await withFile(file, (source) =>
        this.scan({ file, source, layout, arena }, this.unchecked(readings), signal),
      );
    } catch (error) {
      if (isInvalidText(error) && !this.inquiry.thorough) return { ...this.inquiry, thorough: true };
      throw error;
    } finally {
      arena.release();
    }
  }

  private async scan(input: RecordSource, readings: readonly Reading[], signal?: AbortSignal): Promise<SurveyResult> {
    const { layout, arena } = input;
    const { options } = this.rules;
    const records = new RecordReader(input, layout.start, layout.end, SURVEY_ROWS);
    let decoders = readings.map((reading) => new ColumnDecoder(arena, records, reading, this.rules));
    // Where widening changed nothing, as for an ambiguous date, the column is read to the end.
    const retried = new Set(readings.filter((reading) => this.broken.has(keyOf(reading))));
    const starts = [layout.start];
    let rowCount = 0;
    let failed = false;
    while (!failed && (decoders.length > 0 || !this.recordStarts) && (await records.advance())) {
      for (let faulty = records.take(); faulty; faulty = records.take()) {
        if (layout.escapeInDoubt && faultyText(records, faulty).includes(`\\${layout.dialect.quote}`))
          return this.settleEscape(input, records.offsetOf(records.fieldStart(records.count, 0)));
        // No query gets past this record, so what follows it does not matter.
        failed = options.mode === 'FAILFAST';
        if (failed) break;
        if (options.mode === 'PERMISSIVE') records.keep(faulty);
      }
      decoders = decoders.filter((decoder) => this.observe(decoder, records) || retried.has(decoder.reading));
      rowCount += records.count;
      if (!failed && records.count > 0) starts.push(records.offset);
      if (starts.length % BATCHES_AT_ONCE === 0) await setImmediate();
      signal?.throwIfAborted();
    }
    for (const { reading } of decoders) this.checked.add(keyOf(reading));
    if (!this.recordStarts && !failed) this.rowCount = rowCount;
    this.recordStarts ??= starts;
    return 'again';
  }

  /** False if a value broke the reading: checking goes on, in the kernel, once the type has been widened. */
  private observe(decoder: ColumnDecoder, records: RecordReader): boolean {
    const profile = this.profiles[decoder.reading.position];
    decoder.locate(records.scratch);
    const failed = decoder.convert((text, row) => profile.observe(text, records.offsetOf(records.fieldStart(row, 0))));
    if (failed.length === 0 || !decoder.reading.guessed) return true;
    this.broken.add(keyOf(decoder.reading));
    return false;
  }

  /** Decides from the text at a faulty record whether the file escapes quotes with a backslash. */
  private async settleEscape({ source, layout }: RecordSource, start: number): Promise<SurveyResult> {
    const bytes = await readRange(source, start, Math.min(ESCAPE_SAMPLE_BYTES, layout.end - start));
    const sample = { bytes, start, isWhole: start + bytes.length === layout.end };
    const { options } = this.inquiry;
    const { escape: escaper } = withEscape(sample, layout.dialect, options, Number.POSITIVE_INFINITY, layout.width);
    return { ...this.inquiry, options: { ...options, escape: escaper } };
  }
}
