/**
 * Runs every function's examples, generated edge arguments and test/functions/cases on Riffle and on real Spark,
 * and compares values, types, column names and error conditions.
 *
 *   --only PATTERN   only the functions, operators or case files whose name matches
 *   --show COUNT     how many disagreements to print for each of them
 *   --record         write Spark's answers into test/functions/cases and its list of functions beside the scripts
 */
import { readFileSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { parseArgs } from 'node:util';
import { Session } from '../src/api/index.js';
import {
  type Answer,
  answerLine,
  answerOf,
  caseFiles,
  queryOf,
  readCases,
  sameError,
  TIME_ZONE,
} from '../test/functions/answers.js';
import { DIFFERENCES } from './functions/differences.js';
import { generateQueries } from './functions/queries.js';
import { SPARK_FUNCTIONS } from './functions/reference.js';
import { askSpark } from './functions/spark.js';

const { values: flags } = parseArgs({
  options: {
    only: { type: 'string', default: '' },
    show: { type: 'string', default: '3' },
    record: { type: 'boolean' },
  },
});

/** Java 17 does not always print the shortest digits, and its mathematical functions differ in the last bit. */
const roughly = (text: string): string =>
  text.replace(/\d\.\d{7,}E-?\d+|\b\d+\.\d{12,}\b|\b\d\.\d+E-?\d+/g, (digits) => Number(digits).toPrecision(14));

function agree(spark: Answer, riffle: Answer): boolean {
  if ('error' in spark || 'error' in riffle)
    return 'error' in spark && 'error' in riffle && sameError(spark.error, riffle.error);
  const isFloat = /:float>$/.test(spark.schema) && spark.schema === riffle.schema;
  if (isFloat && Math.fround(Number(spark.rows)) === Math.fround(Number(riffle.rows)) && spark.rows.includes('E'))
    return true;
  const loosely = /double|float/.test(spark.schema) ? roughly : String;
  return spark.schema === riffle.schema && loosely(spark.rows) === loosely(riffle.rows);
}

function record(file: URL, answers: ReadonlyMap<string, Answer>): void {
  const lines = readFileSync(file, 'utf8').split('\n');
  const answered = (line: string): string[] =>
    /^[^#]/.test(line) ? [line, answerLine(answers.get(queryOf(line)) as Answer)] : [line];
  writeFileSync(
    file,
    lines
      .filter((line) => !line.startsWith(' '))
      .flatMap(answered)
      .join('\n'),
  );
}

const written = caseFiles().flatMap((file) =>
  readCases(file).map(({ sql }) => ({ subject: basename(file.pathname), sql: queryOf(sql) })),
);
const queries = [...written, ...(flags.record ? [] : await generateQueries())].filter(({ subject }) =>
  new RegExp(flags.only).test(subject),
);
const answers = await askSpark((flags.record ? written : queries).map(({ sql }) => sql));
if (flags.record) {
  for (const file of caseFiles()) record(file, answers);
  const listed = (await askSpark(['SHOW SYSTEM FUNCTIONS'])).get('SHOW SYSTEM FUNCTIONS');
  if (listed && 'rows' in listed) writeFileSync(SPARK_FUNCTIONS, `${listed.rows}\n`);
}

const session = new Session({ timeZone: TIME_ZONE, workers: 0 });
const [disagreements, known] = [new Map<string, number>(), new Map<string, number>()];
const count = (counts: Map<string, number>, key: string): number =>
  counts.set(key, (counts.get(key) ?? 0) + 1).get(key) ?? 0;
const shown = (answer: Answer): string =>
  ('error' in answer ? `error ${answer.error}` : `${answer.schema} ${answer.rows}`).slice(0, 300);

for (const { subject, sql } of queries) {
  const [spark, riffle] = [answers.get(sql) as Answer, await answerOf(session, sql)];
  if (agree(spark, riffle)) continue;
  const difference = DIFFERENCES.find(({ covers }) => covers?.({ subject, sql, spark, riffle }));
  if (difference) count(known, difference.title);
  else if (count(disagreements, subject) <= Number(flags.show)) {
    console.log(
      `${sql.replace(/^SELECT (.*) FROM VALUES \(0\)$/, '$1')}\n  Spark:  ${shown(spark)}\n  Riffle: ${shown(riffle)}`,
    );
  }
}
await session.close();

const total = (counts: Map<string, number>): number => [...counts.values()].reduce((sum, next) => sum + next, 0);
const listed = (counts: Map<string, number>): string =>
  Array.from(counts, ([key, times]) => `${key} ${times}`).join(', ');
console.log(`\n${queries.length} queries: ${queries.length - total(known) - total(disagreements)} agree.`);
console.log(`${total(known)} differ as docs/functions.md says: ${listed(known)}`);
console.log(`${total(disagreements)} disagree: ${listed(disagreements)}`);
process.exitCode = disagreements.size > 0 ? 1 : 0;
