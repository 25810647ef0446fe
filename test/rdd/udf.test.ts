import { afterAll, expect, test } from 'vitest';
import { col, Session, udaf, udf } from '../../src/api/index.js';

const session = new Session({ workers: 0 });
afterAll(() => session.close());

const rows = (sql) => session.sql(sql).collect({ arrays: true });

await session.execute(
  "CREATE TEMP VIEW t AS FROM VALUES ('a', 1), ('b', 2), ('a', 3), ('b', NULL), ('a', 3) AS t(k, v)",
);
session.udf.register('Plus', (a, b) => (a === null ? -1 : a + b), 'int');
session.udf.register(
  'inverse',
  (n) => {
    if (n === 0) throw new Error('zero');
    return 1 / n;
  },
  'double',
);
session.udf.register(
  'describe_it',
  (value) => ({ kind: value?.constructor.name, text: JSON.stringify(value) }),
  'struct<kind: string, text: string>',
);
// Each part changes the state that it is given.
session.udf.register(
  'listing',
  udaf(
    {
      initial: () => [],
      add(list, value) {
        if (value !== null) list.push(value);
        return list;
      },
      merge(list, later) {
        list.push(...later.splice(0));
        return list;
      },
      finish: (list) => list.splice(0).sort().join(''),
    },
    'string',
  ),
);

test.for([
  ['SELECT PLUS(v, 10) FROM t', [[11], [12], [13], [-1], [13]]],
  [
    'SELECT plus(v, 1), count(*) FROM t WHERE plus(v, 0) > 1 GROUP BY plus(v, 1) ORDER BY 1',
    [
      [3, 1],
      [4, 2],
    ],
  ],
  [
    'SELECT k, sum(plus(v, 1)) FROM t GROUP BY k ORDER BY plus(length(k), ascii(k)) DESC',
    [
      ['b', 2],
      ['a', 10],
    ],
  ],
  [
    'SELECT a.v, b.v FROM t a JOIN t b ON plus(a.v, 1) = b.v ORDER BY 1',
    [
      [1, 2],
      [2, 3],
      [2, 3],
    ],
  ],
  ['SELECT transform(array(1, 2), x -> plus(x, x))', [[[2, 4]]]],
  ['SELECT CASE WHEN id > 0 THEN inverse(id) END FROM range(3)', [[null], [1], [0.5]]],
  ['SELECT id FROM (SELECT id FROM range(3) WHERE id > 0) WHERE inverse(id) < 1', [[2]]],
  ['SELECT inverse(0) FROM range(0)', []],
  [
    "SELECT describe_it(map('a', 1L)).kind, describe_it(DATE '2020-01-02').text, describe_it(struct(1.5 AS x)).text",
    [['Map', '"2020-01-02T00:00:00.000Z"', '{"x":1.5}']],
  ],
  [
    'SELECT k, listing(v), listing(DISTINCT v), listing(v) FILTER (WHERE v > 1) FROM t GROUP BY k ORDER BY k',
    [
      ['a', '133', '13', '33'],
      ['b', '2', '2', '2'],
    ],
  ],
  ['SELECT listing(v) FROM t WHERE false', [['']]],
  [
    'SELECT listing(id) OVER (ORDER BY id), listing(id) OVER (ORDER BY id ROWS 1 PRECEDING) FROM range(4)',
    [
      ['0', '0'],
      ['01', '01'],
      ['012', '12'],
      ['0123', '23'],
    ],
  ],
])('%s', async ([sql, expected]) => {
  expect(await rows(sql)).toEqual(expected);
});

test('an aggregate plans as partial and final', async () => {
  const plan = String(await session.sql('SELECT listing(v) FROM t GROUP BY k').plan());
  expect(plan).toMatch(
    /HashAggregate\(final\).*\[listing\(v\)\]\n.*Exchange.*\n.*HashAggregate\(partial\).*partial_listing\(v\)/,
  );
});

