import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseArguments } from '../../src/cli/arguments.js';
import { chart } from '../../src/cli/commands/chart.js';
import { oneLine } from '../../src/cli/repl/history.js';
import { StatementSplitter } from '../../src/cli/statements.js';
import { viewNameOf } from '../../src/cli/views.js';

function split(...pieces: string[]) {
  const splitter = new StatementSplitter();
  return [...pieces.flatMap((piece) => splitter.add(piece)), ...splitter.end()];
}

const SCRIPT = `SELECT 'a\\';', r'\\', \`;\` /* ; /* ; */ ; */ -- it's;
FROM t;;
-- note
.read it's;here
SELECT 1
.5; SELECT "x;"`;

test('a semicolon ends a statement only outside quotes and comments', () => {
  expect(split(SCRIPT)).toEqual([
    { text: SCRIPT.slice(0, SCRIPT.indexOf(';;')), line: 1 },
    { text: ".read it's;here", line: 4 },
    { text: 'SELECT 1\n.5', line: 5 },
    { text: 'SELECT "x;"', line: 6 },
  ]);
});

test('wherever the input is cut', () => {
  const offset = fc.nat(SCRIPT.length);
  const property = fc.property(offset, offset, (one, other) => {
    const [first, second] = [Math.min(one, other), Math.max(one, other)];
    expect(split(SCRIPT.slice(0, first), SCRIPT.slice(first, second), SCRIPT.slice(second))).toEqual(split(SCRIPT));
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('a statement on one line means the same', () => {
  expect(oneLine("SELECT 'a\nb', r'\\\n'-- why\n  FROM t;\n")).toBe("SELECT 'a\\nb', '\\\\\\n' FROM t;");
});

test.each([
  ['data/Sales.csv.gz', 'Sales'],
  ['trips/*.parquet', 'trips'],
  ['trips/', 'trips'],
  ['2024-01.json', '_2024_01'],
  ['https://example.com/a/b.csv?key=1', 'b'],
])('the view of %s is %s', (path, name) => expect(viewNameOf(path)).toBe(name));

test.each([
  [['--format', 'xml'], /no format 'xml'/],
  [['--workers', '-1'], /whole number/],
  [['-e'], /-e needs a value/],
  [['--sample=yes'], /takes no value/],
])('%j is refused', (args, message) => expect(() => parseArguments(args)).toThrow(message));

const resultOf = (type: string, rows: (string | null)[][]) => ({
  fields: [
    { name: 'x', type },
    { name: 'y', type: 'int' },
  ],
  rows,
  rowCount: rows.length,
});

test('bars are in proportion, on both sides of zero', () => {
  const result = resultOf('string', [
    ['a', '10'],
    ['b', '-5'],
    ['c', null],
    ['d', '5'],
  ]);
  expect(chart(result, [], { width: 25, hasColors: false }).split('\n')).toEqual([
    'y by x',
    'a   10      │██████████',
    'b   -5 █████│',
    'c NULL      │',
    'd    5      │█████',
    '',
  ]);
});

test('dates make a line, from the lower left to the upper right', () => {
  const result = resultOf('date', [
    ['2025-01-09', '9'],
    ['2025-01-01', '1'],
  ]);
  const lines = chart(result, [], { width: 30, hasColors: false }).trimEnd().split('\n');
  expect(lines[1]).toMatch(/^9 ┤ {22,}[⠁-⣿]+$/);
  expect(lines.at(-3)).toMatch(/^1 ┤[⠁-⣿]{1,4}$/);
  expect(lines.at(-1)).toMatch(/2025-01-01 +2025-01-09$/);
  expect(() => chart(result, ['x', 'z'], { width: 30, hasColors: false })).toThrow(/no column z/);
});
