/** Where Riffle differs from Spark on purpose. docs/functions.md prints these, and the comparison allows only these. */
import type { Answer } from '../../test/functions/answers.js';
import type { Query } from './queries.js';

interface Outcome extends Query {
  readonly spark: Answer;
  readonly riffle: Answer;
}

export interface Difference {
  readonly title: string;
  readonly text: string;
  /** Whether a disagreement is of this kind. Absent if the comparison does not try it. */
  readonly covers?: (outcome: Outcome) => boolean;
}

const sameTypes = ({ spark, riffle }: Outcome): boolean =>
  'schema' in spark && 'schema' in riffle && spark.schema === riffle.schema;
const errorOf = (answer: Answer): string | undefined => ('error' in answer ? answer.error : undefined);
const rowsOf = (answer: Answer): string | undefined => ('rows' in answer ? answer.rows : undefined);
const among = (names: string, { subject }: Outcome): boolean => names.split(' ').includes(subject);

export const DIFFERENCES: readonly Difference[] = [
  {
    title: 'Unspecified results',
    text: "The order of `collect_set`, ties in `mode` and `approx_top_k`, and random values without a seed need not be Spark's.",
    covers: (outcome) =>
      sameTypes(outcome) &&
      (among('collect_set mode approx_top_k', outcome) ||
        (among('uuid shuffle', outcome) && /NULL\) FROM/.test(outcome.sql))),
  },
  {
    title: 'Overflow',
    text: 'Where Spark wraps round or crashes on an extreme argument, Riffle gives the right result or an error: `date_add`, `date_sub`, `from_unixtime`, the seconds of `make_timestamp`, `slice`, `split_part`, `substring_index`, `try_element_at`, `lag`, casts to TIMESTAMP and INTERVAL DAY, and `-` and `div` of a DECIMAL of 38 digits.',
    covers: (outcome) =>
      /9{38}BD AS TIMESTAMP|'106751992' AS INTERVAL DAY\)/.test(outcome.sql) ||
      (among(
        'date_add date_sub from_unixtime make_timestamp make_timestamp_ltz make_timestamp_ntz slice split_part substring_index negative try_element_at lag div',
        outcome,
      ) &&
        /214748364|92233720368|9{38}/.test(outcome.sql)),
  },
  {
    title: 'Sums of integers',
    text: '`sum` and `avg` add integers exactly, so only a total that does not fit is an overflow, whatever the order of the rows.',
    covers: (outcome) => among('sum try_sum avg', outcome) && outcome.sql.includes('9223372036854775807L'),
  },
  {
    title: 'Last digits',
    text: 'Floating-point aggregates and mathematical functions can differ in their last digits, or between NaN and Infinity once they overflow. The comparison looks at 14 digits. A number prints with the fewest digits, as on Java 21.',
    covers: (outcome) =>
      sameTypes(outcome) && /1e308D.* AS t\(/.test(outcome.sql) && /NaN|Inf/.test(rowsOf(outcome.spark) ?? ''),
  },
  {
    title: 'NaN and -0.0',
    text: '`array_distinct`, `array_union`, `array_intersect` and `array_except` take -0.0 and 0.0 for equal, as `=` does. `percentile_approx` and `histogram_numeric` sort NaN last, and a fraction of NaN is an error.',
    covers: (outcome) =>
      (among('array_distinct array_union array_intersect array_except', outcome) && outcome.sql.includes('-0D')) ||
      (/percentile|histogram|count_min/.test(outcome.subject) && outcome.sql.includes('NaN')),
  },
  {
    title: 'Faults in Spark',
    text: "Riffle does not copy an internal error; a NULL index of `element_at` or threshold of `levenshtein` that is taken for 0; a TIMESTAMP_NTZ that `to_date` with a pattern moves to another day; the type STRING of `to_time` with a NULL pattern; or the address and the nanoseconds that `format_string` prints for a BINARY and a TIME. The `hash` of a mixed interval is that of Spark's compiled code, which differs from its interpreter's.",
    covers: (outcome) =>
      errorOf(outcome.spark) === 'INTERNAL_ERROR' ||
      (among('element_at try_element_at levenshtein', outcome) && /NULL( AS int\))?\) FROM/.test(outcome.sql)) ||
      (among('to_date try_to_date', outcome) && outcome.sql.includes('TIMESTAMP_NTZ')) ||
      (among('format_string', outcome) && /X'|TIME '/.test(outcome.sql)) ||
      (among('to_time', outcome) && outcome.sql.includes('NULL')) ||
      (among('hash xxhash64', outcome) && outcome.sql.includes('make_interval')),
  },
  {
    title: 'Which error',
    text: 'A call that both engines reject can have another subcondition: if an argument is wrong in two ways, is a NULL where a constant is needed, or is a TIME among dates. `lag` reports an offset of the wrong type as such. An error that has no condition in Spark has one here.',
    covers({ spark, riffle, subject, sql }) {
      const [theirs, ours] = [errorOf(spark), errorOf(riffle)].map((code) => code?.split('.')[0]);
      if (!theirs || !ours) return false;
      if (subject === 'lag' || (subject === 'to_timestamp' && sql.includes("_ntz('Mon'"))) return true;
      return (
        theirs === ours &&
        (/percentile|listagg|to_number|to_char|to_binary/.test(subject) || /TIME '|NULL|time_trunc/.test(sql))
      );
    },
  },
  {
    title: 'More lenient',
    text: 'Riffle gives a result where Spark fails for an untyped NULL beside a mixed interval or given to a bitmap function, for an interval as the length of a `window`, and for `try_to_number` of too many digits.',
    covers: (outcome) =>
      errorOf(outcome.spark) !== undefined &&
      rowsOf(outcome.riffle) !== undefined &&
      (among('window to_number', outcome) || (/^[+-]$|bitmap/.test(outcome.subject) && outcome.sql.includes('NULL'))),
  },
  {
    title: 'Generated names',
    text: 'A column is named after what was written, where Spark names it after its own rewriting: of an integer compared with a decimal literal, or of an untyped NULL column.',
    covers: (outcome) =>
      rowsOf(outcome.spark) !== undefined &&
      rowsOf(outcome.spark) === rowsOf(outcome.riffle) &&
      (among('< <= > >=', outcome) || outcome.sql.includes('VALUES (NULL), (NULL)')),
  },
  {
    title: 'Strings',
    text: 'A STRING is always valid UTF-8: a cast from BINARY replaces other bytes with U+FFFD. Give the BINARY itself to `is_valid_utf8` and its relatives. A cast to DECIMAL reads only ASCII digits.',
    covers: ({ sql }) => sql.includes("'١' AS DECIMAL"),
  },
  {
    title: 'Regular expressions',
    text: '`\\G`, `\\X`, `\\N{name}`, less common Unicode blocks, a back reference under `(?i)`, and a possessive quantifier or atomic group in a lookbehind fail with `NOT_IMPLEMENTED`. `\\b` is ASCII-only without `(?U)`, as on Java 21. A group in a repetition forgets what it captured in earlier rounds, and a reference to a group that took no part matches nothing instead of failing.',
  },
  { title: '`format_string`', text: '`%a`, `%h` and `%t` fail with `NOT_IMPLEMENTED`.' },
  {
    title: 'JSON, CSV and XML',
    text: 'The `locale` option has no effect. XPath matches a name in a default namespace, but not one with a prefix.',
  },
  {
    title: 'TIME',
    text: 'The type needs no setting, where Spark needs `spark.sql.timeType.enabled`. A cast from STRING drops digits beyond the precision, JSON and CSV hold it as text, and Parquet files cannot hold it.',
  },
  { title: 'Size', text: 'A function makes arrays of at most 2^24 elements and strings of at most 2^28 characters.' },
];
