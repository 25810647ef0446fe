/** The current time, counts since 1970, and moves between zones. */
import { divideRounded, rescale } from '../../core/decimals.js';
import { RiffleError } from '../../core/errors.js';
import type { QueryContext } from '../../core/settings.js';
import { MICROS_PER_SECOND } from '../../core/time/calendar.js';
import { dateOfInstant, fromLocal, toLocal, zoneOf } from '../../core/time/zones.js';
import { BIGINT, DATE, type DataType, INT, isFloating, STRING, TIMESTAMP, TIMESTAMP_NTZ } from '../../core/types.js';
import type { Value } from '../../core/values.js';
import { saturatedLong, unchanged } from '../cast/conversion.js';
import { defineScalar } from '../define.js';
import type { Implementation, ScalarFunction } from '../definition.js';
import { callText } from '../display.js';
import { fitArguments, INTEGRAL, NUMERIC, strictly } from '../parameters.js';
import { checkedMicros } from './shift.js';

const current = (
  names: string[],
  returns: DataType,
  summary: string,
  read: (context: QueryContext) => Value,
  example: string,
): ScalarFunction =>
  defineScalar({
    names,
    parameters: [],
    summary,
    signatures: [{ args: [], returns }],
    canRaise: false,
    implement: (_, context) => {
      const value = read(context);
      return () => value;
    },
    display: (_, name) => `${name === 'curdate' ? names[0] : name}()`,
    examples: { [example]: 'true' },
  });

const sinceEpoch = (name: string, unit: string, worth: bigint, result: string): ScalarFunction =>
  defineScalar({
    names: [name],
    parameters: ['timestamp'],
    summary: `Whole ${unit} since 1970-01-01 00:00 UTC.`,
    signatures: [{ args: [strictly(TIMESTAMP)], returns: BIGINT }],
    canRaise: false,
    evaluate: (micros: bigint) => divideRounded(micros, worth, 'floor'),
    examples: { [`${name}(TIMESTAMP '1970-01-01 00:00:01.5Z')`]: result },
  });

const afterEpoch = (name: string, unit: string, worth: bigint, result: string): ScalarFunction =>
  defineScalar({
    names: [name],
    parameters: [unit],
    summary: `The timestamp this many ${unit} after 1970-01-01 00:00 UTC.`,
    signatures: [{ args: [INTEGRAL], returns: TIMESTAMP }],
    evaluate: (count: number | bigint) => checkedMicros(BigInt(count) * worth),
    examples: { [`unix_micros(${name}(5))`]: result },
  });

function timestampOfSeconds(type: DataType): Implementation {
  if (isFloating(type)) return (seconds: number) => (Number.isFinite(seconds) ? saturatedLong(seconds * 1e6) : null);
  const scale = type.kind === 'decimal' ? type.scale : 0;
  return (seconds: number | bigint) => {
    const micros = rescale(BigInt(seconds), scale, 6);
    if (scale <= 6 || rescale(micros, 6, scale) === seconds) return checkedMicros(micros);
    throw new RiffleError(
      'ARITHMETIC_OVERFLOW',
      'A timestamp cannot hold a fraction of a microsecond. Round the seconds first.',
    );
  };
}

const convertZone = (from: string, to: string, local: bigint): bigint =>
  checkedMicros(toLocal(fromLocal(local, zoneOf(from)), zoneOf(to)));

