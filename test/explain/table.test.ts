import fc from 'fast-check';
import stringWidth from 'string-width';
import { expect, test } from 'vitest';
import { renderTable } from '../../src/api/render/index.js';

test('numbers go right, text is cut, and what is left out is counted', () => {
  const fields = [
    { name: 'n', type: 'bigint' },
    { name: 's', type: 'string' },
  ];
  const rows = [
    ['123456789', 'a\tlong text'],
    [null, null],
  ];
  expect(renderTable(fields, rows, { maxCellWidth: 6, omitted: { after: 1, count: 1200 } }).split('\n')).toEqual([
    '┌───────────┬────────┐',
    '│         n │ s      │',
    '│    bigint │ string │',
    '├───────────┼────────┤',
    '│ 123456789 │ a\\tlo… │',
    '│         ⋮ │ ⋮      │',
    '│      NULL │ NULL   │',
    '└───────────┴────────┘',
    '1,200 rows not shown',
  ]);
});

test('any text lines up, fits the width and holds no control character', () => {
  const text = fc.string({
    unit: fc.constantFrom('a', ' ', '語', '🚀', 'e\u0301', '👩‍🔬', '\n', '\x1b', '\x9b', '\u202e'),
    maxLength: 30,
  });
  const property = fc.property(
    fc.array(fc.tuple(text, text), { minLength: 1, maxLength: 9 }),
    fc.integer({ min: 20, max: 120 }),
    (columns, width) => {
      const fields = columns.map(([name]) => ({ name, type: 'string' }));
      const lines = renderTable(fields, [columns.map(([, value]) => value)], { width })
        .split('\n')
        .slice(0, 6);
      const widths = new Set(lines.map((line) => stringWidth(line)));
      expect(widths.size).toBe(1);
      expect([...widths][0]).toBeLessThanOrEqual(width);
      expect(lines.join('')).not.toMatch(/[\p{Cc}\u202e]/u);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 100 });
});
