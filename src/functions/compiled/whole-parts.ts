/** The whole part of a number, and a decimal's remainder. */
import { isFloating, isIntegral } from '../../core/types.js';
import { powerOfTen } from '../../core/values.js';
import type { Expr } from '../../wasm/expr.js';
import { scaleOf } from './arithmetic.js';
import { type Bounds, clamp, type Datum, I64_BOUNDS } from './datum.js';
import type { Form, FormContext } from './emitter.js';
import { assume, DIVISIBLE, fitTo, integerOf, isOutside, magnitudeOf, scaleUp } from './integers.js';

type Direction = 'down' | 'up' | 'towardZero';

export function wholePart(context: FormContext, decimal: Datum, direction: Direction): Datum | undefined {
  const { fn, returns, raiseIf, unless } = context;
  if (scaleOf(decimal.type) > 18) return undefined;
  const unit = powerOfTen(scaleOf(decimal.type));
  const { value, bounds: own } = integerOf(decimal);
  const bounds: Bounds = [own[0] / unit - 1n, own[1] / unit + 1n];
  const whole = (): Datum => {
    const truncated = fn.let(value.div(unit));
    const rest = value.sub(truncated.mul(unit));
    const rounded =
      direction === 'down'
        ? truncated.sub(rest.lt(0).toU64())
        : truncated.add(direction === 'up' ? rest.gt(0).toU64() : 0);
    return fitTo(returns, { value: fn.let(rounded), bounds: clamp(bounds, I64_BOUNDS) }, raiseIf);
  };
  return unless(isOutside(integerOf(decimal), DIVISIBLE), whole);
}

function rounded(direction: Direction, round: (value: Expr) => Expr): Form {
  return (context, [operand, scale]) => {
    const { returns, unless } = context;
    if (scale) return undefined;
    if (isIntegral(operand.type)) return operand;
    if (!isFloating(operand.type)) return wholePart(context, operand, direction);
    const fits = operand.value.abs().lt(2 ** 62);
    return unless(fits.not(), () => ({ type: returns, value: round(operand.value).toI64(), bounds: I64_BOUNDS }));
  };
}

export const decimalRemainder: Form = ({ fn, returns, unless }, args) => {
  const shifts = args.map(({ type }) => scaleOf(returns) - scaleOf(type));
  if (returns.kind !== 'decimal' || shifts.some((digits) => digits < 0 || digits > 18)) return undefined;
  const limits = shifts.map((digits): Bounds => [DIVISIBLE[0] / powerOfTen(digits), DIVISIBLE[1] / powerOfTen(digits)]);
  const [left, right] = args.map(integerOf);
  return unless(isOutside(left, limits[0]).or(isOutside(right, limits[1])).or(right.value.not()), () => {
    const [a, b] = [left, right].map((integer, at) => scaleUp(fn, assume(integer, limits[at]), shifts[at]));
    return {
      type: returns,
      value: fn.let(a.value.rem(b.value)),
      bounds: [-magnitudeOf(b.bounds), magnitudeOf(b.bounds)],
    };
  });
};

export const WHOLE_PART_FORMS: Readonly<Record<string, Form>> = {
  floor: rounded('down', (value) => value.floor()),
  ceil: rounded('up', (value) => value.ceil()),
};
