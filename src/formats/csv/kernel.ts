import type { Heap } from '../../core/memory/heap.js';
import { KERNEL } from './kernel.generated.js';

/** What every `parse` routine takes first: addresses, but for the count of rows. */
export type CellArguments = [
  starts: number,
  ends: number,
  nulls: number,
  count: number,
  values: number,
  rejects: number,
];

/** The exports of `kernels/csv`, where each is described. */
export interface Kernel {
  useSyntax(
    separator: number,
    length: number,
    quote: number,
    escaper: number,
    comment: number,
    line: number,
    padded: boolean,
  ): void;
  splitRecords(
    from: number,
    stop: number,
    limit: number,
    width: number,
    spare: number,
    rules: number,
    slots: number,
    most: number,
    outcome: number,
  ): number;
  locateCells(
    slots: number,
    stride: number,
    count: number,
    rules: number,
    marker: number,
    markerBytes: number,
    starts: number,
    ends: number,
    nulls: number,
    scratch: number,
  ): number;
  parseBooleans(...cells: CellArguments): number;
  parseNumbers(
    ...args: [
      ...CellArguments,
      kind: number,
      precision: number,
      scale: number,
      point: number,
      group: number,
      keepDigits: boolean,
    ]
  ): number;
  parseTimes(...args: [...CellArguments, kind: number, order: number, offsets: number]): number;
}

export const kernelOf = (heap: Heap): Kernel => heap.kernel<Kernel>(KERNEL);

export const RecordRule = { textEnds: 1, skipBlankRows: 2, watchBackslashes: 4 } as const;
export const Fault = { none: 0, wrongWidth: 1, unclosedQuote: 2, backslashedQuote: 3 } as const;
export const CellRule = { trimStart: 1, trimEnd: 2, quotedEmptyIsNull: 4, quotedMarkerIsNull: 8 } as const;
export const NumberKind = { int32: 0, int64: 1, float: 2, double: 3, decimal64: 4, decimal128: 5 } as const;
export const TimeKind = { date: 0, timestamp_ntz: 1, timestamp: 2 } as const;
export const OrderCode = { unknown: 0, dayFirst: 1, monthFirst: 2 } as const;
export const OFFSET_ENTRIES = 16_384;
