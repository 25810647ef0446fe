/**
 * Exact integer arithmetic in 64 or 128 bits, whichever the operands' bounds call for.
 * A result whose bounds pass 128 bits wraps, so callers check those bounds.
 */
import type { DataType } from '../../core/types.js';
import { integerLimits, powerOfTen } from '../../core/values.js';
import { type Expr, i32, i64, select } from '../../wasm/expr.js';
import type { FunctionBuilder } from '../../wasm/function-builder.js';
import { type Bounds, clamp, type Datum, hull, I64_BOUNDS, isWide, within } from './datum.js';

export interface Integer {
  readonly value: Expr;
  readonly high?: Expr;
  readonly bounds: Bounds;
}

export const integerOf = ({ value, high, bounds }: Datum): Integer => ({
  value: value.toU64(),
  high,
  bounds: bounds as Bounds,
});

export const exactly = (value: bigint): Integer => ({
  value: i64(value),
  high: isWide([value, value]) ? i64(value >> 64n) : undefined,
  bounds: [value, value],
});

export const highOf = ({ value, high }: Pick<Integer, 'value' | 'high'>): Expr =>
  high ?? (value.known === undefined ? value.shr(63) : i64(value.known >> 63n));

/** The same number, now known to lie in `limits`. */
export function assume(integer: Integer, limits: Bounds): Integer {
  const bounds = clamp(integer.bounds, limits);
  return { value: integer.value, high: isWide(bounds) ? integer.high : undefined, bounds };
}

export function add(fn: FunctionBuilder, left: Integer, right: Integer): Integer {
  const bounds: Bounds = [left.bounds[0] + right.bounds[0], left.bounds[1] + right.bounds[1]];
  const value = fn.let(left.value.add(right.value));
  if (!isWide(bounds)) return { value, bounds };
  return { value, high: fn.let(highOf(left).add(highOf(right)).add(value.ltU(left.value).toU64())), bounds };
}

export function subtract(fn: FunctionBuilder, left: Integer, right: Integer): Integer {
  const bounds: Bounds = [left.bounds[0] - right.bounds[1], left.bounds[1] - right.bounds[0]];
  const value = fn.let(left.value.sub(right.value));
  if (!isWide(bounds)) return { value, bounds };
  return { value, high: fn.let(highOf(left).sub(highOf(right)).sub(left.value.ltU(right.value).toU64())), bounds };
}

export const productBounds = (left: Bounds, right: Bounds): Bounds =>
  hull(left.flatMap((factor) => right.map((other) => factor * other)));

export function multiply(fn: FunctionBuilder, left: Integer, right: Integer): Integer {
  const bounds = productBounds(left.bounds, right.bounds);
  if (!isWide(bounds)) return { value: fn.let(left.value.mul(right.value)), bounds };
  const [a, b] = [fn.once(left.value), fn.once(right.value)];
  const crossed = a.mul(highOf(right)).add(b.mul(highOf(left)));
  return { value: fn.let(a.mul(b)), high: fn.let(unsignedHighProduct(fn, a, b).add(crossed)), bounds };
}

function unsignedHighProduct(fn: FunctionBuilder, a: Expr, b: Expr): Expr {
  const low = (word: Expr): Expr => word.and(0xffffffffn);
  const high = (word: Expr): Expr => word.shrU(32);
  const first = fn.let(
    high(a)
      .mul(low(b))
      .add(high(low(a).mul(low(b)))),
  );
  const second = low(a).mul(high(b)).add(low(first));
  return high(a).mul(high(b)).add(high(first)).add(high(second));
}

export const scaleUp = (fn: FunctionBuilder, integer: Integer, digits: number): Integer =>
  digits === 0 ? integer : multiply(fn, integer, exactly(powerOfTen(digits)));

export const scaledBounds = ([min, max]: Bounds, digits: number): Bounds => [
  min * powerOfTen(digits),
  max * powerOfTen(digits),
];

export const magnitudeOf = ([min, max]: Bounds): bigint => hull([-min, max, 0n])[1];

export function isLess(left: Integer, right: Integer): Expr {
  if (!left.high && !right.high) return left.value.lt(right.value);
  const [a, b] = [highOf(left), highOf(right)];
  return select(a.eq(b), left.value.ltU(right.value), a.lt(b));
}

export function isEqual(left: Integer, right: Integer): Expr {
  const low = left.value.eq(right.value);
  return left.high || right.high ? low.and(highOf(left).eq(highOf(right))) : low;
}

export function isOutside(integer: Integer, limits: Bounds): Expr {
  const [min, max] = limits;
  if (within(integer.bounds, limits)) return i32(0);
  if (integer.high && min === I64_BOUNDS[0] && max === I64_BOUNDS[1]) return integer.high.ne(integer.value.shr(63));
  const below = integer.bounds[0] < min ? isLess(integer, exactly(min)) : i32(0);
  return integer.bounds[1] > max ? below.or(isLess(exactly(max), integer)) : below;
}

/** Numbers whose magnitude, doubled, still fits 64 bits. */
export const DIVISIBLE: Bounds = [-(1n << 62n) + 1n, (1n << 62n) - 1n];

/** Rounds half away from zero. Both lie in `DIVISIBLE`, and the divisor is not 0. */
export function divideRounded(fn: FunctionBuilder, dividend: Integer, divisor: Integer): Integer {
  const [a, b] = [fn.once(dividend.value), fn.once(divisor.value)];
  const size = fn.let(b.abs());
  const quotient = fn.let(a.abs().add(size.shrU(1)).divU(size));
  const least = divisor.bounds[0] > 0n ? divisor.bounds[0] : 1n;
  const most = (magnitudeOf(dividend.bounds) + least - 1n) / least;
  const signed = dividend.bounds[0] < 0n || divisor.bounds[0] < 0n;
  if (!signed) return { value: quotient, bounds: [0n, most] };
  return { value: fn.let(select(a.xor(b).lt(0), quotient.neg(), quotient)), bounds: [-most, most] };
}

/** Gives the number a type, after `raiseIf` has dealt with values that the type cannot hold. */
export function fitTo(type: DataType, integer: Integer, raiseIf: (condition: Expr) => void): Datum {
  const limits = integerLimits(type) as Bounds;
  if (!within(integer.bounds, limits)) raiseIf(isOutside(integer, limits));
  return { type, ...assume(integer, limits) };
}

/** The nearest double, to within one rounding for a number of more than 64 bits. */
export function toDouble({ value, high }: Integer): Expr {
  if (!high) return value.toF64();
  // Borrowing the low half's sign keeps both halves signed, so a small number converts exactly.
  const carried = high.add(value.shrU(63));
  return carried
    .toF64()
    .mul(2 ** 64)
    .add(value.toF64());
}
