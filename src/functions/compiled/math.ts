/** Functions of doubles. V8 turns a call of an imported `Math` function into a call of the same native routine. */
import { EXACT_POWERS_OF_TEN } from '../../core/decimals.js';
import { DOUBLE, isIntegral } from '../../core/types.js';
import { type Expr, select } from '../../wasm/expr.js';
import { rescale } from './arithmetic.js';
import type { Datum } from './datum.js';
import type { Form, FormContext, MathName } from './emitter.js';
import { integerOf } from './integers.js';

const double = (value: Expr, isNull?: Expr): Datum => ({ type: DOUBLE, value, isNull });

const direct =
  (name: MathName): Form =>
  ({ emitter }, args) =>
    double(emitter.math(name, ...args.map(({ value }) => value)));

const logarithm =
  (name: MathName, bound = 0, divisor?: number): Form =>
  ({ emitter }, [{ value }]) => {
    const result = emitter.math(name, value);
    return double(divisor ? result.div(divisor) : result, value.le(bound));
  };

/** The whole number nearest to the value times a power of ten. Near a tie, only its decimal digits can tell. */
export function scaledToWhole(
  { emitter, fn }: FormContext,
  value: Expr,
  digits: number,
): { nearest: Expr; power: Expr; isDoubtful: Expr } {
  const power = emitter.constant(EXACT_POWERS_OF_TEN[digits], DOUBLE).value;
  const scaled = fn.let(value.mul(power));
  const nearest = fn.let(scaled.nearest());
  const fromTie = scaled.sub(nearest).abs().neg().add(0.5);
  return { nearest, power, isDoubtful: fromTie.gt(scaled.abs().mul(1e-15)).not() };
}

const rounding =
  (tiesGoUp: boolean): Form =>
  (context, [operand]) => {
    const { type } = operand;
    const digits = context.literals.length > 1 ? context.literals[1] : 0;
    if (typeof digits !== 'number' || digits < 0) return undefined;
    if (isIntegral(type)) return operand;
    if (type.kind === 'decimal' && tiesGoUp) return rescale(context, integerOf(operand), type.scale);
    if (type.kind !== 'double' || digits >= EXACT_POWERS_OF_TEN.length) return undefined;
    const { nearest, power, isDoubtful } = scaledToWhole(context, operand.value, digits);
    return context.unless(isDoubtful, () => double(nearest.div(power).add(0)));
  };

export const doubleRemainder: Form = ({ emitter, returns, raiseIf }, [left, right]) => {
  if (returns.kind !== 'double') return undefined;
  raiseIf(right.value.eq(0));
  return double(emitter.kernel('doubleRemainder', left.value, right.value));
};

const AS_IN_MATH = [
  'cbrt',
  'pow',
  'expm1',
  'sin',
  'cos',
  'tan',
  'asin',
  'acos',
  'atan',
  'sinh',
  'cosh',
  'tanh',
] as const;

export const MATH_FORMS: Readonly<Record<string, Form>> = {
  ...Object.fromEntries(AS_IN_MATH.map((name) => [name, direct(name)])),
  ln: logarithm('log'),
  log10: logarithm('log10'),
  log2: logarithm('log', 0, Math.LN2),
  log1p: logarithm('log1p', -1),
  exp: ({ emitter, unless }, [{ value }]) => unless(value.eq(1), () => double(emitter.math('exp', value))),
  atan2: ({ emitter }, [y, x]) => double(emitter.math('atan2', y.value.add(0), x.value.add(0))),
  degrees: (_, [{ value }]) => double(value.mul(180 / Math.PI)),
  radians: (_, [{ value }]) => double(value.mul(Math.PI / 180)),
  signum: (_, [{ type, value }]) =>
    type.kind === 'double' ? double(select(value.gt(0), 1, select(value.lt(0), -1, value))) : undefined,
  round: rounding(true),
  bround: rounding(false),
};
