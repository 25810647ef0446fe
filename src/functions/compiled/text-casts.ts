/** Casts to and from the plainest text. */
import { integerLimits } from '../../core/values.js';
import { i32 } from '../../wasm/expr.js';
import { isTimestamp } from '../coercion.js';
import { floating, isExact, scaleOf } from './arithmetic.js';
import { type Bounds, type Datum, I64_BOUNDS, intersection } from './datum.js';
import type { FormContext } from './emitter.js';
import { integerOf, isOutside } from './integers.js';
import type { Text } from './strings.js';
import { castTextToTimestamp, castTimeToText } from './time-text.js';

/** What the kernels can read. They give the least integer for anything else. */
const PLAIN: Bounds = [1n - 10n ** 18n, 10n ** 18n - 1n];
/** A sign, a point, and a zero before the most digits that a decimal has. */
const MOST_CHARACTERS = 41;

export function castFromText(context: FormContext, text: Text): Datum | undefined {
  const { emitter, returns, unless } = context;
  const { value, length } = text;
  if (isTimestamp(returns)) return castTextToTimestamp(context, text);
  if (returns.kind === 'double') {
    const parsed = emitter.kernel('parseDouble', value, length);
    return unless(parsed.isNaN(), () => floating(returns, parsed));
  }
  if (returns.kind !== 'date' && !isExact(returns)) return undefined;
  const parsed =
    returns.kind === 'date'
      ? emitter.kernel('parseDate', value, length)
      : emitter.kernel('parseDecimal', value, length, scaleOf(returns));
  const bounds = intersection(integerLimits(returns) as Bounds, PLAIN);
  return unless(isOutside({ value: parsed, bounds: I64_BOUNDS }, bounds), () => ({
    type: returns,
    value: parsed,
    bounds,
  }));
}

export function castToText(context: FormContext, operand: Datum): Datum | undefined {
  const { emitter, fn, returns, unless } = context;
  if (operand.type.kind === 'date' || isTimestamp(operand.type)) return castTimeToText(context, operand);
  if (!isExact(operand.type)) return undefined;
  return unless(isOutside(integerOf(operand), I64_BOUNDS), () => {
    const end = fn.let(emitter.scratch(i32(MOST_CHARACTERS)).add(MOST_CHARACTERS));
    const start = emitter.kernel('writeDecimal', operand.value, scaleOf(operand.type), end);
    return { type: returns, value: start, length: end.sub(start) };
  });
}
