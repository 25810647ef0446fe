/** The small languages inside SQL: literals, cast input, datetime patterns and number formats. */
import { EDGE_VALUES } from './edge-values.js';

const words = (text: string): string[] => text.split(' ');
/** For texts that hold spaces. */
const texts = (text: string): string[] => text.split('|');
const product = (
  left: readonly string[],
  right: readonly string[],
  join: (left: string, right: string) => string,
): string[] => left.flatMap((first) => right.map((second) => join(first, second)));

const NUMBER_TEXTS = texts(
  '1.|.5|1.0|+1|- 1|1e2|1E-2|1e400|1d|1F|0x10|1_0|1,0| 1 |\\t1\\n|\\u00001|١|inf|-Infinity|+inf|nan|NaN |.|-|00012|2147483648|-9223372036854775809|1e-400|99999999.995|t|No|on',
);
const DATETIME_TEXTS = texts(
  '2024|2024-2|2024-2-3|24-02-03|02024-02-03|+2024-02-03|-0044-03-15|294248-01-01|5881580-07-12|2024-02-30|2024-02-03T|2024-02-03 x|2024-02-03x|2024-02-03 4|2024-02-03T4:5|2024-02-03 04:05:06.|2024-02-03 04:05:06.1234567|2024-02-03 24:00:00|2024-02-03 04:05:60|2024-02-03 04:05Z|2024-02-03 04:05:06 +1|2024-02-03 04:05:06-0130|2024-02-03 04:05:06 UTC+1|2024-02-03 04:05:06 PST|2024-02-03 04:05:06 Europe/Paris|2024-02-03 04:05:06 Nowhere|2024-02-03  04:05:06|2024/02/03|20240203|1582-10-10|0000-01-01|epoch| Epoch ',
);
const INTERVAL_TEXTS = texts(
  "1|-1|+ 1|1-2|-1-11|1-12|1 2|1 24|-1 2:3|1 2:3:4|1 2:3:4.5|1 2:60|2:3|2:3:4.123456789|3:4.5|100:59|4.5|1.|178956970-8|106751992|106751991 04:00:54.775807|-106751991 04:00:54.775808| 1 |a|INTERVAL \\'1\\' DAY|interval -\\'1-2\\' year to month",
);
const INTERVAL_TYPES = texts(
  'YEAR|MONTH|YEAR TO MONTH|DAY|DAY TO HOUR|DAY TO MINUTE|DAY TO SECOND|HOUR TO MINUTE|HOUR TO SECOND|MINUTE TO SECOND|SECOND',
);
const UNIT_TEXTS = texts(
  '1 day|interval 1 day|1 days 2 days|-1 week +2 hours|- 1 day|1.5 days|1.5 seconds|.5 second|1. second|0.1234567891 seconds|1 millisecond 1 microsecond|1 nanosecond|1 year 1 day|2147483648 days|178956971 years|1day|1|day|1 dayz|interval|\\t1\\nday|1 day 2|1 DAY -|--1 day',
);
const FIELDS = words('year yearofweek qtr mon week day dow dow_iso doy hour m sec millisecond epoch');
const UNITS = words('YEAR QUARTER MONTH WEEK DAY DAYOFYEAR HOUR MINUTE SECOND MILLISECOND MICROSECOND');
const ZONES = words('UTC Z +1 -01:30 +0130 GMT+1 UT-1:00 +19:00 EST CET Asia/Kolkata asia/tokyo America/Sao_Paulo');
const [DATE, TIMESTAMP, NTZ] = ['date', 'timestamp', 'timestamp_ntz'].map((kind) => EDGE_VALUES[kind]);
const INTERVALS = [...EDGE_VALUES.yearMonth, ...EDGE_VALUES.dayTime, ...EDGE_VALUES.interval];

const PATTERNS = product([...'GyMLdDEFQqaHhKkmsSVzZOXxuYn'], words('1 2 3 4 5'), (letter, count) =>
  letter.repeat(Number(count)),
);
const PARSED = texts(
  "1@y|-1@y|+12345@yyyy|12345@yyyyy|99@yy|123@yy|366@D|2020-366@yyyy-DDD|9@DD|2020-12-31 100@yyyy-MM-dd D|02-29@MM-dd|feb@MMM|February@MMM|Feb@MMMM|24@H|24@k|0@h|12 AM@h a|12@K|13 AM@H a|pm@a|1.1@s.SSS|1.1234@s.SSS|1.123456789@s.SSSSSSSSS|20240203040506789@yyyyMMddHHmmssSSS|202423@yyyyMd|1 BC@y G|2024-02-03@yyyy-MM-dd[ HH]|2024-02-03 @yyyy-MM-dd|2024-2-3@yyyy-MM-dd|2024-02-03 04@yyyy-MM-dd|1 +01@H X|1 +0130@H XX|1 Z@H x|1 +01:30@H ZZZZZ|1 GMT+1@H O|1 PST@H z|1 Pacific Standard Time@H zzzz|1 Europe/Paris@H VV|1t2@H\\'T\\'m|@|1582-10-10@yyyy-MM-dd|Mon@E|2024-02-30@yyyy-MM-dd",
).map((pair) =>
  pair
    .split('@')
    .map((part) => `'${part}'`)
    .join(', '),
);

