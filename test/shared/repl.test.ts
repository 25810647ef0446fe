/** The built command in a real pseudo-terminal, read back through a terminal emulator. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import headless from '@xterm/headless';
import stringWidth from 'string-width';
import { afterAll, expect, onTestFinished, test } from 'vitest';

const [UP, LEFT, TAB, CTRL_C, CTRL_D] = ['\x1b[A', '\x1b[D', '\t', '\x03', '\x04'];
const COLUMNS = 70;

const folder = mkdtempSync(join(tmpdir(), 'riffle-repl-'));
mkdirSync(join(folder, 'data'));
writeFileSync(join(folder, 'data/readings.csv'), 'station,temperature\nOslo,3\n東京,12\n');
afterAll(() => rmSync(folder, { recursive: true }));

async function open(env = {}) {
  const command = [
    resolve('test/shared/terminal.py'),
    `${COLUMNS}`,
    '50',
    process.execPath,
    resolve('dist/cli.js'),
    '--sample',
  ];
  const child = spawn('python3', command, {
    cwd: folder,
    env: { ...process.env, TERM: 'xterm', NO_COLOR: '', RIFFLE_HISTORY: '', ...env },
  });
  onTestFinished(() => void child.stdin.end());
  const terminal = new headless.Terminal({ cols: COLUMNS, rows: 50, allowProposedApi: true });
  const buffer = terminal.buffer.active;
  child.stdout.on('data', (data) => terminal.write(data));
  const screen = () =>
    Array.from({ length: buffer.length }, (_, row) => buffer.getLine(row)?.translateToString(true).trimEnd())
      .join('\n')
      .trimEnd();
  /** Types, and waits until the screen matches. */
  const type = async (keys: string, pattern: RegExp) => {
    child.stdin.write(keys);
    await expect.poll(screen, { timeout: 30_000, interval: 20 }).toMatch(pattern);
  };
  const isColored = (column: number) =>
    !buffer
      .getLine(buffer.baseY + buffer.cursorY)
      ?.getCell(column)
      ?.isFgDefault();
  const leave = async () => {
    child.stdin.write(CTRL_D);
    return (await once(child, 'exit'))[0];
  };
  await type('', /riffle>$/);
  return { type, screen, isColored, leave, cursor: () => buffer.cursorX };
}

test('the suggested query runs, and Ctrl-D leaves', async () => {
  const { type, screen, leave } = await open();
  const suggested = /SELECT [^;]*;/.exec(screen().replaceAll('\n', ''))?.[0];
  await type(`${suggested}\r`, /│ visa .*\n[\s\S]*4 rows in .*\nriffle>$/);
  expect(await leave()).toBe(0);
});

