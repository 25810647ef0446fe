/** Every keyed operation against a plain in-memory version, for any partition counts, with and without spilling. */
import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { afterAll, describe, expect, test } from 'vitest';
import { Partitioner, Session } from '../../src/api/index.js';

const roomy = new Session({ workers: 0 });
const tight = new Session({ workers: 0, memoryLimit: '512KB' });
afterAll(() => Promise.all([roomy.close(), tight.close()]));

/** In the documented order. No two are equal. */
const ODD_KEYS = [
  ...[undefined, null, false, true, -Infinity, -2.5, 0, 1, 2, 10, 2 ** 53, NaN, -300n, -2n, 1n, 16n],
  ...['', '\0', '\0\0', '\x01', '1', 'a', 'a\0', 'a long key that V8 would slice', 'é', '\ud800', '\uffff', '🚀'],
  ...[new Date(-1), new Date(1), new Uint8Array([0]), new Uint8Array([1, 200])],
  ...[[], [null], [1], [1, 'a'], [2], ['1'], ['a', 'b'], ['ab'], [[1], 2], {}, { b: 2, a: 1 }, { a: '1' }, { b: 1 }],
];
const KEYS = [...ODD_KEYS, ...Array.from({ length: 3000 }, (_, c) => ({ c }))];
const rank = (key) => key?.c + ODD_KEYS.length || ODD_KEYS.findIndex((known) => isDeepStrictEqual(known, key));
const byRank = (pairs) => pairs.toSorted((left, right) => rank(left[0]) - rank(right[0]));

function cogroups(...sides) {
  const lists = KEYS.map((key) => [key, sides.map(() => [])]);
  for (const [side, pairs] of sides.entries()) for (const [key, value] of pairs) lists[rank(key)][1][side].push(value);
  return lists.filter(([, values]) => values.flat().length > 0);
}
const groups = (pairs) => cogroups(pairs).map(([key, [values]]) => [key, values]);
const folded = (pairs, fold) => groups(pairs).map(([key, values]) => [key, fold(values)]);
const joined = (keepsLeft, keepsRight) => (left, right) =>
  cogroups(left, right).flatMap(([key, [own, other]]) =>
    (keepsRight && own.length === 0 ? [null] : own).flatMap((first) =>
      (keepsLeft && other.length === 0 ? [null] : other).map((second) => [key, [first, second]]),
    ),
  );
const sum = (values) => values.reduce((total, value) => total + value, 0);
const backwards = (left, right) => rank(right) - rank(left);

/** Each has the operation and its plain version. Merges that do not commute show that values keep their order. */
const UNORDERED = {
  reduceByKey: [
    (rdd, _, by) => rdd.mapValues(String).reduceByKey((a, b) => `${a},${b}`, by),
    (pairs) => folded(pairs, (values) => values.join()),
  ],
  foldByKey: [
    (rdd, _, by) =>
      rdd
        .mapValues((value) => [value])
        .foldByKey(
          [],
          (a, b) => {
            a.push(...b);
            return a;
          },
          by,
        ),
    groups,
  ],
  aggregateByKey: [
    (rdd, _, by) =>
      rdd.aggregateByKey(
        new Set(),
        (set, v) => set.add(v % 5),
        (a, b) => new Set([...a, ...b]),
        by,
      ),
    (pairs) => folded(pairs, (values) => new Set(values.map((value) => value % 5))),
  ],
  combineByKey: [
    (rdd, _, by) =>
      rdd.combineByKey(
        (value) => ({ first: value, count: 1 }),
        ({ first, count }) => ({ first, count: count + 1 }),
        (a, b) => ({ first: a.first, count: a.count + b.count }),
        by,
      ),
    (pairs) => folded(pairs, (values) => ({ first: values[0], count: values.length })),
  ],
  countByKey: [(rdd, _, by) => rdd.countByKey(by), (pairs) => folded(pairs, (values) => values.length)],
  sumByKey: [(rdd, _, by) => rdd.sumByKey(by), (pairs) => folded(pairs, sum)],
  groupByKey: [(rdd, _, by) => rdd.groupByKey(by), groups],
  partitionBy: [(rdd, _, by) => rdd.partitionBy(by), byRank],
  'reduceByKey in place': [(rdd, _, by) => rdd.partitionBy(by).sumByKey(), (pairs) => folded(pairs, sum)],
  distinct: [
    (rdd) =>
      rdd
        .keys()
        .distinct(3)
        .map((key) => [key]),
    (pairs) => groups(pairs).map(([key]) => [key]),
  ],
  cogroup: [(rdd, other, by) => rdd.cogroup(other, by), cogroups],
  join: [(rdd, other, by) => rdd.join(other, by), joined(false, false)],
  'join in place': [(rdd, other, by) => rdd.partitionBy(by).cache().join(other.partitionBy(by)), joined(false, false)],
  leftOuterJoin: [(rdd, other, by) => rdd.leftOuterJoin(other, by), joined(true, false)],
  rightOuterJoin: [(rdd, other, by) => rdd.rightOuterJoin(other, by), joined(false, true)],
  fullOuterJoin: [(rdd, other, by) => rdd.fullOuterJoin(other, by), joined(true, true)],
  'union, then groupByKey': [(rdd, other, by) => rdd.union(other).groupByKey(by), (a, b) => groups([...a, ...b])],
  mapGroups: [
    (rdd, _, partitioner) =>
      rdd.mapGroups((key, values) => [key, [...values]], { partitioner, orderBy: (v) => v, descending: true }),
    (pairs) => folded(pairs, (values) => values.toSorted((a, b) => b - a)),
  ],
  'flatMapGroups that stops early': [
    (rdd, _, partitioner) =>
      rdd.flatMapGroups((key, [least]) => [[key, least]], {
        partitioner,
        orderBy: (v) => v,
        sortComparator: backwards,
      }),
    (pairs) => folded(pairs, (values) => Math.min(...values)),
  ],
};

