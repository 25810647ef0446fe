/** Where functions run, with the built package and real workers. */
import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { col, imported, Session, udaf, udf } from '../../dist/index.js';

const session = new Session({ workers: 2 });
const folder = mkdtempSync(join(tmpdir(), 'riffle-threads-'));
afterAll(async () => {
  await session.close();
  rmSync(folder, { recursive: true });
});

const MODULE = new URL('functions.mjs', import.meta.url);
const onMainThread = imported(MODULE, 'onMainThread');
const numbers = session.parallelize([1, 2, 3], 2);

const limit = 2;
function shadowing() {
  const URL = 'at ';
  return (n) => URL + n;
}
const counting = Object.assign(
  function own(n) {
    return n + own.extra;
  },
  { extra: 5 },
);
class Scaler {
  #factor = 10;
  arrow = (n) => n * this.#factor;
  field = 3;
  reader = (n) => n * this.field;
}

/** Each has the function, and what the plan says of it if it must stay. */
const PLACEMENTS = {
  'arguments alone': [(n) => n + 1],
  'standard built-ins': [(n) => JSON.stringify([Math.max(n, 2), new URL(`http://a/${n}`).pathname])],
  'a built-in itself': [String],
  'a method of one': [Math.sqrt],
  'a method': [
    {
      twice(n) {
        return n * 2;
      },
    }.twice,
  ],
  recursion: [
    function factorial(n) {
      return n < 2 ? 1 : n * factorial(n - 1);
    },
  ],
  'its own variable of a captured name': [
    (n) => {
      const { limit = 7 } = { n };
      return { limit: limit + n }.limit;
    },
  ],
  'a variable': [(n) => n > limit, 'captures `limit`'],
  'one outside the block that hides it': [
    (n) => {
      {
        const limit = n;
        if (limit < 0) return 0;
      }
      return limit;
    },
    'captures `limit`',
  ],
  'one in a default': [(n, least = limit) => Math.max(n, least), 'captures `limit`'],
  'one in shorthand': [() => ({ limit }), 'captures `limit`'],
  'one under typeof': [() => typeof limit, 'captures `limit`'],
  'one that hides a built-in': [shadowing(), 'captures `URL`'],
  'an import': [(n) => basename(`/a/${n}`), 'captures `basename`'],
  this: [new Scaler().reader, 'captures `this`'],
  'a private field': [new Scaler().arrow, 'has source text that cannot stand alone'],
  'a bound function': [Math.max.bind(null, 2), 'is a bound or native function'],
  'its own properties': [counting, 'has properties of its own'],
};

test.for(Object.entries(PLACEMENTS))('a function that uses %s', async ([, [apply, reason]]) => {
  const rdd = numbers.map(apply);
  expect(await rdd.collect()).toEqual([1, 2, 3].map((n) => apply(n)));
  expect((await rdd.plan()).details).toBe(reason ? `[map], on the calling thread: map ${reason}` : '[map]');
  expect(await rdd.map(onMainThread).take(1)).toEqual([reason !== undefined]);
});

test('under tsx, functions and TypeScript modules still reach the workers', () => {
  const printed = execFileSync(process.execPath, ['--import', 'tsx', 'test/rdd/under-tsx.ts'], { encoding: 'utf8' });
  expect(JSON.parse(printed)).toEqual(['[map, map]', [6, 12]]);
});

test('a capturing function sees each item once, however slow it is', async () => {
  const seen = [];
  const slow = (n) => {
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, n === 1 ? 120 : 0);
    return seen.push(n);
  };
  expect(
    await numbers
      .map(slow)
      .sortBy((n) => -n)
      .collect(),
  ).toEqual([3, 2, 1]);
  expect(seen).toEqual([1, 2, 3]);
});

