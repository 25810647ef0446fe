/** The calendar fields of timestamps, and truncation. The earliest and latest times are left to TypeScript. */
import { MICROS_PER_DAY, SECONDS_PER_DAY } from '../../core/time/calendar.js';
import type { DataType } from '../../core/types.js';
import { type Expr, i32, i64 } from '../../wasm/expr.js';
import type { FunctionBuilder } from '../../wasm/function-builder.js';
import { isTimestamp } from '../coercion.js';
import { civilDate } from './dates.js';
import { type Bounds, type Datum, I64_BOUNDS } from './datum.js';
import type { Form, FormContext } from './emitter.js';
import { integerOf, isOutside } from './integers.js';

/** Counting from this many days before 1970, a Monday, keeps every division unsigned. */
const SHIFT_DAYS = 719_463;
const SHIFT_SECONDS = BigInt(SHIFT_DAYS * SECONDS_PER_DAY);
const USUAL_DAYS: Bounds = [-718_000n, 99_000_000n];
const USUAL_MICROS: Bounds = [USUAL_DAYS[0] * MICROS_PER_DAY, USUAL_DAYS[1] * MICROS_PER_DAY];

/** The days around these microseconds, with room for any zone's offset. */
const daysNear = ([min, max]: Bounds): Bounds => [min / MICROS_PER_DAY - 2n, max / MICROS_PER_DAY + 2n];

const offsetAt = ({ emitter }: FormContext, type: DataType, shiftedSeconds: Expr): Expr =>
  type.kind === 'timestamp' ? emitter.zoneOffset(shiftedSeconds.sub(SHIFT_SECONDS)) : i64(0);

/** What the clocks show, in shifted seconds. */
function localSeconds(context: FormContext, { type, value }: Datum): Expr {
  const seconds = context.fn.let(value.add(SHIFT_SECONDS * 1_000_000n).divU(1_000_000));
  return context.fn.let(seconds.add(offsetAt(context, type, seconds)));
}

/** The instant at which the clocks show a time. Within a day of a change of offset, TypeScript finds it. */
function instantAt(context: FormContext, local: Expr): Datum {
  const { fn, returns, unless } = context;
  const [before, after] = [-1, 1].map((days) => fn.let(offsetAt(context, returns, local.add(days * SECONDS_PER_DAY))));
  const value = local.sub(SHIFT_SECONDS).sub(before).mul(1_000_000);
  return unless(returns.kind === 'timestamp' ? before.ne(after) : i32(0), () => ({
    type: returns,
    value,
    bounds: I64_BOUNDS,
  }));
}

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

/** From shifted days to the shifted first day of their week, month, quarter or year. */
function firstDay(unit: string): ((fn: FunctionBuilder, days: Expr) => Expr) | undefined {
  if (unit === 'WEEK') return (_, days) => days.sub(days.remU(7));
  const months = /^(YEAR|YYYY|YY)$/.test(unit) ? 12 : unit === 'QUARTER' ? 3 : /^(MONTH|MON|MM)$/.test(unit) ? 1 : 0;
  if (months === 0) return undefined;
  return (fn, days) => {
    const { year, month, day } = civilDate(fn, days.sub(SHIFT_DAYS));
    if (months === 1) return days.sub(day.sub(1).toU64());
    const first = fn.let(month.sub(month.sub(1).remU(months)));
    // Years that start in March end with the leap day.
    const years = fn.let(year.sub(first.leU(2)));
    const sinceMarch = first.add(9).remU(12).mul(153).add(2).divU(5);
    const leapDays = years.shrU(2).sub(years.divU(100)).add(years.divU(400));
    return years
      .mul(365)
      .add(leapDays)
      .add(sinceMarch)
      .sub(719_468 - SHIFT_DAYS)
      .toU64();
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
  const { fn, returns, unless } = context;
  if (operand.type.kind === 'date' && isTimestamp(returns)) {
    const midnight = (): Datum => instantAt(context, fn.let(operand.value.add(SHIFT_DAYS).mul(SECONDS_PER_DAY)));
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

export const TIMESTAMP_FORMS: Readonly<Record<string, Form>> = {
  hour: clockField(3600, 24),
  minute: clockField(60, 60),
  second: clockField(1, 60),
  date_trunc: truncateTimestamp,
  trunc: truncateDate,
  weekday: (context, [date]) => ofDate(context, date, [0n, 6n], (days) => days.remU(7)),
  dayofweek: (context, [date]) => ofDate(context, date, [1n, 7n], (days) => days.add(1).remU(7).add(1)),
};