test('functions of one name stay apart, and a name can be given again', async () => {
  const [one, two] = [1, 2].map((step) => udf((id) => id + step, 'int'));
  expect(await session.range(1).select(one('id'), two('id')).collect()).toEqual([{ 'udf(id)': 1, 'udf(id)_2': 2 }]);
  for (const made of [one, two]) session.udf.register('next', made);
  expect(await rows('SELECT next(1)')).toEqual([[3]]);
});

test('a function that is not deterministic is called once for each row', async () => {
  let calls = 0;
  const ticket = udf(() => calls++, 'int', { deterministic: false });
  const numbered = session.range(4).select(ticket().as('n')).where(col('n').mod(2).eq(1));
  expect(await numbered.collect()).toEqual([{ n: 1 }, { n: 3 }]);
  const draws = session
    .range(200)
    .select(udf(() => Math.random(), 'double')().as('r'))
    .where('r < 0.5');
  expect((await draws.collect()).filter(({ r }) => r >= 0.5)).toEqual([]);
});

test('exact values lose no digit', async () => {
  const next = udf((id) => id + 1n, 'bigint', { values: 'exact' });
  const frame = session.range(2n ** 60n, 2n ** 60n + 1n).select(next('id').as('id'));
  expect(await frame.collect({ values: 'exact' })).toEqual([{ id: 2n ** 60n + 1n }]);
});

test('mapInArrow takes and gives batches', async () => {
  const totals = session.range(0, 10, 1, 2).mapInArrow(function* (batches, arrow) {
    let total = 0n;
    for (const batch of batches) {
      for (const id of batch.getChild('id')) total += id;
      yield batch.slice(1, 2);
    }
    yield arrow.tableFromArrays({ other: [1], id: Int32Array.of(Number(total)) });
  }, 'id BIGINT');
  expect(await totals.collect({ arrays: true })).toEqual([[1], [10], [6], [35]]);
});

class Total {}
const over = (made) => session.range(0, 4, 1, 2).select(made('id')).collect();
const same = (state) => state;

test.for([
  ['FAILED_EXECUTE_UDF', /inverse at .* threw Error: zero\nline 1: SELECT inverse/, () => rows('SELECT inverse(0)')],
  ['CANNOT_ACCEPT_OBJECT_IN_TYPE', /0\.5 is not a value of INT/, () => over(udf((id) => id / 2, 'int'))],
  ['UDF_RETURN_TYPE', /Promise/, () => over(udf((id) => Promise.resolve(id), 'struct<a: int>'))],
  ['UDF_RETURN_TYPE', /udaf\.add.*the state/, () => over(udaf({ initial: () => [], add() {}, merge: same }, 'int'))],
  ['VALUE_NOT_SERIALIZABLE', /Total/, () => over(udaf({ initial: () => new Total(), add: same, merge: same }, 'int'))],
  ['INVALID_PARAMETER_VALUE', /return type/, () => session.udf.register('f', same)],
  ['INVALID_PARAMETER_VALUE', /udaf\.merge/, () => udaf({ initial: () => 0, add: same }, 'int')],
  ['UNRESOLVED_ROUTINE', /Did you mean `inverse`/, () => rows('SELECT invrse(1)')],
  [
    'UNSUPPORTED_FEATURE.JAVASCRIPT_ON_CLUSTER',
    /`same`/,
    () => new Session({ remote: 'sc://127.0.0.1:1' }).range(1).select(udf(same, 'int')('id')).collect(),
  ],
  ['RESULT_COLUMN_NAMES_MISMATCH', /`x`/, () => session.range(1).mapInArrow(same, 'x INT').collect()],
  [
    'UDF_RETURN_TYPE',
    /record batches/,
    () =>
      session
        .range(1)
        .mapInArrow(() => [{ x: 1 }], 'x INT')
        .collect(),
  ],
])('%s: %s', async ([code, message, act]) => {
  await expect((async () => act())()).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
});
