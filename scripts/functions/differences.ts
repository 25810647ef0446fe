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
    text: 'Where Spark wraps round or crashes on an extreme argument, Riffle gives the right result or an error: `date_add`, `date_sub`, `from_unixtime`, the seconds of `make_timestamp`, `slice`, `split_part`, `substring_index`, and the negation of a DECIMAL of 38 digits.',
    covers: (outcome) =>
      among(
        'date_add date_sub from_unixtime make_timestamp make_timestamp_ltz make_timestamp_ntz slice split_part substring_index negative',
        outcome,
      ) && /214748364|92233720368|9{38}/.test(outcome.sql),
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
      sameTypes(outcome) &&
      ((/1e308D.* AS t\(/.test(outcome.sql) && /NaN|Inf/.test(rowsOf(outcome.spark) ?? '')) ||
        /2\.14748365E9/.test(rowsOf(outcome.spark) ?? '')),
  },
  {
    title: 'NaN and -0.0',
    text: '`array_distinct`, `array_union`, `array_intersect` and `array_except` take -0.0 and 0.0 for equal, as `=` does. `percentile_approx` and `histogram_numeric` sort NaN last, and a fraction of NaN is an error.',
    covers: (outcome) =>
      (among('array_distinct array_union array_intersect array_except', outcome) && outcome.sql.includes('-0D')) ||
      (/percentile|histogram/.test(outcome.subject) && outcome.sql.includes('NaN')),
  },
  {
    title: 'Faults in Spark',
    text: "Riffle does not copy an internal error; a NULL index of `element_at` or threshold of `levenshtein` that is taken for 0; a TIMESTAMP_NTZ that `to_date` with a pattern moves to another day; or the address that `%s` prints for a BINARY. The `hash` of a mixed interval is that of Spark's compiled code, which differs from its interpreter's.",
    covers: (outcome) =>
      errorOf(outcome.spark) === 'INTERNAL_ERROR' ||
      (among('element_at try_element_at levenshtein', outcome) && /NULL( AS int\))?\) FROM/.test(outcome.sql)) ||
      (among('to_date try_to_date', outcome) && outcome.sql.includes('TIMESTAMP_NTZ')) ||
      (among('format_string', outcome) && outcome.sql.includes("X'")) ||
      (among('hash xxhash64', outcome) && outcome.sql.includes('make_interval')),
  },
  {
    title: 'Which error',
    text: 'An argument that is wrong in two ways can be reported under another subcondition of `DATATYPE_MISMATCH` or `INVALID_FORMAT`. An error that has no condition in Spark has one here.',
    covers: ({ spark, riffle, subject }) =>
      /percentile|listagg|to_number|to_char|to_binary/.test(subject) &&
      ['DATATYPE_MISMATCH.', 'INVALID_FORMAT.'].some(
        (main) => errorOf(spark)?.startsWith(main) && errorOf(riffle)?.startsWith(main),
      ),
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
    text: 'A STRING is always valid UTF-8: a cast from BINARY replaces other bytes with U+FFFD. Give the BINARY itself to `is_valid_utf8` and its relatives.',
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
