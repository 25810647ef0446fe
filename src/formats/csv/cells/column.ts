import type { Arena, Heap } from '../../../core/memory/heap.js';
import type { HeapColumn } from '../../../core/memory/heap-batch.js';
import { dayOfSeconds, SECONDS_PER_DAY } from '../../../core/time/calendar.js';
import { localSeconds, zoneOf } from '../../../core/time/zones.js';
import { type DataType, STORAGE_WIDTH, type Storage, storageOf } from '../../../core/types.js';
import type { Value } from '../../../core/values.js';
import {
  type CellArguments,
  CellRule,
  type Kernel,
  NumberKind,
  OFFSET_ENTRIES,
  OrderCode,
  TimeKind,
} from '../kernel.js';
import type { NullSpelling, Reading } from '../layout.js';
import type { ReadOptions } from '../options.js';
import type { RecordReader } from '../records.js';
import { areUsualFormats } from './dates.js';
import { type CellParser, cellParser } from './parse.js';

export interface CellRules {
  readonly nulls: NullSpelling;
  readonly options: ReadOptions;
}

const INTEGER_BITS: Partial<Record<DataType['kind'], number>> = { tinyint: 8, smallint: 16, int: 32, bigint: 64 };

/** Turns one field of each record of a batch into a column. The kernel reads what it can, and JavaScript the rest. */
export class ColumnDecoder {
  readonly column: HeapColumn;
  private readonly heap: Heap;
  private readonly storage: Storage;
  private readonly starts: number;
  private readonly ends: number;
  private readonly nulls: number;
  private readonly values: number;
  private readonly rejects: number;
  private readonly marker: number;
  private readonly markerBytes: number;
  private readonly cellRules: number;
  private readonly parse: CellParser;
  private readonly kernelReadsTimes: boolean;
  /** The kernel's cache of the zone's offset on each day; 0 where it needs none. */
  private readonly offsets: number = 0;
  /** What stands for `""`. */
  private readonly emptyValue?: readonly [start: number, end: number];

  constructor(
    arena: Arena,
    private readonly records: RecordReader,
    readonly reading: Reading,
    private readonly rules: CellRules,
  ) {
    const { nulls, options } = rules;
    const rows = records.capacity;
    this.heap = arena.heap;
    this.storage = storageOf(reading.type);
    const isText = this.storage === 'bytes';
    this.starts = arena.allocate(rows * 4);
    this.ends = arena.allocate(rows * 4);
    this.nulls = arena.allocate(rows);
    this.values = isText ? this.starts : arena.allocateZeroed(rows * STORAGE_WIDTH[this.storage]);
    this.rejects = isText && !reading.vacant ? 0 : arena.allocate(rows * 4);
    this.marker = arena.copyIn(Buffer.from(nulls.marker));
    this.markerBytes = Buffer.byteLength(nulls.marker);
    const { trimStart, trimEnd } = records.tokenizer.dialect;
    this.cellRules =
      (trimStart || !isText ? CellRule.trimStart : 0) |
      (trimEnd || !isText ? CellRule.trimEnd : 0) |
      (nulls.quotedEmpty || !isText ? CellRule.quotedEmptyIsNull : 0) |
      (nulls.quotedMarker ? CellRule.quotedMarkerIsNull : 0);
    this.parse = cellParser(reading, options);
    this.kernelReadsTimes = areUsualFormats(options);
    const zone = zoneOf(options.timeZone);
    if (reading.type.kind === 'timestamp' && !(zone.fixed && zone.offsetAt(0) === 0)) {
      this.offsets = arena.allocate(OFFSET_ENTRIES * 8);
      this.heap.i32.fill(2 ** 31 - 1, this.offsets / 4, this.offsets / 4 + OFFSET_ENTRIES * 2);
    }
    if (isText && options.emptyValue) {
      const start = arena.copyIn(Buffer.from(options.emptyValue));
      this.emptyValue = [start, start + Buffer.byteLength(options.emptyValue)];
    }
    this.column = { values: this.values, ends: this.ends, base: 0, nulls: this.nulls };
  }

