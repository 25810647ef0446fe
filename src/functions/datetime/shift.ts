/** Moving timestamps. Months and days follow the zone's clocks; anything smaller is elapsed time. */

import type { QueryContext } from '../../core/settings.js';
import {
  addMonths,
  dayOfSeconds,
  fractionOf,
  MICROS_PER_DAY,
  microsOf,
  SECONDS_PER_DAY,
  secondsOf,
  timestampOverflow,
} from '../../core/time/calendar.js';
import { secondsFromLocal, UTC, type Zone, zoneOf } from '../../core/time/zones.js';
import type { DataType } from '../../core/types.js';

/** The zone in which a value of this type shows its wall-clock time. */
export const zoneFor = (type: DataType, { timeZone }: QueryContext): Zone =>
  type.kind === 'timestamp' ? zoneOf(timeZone) : UTC;

export function checkedMicros(micros: bigint): bigint {
  if (BigInt.asIntN(64, micros) !== micros) throw timestampOverflow();
  return micros;
}

function onCalendar(micros: bigint, zone: Zone, move: (days: number) => number): bigint {
  const seconds = secondsOf(micros);
  const offset = zone.offsetAt(seconds);
  const days = dayOfSeconds(seconds + offset);
  const local = seconds + offset + (move(days) - days) * SECONDS_PER_DAY;
  return microsOf(secondsFromLocal(local, zone, offset), fractionOf(micros));
}

export const plusMonths = (micros: bigint, months: number, zone: Zone): bigint =>
  months === 0 ? micros : onCalendar(micros, zone, (days) => addMonths(days, months));

export const plusDays = (micros: bigint, count: number, zone: Zone): bigint =>
  count === 0 ? micros : onCalendar(micros, zone, (days) => days + count);

export function plusDayTime(micros: bigint, length: bigint, zone: Zone): bigint {
  if (zone.fixed) return checkedMicros(micros + length);
  return checkedMicros(plusDays(micros, Number(length / MICROS_PER_DAY), zone) + (length % MICROS_PER_DAY));
}