test('Tab completes keywords, functions, tables, columns, paths and commands', async () => {
  const { type } = await open();
  await type(`sele${TAB}`, /> select$/);
  await type(` regexp_repl${TAB}`, /> select regexp_replace\($/);
  await type(`card_${TAB}`, /\(card_type$/);
  await type(CTRL_C, /\^C\nriffle>$/);
  await type(`SELECT 1 FROM tra${TAB}`, /FROM transactions$/);
  await type(` t WHERE t.c${TAB}`, /t\.c$/);
  await type(TAB, /card_type +category +city/);
  await type(`${CTRL_C}SELECT * FROM 'da${TAB}`, /'data\/$/);
  await type(TAB, /'data\/readings.csv'$/);
  await type(` WHERE tempe${TAB}`, /WHERE temperature$/);
  await type(' > 5;\r', /│ 東京 +│ +12 │/);
  await type(`.summ${TAB}`, /> \.summarize$/);
});

test('a statement spans lines, and a pasted script shows each result in its place', async () => {
  const { type } = await open();
  await type("SELECT 'a;\r", /\.\.\.>$/);
  await type(
    "b' AS text; SELECT 41 + 1\rAS answer;\r",
    /│ a;\\nb +│[\s\S]*\.\.\.> AS answer;[\s\S]*│ +42 │[\s\S]*riffle>$/,
  );
  await type(
    '.timer off\r\n.format csv\r\nSELECT\t1 AS x;\r\n-- a comment\r\nSELECT 2 AS y;\r\n',
    /AS x;\nx\n1\n.*comment\n.*AS y;\ny\n2\nriffle>$/,
  );
});

test('an error shows its place and a suggestion, and the session goes on', async () => {
  const { type } = await open();
  await type(
    'SELECT id,\r  amout FROM transactions;\r',
    /`amount`[\s\S]*\nline 2: {3}amout FROM transactions\n {10}\^{5}\nriffle>$/,
  );
  await type('help\r', /\.tables +list the tables/);
  await type('.tabels\r', /Did you mean \.tables\?/);
  await type('SELECT count(*) FROM transactions;\r', /│ +500 │/);
});

test('Ctrl-C cancels a long query, after a progress bar, and keeps the session', async () => {
  const { type, screen, leave } = await open();
  await type('CREATE TEMP VIEW kept AS SELECT 7 AS seven;\r', /Done in .*\nriffle>$/);
  await type('SELECT sum(hash(id)) FROM range(1000000000000000);\r', /░+ \d+% \d\.\d s$/);
  await type(CTRL_C, /Cancelled\.\nriffle>$/);
  expect(screen()).not.toContain('░');
  await type('SELECT * FROM kept;\r', /│ +7 │[\s\S]*riffle>$/);
  expect(await leave()).toBe(0);
});

test('a large result is cut to the screen, and its text cannot drive the terminal', async () => {
  const { type, screen } = await open();
  await type(
    "SELECT id, repeat('語', 90) AS wide, chr(27) || '[2J' AS c FROM range(1000);\r",
    /1,000 rows in .*40 shown/,
  );
  const table = screen().slice(screen().indexOf('┌')).split('\n').slice(0, -2);
  expect(table).toHaveLength(46);
  expect(new Set(table.map((line) => stringWidth(line))).size).toBe(1);
  expect(table.join('\n')).toMatch(/│ +19 │ 語+… +│ \\u001b\[2J │\n│ +⋮ .*\n│ +980 │/);
});

test('SQL is coloured as it is typed, unless NO_COLOR is set', async () => {
  const colored = await open();
  await colored.type(`SELECT x${LEFT}${LEFT}`, /> SELECT x$/);
  await expect.poll(() => [colored.isColored(8), colored.isColored(15), colored.cursor()]).toEqual([true, false, 14]);
  const plain = await open({ NO_COLOR: '1' });
  await plain.type('SELECT', /> SELECT$/);
  await plain.type(' x', /> SELECT x$/);
  expect(plain.isColored(8)).toBe(false);
});

test('a line that wraps can be edited and abandoned', async () => {
  const { type } = await open();
  const long = `SELECT '${'x'.repeat(COLUMNS)}'`;
  await type(long, /> SELECT 'x+\nx+'$/);
  await type(`${LEFT}y`, /\n\nriffle> SELECT 'x+\nx+y'$/);
  await type(CTRL_C, /\n\nriffle> SELECT 'x+\nx+y'\^C\nriffle>$/);
});

test('history holds whole statements, and lasts between runs', async () => {
  const env = { RIFFLE_HISTORY: join(folder, 'history') };
  const first = await open(env);
  await first.type('SELECT 6 * 7 -- the answer\rAS n;\r', /42 │[\s\S]*riffle>$/);
  await first.type("SELECT 'password';\r", /│ password │[\s\S]*riffle>$/);
  await first.type(UP + UP, /riffle> SELECT 6 \* 7 +AS n;$/);
  await first.type(CTRL_C, /riffle>$/);
  await first.leave();
  expect(readFileSync(env.RIFFLE_HISTORY, 'utf8')).toMatch(/^SELECT 6 \* 7 +AS n;\n$/);
  expect(statSync(env.RIFFLE_HISTORY).mode & 0o077).toBe(0);
  const second = await open(env);
  await second.type(`${UP}\r`, /│ +42 │/);
});
