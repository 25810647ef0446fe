import fc from 'fast-check';
import { afterAll, describe, expect, test } from 'vitest';
import { Session } from '../../src/api/index.js';

const sessions = ['UTC', '+05:45', 'America/Los_Angeles', 'Australia/Lord_Howe'].map(
  (timeZone) => new Session({ timeZone, workers: 0 }),
);
afterAll(() => Promise.all(sessions.map((session) => session.close())));

/** The body of a lambda always runs in TypeScript, so each pair sets a WebAssembly form beside its implementation. */
async function expectFormsToAgree(session: Session, from: string, calls: string[]) {
  const pairs = calls.map((call) => `${call}, transform(array(0), unused -> ${call})[0]`);
  const rows = await session.sql(`SELECT ${pairs.join(', ')} FROM ${from}`).collect({ arrays: true, values: 'text' });
  expect(rows.length).toBeGreaterThan(100);
  for (const [index, call] of calls.entries()) {
    expect(
      rows.map((row) => row[index * 2]),
      call,
    ).toEqual(rows.map((row) => row[index * 2 + 1]));
  }
}

test('the forms of string functions agree with their implementations', async () => {
  const text = (maxLength: number) =>
    fc.option(fc.string({ unit: fc.constantFrom(' ', 'a', 'b', 'é', '🚀'), maxLength, size: 'max' }), { freq: 20 });
  const count = fc.option(fc.constantFrom(1, 2, 3, 9, -1, -2, 2147483647, -2147483648));
  const rows = fc.sample(fc.tuple(text(40), text(2), text(20), count), { seed: 1, numRuns: 600 });
  await sessions[0].createDataFrame(rows, 's STRING, p STRING, r STRING, n INT').createOrReplaceTempView('texts');
  const calls = 'trim(s); ltrim(p); rtrim(p); btrim(s); btrim(s, p); left(s, n); right(s, n); right(s, 0); instr(s, p)';
  await expectFormsToAgree(
    sessions[0],
    'texts',
    `${calls}; split_part(s, p, n); replace(s, p, r); replace(s, p)`.split('; '),
  );
});

describe('the forms of timestamp functions agree with their implementations', () => {
  /** Every 47 minutes round the changes of offset of 2024, then leaps over two years, and over 8,000. */
  const steps = [
    [1709960000, 2820],
    [1712350000, 2820],
    [1730560000, 2820],
    [-32e6, 654321],
    [-12e10, 2512345678],
  ];
  const ranges = steps.map(
    ([start, step]) => `SELECT (${start}L + id * ${step}L) * 1000000 + id AS micros FROM range(100)`,
  );
  const instants = `SELECT timestamp_micros(micros) AS t FROM (${ranges.join(' UNION ALL ')} UNION ALL SELECT NULL)`;
  const units = ['year', 'quarter', 'MM', 'week'];
  const calls = [
    ...['hour', 'minute', 'second', 'date'].flatMap((name) => [`${name}(t)`, `${name}(n)`]),
    ...[...units, 'day', 'hour', 'minute'].map((unit) => `date_trunc('${unit}', t)`),
    ...units.map((unit) => `trunc(d, '${unit}')`),
    ...['weekday(d)', 'dayofweek(d)', 'timestamp(d)', 'CAST(d AS TIMESTAMP_NTZ)'],
  ];
  test.each(sessions.map((session, index) => [index, session] as const))('in zone %i', (_, session) =>
    expectFormsToAgree(session, `(SELECT t, CAST(t AS TIMESTAMP_NTZ) AS n, date(t) AS d FROM (${instants}))`, calls),
  );
});
