import { quoteName, RiffleError } from '../../core/errors.js';
import type { FormatOptions } from '../../core/source.js';
import type { TableStatistics } from '../../core/statistics.js';
import { type DataType, type Field, STRING, typeName } from '../../core/types.js';
import { FileMemo } from '../file-memo.js';
import type { FileRef, InspectRequest, SplitRequest, Table } from '../format.js';
import { INVALID_TEXT } from '../text/encoding.js';
import { FileKnowledge, type Inquiry } from './detect/knowledge.js';
import { type Columns, columnsOf, warnOfGuesses } from './detect/readings.js';
import { unsupportedType, WRONG_GUESS, wrongGuess } from './errors.js';
import type { Reading } from './layout.js';
import { readOptions } from './options.js';
import { cutRange } from './ranges.js';
import type { CsvSplit, SplitReport } from './read.js';

/** Files that are no larger than this in all are read through at once, so that nothing about them is a guess. */
const SURVEYED_BYTES = 4 << 20;
const SAMPLE_ROWS = 500;
const FEWEST_SAMPLE_ROWS = 60;
/** A constant that does not fit a guessed type fails before any row is read. */
const CAST_FAILURE = 'CAST_INVALID_INPUT';
const REVISABLE: readonly string[] = [WRONG_GUESS, INVALID_TEXT, CAST_FAILURE];

const memo = new FileMemo<FileKnowledge>(20_000);
/** What a query learned, for its own next attempt: a web server need not say whether a file is still the same. */
const handedOver = new Map<string, FileKnowledge>();

const present = (readings: readonly (Reading | undefined)[]): Reading[] =>
  readings.filter((reading) => reading !== undefined);

/** The files of one table, and what is known of each. */
class CsvFiles {
  readonly inquiry: Inquiry;
  /** The place of the column that takes malformed records, and its name. */
  readonly corrupt?: { readonly ordinal: number; readonly name: string };
  /** By file. Undefined for one with nothing in it. */
  readonly knowledge: (FileKnowledge | undefined)[] = [];
  private readonly variant: string;

  constructor(readonly request: InspectRequest) {
    const { files, schema, timeZone, tempDir } = request;
    const options = readOptions(request.options, timeZone);
    const name = options.corruptColumn ?? '_corrupt_record';
    const ordinal = schema?.findIndex((field) => field.name.toLowerCase() === name.toLowerCase()) ?? -1;
    if (schema && ordinal >= 0) this.corrupt = { ordinal, name: schema[ordinal].name };
    else if (!schema && options.corruptColumn) this.corrupt = { ordinal: Number.POSITIVE_INFINITY, name };
    for (const [index, field] of (schema ?? []).entries()) checkType(field, index === ordinal);
    const wantedRows = Math.max(FEWEST_SAMPLE_ROWS, Math.ceil(SAMPLE_ROWS / files.length));
    const dataSchema = schema?.filter((_, index) => index !== ordinal);
    this.inquiry = { options, schema: dataSchema, wantedRows, encoding: options.encoding, tempDir };
    this.variant = JSON.stringify([request.options.key, timeZone, tempDir, schema]);
  }

  get filled(): FileKnowledge[] {
    return this.knowledge.filter((known) => known !== undefined);
  }

  async learnHeads(): Promise<void> {
    for (const [index, file] of this.request.files.entries()) {
      const known = memo.get(file, this.variant) ?? handedOver.get(this.handOverKey(file));
      handedOver.delete(this.handOverKey(file));
      if (known?.isCurrent(file)) this.knowledge[index] = known;
      else await this.learnHead(index, this.inquiry, this.request.signal);
    }
  }

  private handOverKey({ address, size }: FileRef): string {
    return JSON.stringify([address, size, this.variant]);
  }

  handOver(): void {
    for (const [index, file] of this.request.files.entries()) {
      const known = this.knowledge[index];
      if (known && /^https?:/.test(file.address)) handedOver.set(this.handOverKey(file), known);
    }
  }

  private async learnHead(index: number, inquiry: Inquiry, signal?: AbortSignal): Promise<void> {
    signal?.throwIfAborted();
    const file = this.request.files[index];
    const known = await FileKnowledge.fromHead(file, { ...inquiry, signal });
    this.knowledge[index] = known;
    if (known) memo.set(file, this.variant, known);
  }

  columns(): Columns {
    return columnsOf(this.filled, this.inquiry.schema, this.inquiry.options);
  }

  /** Reads every file through, again and again while that widens a type. */
  async settle(signal?: AbortSignal): Promise<void> {
    for (let done = false; !done; ) {
      done = true;
      const { readings } = this.columns();
      for (const [at, known] of this.filled.entries()) {
        const result = await known.survey(present(readings[at]), signal);
        done &&= result === 'done';
        if (typeof result === 'object') await this.learnHead(this.knowledge.indexOf(known), result, signal);
      }
    }
  }
}

function checkType({ name, type }: Field, takesMalformed: boolean): void {
  if (takesMalformed && type.kind !== 'string')
    throw new RiffleError(
      'INVALID_CORRUPT_RECORD_TYPE',
      `The column ${quoteName(name)} takes malformed records, so it must be a STRING, not ${typeName(type)}.`,
    );
  const nested: readonly DataType['kind'][] = ['array', 'map', 'struct', 'interval'];
  if (nested.includes(type.kind)) throw unsupportedType({ name, type }, 'Read it as a STRING, and use from_json.');
}