const descending = (pairs) => pairs.toSorted((left, right) => backwards(left[0], right[0]));
const ORDERED = {
  sortByKey: [(rdd, partitions) => rdd.sortByKey({ partitions }), byRank],
  'sortByKey descending': [(rdd, partitions) => rdd.sortByKey({ partitions, descending: true }), descending],
  'sortByKey with a comparator': [(rdd, partitions) => rdd.sortByKey({ partitions, compare: backwards }), descending],
  sortBy: [
    (rdd, partitions) => rdd.sortBy(([, value]) => value % 7, { partitions }),
    (pairs) => pairs.toSorted((a, b) => (a[1] % 7) - (b[1] % 7)),
  ],
  repartitionAndSortWithinPartitions: [
    (rdd, partitions) =>
      rdd.repartitionAndSortWithinPartitions(Partitioner.range(partitions, rdd, { descending: true }), {
        descending: true,
      }),
    descending,
  ],
};

const count = fc.integer({ min: 1, max: 7 });
const partitioners = fc.constantFrom(
  (partitions) => partitions,
  (partitions) => Partitioner.custom(partitions, (key, all) => rank(key) % all),
  (partitions, rdd) => Partitioner.range(partitions, rdd),
);
const few = fc.array(fc.tuple(fc.constantFrom(...ODD_KEYS), fc.nat(99)), { maxLength: 80, size: 'max' });
const many = fc
  .nat(1000)
  .map((seed) =>
    Array.from({ length: 6000 }, (_, at) => [KEYS[(at * at + at * seed) % KEYS.length], (at * 31 + seed) % 100]),
  );

describe.for([
  { name: 'in memory', session: roomy, lists: few, counts: count, numRuns: 5 },
  { name: 'spilling', session: tight, lists: many, counts: fc.integer({ min: 1, max: 2 }), numRuns: 1 },
])('$name', ({ session, lists, counts, numRuns }) => {
  const check = (seed, property) => fc.assert(property, { seed, numRuns, endOnFailure: true });
  // Several times faster than toEqual, which then only has to describe a failure.
  const same = (actual, expected) =>
    isDeepStrictEqual(actual, expected) || expect(actual).toStrictEqual(expected) === undefined;

  test.for(Object.entries(UNORDERED))('%s', ([name, [operation, plain]]) =>
    check(
      name.length,
      fc.asyncProperty(
        lists,
        lists,
        fc.tuple(counts, counts, counts),
        partitioners,
        async (left, right, sizes, maker) => {
          const [rdd, other] = [session.parallelize(left, sizes[0]), session.parallelize(right, sizes[1])];
          return same(byRank(await operation(rdd, other, maker(sizes[2], rdd)).collect()), plain(left, right));
        },
      ),
    ),
  );

  test.for(Object.entries(ORDERED))('%s', ([name, [operation, plain]]) =>
    check(
      name.length,
      fc.asyncProperty(lists, counts, counts, async (pairs, before, after) =>
        same(await operation(session.parallelize(pairs, before), after).collect(), plain(pairs)),
      ),
    ),
  );
});

test('the spilling cases do spill', async () => {
  const [pairs] = fc.sample(many, { seed: 1, numRuns: 1 });
  const sort = (await tight.parallelize(pairs, 2).groupByKey().plan({ analyze: true })).children[0];
  expect(sort.metrics.spilledBytes).toBeGreaterThan(0);
});