export const instantFunctions: readonly ScalarFunction[] = [
  current(
    ['current_timestamp', 'now'],
    TIMESTAMP,
    'The time at which the query started.',
    ({ now }) => now,
    "now() > TIMESTAMP '2024-01-01'",
  ),
  current(
    ['localtimestamp'],
    TIMESTAMP_NTZ,
    "The time at which the query started, on the session's clocks.",
    ({ now, timeZone }) => toLocal(now, zoneOf(timeZone)),
    "localtimestamp() > TIMESTAMP_NTZ '2024-01-01'",
  ),
  current(
    ['current_date', 'curdate'],
    DATE,
    'The date on which the query started.',
    ({ now, timeZone }) => dateOfInstant(now, zoneOf(timeZone)),
    'current_date() = date(now())',
  ),
  current(
    ['current_timezone'],
    STRING,
    "The session's time zone.",
    ({ timeZone }) => zoneOf(timeZone).name,
    "current_timezone() = date_format(now(), 'VV')",
  ),
  sinceEpoch('unix_seconds', 'seconds', MICROS_PER_SECOND, '1'),
  sinceEpoch('unix_millis', 'milliseconds', 1000n, '1500'),
  sinceEpoch('unix_micros', 'microseconds', 1n, '1500000'),
  defineScalar({
    names: ['timestamp_seconds'],
    parameters: ['seconds'],
    summary: 'The timestamp this many seconds after 1970-01-01 00:00 UTC. They can have a fraction.',
    signatures: [{ args: [strictly(NUMERIC)], returns: TIMESTAMP }],
    nullable: true,
    implement: ({ args }) => timestampOfSeconds(args[0].type),
    examples: { 'unix_micros(timestamp_seconds(1.25))': '1250000' },
  }),
  afterEpoch('timestamp_millis', 'milliseconds', 1000n, '5000'),
  afterEpoch('timestamp_micros', 'microseconds', 1n, '5'),
  defineScalar({
    names: ['unix_date'],
    parameters: ['date'],
    summary: 'Days since 1970-01-01.',
    signatures: [{ args: [strictly(DATE)], returns: INT }],
    canRaise: false,
    evaluate: unchanged,
    examples: { "unix_date(DATE '1970-02-01')": '31' },
  }),
  defineScalar({
    names: ['date_from_unix_date'],
    parameters: ['days'],
    summary: 'The date this many days after 1970-01-01.',
    signatures: [{ args: [INT], returns: DATE }],
    canRaise: false,
    evaluate: unchanged,
    examples: { 'date_from_unix_date(-1)': '1969-12-31' },
  }),
  defineScalar({
    names: ['from_utc_timestamp'],
    parameters: ['timestamp', 'zone'],
    summary: "Moves a timestamp forward by the zone's offset from UTC.",
    signatures: [{ args: [TIMESTAMP, STRING], returns: TIMESTAMP }],
    evaluate: (micros: bigint, zone: string) => convertZone('UTC', zone, micros),
    examples: { "from_utc_timestamp('2024-01-01 00:00:00', 'Asia/Tokyo')": '2024-01-01 09:00:00' },
  }),
  defineScalar({
    names: ['to_utc_timestamp'],
    parameters: ['timestamp', 'zone'],
    summary: "Moves a timestamp back by the zone's offset from UTC.",
    signatures: [{ args: [TIMESTAMP, STRING], returns: TIMESTAMP }],
    evaluate: (micros: bigint, zone: string) => fromLocal(micros, zoneOf(zone)),
    examples: { "to_utc_timestamp('2024-01-01 09:00:00', 'Asia/Tokyo')": '2024-01-01 00:00:00' },
  }),
  defineScalar({
    names: ['convert_timezone'],
    parameters: ['fromZone?', 'toZone', 'timestamp'],
    summary: "What the clocks of one zone show when those of another, or of the session's, show this time.",
    resolve: (args) => ({
      args: fitArguments('convert_timezone', args, [STRING, STRING, TIMESTAMP_NTZ].slice(-args.length)),
      returns: TIMESTAMP_NTZ,
    }),
    implement: ({ args }, { timeZone }) =>
      args.length === 3 ? convertZone : (to: string, local: bigint) => convertZone(timeZone, to, local),
    display: (args, name) => callText(name, args.length === 3 ? args : ['current_timezone()', ...args]),
    examples: { "convert_timezone('Europe/Paris', 'America/New_York', '2024-07-01 12:00:00')": '2024-07-01 06:00:00' },
  }),
];