test('broadcast values reach plain, imported and capturing functions', async () => {
  const names = session.broadcast(new Map([[1, 'one']]));
  const marks = session.broadcast('!');
  const both = numbers.map(names.bind(marks.bind((mark, table, n) => `${table.get(n) ?? n}${mark}`)));
  expect(await both.collect()).toEqual(['one!', '2!', '3!']);
  expect((await both.plan()).details).toBe('[map]');
  expect(await numbers.map(names.bind(imported(MODULE, 'lookUp'))).first()).toEqual(['one', false]);
  expect(await numbers.map(names.bind((table, n) => table.has(n) && limit)).collect()).toEqual([2, false, false]);
});

test('an exception keeps its message and stack, and says where the function was given', async () => {
  const error = await numbers
    .map((n) => n + 1)
    .filter(function picky(n) {
      throw new RangeError(`not ${n > 0 ? 'that' : n}`);
    })
    .collect()
    .catch((thrown) => thrown);
  expect(error.code).toBe('FAILED_EXECUTE_UDF');
  expect(error.message).toMatch(/given to filter at .*threads\.test\.ts:\d+ threw RangeError: not that/);
  expect(error.cause.stack).toMatch(/^RangeError: not that\n\s+at picky/);
});

test('a task whose worker dies is run again', async () => {
  const marker = join(folder, 'died');
  const marked = session.parallelize(
    [1, 2, 3].map((n) => [marker, n]),
    3,
  );
  expect(await marked.map(imported(MODULE, 'dieOnce')).reduce((a, b) => a + b)).toBe(6);
  expect(existsSync(marker)).toBe(true);
});

test('a function that never returns can be cancelled', async () => {
  const stuck = numbers.map(() => {
    for (;;);
  });
  await expect(stuck.count({ signal: AbortSignal.timeout(50) })).rejects.toMatchObject({ code: 'OPERATION_CANCELED' });
  expect(await numbers.map((n) => n).count()).toBe(3);
});

test('UDFs and aggregates run on the workers, unless they capture', async () => {
  const where = udf(onMainThread, 'boolean');
  const frame = session.range(0, 100, 1, 4);
  expect(await frame.select(where().as('main')).distinct().collect()).toEqual([{ main: false }]);
  const capped = frame.select(
    udf(function cap(id) {
      return Math.min(id, limit);
    }, 'int')('id').as('id'),
    where().as('main'),
  );
  expect(await capped.take(4)).toEqual([0, 1, 2, 2].map((id) => ({ id, main: true })));
  expect(String(await capped.plan())).toContain('on the calling thread: cap captures `limit`');
  const digits = udaf(
    {
      initial: () => new Set(),
      add: (set, id) => set.add(id % 10),
      merge: (a, b) => new Set([...a, ...b]),
      finish: (set) => set.size,
    },
    'int',
  );
  const sizes = frame.groupBy(col('id').lt(3).as('low')).agg(digits('id').as('digits')).orderBy('low');
  expect(await sizes.collect({ arrays: true })).toEqual([
    [false, 10],
    [true, 3],
  ]);
});

test('reduceByKey shuffles a row for each key and partition, and groupByKey every pair', async () => {
  const pairs = session.range(0, 1_000_000, 1, 4).rdd.map(({ id }) => [id % 1000, id]);
  const grouped = pairs.groupByKey(4).mapValues((values) => values.reduce((a, b) => a + b));
  const reduced = pairs.reduceByKey((a, b) => a + b, 4);
  const exchangeOf = (node) => (node.name === 'Exchange' ? node : exchangeOf(node.children[0]));
  expect(exchangeOf(await grouped.plan({ analyze: true })).metrics.rows).toBe(1_000_000);
  expect(exchangeOf(await reduced.plan({ analyze: true })).metrics.rows).toBe(4000);
  const sums = new Map(Array.from({ length: 1000 }, (_, key) => [key, key * 1000 + 499_500_000]));
  for (const rdd of [grouped, reduced]) expect(new Map(await rdd.collect())).toEqual(sums);
});
