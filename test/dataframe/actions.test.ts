import { readFileSync } from 'node:fs';
import { inspect } from 'node:util';
import { expect, test, vi } from 'vitest';
import { callableFunctions } from '../../src/api/functions/spelling.js';
import * as riffle from '../../src/api/index.js';
import { col, fn, lit, Session } from '../../src/api/index.js';
import { nested, numbers, sales } from './tables.js';

const session = new Session({ workers: 0, timeZone: 'America/New_York' });

async function printed(action: () => Promise<void>) {
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  await action();
  const text = log.mock.calls.join('\n');
  log.mockRestore();
  return text;
}

test('count, take, first and isEmpty', async () => {
  const [some, none] = [numbers(session, 3, null, 2).orderBy('n'), numbers(session)];
  expect([await some.count(), await some.take(2), await some.first(), await some.isEmpty()]).toEqual([
    3,
    [{ n: null }, { n: 2 }],
    { n: null },
    false,
  ]);
  expect([await none.count(), await none.take(2), await none.first(), await none.isEmpty()]).toEqual([
    0,
    [],
    undefined,
    true,
  ]);
  expect(await session.range(2 ** 50).isEmpty()).toBe(false);
});

test('show says when there are more rows', async () => {
  expect(await printed(() => session.range(3).show(2))).toMatch(/│ +1 │\n│ +⋮ │\n└─+┘\nmore rows not shown$/);
  expect(await printed(() => session.range(2).show(2))).toMatch(/│ +1 │\n└─+┘$/);
  expect(inspect(sales(session))).toMatch(/^DataFrame [^\n]*$/);
});

test('printSchema draws a tree', async () => {
  expect(
    (await printed(() => nested(session).drop('id').printSchema())).replaceAll(/ \(nullable = \w+\)/g, ''),
  ).toBe(`root
 |-- list: array
 |    |-- element: integer
 |-- lookup: map
 |    |-- key: string
 |    |-- value: integer
 |-- home: struct
 |    |-- city: string
 |    |-- zip: integer`);
});

test.for(['DATE', 'TIMESTAMP', 'TIMESTAMP_NTZ'])(
  'a %s that came out finds its own row, in any time zone',
  async (type) => {
    const frame = session.sql(`SELECT CAST(t AS ${type}) AS t FROM VALUES '2024-03-01', '2024-02-29 19:00:00' AS v(t)`);
    for (const { t } of await frame.collect()) {
      const found = [col('t').eq(t), col('t').isin(t), col('t').between(t, t), col('t').eq(lit(t).cast(type))].map(
        (test) => frame.where(test),
      );
      for (const match of [...found, frame.where('t = :t', { t })]) expect(await match.collect()).toEqual([{ t }]);
    }
  },
);

test('frames that are built in long loops run', async () => {
  const one = numbers(session, 1);
  const steps = Array.from({ length: 300 }, (_, at) => at);
  expect(await steps.reduce((all) => all.union(one), one).count()).toBe(301);
  expect(await steps.reduce((frame) => frame.withColumn('n', col('n').plus(1)), one).collect()).toEqual([{ n: 301 }]);
  const any = Array.from({ length: 2000 }, (_, at) => col('n').eq(at)).reduce((left, right) => left.or(right));
  expect(await one.where(any).count()).toBe(1);
});

test('a view may be redefined from itself, and a cached frame stays cached beneath a summary', async () => {
  numbers(session, 1, 2).createOrReplaceTempView('v');
  session.table('v').where('n > 1').createOrReplaceTempView('v');
  const cached = session.table('v').cache();
  expect(await cached.summary('max').collect()).toEqual([{ summary: 'max', n: '2' }]);
  expect(String(await cached.summary('max').plan())).toContain('InMemoryTableScan');
});

test('fn has one name for each function, and the manual lists each function that is exported', async () => {
  expect(Object.keys(fn)).toHaveLength(callableFunctions().length);
  const manual = readFileSync('docs/dataframes.md', 'utf8');
  const functions = Object.keys(riffle).filter((name) => /^[a-z]/.test(name));
  expect(functions.filter((name) => !new RegExp(`\`${name}[\`(]`).test(manual))).toEqual([]);
});
