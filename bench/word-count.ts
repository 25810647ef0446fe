/** `npx tsx --expose-gc bench/word-count.ts [--megabytes N] [--runs N] [--only reduceByKey]`: RDDs against a plain `Map` loop on one thread. */
import { deepStrictEqual } from 'node:assert';
import { createReadStream } from 'node:fs';
import { parseArgs } from 'node:util';
import { wordsFile } from './data.js';
import { printComparison, printHeading, riffle, THREADS, timeInTurn } from './harness.js';

const { values: flags } = parseArgs({
  options: {
    megabytes: { type: 'string', default: '200' },
    runs: { type: 'string', default: '3' },
    only: { type: 'string' },
  },
});
const path = await wordsFile(Number(flags.megabytes));

/** It reads in pieces, which is faster than holding the whole text. */
async function plainLoop(): Promise<Map<string, number>> {
  const counts = new Map<string, number>();
  let rest = '';
  for await (const piece of createReadStream(path, 'utf8')) {
    const lines = (rest + piece).split('\n');
    rest = lines.pop() as string;
    for (const line of lines) for (const word of line.split(' ')) counts.set(word, (counts.get(word) ?? 0) + 1);
  }
  return counts;
}

const session = new riffle.Session({ workers: THREADS });
const pairs = session
  .textFile(path)
  .flatMap((line) => line.split(' '))
  .map((word) => [word, 1]);
const ways = Object.entries({
  reduceByKey: pairs.reduceByKey((a, b) => a + b),
  groupByKey: pairs.groupByKey().mapValues((ones) => ones.reduce((a, b) => a + b)),
}).filter(([name]) => !flags.only || flags.only === name);

const answers: Iterable<[string, number]>[] = [];
const works = [
  plainLoop,
  ...ways.map(
    ([, counts]) =>
      () =>
        counts.collect(),
  ),
];
const [theirs, ...ours] = await timeInTurn(
  works.map((work, index) => async () => {
    answers[index] = await work();
  }),
  Number(flags.runs),
);

printHeading(`Word count over ${flags.megabytes} MB`, 'Map loop');
for (const [index, [name]] of ways.entries()) {
  deepStrictEqual(new Map(answers[index + 1]), answers[0], `${name} is wrong`);
  printComparison({ name, ours: ours[index], theirs });
}
await session.close();
