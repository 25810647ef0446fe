/** Writes real Spark's answers into the named files of test/sql/cases. Read the changes before you commit them. */
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { readCaseFiles, rowsAnswer, TABLES, TIME_ZONE } from '../test/sql/cases.js';

type Answer = { error: string } | { columns: string[]; lines: string[] };

const START = ['CREATE DATABASE scratch', 'USE scratch', ...TABLES];
const END = ['USE default', 'DROP DATABASE scratch CASCADE'];

const files = readCaseFiles().filter(({ name }) => process.argv.includes(name));
if (files.length === 0) throw new Error('Name the files to record, as in: npm run record-sql -- joins.txt');

const statements = files.flatMap(({ cases }) => [null, ...START, ...cases.map(({ sql }) => sql), ...END]);
const output = execFileSync('.venv/bin/python', ['scripts/functions/ask-spark.py', TIME_ZONE, '--script'], {
  input: statements.map((sql) => `${JSON.stringify(sql)}\n`).join(''),
  encoding: 'utf8',
});
const answers: Answer[] = output
  .trim()
  .split('\n')
  .map((line) => JSON.parse(line));

function answerLines(sql: string, answer: Answer): string[] {
  if ('error' in answer) return [/^(_LEGACY|$)/.test(answer.error) ? '!' : `! ${answer.error}`];
  return rowsAnswer(
    sql,
    answer.columns,
    answer.lines.map((line) => line.split('\t')),
  );
}

for (const { url, cases } of files) {
  const own = answers.splice(0, START.length + cases.length + END.length).slice(START.length);
  const lines = readFileSync(url, 'utf8')
    .split('\n')
    .filter((line) => !line.startsWith('  '))
    .flatMap((line) =>
      /^[^#]/.test(line) ? [line, ...answerLines(line, own.shift() as Answer).map((text) => `  ${text}`)] : [line],
    );
  writeFileSync(url, lines.join('\n'));
}
