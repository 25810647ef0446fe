import { type Expr, select } from '../../wasm/expr.js';
import type { FunctionBuilder } from '../../wasm/function-builder.js';
import { type Bounds, clamp, type Datum } from './datum.js';
import type { Form } from './emitter.js';
import { add, fitTo, integerOf, isOutside, subtract } from './integers.js';

const DAYS_IN_400_YEARS = 146_097;
/** From 0000-03-01 to 1970-01-01. Years counted from March end with the leap day. */
const DAYS_BEFORE_EPOCH = 719_468;
/** Within these days, the arithmetic below stays unsigned and in 32 bits. */
const USUAL_DAYS: Bounds = [BigInt(-DAYS_BEFORE_EPOCH), 100_000_000n];

interface CivilDate {
  readonly year: Expr;
  readonly month: Expr;
  readonly day: Expr;
}

export function civilDate(fn: FunctionBuilder, epochDay: Expr): CivilDate {
  const quarterDays = fn.let(epochDay.toI32().add(DAYS_BEFORE_EPOCH).shl(2).or(3));
  const century = fn.let(quarterDays.divU(DAYS_IN_400_YEARS));
  const inCentury = fn.let(quarterDays.sub(century.mul(DAYS_IN_400_YEARS)).or(3));
  const yearOfCentury = fn.let(inCentury.divU(1461));
  const dayOfYear = fn.let(inCentury.sub(yearOfCentury.mul(1461)).shrU(2));
  const monthsSinceMarch = fn.let(dayOfYear.mul(5).add(2).divU(153));
  const afterNewYear = monthsSinceMarch.geU(10);
  return {
    year: century.mul(100).add(yearOfCentury).add(afterNewYear),
    month: select(afterNewYear, monthsSinceMarch.sub(9), monthsSinceMarch.add(3)),
    day: dayOfYear.sub(monthsSinceMarch.mul(153).add(2).divU(5)).add(1),
  };
}

const yearNear = (epochDay: bigint): bigint => 1970n + (epochDay * 400n) / BigInt(DAYS_IN_400_YEARS);

function datePart(pick: (date: CivilDate) => Expr, boundsOf: (days: Bounds) => Bounds): Form {
  return ({ fn, returns, unless }, [date]) => {
    if (date.type.kind !== 'date') return undefined;
    const days = integerOf(date);
    const part = (): Datum => ({
      type: returns,
      value: pick(civilDate(fn, days.value)).toU64(),
      bounds: boundsOf(clamp(days.bounds, USUAL_DAYS)),
    });
    return unless(isOutside(days, USUAL_DAYS), part, boundsOf(days.bounds));
  };
}

const dayArithmetic =
  (combine: typeof add): Form =>
  ({ fn, returns, unless }, [left, right]) => {
    if (left.type.kind !== 'date') return undefined;
    const days = combine(fn, integerOf(left), integerOf(right));
    return unless(isOutside(days, [-(2n ** 31n), 2n ** 31n - 1n]), () => fitTo(returns, days, () => {}));
  };

const dayOfMonth = datePart(
  ({ day }) => day,
  () => [1n, 31n],
);

export const DATE_FORMS: Readonly<Record<string, Form>> = {
  year: datePart(
    ({ year }) => year,
    ([first, last]) => [yearNear(first) - 2n, yearNear(last) + 1n],
  ),
  quarter: datePart(
    ({ month }) => month.add(2).divU(3),
    () => [1n, 4n],
  ),
  month: datePart(
    ({ month }) => month,
    () => [1n, 12n],
  ),
  day: dayOfMonth,
  date_add: dayArithmetic(add),
  date_sub: dayArithmetic(subtract),
  datediff: dayArithmetic(subtract),
};
