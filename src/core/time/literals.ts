/** The values of SQL's date, timestamp and interval literals. Errors have no position: the parser adds it. */
import { RiffleError } from '../errors.js';
import type { QueryContext } from '../settings.js';
import { DATE, type DataType, type DayTimeUnit, TIME, TIMESTAMP, TIMESTAMP_NTZ } from '../types.js';
import type { Value } from '../values.js';
import { MICROS_PER_DAY } from './calendar.js';
import { invalidInterval, type ParsedInterval, parseDayTime, parseMixedInterval, parseYearMonth } from './intervals.js';
import { parseDate, parseTime, parseTimestamp, parseTimestampNtz, trimBlanks } from './parse.js';
import { DAY_TIME_UNITS } from './print.js';
import { dateOfInstant, findZone, startOfDay, toLocal, UTC, zoneOf } from './zones.js';

export interface TypedValue {
  readonly type: DataType;
  readonly value: Value;
}

const DAYS_FROM_TODAY: Readonly<Record<string, number>> = { now: 0, yesterday: -1, today: 0, tomorrow: 1 };

/** `epoch`, `now`, `today`, `yesterday` or `tomorrow`, which only a constant may be. */
export function specialDatetime(text: string, { kind }: DataType, context: QueryContext): number | bigint | undefined {
  const match = /^(epoch|now|yesterday|today|tomorrow)\b\s*(.*)$/i.exec(trimBlanks(text));
  if (!match) return undefined;
  const word = match[1].toLowerCase();
  if (match[2] !== '' && (word === 'now' || !findZone(match[2]))) return undefined;
  if (word === 'epoch') return kind === 'date' ? 0 : 0n;
  const zone = zoneOf(context.timeZone);
  const days = dateOfInstant(context.now, zone) + DAYS_FROM_TODAY[word];
  if (kind === 'date') return days;
  if (word === 'now') return kind === 'timestamp' ? context.now : toLocal(context.now, zone);
  return startOfDay(days, kind === 'timestamp' ? zone : UTC);
}

const invalidLiteral = (keyword: string, text: string): RiffleError =>
  new RiffleError('INVALID_TYPED_LITERAL', `'${text}' is not a valid ${keyword.toUpperCase()} literal.`);

/** `keyword` is DATE, TIMESTAMP, TIMESTAMP_LTZ or TIMESTAMP_NTZ, in any letter case. */
export function datetimeLiteral(keyword: string, text: string, context: QueryContext): TypedValue {
  const name = keyword.toLowerCase();
  const type = name === 'date' ? DATE : name === 'timestamp_ntz' ? TIMESTAMP_NTZ : TIMESTAMP;
  const parse = (): number | bigint | undefined => {
    if (type === TIMESTAMP) return parseTimestamp(text, zoneOf(context.timeZone), context.now);
    return type === DATE ? parseDate(text) : parseTimestampNtz(text);
  };
  const value = parse() ?? specialDatetime(text, type, context);
  if (value === undefined) throw invalidLiteral(keyword, text);
  return { type, value };
}

export function timeLiteral(text: string): TypedValue {
  const value = parseTime(text);
  if (value === undefined) throw invalidLiteral('time', text);
  return { type: TIME, value };
}

function narrowed({ value: [months, days, micros], fields }: ParsedInterval): TypedValue {
  const dayTime = DAY_TIME_UNITS.filter((unit) => fields.has(unit));
  if (dayTime.length === 0) {
    const [start, end] = [fields.has('year') ? 'year' : 'month', fields.has('month') ? 'month' : 'year'] as const;
    return { type: { kind: 'yearMonth', start, end }, value: months };
  }
  if (dayTime.length < fields.size) {
    const reason = 'One interval literal cannot have both years or months and days or smaller units.';
    throw new RiffleError('INVALID_INTERVAL_FORMAT.MIXED_FIELDS', reason);
  }
  const value = BigInt(days) * MICROS_PER_DAY + micros;
  if (BigInt.asIntN(64, value) !== value) {
    throw new RiffleError('INTERVAL_ARITHMETIC_OVERFLOW.WITHOUT_SUGGESTION', 'The interval is too long.');
  }
  return { type: { kind: 'dayTime', start: dayTime[0], end: dayTime[dayTime.length - 1] }, value };
}

/** `INTERVAL '1 day 2 hours'` */
export function stringIntervalLiteral(text: string): TypedValue {
  let parsed: ParsedInterval;
  try {
    parsed = parseMixedInterval(text);
  } catch {
    throw invalidLiteral('interval', text);
  }
  return narrowed(parsed);
}

/** `INTERVAL 1 DAY -'2' HOURS`. Each value is the number or the string's content, after any sign written before it. */
export function unitsIntervalLiteral(terms: readonly { value: string; unit: string }[]): TypedValue {
  const text = terms.map(({ value, unit }) => {
    if (/[a-z]/i.test(value)) throw invalidInterval('INVALID_VALUE', value, `a number must come before ${unit}`);
    if (/^[\s+-]*\d*\.\d*\s*$/.test(value) && !/^seconds?$/i.test(unit)) {
      throw invalidInterval('INVALID_FRACTION', value, 'only seconds can have a fraction');
    }
    return `${value.replace(/^-\s*-/, '').replace(/^\+(?=\s*[+-])|(?<=^-)\s*\+/, '')} ${unit}`;
  });
  return narrowed(parseMixedInterval(text.join(' ')));
}

/** `INTERVAL -'1 2:03' DAY TO MINUTE` */
export function rangeIntervalLiteral(text: string, from: string, to: string, negated: boolean): TypedValue {
  const [start, end] = [from.toLowerCase(), to.toLowerCase()] as DayTimeUnit[];
  const body = trimBlanks(text);
  const signed = !negated ? body : body.startsWith('-') ? body.slice(1) : `-${body.replace(/^\+/, '')}`;
  if (`${start} ${end}` === 'year month') {
    const type = { kind: 'yearMonth', start: 'year', end: 'month' } as const;
    return { type, value: parseYearMonth(signed, type) };
  }
  if (!DAY_TIME_UNITS.includes(start) || DAY_TIME_UNITS.indexOf(start) >= DAY_TIME_UNITS.indexOf(end)) {
    throw invalidInterval('UNSUPPORTED_FROM_TO_EXPRESSION', text, `no interval goes from ${start} to ${end}`);
  }
  const type = { kind: 'dayTime', start, end } as const;
  return { type, value: parseDayTime(signed, type) };
}
