/** Evenly spaced integers, dates or timestamps. */
import { RiffleError } from '../../core/errors.js';
import { MICROS_PER_DAY } from '../../core/time/calendar.js';
import { dateOfInstant, startOfDay, UTC, type Zone } from '../../core/time/zones.js';
import { arrayOf, type DataType, isIntegral } from '../../core/types.js';
import type { IntervalValue, Value } from '../../core/values.js';
import { checkElementCount } from '../arguments.js';
import { commonType, isDatetime } from '../coercion.js';
import { plusDays, plusMonths, zoneFor } from '../datetime/shift.js';
import { defineScalar, typesOf } from '../define.js';
import type { Argument, Implementation, Resolution } from '../definition.js';
import { mismatch } from '../parameters.js';

const isInterval = ({ kind }: DataType): boolean => kind === 'interval' || kind === 'yearMonth' || kind === 'dayTime';

function resolveSequence(args: readonly Argument[]): Resolution {
  const types = typesOf({ args });
  const timed = types.length === 3 && isInterval(types[2]);
  const element = commonType(timed ? types.slice(0, 2) : types);
  if (element && (timed ? isDatetime(element) : isIntegral(element) || (isDatetime(element) && !types[2]))) {
    return { args: types.map((type, index) => (timed && index === 2 ? type : element)), returns: arrayOf(element) };
  }
  const reason = 'sequence takes integers, or else two dates or timestamps and an interval.';
  throw mismatch('SEQUENCE_WRONG_INPUT_TYPES', reason);
}

/** How many elements there are. Raises if the step leads away from the end. */
function countSteps(start: bigint, stop: bigint, step: bigint): number {
  if (start === stop) return 1;
  if (step === 0n || start < stop !== step > 0n) {
    throw new RiffleError('ILLEGAL_SEQUENCE_BOUNDARIES', 'The step of sequence must lead from its start to its stop.');
  }
  return Number((stop - start) / step) + 1;
}

function integers(
  start: number | bigint,
  stop: number | bigint,
  step: number | bigint = start <= stop ? 1 : -1,
): Value {
  const length = countSteps(BigInt(start), BigInt(stop), BigInt(step));
  checkElementCount('sequence', length);
  return typeof start === 'number'
    ? Array.from({ length }, (_, index) => start + index * Number(step))
    : Array.from({ length }, (_, index) => start + BigInt(index) * BigInt(step));
}

/** Every element is measured from the start, so that the 31st comes back after a shorter month. */
function instants(start: bigint, stop: bigint, [months, days, micros]: IntervalValue, zone: Zone): bigint[] {
  const shortestStep = BigInt(months * 28 + days) * MICROS_PER_DAY + micros;
  checkElementCount('sequence', countSteps(start, stop, shortestStep));
  if (shortestStep === 0n) return [start];
  const result: bigint[] = [];
  for (let at = start, count = 1; shortestStep > 0n ? at <= stop : at >= stop; count++) {
    checkElementCount('sequence', result.push(at));
    at = plusDays(plusMonths(start, months * count, zone), days * count, zone) + micros * BigInt(count);
  }
  return result;
}

function stepOf(step: IntervalValue | number | bigint | undefined, rising: boolean): IntervalValue {
  if (typeof step === 'number') return [step, 0, 0n];
  if (typeof step === 'bigint') return [0, Number(step / MICROS_PER_DAY), step % MICROS_PER_DAY];
  return step ?? [0, rising ? 1 : -1, 0n];
}

function dates(start: number, stop: number, given?: IntervalValue | number | bigint): Value {
  const step = stepOf(given, start <= stop);
  if (step[0] === 0 && step[1] === 0) {
    throw new RiffleError('ILLEGAL_SEQUENCE_BOUNDARIES', 'A sequence of dates needs a step of at least a day.');
  }
  if (step[0] === 0 && step[2] === 0n) return integers(start, stop, step[1]);
  return instants(startOfDay(start, UTC), startOfDay(stop, UTC), step, UTC).map((at) => dateOfInstant(at, UTC));
}

export const sequence = defineScalar({
  names: ['sequence'],
  parameters: ['start', 'stop', 'step?'],
  summary: 'The integers, dates or timestamps from start to stop, both included; by default 1 or a day apart.',
  resolve: resolveSequence,
  implement({ args: [{ type }] }, context): Implementation {
    if (!isDatetime(type)) return integers;
    if (type.kind === 'date') return dates;
    const zone = zoneFor(type, context);
    return (start: bigint, stop: bigint, step?: IntervalValue | number | bigint) =>
      instants(start, stop, stepOf(step, start <= stop), zone);
  },
  examples: {
    'sequence(5, 1, -2)': '[5,3,1]',
    "sequence(DATE '2024-01-31', DATE '2024-03-31', INTERVAL 1 MONTH)": '[2024-01-31,2024-02-29,2024-03-31]',
  },
});
