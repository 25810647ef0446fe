import { listFunctions } from '../../api/tooling.js';
import { didYouMean, UsageError } from '../arguments.js';

export const KEYS_HELP = `Tab completes keywords, functions, tables, columns and paths. Up and Down walk the history.
Ctrl-C cancels a query, and Ctrl-D leaves. Query a file by its path: SELECT * FROM 'sales.csv';
EXPLAIN shows a query's plan, and EXPLAIN ANALYZE what each step did.
`;

export function functionHelp(wanted: string): string {
  const name = wanted.toLowerCase().replace(/\(\)?$/, '');
  const functions = listFunctions();
  const found = functions.find(({ names }) => names.includes(name));
  if (!found) {
    const hint = didYouMean(
      name,
      functions.flatMap(({ names }) => names),
    );
    throw new UsageError(`There is no function ${name}.${hint || ' SHOW FUNCTIONS lists them all.'}`);
  }
  const aliases = found.names.filter((alias) => alias !== name);
  const lines = [`${name}(${found.parameters.join(', ')})`, `  ${found.summary}`];
  if (aliases.length > 0) lines.push(`  Also called ${aliases.join(', ')}.`);
  for (const { sql, is } of found.examples) {
    lines.push(
      '',
      `  ${/^select\b/i.test(sql) ? '' : 'SELECT '}${sql};`,
      ...is.split('\n').map((row) => `  -- ${row}`),
    );
  }
  return `${lines.join('\n')}\n`;
}
