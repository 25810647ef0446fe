/** The calendar fields of dates and timestamps, truncation, and moving by months. */
import { MICROS_PER_DAY, SECONDS_PER_DAY } from '../../core/time/calendar.js';
import { type Expr, i32 } from '../../wasm/expr.js';
import type { FunctionBuilder } from '../../wasm/function-builder.js';
import { isTimestamp } from '../coercion.js';
import { fieldNamed } from '../datetime/fields.js';
import { civilDate, DATE_FORMS } from './dates.js';
import type { Bounds, Datum } from './datum.js';
import type { Form, FormContext } from './emitter.js';
import { integerOf, isOutside } from './integers.js';
import { fractionOf, inMicros, instantAt, localSeconds, SHIFT_DAYS, USUAL_DAYS, USUAL_MICROS } from './local-time.js';

/** The days around these microseconds, with room for any zone's offset. */
const daysNear = ([min, max]: Bounds): Bounds => [min / MICROS_PER_DAY - 2n, max / MICROS_PER_DAY + 2n];

const clockField =
  (seconds: number, count: number): Form =>
  (context, [time]) => {
    if (!isTimestamp(time.type)) return undefined;
    const bounds: Bounds = [0n, BigInt(count - 1)];
    const field = (): Datum => ({
      type: context.returns,
      value: localSeconds(context, time).divU(seconds).remU(count),
      bounds,
    });
    return context.unless(isOutside(integerOf(time), USUAL_MICROS), field, bounds);
  };

/** In shifted days. The month may be 13, for the next January. */
function firstOfMonth(fn: FunctionBuilder, year: Expr, month: Expr): Expr {
  // Years that start in March end with the leap day.
  const years = fn.let(year.sub(month.leU(2)));
  const sinceMarch = month.add(9).remU(12).mul(153).add(2).divU(5);
  const leapDays = years.shrU(2).sub(years.divU(100)).add(years.divU(400));
  return years
    .mul(365)
    .add(leapDays)
    .add(sinceMarch)
    .sub(719_468 - SHIFT_DAYS)
    .toU64();
}

/** From shifted days to the shifted first day of their week, month, quarter or year. */
function firstDay(unit: string): ((fn: FunctionBuilder, days: Expr) => Expr) | undefined {
  if (unit === 'WEEK') return (_, days) => days.sub(days.remU(7));
  const months = /^(YEAR|YYYY|YY)$/.test(unit) ? 12 : unit === 'QUARTER' ? 3 : /^(MONTH|MON|MM)$/.test(unit) ? 1 : 0;
  if (months === 0) return undefined;
  return (fn, days) => {
    const { year, month, day } = civilDate(fn, days.sub(SHIFT_DAYS));
    if (months === 1) return days.sub(day.sub(1).toU64());
    return firstOfMonth(fn, year, fn.let(month.sub(month.sub(1).remU(months))));
  };
}

const unitOf = (literal: unknown): string => (typeof literal === 'string' ? literal.toUpperCase() : '');
const CLOCK_UNITS: ReadonlyMap<string, number> = new Map([
  ['DAY', SECONDS_PER_DAY],
  ['DD', SECONDS_PER_DAY],
  ['HOUR', 3600],
  ['MINUTE', 60],
]);

const truncateTimestamp: Form = (context, [, time]) => {
  const { fn, literals, unless } = context;
  const [ofDays, step] = [firstDay(unitOf(literals[0])), CLOCK_UNITS.get(unitOf(literals[0]))];
  if (!ofDays && !step) return undefined;
  return unless(isOutside(integerOf(time), USUAL_MICROS), () => {
    const local = localSeconds(context, time);
    const start = ofDays
      ? ofDays(fn, fn.let(local.divU(SECONDS_PER_DAY))).mul(SECONDS_PER_DAY)
      : local.sub(local.remU(step ?? 1));
    return instantAt(context, fn.let(start));
  });
};

/** A function of shifted days. */
const ofDate = ({ fn, returns, unless }: FormContext, date: Datum, bounds: Bounds, read: (days: Expr) => Expr): Datum =>
  unless(
    isOutside(integerOf(date), USUAL_DAYS),
    () => ({ type: returns, value: read(fn.let(date.value.add(SHIFT_DAYS))), bounds }),
    bounds,
  );

const truncateDate: Form = (context, [date]) => {
  const ofDays = firstDay(unitOf(context.literals[1]));
  const [min, max] = integerOf(date).bounds;
  return ofDays && ofDate(context, date, [min - 366n, max], (days) => ofDays(context.fn, days).sub(SHIFT_DAYS));
};

