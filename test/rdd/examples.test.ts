/** Runs each file of examples/ under plain Node. */
import { execFile } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';

const twice = (text, part) => expect(text.split(part)).toHaveLength(3);

const CHECKS = {
  'word-count.mjs': (text) => {
    const words = readFileSync('LICENSE', 'utf8')
      .toLowerCase()
      .split(/[^a-z]+/);
    expect(text).toContain(`\nthe ${words.filter((word) => word === 'the').length}\n`);
  },
  'card-types.mjs': (text) =>
    expect(text).toMatch(/^amex 2\nmastercard 1\nvisa 3\n.*amex\D+2.*mastercard\D+1.*visa\D+3/s),
  'customer-trips.mjs': (text) => {
    expect(text).toMatch(/groupByKey shuffles 20000 rows.*reduceByKey shuffles 200 rows/s);
    twice(text, "[ 'customer 0', { trips: 400, spent: 4000 } ]");
  },
  'total-sort.mjs': (text) => {
    const [, a, b, c, d] = /^0 to (\d+)\n(\d+) to (\d+)\n(\d+) to 9999$/m.exec(text);
    expect([b - a, d - c]).toEqual([1, 1]);
  },
  'temperature-changes.mjs': (text) => twice(text, "[ [ 'Oslo', 2, 3 ], [ 'Oslo', 3, -6 ], [ 'Rome', 2, 4 ] ]"),
  'joins.mjs': (text) => {
    expect(text).not.toMatch(/Exchange|calling thread/);
    twice(text, "[ [ 'jam', 'Ada' ], [ 'milk', 'Bo' ], [ 'tea', 'Ada' ] ]");
  },
  'cached-source.mjs': (text) =>
    expect(text).toBe("[ [ '/home', 2 ], [ '/shop', 2 ] ]\n[ [ '200', 3 ], [ '404', 1 ] ]\n4 lines parsed\n"),
};

test.concurrent.for(readdirSync('examples'))('%s', async (name) => {
  const env = { ...process.env, FORCE_COLOR: '0' };
  CHECKS[name]((await promisify(execFile)(process.execPath, [`examples/${name}`], { env })).stdout);
});
