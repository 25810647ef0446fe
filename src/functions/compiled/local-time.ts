/** Between instants and what the session's clocks show. The earliest and latest times are left to TypeScript. */
import { MICROS_PER_DAY, SECONDS_PER_DAY } from '../../core/time/calendar.js';
import type { DataType } from '../../core/types.js';
import { type Expr, i32, i64 } from '../../wasm/expr.js';
import { type Bounds, type Datum, I64_BOUNDS } from './datum.js';
import type { FormContext } from './emitter.js';

/** Counting from this many days before 1970, a Monday, keeps every division unsigned. */
export const SHIFT_DAYS = 719_463;
export const SHIFT_SECONDS = BigInt(SHIFT_DAYS * SECONDS_PER_DAY);
export const SHIFT_MICROS = SHIFT_SECONDS * 1_000_000n;
export const USUAL_DAYS: Bounds = [-718_000n, 99_000_000n];

export const inMicros = ([first, last]: Bounds): Bounds => [first * MICROS_PER_DAY, last * MICROS_PER_DAY];

export const USUAL_MICROS = inMicros(USUAL_DAYS);

const offsetAt = ({ emitter }: FormContext, type: DataType, shiftedSeconds: Expr): Expr =>
  type.kind === 'timestamp' ? emitter.zoneOffset(shiftedSeconds.sub(SHIFT_SECONDS)) : i64(0);

/** What the clocks show, in shifted seconds. */
export function localSeconds(context: FormContext, { type, value }: Datum): Expr {
  if (type.kind === 'date') return context.fn.let(value.add(SHIFT_DAYS).mul(SECONDS_PER_DAY));
  const seconds = context.fn.let(value.add(SHIFT_MICROS).divU(1_000_000));
  return context.fn.let(seconds.add(offsetAt(context, type, seconds)));
}

export const fractionOf = ({ value }: Datum): Expr => value.add(SHIFT_MICROS).remU(1_000_000);

/** The microseconds between what the clocks show at two dates or timestamps. */
export function localDifference(context: FormContext, end: Datum, start: Datum): Expr {
  const local = (time: Datum): Expr =>
    localSeconds(context, time)
      .mul(1_000_000)
      .add(time.type.kind === 'date' ? 0 : fractionOf(time));
  return local(end).sub(local(start));
}

/** The seconds since 1970 at which the clocks show a time, unless that is within a day of a change of offset. */
export function secondsAt(context: FormContext, type: DataType, local: Expr): { seconds: Expr; isDoubtful: Expr } {
  const { fn } = context;
  const [before, after] = [-1, 1].map((days) => fn.let(offsetAt(context, type, local.add(days * SECONDS_PER_DAY))));
  return {
    seconds: local.sub(SHIFT_SECONDS).sub(before),
    isDoubtful: type.kind === 'timestamp' ? before.ne(after) : i32(0),
  };
}

/** The same as the call's result, with a fraction of a second. In doubt, TypeScript finds it. */
export function instantAt(context: FormContext, local: Expr, micros: Expr = i64(0)): Datum {
  const { returns, unless } = context;
  const { seconds, isDoubtful } = secondsAt(context, returns, local);
  return unless(isDoubtful, () => ({ type: returns, value: seconds.mul(1_000_000).add(micros), bounds: I64_BOUNDS }));
}
