import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, expect, test } from 'vitest';
import { imported, Partitioner, Session } from '../../src/api/index.js';

const folder = mkdtempSync(join(tmpdir(), 'riffle-rdd-'));
const session = new Session({ workers: 0 });
const tight = new Session({ workers: 0, memoryLimit: '512KB', tempDir: folder });
afterAll(async () => {
  await Promise.all([session.close(), tight.close()]);
  rmSync(folder, { recursive: true });
});

const upTo = (length) => Array.from({ length }, (_, at) => at);
const nodesOf = (node) => [node, ...node.children.flatMap(nodesOf)];
const exchangesIn = async (rdd) => nodesOf(await rdd.plan()).filter(({ name }) => name.includes('Exchange')).length;
const numbers = session.parallelize(upTo(10), 3);
const pairs = numbers.keyBy((n) => n % 4);

test('partitions are as asked, even when empty', async () => {
  expect(await numbers.glom().collect()).toEqual([
    [0, 1, 2],
    [3, 4, 5],
    [6, 7, 8, 9],
  ]);
  const none = session.parallelize([], 2);
  expect(
    await none
      .union(numbers.filter((n) => n > 8))
      .glom()
      .collect(),
  ).toEqual([[], [], [], [], [9]]);
  expect((await numbers.repartition(5).glom().collect()).flat().sort()).toEqual(upTo(10));
  expect(await none.repartition(3).glom().count()).toBe(3);
  const numbered = none.mapPartitions((_, partition) => [partition]);
  expect(await numbered.union(numbered).collect()).toEqual([0, 1, 0, 1]);
});

test('values keep their types across a shuffle', async () => {
  const options = {
    withBigInt: true,
    withDate: true,
    withMap: true,
    withSet: true,
    withTypedArray: true,
    withNullPrototype: true,
    stringUnit: 'binary',
  };
  const odd = [
    -0,
    2 ** 31,
    -(2 ** 31),
    '\ud800',
    'é'.repeat(99),
    /a/gi,
    Buffer.from('hi'),
    JSON.parse('{"__proto__":1}'),
  ];
  const values = [...odd, ...fc.sample(fc.anything(options), { numRuns: 300, seed: 1 })];
  const keyed = session.parallelize(values.entries(), 3);
  expect(await keyed.sortByKey().values().collect()).toStrictEqual(values);
});

test('keys compare by value', async () => {
  const keys = [{ a: 1, b: [2] }, { b: [2], a: 1 }, 0, -0, NaN, -NaN, 1, '1', 1n, [1], ['1'], new Date(1), new Date(1)];
  const counts = await session
    .parallelize(keys, 4)
    .map((key) => [key, null])
    .countByKey()
    .sortByKey()
    .values()
    .collect();
  expect(counts).toEqual([2, 1, 2, 1, 1, 2, 1, 1, 2]);
});

test('the combiner tells strings apart, however they are packed', async () => {
  const unit = fc.constantFrom('\0', 'a', 'b', '\xfe', '\xff', '\u0161');
  const words = fc
    .sample(fc.tuple(fc.nat(12), fc.string({ unit, maxLength: 4 })), { numRuns: 3000, seed: 1 })
    .map(([length, start]) => start + 'a'.repeat(length));
  const counts = new Map();
  for (const word of words) counts.set(word, (counts.get(word) ?? 0) + 1);
  expect(new Map(await session.parallelize(words, 1).keyBy(String).countByKey().collect())).toEqual(counts);
});

test('mapPartitions cleans up, also when it is left early or fails', async () => {
  const log = [];
  const watched = numbers.mapPartitions(function* (items, partition) {
    log.push(`open ${partition}`);
    try {
      yield* items;
    } finally {
      log.push(`close ${partition}`);
    }
  });
  expect(
    await watched
      .map((n) => n * 2)
      .mapPartitions((items) => [items.next().value])
      .collect(),
  ).toEqual([0, 6, 12]);
  expect(log.splice(0)).toEqual(upTo(3).flatMap((partition) => [`open ${partition}`, `close ${partition}`]));
  await expect(watched.map((n) => n.missing.part).count()).rejects.toThrow(/given to map at/);
  expect(log).toEqual(['open 0', 'close 0']);
});

test('mapPartitions may wait', async () => {
  const later = numbers.mapPartitions(async function* (items) {
    for (const n of items) yield await Promise.resolve(n + 1);
  });
  expect(await later.mapPartitions(async (items) => [Math.max(...items)]).collect()).toEqual([3, 6, 10]);
  expect(await later.count()).toBe(10);
});

