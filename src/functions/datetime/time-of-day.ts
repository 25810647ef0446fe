/** TIME, a time of day without a date or a zone. */
import { RiffleError } from '../../core/errors.js';
import { MICROS_PER_DAY, MICROS_PER_HOUR, MICROS_PER_MINUTE } from '../../core/time/calendar.js';
import { parseTime } from '../../core/time/parse.js';
import { datetimeParser } from '../../core/time/pattern/index.js';
import { toLocal, zoneOf } from '../../core/time/zones.js';
import { BIGINT, type DataType, decimal, INT, STRING, TIME } from '../../core/types.js';
import { constantAs, requireRange } from '../arguments.js';
import { truncateTime } from '../cast/from-time.js';
import { defineScalar, rememberLast } from '../define.js';
import type { ScalarFunction } from '../definition.js';
import { callText, withDefaults } from '../display.js';
import { ANY_TIME, fitArguments, strictly } from '../parameters.js';

const UNITS: ReadonlyMap<string, bigint> = new Map([
  ['HOUR', MICROS_PER_HOUR],
  ['MINUTE', MICROS_PER_MINUTE],
  ['SECOND', 1_000_000n],
  ['MILLISECOND', 1000n],
  ['MICROSECOND', 1n],
]);

function unitOf(name: string): bigint {
  const unit = UNITS.get(name.toUpperCase());
  if (unit) return unit;
  throw new RiffleError('INVALID_PARAMETER_VALUE.TIME_UNIT', `${name} is not one of ${[...UNITS.keys()].join(', ')}.`);
}

function makeTime(hour: number, minute: number, micros: bigint): bigint {
  if (hour >= 0 && hour < 24 && minute >= 0 && minute < 60 && micros >= 0n && micros < MICROS_PER_MINUTE) {
    return BigInt(hour) * MICROS_PER_HOUR + BigInt(minute) * MICROS_PER_MINUTE + micros;
  }
  const reason = `${hour}:${minute}:${Number(micros) / 1e6} is not a time of day.`;
  throw new RiffleError('DATETIME_FIELD_OUT_OF_BOUNDS.WITHOUT_SUGGESTION', reason);
}

const parsing = (name: string, summary: string, examples: Record<string, string>): ScalarFunction =>
  defineScalar({
    names: [name],
    parameters: ['text', 'pattern?'],
    summary,
    signatures: [{ args: [strictly(STRING)], returns: TIME }],
    nullable: true,
    display: (args) => (name === 'to_time' ? callText(name, args) : `${name}(${callText('to_time', args)})`),
    implement() {
      const parserFor = rememberLast(datetimeParser);
      return (text: string, pattern?: string) => {
        const parsed = pattern === undefined ? undefined : parserFor(pattern)(text);
        const micros =
          pattern === undefined ? parseTime(text) : parsed && BigInt(parsed.secondOfDay * 1e6 + parsed.fraction);
        if (micros !== undefined || name !== 'to_time') return micros ?? null;
        throw new RiffleError('CANNOT_PARSE_TIME', `'${text}' is not a time of day. try_to_time gives NULL instead.`);
      };
    },
    examples,
  });

export const timeOfDayFunctions = [
  defineScalar({
    names: ['current_time'],
    parameters: ['precision?'],
    summary: "The time of day at which the query started, on the session's clocks.",
    resolve(args, context) {
      const types = fitArguments('current_time', args, [INT]);
      const precision = args[0] ? (constantAs('current_time', args, 0, INT, context) as number) : 6;
      requireRange('The precision of current_time', precision, 0, 6);
      return { args: types, returns: { kind: 'time', precision } satisfies DataType };
    },
    display: withDefaults('6'),
    canRaise: false,
    implement:
      (_, { now, timeZone }) =>
      (precision = 6) =>
        truncateTime(toLocal(now, zoneOf(timeZone)) % MICROS_PER_DAY, precision),
    examples: { 'hour(current_time()) = hour(now())': 'true' },
  }),
  defineScalar({
    names: ['make_time'],
    parameters: ['hour', 'minute', 'seconds'],
    summary: 'The time of day with these fields.',
    signatures: [{ args: [INT, INT, decimal(16, 6)], returns: TIME }],
    evaluate: makeTime,
    examples: { 'make_time(6, 30, 45.5)': '06:30:45.5' },
  }),
  parsing('to_time', 'Reads a time of day by a datetime pattern, or as CAST does.', {
    "to_time('3.04 PM', 'h.mm a')": '15:04:00',
  }),
  parsing('try_to_time', 'As `to_time`, but NULL for text that is no time.', { "try_to_time('25:00')": 'NULL' }),
  defineScalar({
    names: ['time_diff'],
    parameters: ['unit', 'start', 'end'],
    summary: "The number of whole units, from 'hour' to 'microsecond', between two times of day.",
    signatures: [{ args: [STRING, ANY_TIME], returns: BIGINT }],
    evaluate: (unit: string, start: bigint, end: bigint) => (end - start) / unitOf(unit),
    examples: { "time_diff('hour', TIME '01:00:00', TIME '03:59:00')": '2' },
  }),
  defineScalar({
    names: ['time_trunc'],
    parameters: ['unit', 'time'],
    summary: "The start of the time's unit, from 'hour' to 'microsecond'.",
    signatures: [{ args: [STRING, ANY_TIME], returns: (types) => types[1] }],
    evaluate: (unit: string, micros: bigint) => micros - (micros % unitOf(unit)),
    examples: { "time_trunc('minute', TIME '01:02:03')": '01:02:00' },
  }),
];
