/** SQL values as compiled code holds them. */
import { type DataType, storageOf } from '../../core/types.js';
import { integerLimits } from '../../core/values.js';
import { anyOf, type Expr, f64, i32, i64, select } from '../../wasm/expr.js';
import type { FunctionBuilder } from '../../wasm/function-builder.js';

/** Inclusive bounds. */
export type Bounds = readonly [min: bigint, max: bigint];

/** The distinct strings of a cached column, in sorted order, in shared memory. */
export interface Dictionary {
  readonly id: string;
  readonly size: number;
  readonly offsets: Int32Array;
  readonly bytes: Uint8Array;
  /** Each string's `hashBytes`. */
  readonly hashes: BigInt64Array;
}

/** What holds for a value in every row. Plain data: it travels from stage to stage. */
export interface Facts {
  readonly type: DataType;
  readonly nullable: boolean;
  /** For a type stored as an integer. A decimal's bounds are unscaled. */
  readonly bounds?: Bounds;
  readonly dictionary?: Dictionary;
}

/**
 * | type | `value` |
 * | --- | --- |
 * | boolean | i32, 0 or 1 |
 * | any other stored as an integer | i64, with `high` too exactly when `bounds` go beyond 64 bits |
 * | float, double | f64 |
 * | stored as bytes | i32 address, with `length`; and `code` if it comes from a dictionary |
 *
 * Under a NULL the parts are unspecified: safe to compute, but not to follow or divide by.
 */
export interface Datum {
  readonly type: DataType;
  /** Absent if it is never NULL. */
  readonly isNull?: Expr;
  readonly value: Expr;
  readonly high?: Expr;
  readonly bounds?: Bounds;
  readonly length?: Expr;
  readonly code?: Expr;
  readonly dictionary?: Dictionary;
}

export const I64_BOUNDS: Bounds = [-(1n << 63n), (1n << 63n) - 1n];
export const I128_BOUNDS: Bounds = [-(1n << 127n), (1n << 127n) - 1n];

export const within = (inner: Bounds, outer: Bounds): boolean => inner[0] >= outer[0] && inner[1] <= outer[1];
export const isWide = (bounds: Bounds | undefined): boolean => bounds !== undefined && !within(bounds, I64_BOUNDS);

export function hull(values: readonly bigint[]): Bounds {
  let [min, max] = [values[0], values[0]];
  for (const value of values) {
    if (value < min) min = value;
    if (value > max) max = value;
  }
  return [min, max];
}

/** The part of `bounds` inside `limits`; if there is none, no value gets through, and any bounds will do. */
export function clamp(bounds: Bounds, [min, max]: Bounds): Bounds {
  const pull = (value: bigint): bigint => (value < min ? min : value > max ? max : value);
  return [pull(bounds[0]), pull(bounds[1])];
}

export const isBytes = (type: DataType): boolean => storageOf(type) === 'bytes';

export const factsOfType = (type: DataType, nullable: boolean): Facts => ({
  type,
  nullable,
  bounds: integerLimits(type),
});

export const factsOf = ({ type, isNull, bounds, dictionary }: Datum): Facts => ({
  type,
  nullable: isNull !== undefined,
  bounds,
  dictionary,
});

export const boolean = (value: Expr, isNull?: Expr): Datum => ({
  type: { kind: 'boolean' },
  value,
  isNull,
  bounds: [0n, 1n],
});

export function nullOf(type: DataType): Datum {
  const isNull = i32(1);
  if (type.kind === 'boolean') return boolean(i32(0), isNull);
  if (isBytes(type)) return { type, isNull, value: i32(0), length: i32(0) };
  return integerLimits(type) ? { type, isNull, value: i64(0), bounds: [0n, 0n] } : { type, isNull, value: f64(0) };
}

export const isAlwaysNull = (datum: Datum): boolean => datum.isNull?.known === 1n;

/** Whether any of the flags is set, or undefined if none exists. */
export function eitherNull(...flags: (Expr | undefined)[]): Expr | undefined {
  const present = [...new Set(flags.filter((flag) => flag !== undefined))];
  return present.length === 0 ? undefined : anyOf(present);
}

export const alsoNullIf = (datum: Datum, condition: Expr | undefined): Datum =>
  condition ? { ...datum, isNull: eitherNull(datum.isNull, condition) } : datum;

export const assumeNotNull = (datum: Datum): Datum => (datum.isNull ? { ...datum, isNull: undefined } : datum);

/** The length of a value that is kept as bytes, or 0 for NULL. */
export const storedLength = ({ isNull, length }: Datum): Expr =>
  isNull ? select(isNull, 0, length as Expr) : (length as Expr);

/** Whether a boolean is true, as a filter sees it. */
export const isTrue = ({ value, isNull }: Datum): Expr => (isNull ? select(isNull, 0, value) : value);

/** Computes the parts now, so that using them again is free and later stores do not change them. */
export function pin(fn: FunctionBuilder, datum: Datum): Datum {
  const keep = (part: Expr | undefined): Expr | undefined => part && fn.once(part);
  const isNull = keep(datum.isNull);
  // A coded string's address and length follow from the code, and most uses never need them.
  if (datum.code) return { ...datum, isNull };
  return { ...datum, isNull, value: fn.once(datum.value), high: keep(datum.high), length: keep(datum.length) };
}

/** The bounds of the single i64 that stands for the value and sorts like it, if there is one. */
export function ordinalBounds({ bounds, dictionary }: Facts | Datum): Bounds | undefined {
  if (dictionary) return [0n, BigInt(Math.max(0, dictionary.size - 1))];
  return isWide(bounds) ? undefined : bounds;
}

/** That i64: the integer itself, or the dictionary code. */
export const ordinalOf = (datum: Datum): Expr => (datum.code ?? datum.value).toU64();

/** Empty, with the first bound above the second, if they do not meet. */
export const intersection = (left: Bounds, right: Bounds): Bounds => [
  hull([left[0], right[0]])[1],
  hull([left[1], right[1]])[0],
];