/** The casts between dates and timestamps. */
export const datetimeCast: Form = (context, [operand]) => {
  const { returns, unless } = context;
  if (isTimestamp(operand.type) && isTimestamp(returns)) {
    const sameClocks = (): Datum => instantAt(context, localSeconds(context, operand), fractionOf(operand));
    return unless(isOutside(integerOf(operand), USUAL_MICROS), sameClocks);
  }
  if (operand.type.kind === 'date' && isTimestamp(returns)) {
    const midnight = (): Datum => instantAt(context, localSeconds(context, operand));
    return unless(isOutside(integerOf(operand), USUAL_DAYS), midnight);
  }
  if (!isTimestamp(operand.type) || returns.kind !== 'date') return undefined;
  const bounds = daysNear(integerOf(operand).bounds);
  const date = (): Datum => ({
    type: returns,
    value: localSeconds(context, operand).divU(SECONDS_PER_DAY).sub(SHIFT_DAYS),
    bounds,
  });
  return unless(isOutside(integerOf(operand), USUAL_MICROS), date, bounds);
};

/** From about the year 1000 to 10,000, so that a move by up to 900 years stays usual. */
const MOVABLE_DAYS: Bounds = [-350_000n, 3_000_000n];
const USUAL_MONTHS: Bounds = [-10_800n, 10_800n];

/** A day that the new month lacks becomes its last. */
export const plusMonths =
  (sign: 1 | -1): Form =>
  (context, [time, months]) => {
    const { fn, returns, unless } = context;
    const isDate = time.type.kind === 'date';
    if (!isDate && !isTimestamp(time.type)) return undefined;
    const rare = isOutside(integerOf(time), isDate ? MOVABLE_DAYS : inMicros(MOVABLE_DAYS));
    return unless(rare.or(isOutside(integerOf(months), USUAL_MONTHS)), () => {
      const local = localSeconds(context, time);
      const { year, month, day } = civilDate(fn, local.divU(SECONDS_PER_DAY).sub(SHIFT_DAYS));
      const total = fn.let(year.mul(12).add(month).sub(1).add(months.value.toI32().mul(sign)));
      const [first, next] = [1, 2].map((step) =>
        fn.let(firstOfMonth(fn, total.divU(12), fn.let(total.remU(12).add(step)))),
      );
      const days = fn.let(fn.let(first.add(day.toU64())).min(next).sub(1));
      if (isDate) return { type: returns, value: days.sub(SHIFT_DAYS), bounds: USUAL_DAYS };
      return instantAt(context, fn.let(days.mul(SECONDS_PER_DAY).add(local.remU(SECONDS_PER_DAY))), fractionOf(time));
    });
  };

function daysIntoYear(fn: FunctionBuilder, days: Expr): Expr {
  return days.sub(firstOfMonth(fn, civilDate(fn, days.sub(SHIFT_DAYS)).year, i32(1)));
}

const FIELD_FORMS: Readonly<Record<string, Form>> = {
  hour: clockField(3600, 24),
  minute: clockField(60, 60),
  dayofweek: (context, [date]) => ofDate(context, date, [1n, 7n], (days) => days.add(1).remU(7).add(1)),
  dayofyear: (context, [date]) => ofDate(context, date, [1n, 366n], (days) => daysIntoYear(context.fn, days).add(1)),
  weekofyear: (context, [date]) =>
    ofDate(context, date, [1n, 53n], (days) => {
      const thursday = context.fn.let(days.sub(days.remU(7)).add(3));
      return daysIntoYear(context.fn, thursday).divU(7).add(1);
    }),
};

const EXTRACTED: Readonly<Record<string, Form | undefined>> = {
  ...DATE_FORMS,
  ...FIELD_FORMS,
  doy: FIELD_FORMS.dayofyear,
  week: FIELD_FORMS.weekofyear,
};

const extract: Form = (context, [, source]) => {
  const name = fieldNamed(String(context.literals[0]));
  return name && (source.type.kind === 'date' || isTimestamp(source.type))
    ? EXTRACTED[name]?.(context, [source])
    : undefined;
};

export const TIMESTAMP_FORMS: Readonly<Record<string, Form>> = {
  ...FIELD_FORMS,
  second: clockField(1, 60),
  weekday: (context, [date]) => ofDate(context, date, [0n, 6n], (days) => days.remU(7)),
  extract,
  date_trunc: truncateTimestamp,
  trunc: truncateDate,
  add_months: plusMonths(1),
};