test('RDDs that are partitioned alike join with no Exchange', async () => {
  const parity = (key) => key % 2;
  const range = Partitioner.range(2, pairs);
  for (const make of [() => Partitioner.hash(3), () => Partitioner.custom(2, parity), () => range]) {
    const left = pairs
      .partitionBy(make())
      .mapValues((n) => -n)
      .filter(([key]) => key > 1)
      .cache();
    const right = pairs.sumByKey(make()).cache();
    expect(await exchangesIn(left.join(right))).toBe(0);
    expect(await exchangesIn(left.map((pair) => pair).join(right))).toBe(1);
    expect(
      await left
        .join(right)
        .values()
        .sortBy(([n]) => n)
        .collect(),
    ).toEqual([
      [-7, 10],
      [-6, 8],
      [-3, 10],
      [-2, 8],
    ]);
  }
  expect(await pairs.partitionBy(Partitioner.custom(3, parity)).values().glom().collect()).toEqual([
    [0, 2, 4, 6, 8],
    [1, 3, 5, 7, 9],
    [],
  ]);
});

test('a sort makes ranges of about one size', async () => {
  const skewed = session.parallelize(
    upTo(8000).map((n) => ((n * 7919) % 8000) ** 3),
    3,
  );
  for (const compare of [undefined, (a, b) => b - a]) {
    const sizes = await skewed
      .sortBy((n) => n, { compare, partitions: 4 })
      .glom()
      .map((all) => all.length)
      .collect();
    expect(sizes.map((size) => Math.round(size / 1000))).toEqual([2, 2, 2, 2]);
  }
});

test('a cache is computed once, also for what was derived before it', async () => {
  let calls = 0;
  const counted = numbers.map((n) => n + 0 * calls++);
  const evens = counted.filter((n) => n % 2 === 0);
  counted.cache();
  expect([await evens.count(), await counted.count(), calls]).toEqual([5, 10, 10]);
  counted.unpersist();
  expect([await evens.count(), calls]).toEqual([5, 20]);
});

test("a secondary sort takes MapReduce's three functions", async () => {
  const readings = [
    [['b', 2], 'b2'],
    [['a', 1], 'a1'],
    [['c', 5], 'c5'],
    [['a', 3], 'a3'],
    [['b', 9], 'b9'],
  ];
  const groups = session.parallelize(readings, 3).mapGroups((key, values) => [key, ...values], {
    partitioner: Partitioner.custom(2, ([name]) => Number(name === 'b')),
    sortComparator: (x, y) => x[0].localeCompare(y[0]) || y[1] - x[1],
    groupComparator: (x, y) => x[0].localeCompare(y[0]),
  });
  expect(await groups.glom().collect()).toEqual([
    [
      [['a', 3], 'a3', 'a1'],
      [['c', 5], 'c5'],
    ],
    [[['b', 9], 'b9', 'b2']],
  ]);
});

test('a group larger than memory is streamed from disk, and the combiner flushes', async () => {
  const large = tight.range(0, 20_000, 1, 2).rdd.map(({ id }) => [['k', (id * 7) % 20_000], 'x'.repeat(100)]);
  const lengths = large.mapGroups((key, values) => [key[1], [...values].length], {
    partitioner: 1,
    sortComparator: (x, y) => y[1] - x[1],
    groupComparator: () => 0,
  });
  expect(await lengths.collect()).toEqual([[19_999, 20_000]]);
  expect((await lengths.plan({ analyze: true })).metrics.spilledBytes).toBeGreaterThan(0);
  const twice = tight
    .range(0, 20_000, 1, 1)
    .rdd.map(({ id }) => [id % 10_000, 1])
    .sumByKey();
  const exchange = nodesOf(await twice.plan({ analyze: true })).find(({ name }) => name === 'Exchange');
  expect(exchange.metrics.rows).toBe(20_000);
  expect(await twice.values().distinct().collect()).toEqual([2]);
});

test('actions', async () => {
  expect([await numbers.take(4), await numbers.take(0), await numbers.first()]).toEqual([[0, 1, 2, 3], [], 0]);
  expect(await numbers.map(String).reduce((a, b) => a + b)).toBe('0123456789');
  const endless = numbers.flatMap(function* () {
    for (let n = 0; ; n++) yield n;
  });
  expect(await endless.take(2)).toEqual([0, 1]);
  const seen = [];
  for await (const n of numbers) if (seen.push(n) === 5) break;
  expect(seen).toEqual(upTo(5));
  const path = join(folder, 'lines');
  await session.parallelize(['é', 1n, ['a', { b: null }]], 2).saveAsTextFile(path);
  expect(readdirSync(path).filter((name) => name.startsWith('part'))).toHaveLength(2);
  expect(await session.textFile(path).collect()).toEqual(['é', '1', '["a",{"b":null}]']);
});