const TEMPLATES = words(
  '999 000 099.99 9.00 .99 99. 9,999 0,000.0 9G999D9 $999 S999 999S MI999 999MI 999PR S$9,999.99 $S99 9,,9 99.9.9 L99',
);
const TEMPLATE_INPUTS = texts('12|012|-12|+12|12-|<12>|$12|1,234|12,34|1.5|.5|12.| 1 2 |-$1,234.56|');

export const TEXT_FORMS: Readonly<Record<string, readonly string[]>> = {
  cast: [
    ...product(
      NUMBER_TEXTS,
      texts('INT|BIGINT|FLOAT|DECIMAL(10,2)|BOOLEAN'),
      (text, type) => `CAST('${text}' AS ${type})`,
    ),
    ...product(DATETIME_TEXTS, words('DATE TIMESTAMP TIMESTAMP_NTZ'), (text, type) => `CAST('${text}' AS ${type})`),
    ...product(INTERVAL_TEXTS, INTERVAL_TYPES, (text, type) => `CAST('${text}' AS INTERVAL ${type})`),
    ...product(
      [...INTERVALS, '70', '-1.55'],
      INTERVAL_TYPES,
      (value, type) => `string(CAST(${value} AS INTERVAL ${type}))`,
    ),
    ...UNIT_TEXTS.map((text) => `CAST('${text}' AS INTERVAL)`),
  ],
  interval: [
    ...product(INTERVAL_TEXTS, INTERVAL_TYPES, (text, type) => `INTERVAL '${text}' ${type}`),
    ...UNIT_TEXTS.map((text) => `INTERVAL '${text}'`),
    ...product(
      [...DATE, ...TIMESTAMP, ...NTZ, "'2024-03-10'"],
      INTERVALS,
      (point, by) => `${point} + ${by}, ${point} - ${by}`,
    ),
    ...product(INTERVALS, words("1.5 -0.3D 7L 0 '2'"), (interval, by) => `${interval} * ${by}, ${interval} / ${by}`),
  ],
  extract: product(
    FIELDS,
    [DATE[0], TIMESTAMP[1], ...NTZ, ...INTERVALS],
    (field, from) => `extract(${field} FROM ${from})`,
  ),
  timestampadd: product(UNITS, [...TIMESTAMP.slice(0, 3), ...NTZ], (unit, at) => `timestampadd(${unit}, 25, ${at})`),
  timestampdiff: product(UNITS, [TIMESTAMP[2], ...NTZ], (unit, at) => `timestampdiff(${unit}, ${at}, ${DATE[0]} + 60)`),
  date_trunc: product(
    [...UNITS, 'yy', 'mm', 'dd'],
    TIMESTAMP,
    (unit, at) => `date_trunc('${unit}', ${at}), trunc(${at}, '${unit}')`,
  ),
  from_utc_timestamp: ZONES.map(
    (zone) => `from_utc_timestamp(${TIMESTAMP[0]}, '${zone}'), to_utc_timestamp(${TIMESTAMP[3]}, '${zone}')`,
  ),
  date_format: product(
    PATTERNS,
    [TIMESTAMP[0], "TIMESTAMP '-0044-03-15 12:00:00'"],
    (pattern, at) => `date_format(${at}, '${pattern}')`,
  ),
  to_timestamp: product(
    words('to_timestamp try_to_timestamp to_timestamp_ntz'),
    PARSED,
    (name, args) => `${name}(${args})`,
  ),
  to_number: product(TEMPLATE_INPUTS, TEMPLATES, (text, format) => `try_to_number('${text}', '${format}')`),
  to_char: product(
    words('0 12 -12 0.5 -0.05 1234.5 12.345'),
    TEMPLATES,
    (value, format) => `to_char(${value}, '${format}')`,
  ),
  format_number: product(
    words('0 -0.5D 1234567.895 0.00125D'),
    texts('#|0.00|#,##0.#|00.0E0|#%|$#;(#)|#,####.00 x|'),
    (value, format) => `format_number(${value}, '${format}')`,
  ),
  round: product(
    words('round bround ceil floor'),
    product(
      words('25Y 125Y -35 2.5D 0.285F -9.95 0.045'),
      words('-2 -1 0 1 2 40'),
      (value, scale) => `${value}, ${scale}`,
    ),
    (name, args) => `${name}(${args})`,
  ),
  conv: product(
    words("'-1' 'zz' '9223372036854775808' 'FFFFFFFFFFFFFFFFF' '1x'"),
    texts('10, 16|36, -2|16, -10|-10, 2|1, 2'),
    (digits, bases) => `conv(${digits}, ${bases})`,
  ),
};
