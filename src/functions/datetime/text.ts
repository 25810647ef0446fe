/** Dates and timestamps to and from text. */
import { RiffleError } from '../../core/errors.js';
import type { QueryContext } from '../../core/settings.js';
import { MICROS_PER_SECOND, microsOf, secondsOf, timestampOverflow } from '../../core/time/calendar.js';
import { instantOf, wallClockOf } from '../../core/time/parse.js';
import { datetimeParser, datetimePrinter } from '../../core/time/pattern/index.js';
import { zoneOf } from '../../core/time/zones.js';
import { BIGINT, DATE, type DataType, STRING, TIMESTAMP, TIMESTAMP_NTZ } from '../../core/types.js';
import type { Value } from '../../core/values.js';
import { unchanged } from '../cast/conversion.js';
import { caster } from '../cast/index.js';
import { isTimestamp } from '../coercion.js';
import { defineScalar, rememberLast } from '../define.js';
import type { Argument, ScalarFunction } from '../definition.js';
import { withDefaults } from '../display.js';
import { fitArguments, NUMERIC, strictly } from '../parameters.js';

type Examples = Readonly<Record<string, string>>;
type Reader = (source: Value, pattern: string) => Value;

export const USUAL_PATTERN = 'yyyy-MM-dd HH:mm:ss';
const SOURCES = [STRING, DATE, TIMESTAMP, TIMESTAMP_NTZ];

/** Gives microseconds. The pattern matters only for text. */
function patternReader(source: DataType, type: DataType, context: QueryContext, lenient: boolean): Reader {
  if (source.kind !== 'string') return isTimestamp(source) ? unchanged : caster(source, type, context);
  const zone = zoneOf(context.timeZone);
  const parserFor = rememberLast(datetimeParser);
  return (text, pattern) => {
    const parsed = parserFor(pattern)(text as string);
    const micros = parsed && (type.kind === 'timestamp' ? instantOf(parsed, zone) : wallClockOf(parsed));
    if (micros !== undefined || lenient) return micros ?? null;
    if (parsed) throw timestampOverflow();
    throw new RiffleError('CANNOT_PARSE_TIMESTAMP', `'${text}' is not a valid time in the pattern '${pattern}'.`);
  };
}

function reader(
  [source, pattern]: readonly Argument[],
  type: DataType,
  context: QueryContext,
  lenient: boolean,
): Reader {
  if (!pattern || (type === DATE && source.type.kind !== 'string')) {
    return caster(source.type, type, context, lenient, source.constant !== undefined);
  }
  if (type !== DATE) return patternReader(source.type, type, context, lenient);
  const [read, toDate] = [patternReader(source.type, TIMESTAMP, context, lenient), caster(TIMESTAMP, DATE, context)];
  return (text, format) => {
    const micros = read(text, format);
    return micros === null ? null : toDate(micros);
  };
}

function parsing(names: readonly string[], type: DataType, summary: string, examples: Examples): ScalarFunction {
  const lenient = names[0].startsWith('try_');
  return defineScalar({
    names,
    parameters: ['value', 'pattern?'],
    summary,
    resolve: (args) => {
      const sources = type === TIMESTAMP && args.length === 1 ? [...SOURCES, NUMERIC] : SOURCES;
      return { args: fitArguments(names[0], args, [sources, STRING]), returns: type };
    },
    nullable: lenient || undefined,
    implement: ({ args }, context) => reader(args, type, context, lenient),
    examples,
  });
}

const unixSeconds = (
  name: string,
  parameters: readonly string[],
  summary: string,
  examples: Examples,
): ScalarFunction =>
  defineScalar({
    names: [name],
    parameters,
    summary,
    signatures: [{ args: [strictly(SOURCES), strictly(STRING)], returns: BIGINT }],
    implement: ({ args }, context) => {
      if (args.length === 0) return () => BigInt(secondsOf(context.now));
      const read = patternReader(args[0].type, TIMESTAMP, context, false);
      return (source: Value, pattern = USUAL_PATTERN) => (read(source, pattern) as bigint) / MICROS_PER_SECOND;
    },
    display: withDefaults('current_timestamp()', USUAL_PATTERN),
    examples,
  });

function printer({ timeZone }: QueryContext): (micros: bigint, pattern: string) => string {
  const [zone, printerFor] = [zoneOf(timeZone), rememberLast(datetimePrinter)];
  return (micros, pattern) => printerFor(pattern)(micros, zone);
}

export const dateFormat = defineScalar({
  names: ['date_format'],
  parameters: ['timestamp', 'pattern'],
  summary: 'Writes a date or timestamp by a datetime pattern.',
  signatures: [{ args: [TIMESTAMP, STRING], returns: STRING }],
  implement: (_, context) => printer(context),
  examples: { "date_format('2024-02-09 15:04:00', 'EEE d MMMM y, h:mm a')": 'Fri 9 February 2024, 3:04 PM' },
});

export const datetimeTextFunctions: readonly ScalarFunction[] = [
  dateFormat,
  defineScalar({
    names: ['from_unixtime'],
    parameters: ['seconds', 'pattern?'],
    summary: "Writes seconds since 1970 as a time in the session's zone.",
    signatures: [{ args: [BIGINT, STRING], returns: STRING }],
    implement: (_, context) => {
      const print = printer(context);
      return (seconds: bigint, pattern = USUAL_PATTERN) => print(microsOf(Number(seconds)), pattern);
    },
    display: withDefaults('', USUAL_PATTERN),
    examples: { "from_unixtime(1721000000, 'yyyy-MM')": '2024-07' },
  }),
  parsing(['to_date'], DATE, 'Reads a date by a datetime pattern, or as CAST does.', {
    "to_date('09/02/2024', 'dd/MM/yyyy')": '2024-02-09',
  }),
  parsing(['try_to_date'], DATE, 'As to_date, but NULL for text that is no date.', {
    "try_to_date('2023-02-29')": 'NULL',
  }),
  parsing(
    ['to_timestamp', 'to_timestamp_ltz'],
    TIMESTAMP,
    'Reads a timestamp by a datetime pattern, or as CAST does.',
    {
      "to_timestamp('20240209 3 PM', 'yyyyMMdd h a')": '2024-02-09 15:00:00',
    },
  ),
  parsing(['try_to_timestamp'], TIMESTAMP, 'As to_timestamp, but NULL for text that is no timestamp.', {
    "try_to_timestamp('25:00', 'HH:mm')": 'NULL',
  }),
  parsing(['to_timestamp_ntz'], TIMESTAMP_NTZ, 'Reads a TIMESTAMP_NTZ. A zone in the text is ignored.', {
    "to_timestamp_ntz('2024-02-09 15:04:00+09:00')": '2024-02-09 15:04:00',
  }),
  unixSeconds('unix_timestamp', ['value?', 'pattern?'], 'Seconds since 1970 of a time, or of the start of the query.', {
    "unix_timestamp('1970-01-02 Z', 'yyyy-MM-dd X')": '86400',
  }),
  unixSeconds('to_unix_timestamp', ['value', 'pattern?'], 'Seconds since 1970 of a time.', {
    "to_unix_timestamp(TIMESTAMP '1970-01-01 00:01:00Z')": '60',
  }),
];
