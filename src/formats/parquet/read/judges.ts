/** A column's scan filters as kernel calls. They may pass a value that the filters reject, never the reverse. */
import type { Arena } from '../../../core/memory/heap.js';
import type { ScanFilter } from '../../../core/source.js';
import { type DataType, STORAGE_WIDTH, storageOf } from '../../../core/types.js';
import { integerLimits, type Value, valueKey } from '../../../core/values.js';
import type { KeySet } from '../../contract.js';
import { kernelOf } from '../kernel.js';
import type { Entries } from './values.js';

/** Adds 1 to the byte of each entry that passes. */
export type Judge = (entries: Entries, verdicts: number) => void;

const LARGEST_BITMAP = 1n << 22n;
const MOST_STRINGS = 32;
const ORDERS = { '<': 1, '<=': 3, '=': 2, '>=': 6, '>': 4 } as const;

const passNone: Judge = () => {};

function bitmapJudge(arena: Arena, type: DataType, { first, count: size, bits }: Omit<KeySet, 'ordinal'>): Judge {
  const kernel = kernelOf(arena.heap);
  const [width, least] = [STORAGE_WIDTH[storageOf(type)], Number(BigInt.asIntN(32, first))];
  return ({ values, count }, verdicts) => kernel.judgeByBitmap(values, width, count, least, bits, size, verdicts);
}

function integerJudges(arena: Arena, type: DataType, filters: readonly ScanFilter[]): Judge[] {
  const kernel = kernelOf(arena.heap);
  const width = STORAGE_WIDTH[storageOf(type)];
  const limits = integerLimits(type) as readonly [bigint, bigint];
  let [least, greatest] = limits;
  const narrow = (low = least, high = greatest): void => {
    if (low > least) least = low;
    if (high < greatest) greatest = high;
  };
  const judges: Judge[] = [];
  for (const filter of filters) {
    if ('value' in filter) {
      const value = BigInt(filter.value as bigint);
      if (filter.test[0] !== '<') narrow(value + BigInt(filter.test === '>'));
      if (filter.test[0] !== '>') narrow(undefined, value - BigInt(filter.test === '<'));
    } else if (filter.test === 'in') {
      const items = BigInt64Array.from(filter.values, (value) => BigInt(value as bigint)).sort();
      const [first = 0n, last = -1n] = [items.at(0), items.at(-1)];
      const size = last - first + 1n;
      if (size === 0n || size > LARGEST_BITMAP) narrow(first, last);
      else {
        const bits = arena.allocateZeroed(Number(size >> 3n) + 1);
        for (const item of items)
          arena.heap.u8[bits + Number((item - first) >> 3n)] |= 1 << Number((item - first) & 7n);
        judges.push(bitmapJudge(arena, type, { first, count: Number(size), bits }));
      }
    }
  }
  if (least > greatest) return [passNone];
  if (least === limits[0] && greatest === limits[1]) return judges;
  return [
    ...judges,
    ({ values, count }, verdicts) => kernel.judgeIntegers(values, width, count, least, greatest, verdicts),
  ];
}

function floatJudges(arena: Arena, type: DataType, filters: readonly ScanFilter[]): Judge[] {
  let [least, greatest] = [-Infinity, Infinity];
  for (const filter of filters) {
    if (!('value' in filter) || Number.isNaN(filter.value)) continue;
    if (filter.test[0] !== '<') least = Math.max(least, filter.value as number);
    if (filter.test[0] !== '>') greatest = Math.min(greatest, filter.value as number);
  }
  if (least === -Infinity && greatest === Infinity) return [];
  const width = STORAGE_WIDTH[storageOf(type)];
  return [
    ({ values, count }, verdicts) => kernelOf(arena.heap).judgeFloats(values, width, count, least, greatest, verdicts),
  ];
}

function stringJudges(arena: Arena, filters: readonly ScanFilter[]): Judge[] {
  const kernel = kernelOf(arena.heap);
  const compare = (value: Value, orders: number): Judge => {
    const bytes = Buffer.from(value as string);
    const constant = arena.copyIn(bytes);
    return ({ values, ends, count }, verdicts) =>
      kernel.judgeStrings(values, ends, count, constant, bytes.length, orders, verdicts);
  };
  return filters.flatMap((filter): Judge[] => {
    if ('value' in filter) return [compare(filter.value, ORDERS[filter.test])];
    if (filter.test !== 'in' || filter.values.length > MOST_STRINGS) return [];
    // An entry equals at most one of the distinct constants.
    const distinct = new Map(filter.values.map((value) => [valueKey(Buffer.from(value as string)), value]));
    const equalities = [...distinct.values()].map((value) => compare(value, ORDERS['=']));
    return [
      (entries, verdicts) => {
        for (const equality of equalities) equality(entries, verdicts);
      },
    ];
  });
}

/** Few enough for a byte to count. */
const MOST_JUDGES = 100;

export function judgesOf(
  arena: Arena,
  type: DataType,
  filters: readonly ScanFilter[],
  keySets: readonly KeySet[],
): Judge[] {
  const storage = storageOf(type);
  const used = filters.slice(0, MOST_JUDGES);
  if (storage === 'i32' || storage === 'i64') {
    const ofKeys = keySets.slice(0, MOST_JUDGES).map((keys) => bitmapJudge(arena, type, keys));
    return [...integerJudges(arena, type, used), ...ofKeys];
  }
  if (storage === 'f32' || storage === 'f64') return floatJudges(arena, type, used);
  return type.kind === 'string' || type.kind === 'binary' ? stringJudges(arena, used) : [];
}
