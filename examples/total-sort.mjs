// A total sort. A sample of the keys picks the ranges, so the sorted partitions follow one another.
import { Session } from 'riffle-sql';

const shuffled = Array.from({ length: 10_000 }, (_, at) => (at * 7919) % 10_000);
const sorted = new Session().parallelize(shuffled, 4).sortBy((n) => n, { partitions: 3 });

await sorted.explain();
for await (const partition of sorted.glom()) console.log(`${partition[0]} to ${partition.at(-1)}`);
