/** Data types, and lists of typed columns. */
import { notImplemented, RiffleError, type Span } from '../core/errors.js';
import {
  arrayOf,
  type DataType,
  type DayTimeUnit,
  decimal,
  type Field,
  INTERVAL,
  MAX_PRECISION,
  mapOf,
  type SimpleKind,
  STRING,
  structOf,
} from '../core/types.js';
import { choice, list, maybe, oneOf, type Production, parenthesized, rule, sequence, syntaxError } from './grammar.js';
import { identifier, integer, text, word } from './names.js';

const SIMPLE_KINDS: Readonly<Record<string, SimpleKind | 'string'>> = {
  VOID: 'void',
  BOOLEAN: 'boolean',
  TINYINT: 'tinyint',
  BYTE: 'tinyint',
  SMALLINT: 'smallint',
  SHORT: 'smallint',
  INT: 'int',
  INTEGER: 'int',
  BIGINT: 'bigint',
  LONG: 'bigint',
  FLOAT: 'float',
  REAL: 'float',
  DOUBLE: 'double',
  STRING: 'string',
  BINARY: 'binary',
  DATE: 'date',
  TIMESTAMP: 'timestamp',
  TIMESTAMP_LTZ: 'timestamp',
  TIMESTAMP_NTZ: 'timestamp_ntz',
};
export const TYPE_KEYWORDS = [...Object.keys(SIMPLE_KINDS), 'DECIMAL', 'CHAR', 'VARCHAR'];

export function checkedDecimal(precision: number, scale: number, span?: Span): DataType {
  if (precision > MAX_PRECISION) {
    const reason = `A decimal has at most ${MAX_PRECISION} digits, and this one needs ${precision}.`;
    throw new RiffleError('DECIMAL_PRECISION_EXCEEDS_MAX_PRECISION', reason, { span });
  }
  if (scale <= precision && precision > 0) return decimal(precision, scale);
  const reason = `DECIMAL(${precision},${scale}) needs a precision of at least ${Math.max(scale, 1)}.`;
  throw new RiffleError('UNSUPPORTED_DATATYPE', reason, { span });
}

function timeType(precision = 6, span?: Span): DataType {
  if (precision <= 6) return { kind: 'time', precision };
  throw new RiffleError('UNSUPPORTED_TIME_PRECISION', 'A TIME has at most 6 digits after the point.', { span });
}

function namedType([name, sizes = []]: [string, number[] | undefined], span: Span): DataType {
  if (name in SIMPLE_KINDS && sizes.length === 0) return { kind: SIMPLE_KINDS[name] };
  if (/^(DEC|DECIMAL|NUMERIC)$/.test(name) && sizes.length <= 2)
    return checkedDecimal(sizes[0] ?? 10, sizes[1] ?? 0, span);
  if (/^(CHAR|CHARACTER|VARCHAR)$/.test(name) && sizes.length <= 1) {
    if (sizes.length === 1) return { kind: 'string', limit: { length: sizes[0], padded: name !== 'VARCHAR' } };
    throw new RiffleError('DATATYPE_MISSING_SIZE', `${name} needs a length, as in ${name}(10). STRING has none.`, {
      span,
    });
  }
  if (/^(ARRAY|MAP|STRUCT)$/.test(name)) {
    const reason = `${name} needs the types it holds, between < and >.`;
    throw new RiffleError(`INCOMPLETE_TYPE_DEFINITION.${name}`, reason, { span });
  }
  if (/^(VARIANT|GEOMETRY|GEOGRAPHY)$/.test(name)) throw notImplemented(`The type ${name}`, span);
  throw new RiffleError('UNSUPPORTED_DATATYPE', `There is no type ${span.sql.slice(span.start, span.end)}.`, { span });
}

const DAY_TIME_UNITS = ['day', 'hour', 'minute', 'second'];

function intervalType(units: [string, string | undefined] | undefined, span: Span): DataType {
  if (!units) return INTERVAL;
  const start = units[0].toLowerCase();
  const end = units[1]?.toLowerCase();
  if ((start === 'year' || start === 'month') && (!end || (start === 'year' && end === 'month'))) {
    return { kind: 'yearMonth', start, end: end ? 'month' : start };
  }
  const first = DAY_TIME_UNITS.indexOf(start);
  if (first < 0 || (end && DAY_TIME_UNITS.indexOf(end) <= first)) {
    throw syntaxError(`there is no interval from ${start} to ${end}`, span);
  }
  return { kind: 'dayTime', start: start as DayTimeUnit, end: (end ?? start) as DayTimeUnit };
}

export const intervalField = rule(() => oneOf('YEAR', 'MONTH', 'DAY', 'HOUR', 'MINUTE', 'SECOND'));

export const collation: Production<string> = rule(() =>
  sequence('COLLATE', identifier).map((name, span) => {
    if (name.toUpperCase() === 'UTF8_BINARY') return name;
    throw notImplemented(`The collation ${name}`, span);
  }),
);

export const dataType = rule(
  (): Production<DataType> =>
    choice(
      'a type',
      sequence('ARRAY <', dataType, '>').map(arrayOf),
      sequence('MAP <', dataType, ',', dataType, '>').map(([key, value]) => mapOf(key, value)),
      sequence('STRUCT <>').map(() => structOf([])),
      sequence('STRUCT <', maybe(fieldList), '>').map((fields) => structOf(fields ?? [])),
      sequence('INTERVAL', maybe(intervalField, maybe('TO', intervalField))).map(intervalType),
      sequence('STRING', maybe(collation)).map(() => STRING),
      sequence('TIMESTAMP WITHOUT TIME ZONE').map((): DataType => ({ kind: 'timestamp_ntz' })),
      sequence('TIME', maybe(parenthesized(integer)), maybe('WITHOUT TIME ZONE')).map(([precision], span) =>
        timeType(precision, span),
      ),
      sequence(word, maybe(parenthesized(list(integer)))).map(namedType),
    ),
);

export const fieldList = rule(
  (): Production<Field[]> =>
    list(
      sequence(identifier, maybe(':'), dataType, maybe('NOT NULL'), maybe('COMMENT', text)).map(
        ([name, , type, required]) => ({ name, type, nullable: !required }),
      ),
    ),
);
