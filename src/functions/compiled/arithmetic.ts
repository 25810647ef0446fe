import { type DataType, isFloating, isIntegral, MAX_PRECISION } from '../../core/types.js';
import { integerLimits, powerOfTen } from '../../core/values.js';
import { type Expr, select } from '../../wasm/expr.js';
import { type Bounds, clamp, type Datum, hull, I64_BOUNDS, I128_BOUNDS, within } from './datum.js';
import type { Form, FormContext } from './emitter.js';
import {
  add,
  assume,
  DIVISIBLE,
  divideRounded,
  exactly,
  fitTo,
  type Integer,
  integerOf,
  isEqual,
  isOutside,
  magnitudeOf,
  multiply,
  productBounds,
  scaledBounds,
  scaleUp,
  subtract,
} from './integers.js';

export const scaleOf = (type: DataType): number => (type.kind === 'decimal' ? type.scale : 0);
export const isExact = (type: DataType): boolean => isIntegral(type) || type.kind === 'decimal';

export const floating = (type: DataType, value: Expr): Datum => ({
  type,
  value: type.kind === 'float' ? value.toF32().toF64() : value,
});

/** Moves a number from `scale` to the result's scale, rounding half up, and checks that it fits. */
export function rescale(context: FormContext, integer: Integer, scale: number): Datum | undefined {
  const { fn, returns, raiseIf, unless } = context;
  const dropped = scale - scaleOf(returns);
  if (dropped <= 0) {
    if (!within(scaledBounds(integer.bounds, -dropped), I128_BOUNDS)) return undefined;
    return fitTo(returns, scaleUp(fn, integer, -dropped), raiseIf);
  }
  if (dropped > 18) return undefined;
  const divisor = powerOfTen(dropped);
  const most = magnitudeOf(integer.bounds) / divisor + 1n;
  const rounded = (): Datum => fitTo(returns, divideRounded(fn, assume(integer, DIVISIBLE), exactly(divisor)), raiseIf);
  return unless(isOutside(integer, DIVISIBLE), rounded, [-most, most]);
}

function additive(exact: typeof add, approximate: (left: Expr, right: Expr) => Expr): Form {
  return (context, [left, right]) => {
    const { fn, returns, raiseIf } = context;
    const types = [left.type, right.type, returns];
    if (types.every(isFloating)) return floating(returns, approximate(left.value, right.value));
    if (returns.kind === 'date' && types.every((type) => type.kind === 'date' || isIntegral(type))) {
      return fitTo(returns, exact(fn, integerOf(left), integerOf(right)), raiseIf);
    }
    if (!types.every(isExact)) return undefined;
    const scale = Math.max(scaleOf(left.type), scaleOf(right.type));
    const operands = [left, right].map((operand) => ({
      integer: integerOf(operand),
      digits: scale - scaleOf(operand.type),
    }));
    const reach = operands.reduce(
      (sum, { integer, digits }) => sum + magnitudeOf(scaledBounds(integer.bounds, digits)),
      0n,
    );
    const compute = (limits: Bounds): Datum | undefined => {
      const [a, b] = operands.map(({ integer, digits }) => scaleUp(fn, assume(integer, limits), digits));
      return rescale(context, exact(fn, a, b), scale);
    };
    if (reach <= I128_BOUNDS[1]) return compute(I128_BOUNDS);
    if (operands.some(({ digits }) => digits > 18) || scale !== scaleOf(returns)) return undefined;
    return context.unless(eitherIsWide(left, right), () => compute(I64_BOUNDS) as Datum);
  };
}

const eitherIsWide = (left: Datum, right: Datum): Expr =>
  isOutside(integerOf(left), I64_BOUNDS).or(isOutside(integerOf(right), I64_BOUNDS));

const times: Form = (context, [left, right]) => {
  const { fn, returns } = context;
  const types = [left.type, right.type, returns];
  if (types.every(isFloating)) return floating(returns, left.value.mul(right.value));
  const scale = scaleOf(left.type) + scaleOf(right.type);
  if (!types.every(isExact) || scale - scaleOf(returns) > 18 || scale < scaleOf(returns)) return undefined;
  const compute = (limits: Bounds): Datum =>
    rescale(context, multiply(fn, assume(integerOf(left), limits), assume(integerOf(right), limits)), scale) as Datum;
  if (within(productBounds(left.bounds as Bounds, right.bounds as Bounds), I128_BOUNDS)) return compute(I128_BOUNDS);
  return context.unless(eitherIsWide(left, right), () => compute(I64_BOUNDS));
};

/** What the kernel's long division can divide by. */
const LONG_DIVISOR: Bounds = [1n - (1n << 59n), (1n << 59n) - 1n];

