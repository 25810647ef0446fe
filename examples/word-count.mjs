// Counts words. Each partition adds up its own before the shuffle. Give it a text file, or let it read the licence.
import { fileURLToPath } from 'node:url';
import { Session } from 'riffle-sql';

const path = process.argv[2] ?? fileURLToPath(new URL('../LICENSE', import.meta.url));

const counts = new Session()
  .textFile(path)
  .flatMap((line) => line.toLowerCase().match(/\p{L}+/gu) ?? [])
  .map((word) => [word, 1])
  .reduceByKey((a, b) => a + b);

await counts.explain();
for (const [word, count] of await counts.sortBy(([word, count]) => [-count, word]).take(3)) console.log(word, count);
