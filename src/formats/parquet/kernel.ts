import type { Heap } from '../../core/memory/heap.js';
import { KERNEL } from './kernel.generated.js';

/** The exports of `kernels/parquet`, where each is described. A `bool` arrives as 0 or 1. */
export interface Kernel {
  decompressSnappy(source: number, sourceBytes: number, target: number, targetBytes: number): number;
  decompressZstd(source: number, sourceBytes: number, target: number, targetBytes: number, scratch: number): number;
  decompressLz4(source: number, sourceBytes: number, window: number, target: number, targetEnd: number): number;

  openCodes(cursor: number, start: number, end: number, width: number): void;
  unpackCodes(cursor: number, from: number, count: number, codes: number): number;
  pickCodes(cursor: number, positions: number, bias: number, count: number, total: number, codes: number): number;
  largestCode(codes: number, count: number): number;
  decodePresence(source: number, sourceBytes: number, rows: number, bitmap: number, ranks: number): number;

  presenceOfLevels(levels: number, rows: number, defined: number, bitmap: number, ranks: number): number;
  encodeContents(values: number, ends: number, width: number, form: number, count: number, target: number): number;
  assembleRows(root: number, next: number, rows: number, count: number, output: number, limit: number): number;

  rankOf(bitmap: number, ranks: number, row: number): number;
  rankRows(
    bitmap: number,
    ranks: number,
    rows: number,
    bias: number,
    count: number,
    positions: number,
    nulls: number,
  ): number;
  spreadWords(packed: number, bitmap: number, from: number, count: number, words: number, nulls: number): void;
  fillSequence(first: number, step: number, count: number, words: number): void;
  gather(table: number, width: number, codes: number, count: number, values: number): void;
  gatherFromFour(table: number, codes: number, count: number, values: number): void;
  subtractWords(words: number, count: number, bias: number, differences: number): void;

  judgeIntegers(values: number, width: number, count: number, least: bigint, greatest: bigint, verdicts: number): void;
  judgeByBitmap(
    values: number,
    width: number,
    count: number,
    first: number,
    bits: number,
    size: number,
    verdicts: number,
  ): void;
  judgeFloats(values: number, width: number, count: number, least: number, greatest: number, verdicts: number): void;
  judgeStrings(
    starts: number,
    ends: number,
    count: number,
    constant: number,
    length: number,
    orders: number,
    verdicts: number,
  ): void;
  settleVerdicts(verdicts: number, count: number, tests: number): void;
  selectRows(codes: number, nulls: number, verdicts: number, first: number, count: number, kept: number): number;
  keepRows(codes: number, nulls: number, verdicts: number, rows: number, count: number): number;

  locateStrings(source: number, end: number, count: number, starts: number, ends: number): number;
  locateByLengths(source: number, end: number, count: number, starts: number, ends: number): number;
  rankStrings(
    starts: number,
    ends: number,
    count: number,
    offsets: number,
    text: number,
    size: number,
    ranks: number,
  ): number;
  measurePrefixed(prefixes: number, starts: number, ends: number, count: number): number;
  joinPrefixed(prefixes: number, starts: number, ends: number, count: number, target: number): void;
  decodeDeltas(source: number, end: number, count: number, width: number, values: number): number;
  joinByteStreams(source: number, count: number, width: number, values: number): void;
  unpackBooleans(source: number, count: number, values: number): void;
  widenIntegers(source: number, count: number, width: number, signed: boolean, values: number): void;
  millisToMicros(source: number, count: number, values: number): number;
  nanosToMicros(source: number, count: number, values: number): void;
  int96ToMicros(source: number, count: number, values: number): void;
  decodeBigEndian(starts: number, ends: number, count: number, width: number, values: number): number;
  withinBounds(values: number, width: number, nulls: number, count: number, bounds: number): number;

  compressBlock(source: number, bytes: number, isLz4: boolean, table: number, target: number): number;
  dropNulls(values: number, width: number, nulls: number, count: number): void;
  levelsOfNulls(nulls: number, count: number, levels: number): void;
  countEqual(words: number, count: number, wanted: number): number;
  numberValues: Numbering;
  numberStrings: Numbering;
  packBits(codes: number, count: number, width: number, target: number): number;
  encodeRepeat(code: number, count: number, width: number, target: number): number;
  encodeCodes(codes: number, count: number, width: number, target: number): number;
  totalLength(starts: number, ends: number, count: number): number;
  encodeStrings(starts: number, ends: number, count: number, target: number): number;
  narrowIntegers(values: number, count: number): void;
  encodeBigEndian(values: number, count: number, target: number): number;
  findExtremes(values: number, width: number, floating: boolean, count: number, found: number): number;
  findStringExtremes(starts: number, ends: number, count: number, found: number): void;
}

type Numbering = (
  values: number,
  widthOrEnds: number,
  count: number,
  slots: number,
  slotBits: number,
  most: number,
  distinct: number,
  codes: number,
) => number;

export const kernelOf = (heap: Heap): Kernel => heap.kernel<Kernel>(KERNEL);

export const CURSOR_BYTES = 28;
/** `unpackCodes` may write this far before its output. */
export const CODES_MARGIN = 32;
