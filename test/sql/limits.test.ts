/** Generated SQL can be very long or very deep. It runs, or it is refused with a reason. */
import { afterAll, expect, test } from 'vitest';
import { Session } from '../../dist/index.js';

const session = new Session({ workers: 0 });
afterAll(() => session.close());

const MANY = 10_000;
const series = (count: number, make: (at: number) => string, separator: string) =>
  Array.from({ length: count }, (_, at) => make(at)).join(separator);
const nested = (depth: number, core: string, wrap: (inner: string) => string) =>
  Array.from({ length: depth }).reduce<string>((inner) => wrap(inner), core);
const counting = (condition: string) => `SELECT count(*) FROM range(20000) WHERE ${condition}`;

test.for([
  ['AND', counting(series(MANY, (at) => `id <> ${at}`, ' AND ')), MANY],
  ['AND of ranges', `SELECT count(*) FROM range(100) WHERE ${series(MANY, (at) => `id < ${at + 40}`, ' AND ')}`, 40],
  ['OR', counting(series(MANY, (at) => `id = ${at}`, ' OR ')), MANY],
  [
    'OR of AND',
    `SELECT count(*) FROM range(200) WHERE ${series(MANY, (at) => `(id >= ${at * 4} AND id < ${at * 4 + 2})`, ' OR ')}`,
    100,
  ],
  ['IN', counting(`id IN (${series(MANY, String, ', ')})`), MANY],
  ['UNION ALL', `SELECT count(i) FROM (${series(MANY, (at) => `SELECT ${at} AS i`, ' UNION ALL ')})`, MANY],
  ['UNION', `SELECT count(*) FROM (${series(MANY, (at) => `SELECT ${at % 7}`, ' UNION ')})`, 7],
  ['VALUES', `SELECT count(*) FROM VALUES ${series(MANY, (at) => `(${at}, 'x')`, ', ')}`, MANY],
  ['WHEN', `SELECT max(CASE id ${series(2000, (at) => `WHEN ${at} THEN ${at + 1}`, ' ')} END) FROM range(3000)`, 2000],
  ['+', `SELECT ${series(500, () => 'id', ' + ')} FROM range(1, 2)`, 500],
  ['subqueries', nested(100, 'SELECT 0 AS i', (inner) => `SELECT i + 1 AS i FROM (${inner})`), 100],
  ['BETWEEN', counting(nested(60, 'id < 5', (inner) => `(${inner}) BETWEEN TRUE AND TRUE`)), 5],
] as const)('a long run of %s works', async ([, sql, expected]) => {
  expect(await session.sql(sql).collect({ arrays: true })).toEqual([[expected]]);
});

test.for([
  ['text', `SELECT '${'x'.repeat(2 ** 24)}'`],
  ['parentheses', `SELECT ${'('.repeat(MANY)}1${')'.repeat(MANY)}`],
  ['operators', `SELECT ${series(MANY, () => '1', ' + ')}`],
  ['NOT', `SELECT ${'NOT '.repeat(MANY)}TRUE`],
  ['casts', `SELECT 1${'::int'.repeat(MANY)}`],
  ['CASE', `SELECT ${'CASE WHEN TRUE THEN '.repeat(MANY)}1${' END'.repeat(MANY)}`],
  ['types', `SELECT CAST(NULL AS ${'ARRAY<'.repeat(MANY)}INT${'>'.repeat(MANY)})`],
  ['joins', `SELECT 1 FROM ${series(MANY, () => 'range(1)', ', ')}`],
  ['EXCEPT', series(MANY, () => 'SELECT 1', ' EXCEPT ')],
  ['pipes', `SELECT 1 AS i${' |> SELECT i'.repeat(MANY)}`],
  ['CTEs', `WITH c0 AS (SELECT 1), ${series(MANY, (at) => `c${at + 1} AS (TABLE c${at})`, ', ')} TABLE c${MANY}`],
  ['grouping sets', `SELECT 1 FROM range(1) GROUP BY CUBE (${series(30, (at) => `id + ${at}`, ', ')})`],
  [
    'doubling',
    `SELECT ${nested(40, 'id', (inner) => `CASE (${inner}) WHEN 0 THEN 1 WHEN 1 THEN 0 END`)} FROM range(1)`,
  ],
])('too much of %s is refused', async ([, sql]) => {
  await expect((async () => session.sql(sql).collect())()).rejects.toMatchObject({
    code: 'FAILED_TO_PARSE_TOO_COMPLEX',
  });
});