/** How one file is read. */
type FilePlan = Omit<CsvSplit, 'start' | 'stop' | 'aligned' | 'bytes'> & { readonly recordStarts?: readonly number[] };

function planFiles(files: CsvFiles): { fields: Field[]; plans: (FilePlan | undefined)[] } {
  const { corrupt } = files;
  const columns = files.columns();
  const withCorrupt = <Item>(items: readonly Item[], item: Item): Item[] =>
    corrupt ? items.toSpliced(corrupt.ordinal, 0, item) : [...items];
  const ordinal = corrupt && Math.min(corrupt.ordinal, columns.fields.length);
  let at = 0;
  const plans = files.knowledge.map((known, index): FilePlan | undefined => {
    if (!known) return undefined;
    const readings = withCorrupt(columns.readings[at++], undefined);
    const { layout, rules, rowCount, recordStarts } = known;
    const absent = [...readings.keys()].filter((other) => !readings[other] && other !== ordinal);
    const listed = files.request.files[index];
    const file = known.file.address === listed.address ? listed : known.file;
    return {
      ...rules,
      file,
      layout,
      readings,
      absent,
      rowCount,
      recordStarts,
      settled: known.isSettledFor(present(readings)),
    };
  });
  return { fields: withCorrupt(columns.fields, { name: corrupt?.name ?? '', type: STRING, nullable: true }), plans };
}

class CsvTable implements Table<CsvSplit> {
  readonly fields: readonly Field[];
  readonly statistics: TableStatistics;
  readonly detected?: FormatOptions;
  private plans: readonly (FilePlan | undefined)[];

  constructor(private readonly files: CsvFiles) {
    ({ fields: this.fields, plans: this.plans } = planFiles(files));
    const rowCount = this.plans.reduce((sum, plan) => sum + (plan?.rowCount ?? 0), 0);
    this.statistics = { rowCount, exact: false, columns: this.fields.map(() => ({})) };
    this.detected = files.filled[0]?.detected;
  }

  get beyondSpark(): string | undefined {
    const { filled } = this.files;
    const readings = this.plans.map((plan) => plan?.readings ?? []);
    if (filled.some(({ hasTitle }) => hasTitle)) return 'lines above the table';
    if (present(readings.flat()).some(({ mark }) => mark === ',')) return 'decimal commas';
    if (readings.some((own) => own.some((reading, ordinal) => reading && reading.position !== ordinal)))
      return 'columns that are matched by name';
    const ways = filled.map(({ names, detected: { sep, header, encoding } }) =>
      JSON.stringify([names, sep, header, encoding]),
    );
    return new Set(ways).size > 1 ? 'files that differ in their columns, separator or encoding' : undefined;
  }

  async warn(): Promise<void> {
    for (const [index, known] of this.files.knowledge.entries())
      if (known) await warnOfGuesses(known, present(this.plans[index]?.readings ?? []));
  }

  planSplits(fileIndex: number, { wantedSplits }: SplitRequest): CsvSplit[] {
    const filePlan = this.plans[fileIndex];
    if (!filePlan) return [];
    const { recordStarts, ...plan } = filePlan;
    const { layout, options, rowCount } = plan;
    return cutRange(layout, wantedSplits, options.maxPartitionBytes, recordStarts).map(({ start, stop }) => ({
      ...plan,
      start,
      stop,
      aligned: recordStarts !== undefined || start === layout.start,
      bytes: stop - start,
      rowCount: Math.max(1, Math.round((rowCount * (stop - start)) / (layout.end - layout.start))),
    }));
  }

  checkScan(reports: readonly unknown[]): void {
    for (const [index, { file, start, isFirst }] of (reports as SplitReport[]).entries())
      if (!isFirst && (reports[index - 1] as SplitReport).stop !== start)
        throw wrongGuess(file, 'it was split inside a quoted field');
  }

  private get isSettled(): boolean {
    return this.plans.every((plan) => !plan || plan.settled);
  }

  async reviseGuesses(error: unknown): Promise<boolean> {
    if (this.isSettled || !(error instanceof RiffleError && REVISABLE.includes(error.code))) return false;
    if (await this.settleGuesses(this.files.request.signal)) return true;
    if (error.code === CAST_FAILURE) return false;
    this.files.handOver();
    return true;
  }

  /** If the columns stay as they are, this table is good for the query, with what was learned. */
  async settleGuesses(signal?: AbortSignal): Promise<boolean> {
    if (this.isSettled) return false;
    await this.files.settle(signal);
    const { fields, plans } = planFiles(this.files);
    const changed = JSON.stringify(fields) !== JSON.stringify(this.fields);
    if (changed) this.files.handOver();
    else this.plans = plans;
    return changed;
  }
}

export async function inspect(request: InspectRequest): Promise<Table<CsvSplit>> {
  const files = new CsvFiles(request);
  await files.learnHeads();
  if (!request.schema && files.filled.length === 0)
    throw new RiffleError(
      'UNABLE_TO_INFER_SCHEMA',
      `${request.files[0].name} is empty, so its columns are unknown. Give a schema to read it.`,
    );
  if (files.filled.reduce((sum, { file }) => sum + file.size, 0) <= SURVEYED_BYTES) await files.settle(request.signal);
  const table = new CsvTable(files);
  await table.warn();
  return table;
}
