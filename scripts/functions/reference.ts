/** The text of docs/functions.md, from the registry and from Spark's own list of functions. */
import { readFileSync } from 'node:fs';
import type { Example } from '../../src/functions/definition.js';
import { MISSING_FUNCTIONS } from '../../src/functions/missing.js';
import { listFunctions, type RegisteredFunction } from '../../src/functions/registry.js';
import { DIFFERENCES } from './differences.js';

export const REFERENCE_PAGE = new URL('../../docs/functions.md', import.meta.url);
/** What `SHOW FUNCTIONS` gives in Spark. `compare-with-spark --record` writes it. */
export const SPARK_FUNCTIONS = new URL('spark-functions.txt', import.meta.url);

/** Spark lists these too. Here the parser or the analyzer knows them. */
const SYNTAX = '!= <> || and between case cast grouping grouping_id in or range when'.split(' ');

export const sparkFunctions = (): string[] => readFileSync(SPARK_FUNCTIONS, 'utf8').trim().split('\n');

export function missingFunctions(): string[] {
  const present = new Set([...SYNTAX, ...listFunctions().flatMap(({ names }) => names)]);
  return sparkFunctions().filter((name) => !present.has(name));
}

const code = (text: string): string => (text === '' ? 'empty' : `\`${text}\``);
const table = (...rows: string[][]): string =>
  rows
    .toSpliced(
      1,
      0,
      rows[0].map(() => '---'),
    )
    .map((cells) => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`)
    .join('\n');

const exampleText = ({ sql, is }: Example): string =>
  `${code(sql)} → ${is
    .split('\n')
    .map((row) => code(row.replaceAll('\t', ', ')))
    .join(' / ')}`;

function row({ names: [name, ...aliases], parameters, summary, examples }: RegisteredFunction): string[] {
  const usage = /^\w/.test(name) ? `${name}(${parameters.join(', ')})` : name;
  return [[usage, ...aliases].map(code).join(', '), summary, examples.map(exampleText).join('<br>')];
}

export function referenceText(): string {
  const [functions, missing, all] = [listFunctions(), missingFunctions(), sparkFunctions()];
  const titles = [...new Set(functions.map(({ family }) => family))];
  const link = (title: string): string =>
    `[${title}](#${title.toLowerCase().replaceAll(',', '').replaceAll(' ', '-')})`;
  const sections = titles.map(
    (title) =>
      `## ${title}\n\n${table(['function', 'result', 'example'], ...functions.filter(({ family }) => family === title).map(row))}`,
  );
  return `<!-- Written by \`npm run docs:functions\` from src/functions. -->
# Functions

Riffle has ${all.length - missing.length} of the ${all.length} functions and operators that \`SHOW FUNCTIONS\` lists in Spark 4.1.1. They follow Spark in ANSI mode:
the same values, types, column names and error conditions, apart from the [differences](#differences-from-spark) below. The rest are
[missing](#missing-functions). In the DataFrame API they are the members of \`fn\`.

\`x?\` is an optional argument and \`...x\` repeats. A NULL argument gives NULL unless the entry says otherwise, and aggregates skip NULLs.
Examples show results as \`spark-sql\` prints them, with \`/\` between rows. Regular expressions, datetime patterns and \`format_string\`
use Java's syntax. ${SYNTAX.map(code).join(', ')} are part of the SQL syntax and have no entry.

${titles.map(link).join(' · ')}

${sections.join('\n\n')}

## Differences from Spark

${table(['topic', 'difference'], ...DIFFERENCES.map(({ title, text }) => [title, text]))}

\`npm run compare-with-spark\` checks this page. It runs every example, each argument at the edges of its type and as every other type,
and the operators and casts over pairs of types, on Riffle and on real Spark. It fails on any disagreement that is not listed above.
It needs Java and \`scripts/install-python-tools.sh\`, and keeps Spark's answers in \`.data\`, so only the first run is slow.

## Missing functions

A call of one of these fails with \`NOT_IMPLEMENTED\`.

${table(
  ['topic', 'functions'],
  ...MISSING_FUNCTIONS.map(([topic, names]) => [
    topic,
    missing
      .filter((name) => names.test(name))
      .map(code)
      .join(', '),
  ]),
)}
`;
}
