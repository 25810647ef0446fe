/** The dot commands. */
import { quoteName } from '../../api/tooling.js';
import { didYouMean, parseFormat, UsageError } from '../arguments.js';
import { Destination } from '../output/destination.js';
import { FORMATS } from '../output/formats.js';
import type { Shell } from '../shell.js';
import { say } from '../terminal.js';
import { frameNamed, tableNames } from './catalog.js';
import { chart } from './chart.js';
import { functionHelp, KEYS_HELP } from './help.js';
import { summarize } from './summarize.js';

export interface Command {
  readonly name: string;
  readonly usage: string;
  readonly summary: string;
  /** What Tab offers for its argument. */
  readonly completes?: 'table' | 'path' | 'function' | readonly string[];
  readonly run: (shell: Shell, argument: string) => Promise<unknown> | unknown;
}

const unquoted = (text: string): string => text.replace(/^(['"])(.*)\1$/, '$2');

const printSql = (shell: Shell, sql: string): Promise<unknown> =>
  shell.working(async (options) => shell.show(await shell.session.execute(sql, undefined, options), options));

export const COMMANDS: readonly Command[] = [
  {
    name: 'help',
    usage: '[FUNCTION]',
    summary: 'show this text, or how to call a function',
    completes: 'function',
    run: (shell, name) => shell.destination.write(name ? functionHelp(name) : commandHelp()),
  },
  { name: 'tables', usage: '', summary: 'list the tables and views', run: (shell) => printSql(shell, 'SHOW TABLES') },
  {
    name: 'schema',
    usage: '[TABLE]',
    summary: "list the columns of a table or 'file', or of every table",
    completes: 'table',
    run: (shell, name) =>
      shell.working(async (options) => {
        const rows: string[][] = [];
        for (const table of name ? [name] : await tableNames(shell.session)) {
          const fields = await frameNamed(shell.session, name || quoteName(table)).schema(options);
          rows.push(...fields.map((field) => [...(name ? [] : [table]), field.name, field.type]));
        }
        const schema = `${name ? '' : '`table` STRING, '}\`column\` STRING, type STRING`;
        await shell.show(shell.session.createDataFrame(rows, schema), options);
      }),
  },
  {
    name: 'summarize',
    usage: 'TABLE',
    summary: "give each column's range, mean, distinct values and NULLs",
    completes: 'table',
    run: (shell, name) =>
      shell.working(async (options) => {
        await shell.show(await summarize(shell.session, frameNamed(shell.session, name), options), options);
      }),
  },
  {
    name: 'chart',
    usage: '[bar|line] [X] [Y]',
    summary: 'draw the last result',
    completes: ['bar', 'line'],
    run({ last, destination }, argument) {
      if (!last) throw new UsageError('There is no result to draw yet. Run a query first.');
      return destination.write(chart(last, argument.split(/\s+/).filter(Boolean), destination));
    },
  },
  {
    name: 'profile',
    usage: '[FILE] [QUERY]',
    summary: 'run the query, or the last one again, and write its profile page',
    completes: 'path',
    async run(shell, argument) {
      const [, file, query] = /^('[^']*'|"[^"]*"|\S+\.html?\b|\S+$)?\s*(.*)$/i.exec(argument) as string[];
      const frame = query ? shell.session.sql(query) : shell.last?.frame;
      if (!frame) throw new UsageError('There is no query to profile yet. Run one first, or put it after .profile.');
      const path = unquoted(file ?? 'profile.html');
      await shell.working((options) => frame.explainHtml(path, options));
      say(`Wrote ${path}. Open it in a browser.`);
    },
  },
  {
    name: 'read',
    usage: 'FILE',
    summary: 'run a script',
    completes: 'path',
    run: (shell, path) => shell.runFile(unquoted(path)),
  },
  {
    name: 'format',
    usage: '[FORMAT]',
    summary: `print results as ${FORMATS.join(', ')}`,
    completes: FORMATS,
    run(shell, name) {
      if (name) shell.format = parseFormat(name);
      else say(`The format is ${shell.format}.`);
    },
  },
  {
    name: 'output',
    usage: '[FILE]',
    summary: 'send results to a file, or back to the screen',
    completes: 'path',
    async run(shell, path) {
      const next = path && path !== 'stdout' ? await Destination.file(unquoted(path)) : Destination.standardOutput();
      await shell.destination.close();
      shell.destination = next;
    },
  },
  {
    name: 'rows',
    usage: 'N|all',
    summary: 'cut longer tables on the screen to their head and tail (default: 40)',
    completes: ['all'],
    run(shell, count) {
      if (!/^([1-9]\d*|all)$/i.test(count))
        throw new UsageError(`.rows needs a number above 0, or all, not '${count}'.`);
      shell.maxRows = Number(count) || Infinity;
    },
  },
  {
    name: 'timer',
    usage: '[on|off]',
    summary: "report each statement's rows and time",
    completes: ['on', 'off'],
    run(shell, state) {
      if (!/^(on|off|)$/i.test(state)) throw new UsageError(`.timer is either on or off, not '${state}'.`);
      if (state) shell.timer = state.toLowerCase() === 'on';
      else say(`The timer is ${shell.timer ? 'on' : 'off'}.`);
    },
  },
  {
    name: 'quit',
    usage: '',
    summary: 'leave; so does .exit',
    run(shell) {
      shell.isDone = true;
    },
  },
];

function commandHelp(): string {
  const lines = COMMANDS.map(({ name, usage, summary }) => `  ${`.${name} ${usage}`.padEnd(27)}${summary}`);
  return `SQL ends with a semicolon, and may span lines. A command takes one line:\n\n${lines.join('\n')}\n\n${KEYS_HELP}`;
}

export async function runCommand(shell: Shell, line: string): Promise<void> {
  const [, word, argument] = /^\.(\S*)\s*(.*)$/s.exec(line.replace(/;+$/, '').trim()) as string[];
  const name = word.toLowerCase() === 'exit' ? 'quit' : word.toLowerCase();
  const command = COMMANDS.find((candidate) => candidate.name === name);
  if (!command) {
    const hint = didYouMean(
      name,
      COMMANDS.map((candidate) => candidate.name),
      '.',
    );
    throw new UsageError(`There is no command .${word}.${hint || ' Type .help for the list.'}`);
  }
  const { usage } = command;
  if (argument ? usage === '' : /^\w/.test(usage)) throw new UsageError(`Usage: .${name} ${usage}`.trimEnd());
  await command.run(shell, argument);
}
