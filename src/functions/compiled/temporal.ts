/** Sums and differences of dates, timestamps and intervals. */
import { MICROS_PER_DAY, SECONDS_PER_DAY } from '../../core/time/calendar.js';
import { isIntegral } from '../../core/types.js';
import type { Expr } from '../../wasm/expr.js';
import { isTimestamp } from '../coercion.js';
import { DATE_FORMS } from './dates.js';
import { type Bounds, type Datum, I64_BOUNDS } from './datum.js';
import type { Form, FormContext } from './emitter.js';
import { integerOf, isOutside } from './integers.js';
import { inMicros, localDifference } from './local-time.js';
import { plusMonths } from './timestamps.js';

/** From the year 4 to about 100,000, so that no sum of two overflows. */
const USUAL_DAYS: Bounds = [-718_000n, 36_000_000n];
const USUAL_MICROS: Bounds = inMicros(USUAL_DAYS);
const USUAL_LENGTH: Bounds = [-USUAL_MICROS[1], USUAL_MICROS[1]];

function isUnusual(datum: Datum): Expr {
  const { kind } = datum.type;
  return isOutside(integerOf(datum), kind === 'date' ? USUAL_DAYS : kind === 'dayTime' ? USUAL_LENGTH : USUAL_MICROS);
}

/** The shift keeps the division unsigned, so that it rounds down. */
const secondsOf = (micros: Expr): Expr =>
  micros
    .add(10n ** 18n * 4n)
    .divU(1_000_000)
    .sub(10n ** 12n * 4n);

/** Whole days are added on the local clock, which is plain addition unless the offset changes. */
function plusLength({ emitter, fn, returns, unless }: FormContext, time: Expr, length: Expr): Datum {
  const sum = (): Datum => ({ type: returns, value: time.add(length), bounds: I64_BOUNDS });
  if (returns.kind !== 'timestamp') return sum();
  const start = fn.let(secondsOf(time));
  const end = fn.let(start.add(length.div(MICROS_PER_DAY).mul(SECONDS_PER_DAY)));
  const [offset, before, after] = [start, end.sub(SECONDS_PER_DAY), end.add(SECONDS_PER_DAY)].map((seconds) =>
    fn.let(emitter.zoneOffset(seconds)),
  );
  return unless(offset.ne(before).or(offset.ne(after)), sum);
}

const isPoint = ({ type }: Datum): boolean => type.kind === 'date' || isTimestamp(type);

export const temporalSum =
  (sign: 1 | -1): Form =>
  (context, [left, right]) => {
    const { fn, returns, unless } = context;
    if (right.type.kind === 'yearMonth') return plusMonths(sign)(context, [left, right]);
    if (left.type.kind === 'date' && isIntegral(right.type))
      return DATE_FORMS[sign > 0 ? 'date_add' : 'date_sub'](context, [left, right]);
    if (!isPoint(left) || !(isPoint(right) || right.type.kind === 'dayTime')) return undefined;
    return unless(isUnusual(left).or(isUnusual(right)), () => {
      if (isPoint(right)) return { type: returns, value: localDifference(context, left, right), bounds: I64_BOUNDS };
      const length = fn.let(right.value.mul(sign));
      if (returns.kind !== 'date') return plusLength(context, left.value, length);
      return {
        type: returns,
        value: left.value.add(length.div(MICROS_PER_DAY)),
        bounds: [-(2n ** 31n), 2n ** 31n - 1n],
      };
    });
  };
