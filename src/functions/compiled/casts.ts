import { isFloating, isIntegral, sameType } from '../../core/types.js';
import { integerLimits } from '../../core/values.js';
import type { Expr } from '../../wasm/expr.js';
import { floating, isExact, rescale, scaleOf } from './arithmetic.js';
import { type Bounds, boolean, clamp, type Datum } from './datum.js';
import type { Form, FormContext } from './emitter.js';
import { EPOCH_FORMS } from './epoch.js';
import { exactly, integerOf, isEqual, isOutside } from './integers.js';
import { scaledToWhole } from './math.js';
import type { Text } from './strings.js';
import { castFromText, castToText } from './text-casts.js';
import { datetimeCast } from './timestamps.js';
import { wholePart } from './whole-parts.js';

const EXACT_IN_DOUBLE: Bounds = [-(2n ** 53n), 2n ** 53n];
/** Larger powers of ten are not exact doubles, so dividing by one would round twice. */
const EXACT_POWERS = 22;

function doubleToDecimal(context: FormContext, value: Expr): Datum | undefined {
  const { returns, unless } = context;
  if (scaleOf(returns) > EXACT_POWERS) return undefined;
  const bounds = clamp(integerLimits(returns) as Bounds, EXACT_IN_DOUBLE);
  const { nearest, isDoubtful } = scaledToWhole(context, value, scaleOf(returns));
  return unless(isDoubtful.or(nearest.abs().gt(Number(bounds[1]))), () => ({
    type: returns,
    value: nearest.toI64(),
    bounds,
  }));
}

/** The ANSI casts between numbers, booleans and text, and between dates and timestamps. */
export const castForm: Form = (context, [operand]) => {
  const { returns: to, unless } = context;
  const from = operand.type;
  if (sameType(from, to)) return operand;
  if (from.kind === 'string') return castFromText(context, operand as Text);
  if (to.kind === 'string') return castToText(context, operand);
  if (from.kind === 'double' && to.kind === 'decimal') return doubleToDecimal(context, operand.value);
  if (from.kind === 'boolean' && isIntegral(to)) return { type: to, ...integerOf(operand) };
  if (isFloating(from) && isFloating(to)) return floating(to, operand.value);
  if (isFloating(from) && isIntegral(to)) {
    const bounds = integerLimits(to) as Bounds;
    const safe = Number(clamp(bounds, EXACT_IN_DOUBLE)[1]);
    return unless(operand.value.abs().lt(safe).not(), () => ({ type: to, value: operand.value.toI64(), bounds }));
  }
  if (from.kind === 'timestamp' && to.kind === 'bigint') return EPOCH_FORMS.unix_seconds(context, [operand]);
  if (to.kind === 'timestamp' && isIntegral(from)) return EPOCH_FORMS.timestamp_seconds(context, [operand]);
  if (!isExact(from)) return datetimeCast(context, [operand]);
  const integer = integerOf(operand);
  if (to.kind === 'boolean') return boolean(isEqual(integer, exactly(0n)).not());
  if (to.kind === 'decimal' || (isIntegral(to) && scaleOf(from) === 0)) return rescale(context, integer, scaleOf(from));
  if (isIntegral(to)) return wholePart(context, operand, 'towardZero');
  if (to.kind === 'float' && isIntegral(from)) return { type: to, value: integer.value.toF32().toF64() };
  if (to.kind !== 'double' || scaleOf(from) > EXACT_POWERS) return undefined;
  if (isIntegral(from)) return floating(to, integer.value.toF64());
  const quotient = (): Datum => floating(to, integer.value.toF64().div(Number(`1e${scaleOf(from)}`)));
  return unless(isOutside(integer, EXACT_IN_DOUBLE), quotient);
};
