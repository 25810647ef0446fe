/** Files too large to be read through before a query starts, so that guesses come from their first rows. */
import { expect, test } from 'vitest';
import { csvFixture } from './setup.js';

const { session, file, lines, warnings } = csvFixture();

const COUNT = 20_000;
const PADDING = 'p'.repeat(220);
const large = (early, late) =>
  file(Buffer.from(`k,v,pad\n${`1,${early},${PADDING}\n`.repeat(COUNT)}2,${late},p\n`, 'latin1'));
const distinct = async (path, options) => {
  session.read.csv(path, options).createOrReplaceTempView('t');
  const frame = session.sql('SELECT v, count(*) n FROM t GROUP BY k, v ORDER BY k');
  const rows = await frame.collect({ arrays: true, values: 'text' });
  expect(rows.map(([, count]) => Number(count))).toEqual([COUNT, 1]);
  return [(await session.read.csv(path, options).schema())[1].type, ...rows.map(([value]) => value)];
};

test.for([
  ['1', '3000000000', ['bigint', '1', '3000000000']],
  ['1', '1.5', ['double', '1.0', '1.5']],
  ['1', '007', ['string', '1', '007']],
  ['1.50', 'x', ['string', '1.50', 'x']],
  ['0.5', '12345678901234567891', ['decimal(38,1)', '0.5', '12345678901234567891.0']],
  ['', '5', ['int', 'NULL', '5']],
  ['"1,234"', '"1,5"', ['double', '1.234', '1.5']],
  ['2024-01-31', '2024-01-31 10:00', ['timestamp', '2024-01-31 00:00:00', '2024-01-31 10:00:00']],
  ['01/02/2024', '01/13/2024', ['date', '2024-01-02', '2024-01-13']],
  ['a', 'caf\xe9', ['string', 'a', 'café']],
  ['a', '"say \\"hi\\""', ['string', 'a', 'say "hi"']],
])('%j, then a late %j', async ([early, late, result]) => expect(await distinct(large(early, late))).toEqual(result));

test('streamed rows have the final type from the first on', async () => {
  for await (const { v } of session.read.csv(large('1', 'x')).select('v')) {
    expect(v).toBe('1');
    break;
  }
  expect(warnings).toEqual([expect.stringContaining(`"x" on line ${COUNT + 2}`)]);
});

test('a late error has its line', async () => {
  await expect(distinct(large('1', '1,2'))).rejects.toThrow(`line ${COUNT + 2}, column 4`);
  await expect(distinct(large('1', 'x'), { schema: 'k INT, v INT, pad STRING' })).rejects.toThrow(
    `line ${COUNT + 2}, column 2`,
  );
  await expect(distinct(large('01/02/2024', '01/03/2024'))).rejects.toThrow('AMBIGUOUS_DATE_FORMAT');
});

test('a split inside a quoted field that looks like rows is found out', async () => {
  const inner = `7,${PADDING}\n`.repeat(COUNT);
  const path = file(`k,v\n${'1,a\n'.repeat(1000)}2,"${inner}"\n3,b\n`);
  const frame = session.read.csv(path).selectExpr('sum(k)', 'max(length(v))');
  expect((await lines(frame))[1]).toBe(`1005|${inner.length}`);
});

test('text is split between lines, and a late byte changes the encoding', async () => {
  const path = file(Buffer.from(`${`${PADDING}\r\n`.repeat(COUNT)}z\xe9`, 'latin1'), 'txt');
  const frame = session.read.text(path).selectExpr('count(*)', 'min(value)', 'max(value)');
  expect((await lines(frame))[1]).toBe(`${COUNT + 1}|${PADDING}|zé`);
});