test('frames become RDDs and come back', async () => {
  const frame = session.sql("SELECT id, DATE '2020-01-02' AS day, array(id) AS list FROM range(3) ORDER BY id DESC");
  expect(await frame.rdd.collect()).toEqual(await frame.collect());
  expect(
    await frame.rdd
      .map(({ id }) => ({ id, half: id / 2 }))
      .toDF()
      .where('half > 0.6')
      .collect(),
  ).toEqual([{ id: 2, half: 1 }]);
  pairs.toDF(['k', 'v']).createOrReplaceTempView('pairs');
  const joined = session.sql(
    'SELECT a.k, sum(b.v) AS total FROM pairs a JOIN pairs b ON a.v = b.k WHERE a.k > 1 GROUP BY ALL ORDER BY 1',
  );
  expect(await joined.collect({ arrays: true })).toEqual([
    [2, 8],
    [3, 10],
  ]);
  expect(await numbers.toDF('n DECIMAL(3,1)').limit(2).collect({ values: 'exact' })).toEqual([
    { n: '0.0' },
    { n: '1.0' },
  ]);
});

class Point {}
const circle = [];
circle.push(circle);
const late = (last) =>
  session
    .parallelize([...upTo(10_000).map((n) => ({ n })), last], 1)
    .toDF()
    .collect();

test.for([
  [
    'VALUE_NOT_SERIALIZABLE',
    /instance of Point/,
    () =>
      pairs
        .mapValues(() => new Point())
        .groupByKey()
        .count(),
  ],
  ['VALUE_NOT_SERIALIZABLE', /function/, () => session.parallelize([{ act() {} }])],
  ['VALUE_NOT_SERIALIZABLE', /holds itself/, () => session.broadcast(circle)],
  [
    'INVALID_KEY',
    /Map/,
    () =>
      numbers
        .keyBy(() => new Map())
        .countByKey()
        .count(),
  ],
  [
    'NOT_A_PAIR',
    /'ab'/,
    () =>
      numbers
        .map(() => 'ab')
        .groupByKey()
        .count(),
  ],
  ['UDF_RETURN_TYPE', /flatMap.*iterable/, () => numbers.flatMap(String).count()],
  ['UDF_RETURN_TYPE', /negative, zero/, () => pairs.sortByKey({ compare: (a, b) => a > b }).count()],
  ['UDF_RETURN_TYPE', /0 to 1, but gave 2/, () => pairs.partitionBy(Partitioner.custom(2, (key) => key)).count()],
  ['FAILED_EXECUTE_UDF', /only numbers/, () => pairs.mapValues(String).sumByKey().count()],
  [
    'FAILED_EXECUTE_UDF',
    /flatMap.*late/,
    () =>
      numbers
        .flatMap(function* () {
          yield 1;
          throw 'late';
        })
        .map((n) => n)
        .count(),
  ],
  ['INVALID_PARAMETER_VALUE', /not async/, () => numbers.filter(async () => false)],
  ['INVALID_PARAMETER_VALUE', /descending/, () => pairs.sortByKey(false)],
  ['INVALID_PARAMETER_VALUE', /split the groups/, () => pairs.mapGroups(() => 1, { groupComparator: () => 0 })],
  ['INVALID_PARAMETER_VALUE', /partitions/, () => pairs.groupByKey(0)],
  [
    'CANNOT_LOAD_FUNCTION_CLASS',
    /Did you mean `basename`/,
    () => numbers.map(imported('node:path', 'basenam')).count(),
  ],
  [
    'CANNOT_LOAD_FUNCTION_CLASS',
    /could not be imported/,
    () => numbers.map(imported(join(folder, 'none.mjs'))).count(),
  ],
  ['CANNOT_REDUCE_EMPTY_RDD', /no items/, () => session.parallelize([]).reduce((a) => a)],
  ['CANNOT_ACCEPT_OBJECT_IN_TYPE', /give toDF a schema/, () => late({ n: 0.5 })],
  ['FIELD_STRUCT_LENGTH_MISMATCH', /give toDF a schema/, () => late({ n: 1, more: 2 })],
  [
    'FIELD_STRUCT_LENGTH_MISMATCH',
    /give toDF a schema/,
    () =>
      tight
        .parallelize([...Array(10_000).fill({ n: [{ a: 1 }] }), { n: [{ a: 1, b: 2 }] }], 1)
        .toDF()
        .collect(),
  ],
  ['SESSION_NOT_SAME', /sessions/, () => numbers.union(tight.parallelize([1]))],
  [
    'UNSUPPORTED_FEATURE.JAVASCRIPT_ON_CLUSTER',
    /parallelize/,
    () => new Session({ remote: 'sc://127.0.0.1:1' }).parallelize([1]),
  ],
])('%s: %s', async ([code, message, act]) => {
  await expect((async () => act())()).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
});