  /** Fills the column, using `scratch` for text that had escapes. Gives the first address of it that is still free. */
  locate(scratch: number): number {
    const { tokenizer, slots, stride, count } = this.records;
    const first = slots + this.reading.position * 4;
    const { cellRules, marker, markerBytes, starts, ends, nulls } = this;
    const free = tokenizer.kernel.locateCells(
      first,
      stride,
      count,
      cellRules,
      marker,
      markerBytes,
      starts,
      ends,
      nulls,
      scratch,
    );
    const { i32 } = this.heap;
    for (let row = 0; this.emptyValue && row < count; row++)
      if (i32[starts / 4 + row] === i32[ends / 4 + row]) [i32[starts / 4 + row], i32[ends / 4 + row]] = this.emptyValue;
    return free;
  }

  /** After `locate`: converts the cells. Those that are no value of the type become NULL, and are given back. */
  convert(onRare?: (text: string, row: number) => void): number[] {
    if (this.rejects === 0) return [];
    const failed: number[] = [];
    const rejected = this.convertUsual(this.records.tokenizer.kernel, this.records.count);
    for (let index = 0; index < rejected; index++) {
      const row = this.heap.i32[this.rejects / 4 + index];
      const text = this.textAt(row);
      onRare?.(text, row);
      const value = this.parse(text);
      if (value === undefined) failed.push(row);
      if (this.storage !== 'bytes') this.store(row, value ?? null);
    }
    return failed;
  }

  textAt(row: number): string {
    const { u8, i32 } = this.heap;
    return u8.toString('utf8', i32[this.starts / 4 + row], i32[this.ends / 4 + row]).trim();
  }

  private convertUsual(kernel: Kernel, count: number): number {
    const { type, guessed, mark, order = 'unknown' } = this.reading;
    const cells: CellArguments = [this.starts, this.ends, this.nulls, count, this.values, this.rejects];
    const [point, group] = Buffer.from(mark === ',' ? ',.' : mark ? '.,' : '.\xff', 'latin1');
    const numbers = (kind: number, precision = 0, scale = 0): number =>
      kernel.parseNumbers(...cells, kind, precision, scale, point, group, guessed);
    const bits = INTEGER_BITS[type.kind];
    if (bits) return numbers(bits === 64 ? NumberKind.int64 : NumberKind.int32, bits);
    if (type.kind === 'float' || type.kind === 'double') return numbers(NumberKind[type.kind]);
    if (type.kind === 'decimal')
      return numbers(this.storage === 'i64' ? NumberKind.decimal64 : NumberKind.decimal128, type.precision, type.scale);
    if (type.kind === 'boolean') return kernel.parseBooleans(...cells);
    if ((type.kind === 'date' || type.kind === 'timestamp' || type.kind === 'timestamp_ntz') && this.kernelReadsTimes)
      return kernel.parseTimes(...cells, TimeKind[type.kind], OrderCode[order], this.offsets);
    const { u8, i32 } = this.heap;
    let rejected = 0;
    for (let row = 0; row < count; row++) if (!u8[this.nulls + row]) i32[this.rejects / 4 + rejected++] = row;
    return rejected;
  }

  private store(row: number, value: Value): void {
    const { heap, values, storage } = this;
    if (value === null) heap.u8[this.nulls + row] = 1;
    else if (storage === 'i128') {
      heap.i64[values / 8 + row * 2] = value as bigint;
      heap.i64[values / 8 + row * 2 + 1] = (value as bigint) >> 64n;
    } else if (storage === 'i64') heap.i64[values / 8 + row] = value as bigint;
    else if (storage !== 'bytes') heap[storage][values / STORAGE_WIDTH[storage] + row] = Number(value);
    if (this.offsets && value !== null) this.rememberOffset(value as bigint);
  }

  /** Lets the kernel read the other times of this day, unless the clocks change near it. */
  private rememberOffset(micros: bigint): void {
    const zone = zoneOf(this.rules.options.timeZone);
    const day = dayOfSeconds(localSeconds(micros, zone));
    const offset = zone.offsetAt((day - 1) * SECONDS_PER_DAY);
    if (offset !== zone.offsetAt((day + 2) * SECONDS_PER_DAY)) return;
    const entry = this.offsets / 4 + (day & (OFFSET_ENTRIES - 1)) * 2;
    this.heap.i32[entry] = day;
    this.heap.i32[entry + 1] = offset;
  }
}