/** `dividend / divisor` at the scale of the result, where the dividend needs `digits` more for that. */
export function divideDecimals(
  context: FormContext,
  dividend: Integer,
  divisor: Integer,
  digits: number,
): Datum | undefined {
  const { emitter, fn, returns, raiseIf, unless } = context;
  if (digits < 0 || digits > MAX_PRECISION) return undefined;
  const most = magnitudeOf(scaledBounds(dividend.bounds, digits));
  const bounds = clamp([-most, most], integerLimits(returns) as Bounds);
  const largest = hull([I128_BOUNDS[1] / powerOfTen(digits), DIVISIBLE[1]])[0];
  const rare = isOutside(dividend, [-largest, largest])
    .or(isOutside(divisor, LONG_DIVISOR))
    .or(isEqual(divisor, exactly(0n)));
  const quotient = (): Integer => {
    if (most <= DIVISIBLE[1] && digits <= 18)
      return divideRounded(fn, scaleUp(fn, dividend, digits), assume(divisor, LONG_DIVISOR));
    const value = emitter.kernel('divideScaled', dividend.value, divisor.value, digits);
    return assume({ value, high: emitter.kernel('highHalf'), bounds: I128_BOUNDS }, [-most, most]);
  };
  return unless(rare, () => fitTo(returns, quotient(), raiseIf), bounds);
}

const divide: Form = (context, [left, right]) => {
  const { returns } = context;
  const types = [left.type, right.type, returns];
  if (types.every(isFloating)) {
    context.raiseIf(right.value.eq(0));
    return floating(returns, left.value.div(right.value));
  }
  if (!types.every((type) => type.kind === 'decimal')) return undefined;
  const digits = scaleOf(returns) - scaleOf(left.type) + scaleOf(right.type);
  return divideDecimals(context, integerOf(left), integerOf(right), digits);
};

function integerDivision(compute: (context: FormContext, left: Integer, right: Integer) => Integer): Form {
  return (context, [left, right]) => {
    if (![left.type, right.type, context.returns].every(isIntegral)) return undefined;
    context.raiseIf(right.value.not());
    return fitTo(context.returns, compute(context, integerOf(left), integerOf(right)), context.raiseIf);
  };
}

function remainder({ fn }: FormContext, left: Integer, right: Integer): Integer {
  const most = hull([magnitudeOf(right.bounds) - 1n, 0n])[1];
  return { value: fn.let(left.value.rem(right.value)), bounds: [left.bounds[0] < 0n ? -most : 0n, most] };
}

const bitwise =
  (combine: (left: Expr, right: Expr) => Expr): Form =>
  ({ returns }, args) => {
    if (!args.every(({ type }) => isIntegral(type))) return undefined;
    const [min, max] = hull(args.flatMap(({ bounds }) => bounds as Bounds));
    const span = 1n << BigInt(hull([-min - 1n, max, 0n])[1].toString(2).length);
    return { type: returns, value: combine(args[0].value, args[1].value), bounds: [min < 0n ? -span : 0n, span - 1n] };
  };

export const ARITHMETIC_FORMS: Readonly<Record<string, Form>> = {
  '+': additive(add, (left, right) => left.add(right)),
  '-': additive(subtract, (left, right) => left.sub(right)),
  '*': times,
  '/': divide,
  '%': integerDivision(remainder),
  pmod: (context, args) =>
    (args[1].bounds?.[0] ?? -1n) < 0n
      ? undefined
      : integerDivision((_, left, right) => {
          const { value, bounds } = remainder(context, left, right);
          return { value: select(value.lt(0), value.add(right.value), value), bounds: [0n, bounds[1]] };
        })(context, args),
  div: integerDivision(({ fn, raiseIf }, left, right) => {
    if (left.bounds[0] === I64_BOUNDS[0]) raiseIf(left.value.eq(I64_BOUNDS[0]).and(right.value.eq(-1)));
    const [least, most] = [right.bounds[0], magnitudeOf(left.bounds)];
    const bounds: Bounds = least > 0n ? hull([0n, left.bounds[0] / least, left.bounds[1] / least]) : [-most, most];
    return assume({ value: fn.let(left.value.div(right.value)), bounds }, I64_BOUNDS);
  }),
  negative: ({ fn, returns, raiseIf }, [operand]) => {
    if (isFloating(returns)) return floating(returns, operand.value.neg());
    return isExact(returns) ? fitTo(returns, subtract(fn, exactly(0n), integerOf(operand)), raiseIf) : undefined;
  },
  abs: ({ fn, returns, raiseIf }, [operand]) => {
    if (isFloating(returns)) return floating(returns, operand.value.abs());
    if (!isExact(returns)) return undefined;
    const integer = integerOf(operand);
    const sign = (integer.high ?? integer.value).shr(63).or(1);
    const size = multiply(fn, integer, { value: sign, bounds: [-1n, 1n] });
    return fitTo(returns, assume(size, [0n, size.bounds[1]]), raiseIf);
  },
  '&': bitwise((left, right) => left.and(right)),
  '|': bitwise((left, right) => left.or(right)),
  '^': bitwise((left, right) => left.xor(right)),
  sqrt: ({ returns }, [operand]) => floating(returns, operand.value.sqrt()),
};

/** These divide, which can trap on what lies under a NULL. */
export const DIVIDING_FORMS: ReadonlySet<string> = new Set(['%', 'pmod', 'div']);
