// Trips and total spent by customer, two ways. The answers are equal; the shuffles are not.
import { Session } from 'riffle-sql';

const trips = new Session().range(0, 20_000, 1, 4).rdd.map(({ id }) => [`customer ${id % 50}`, 5 + (id % 20)]);

const ways = {
  groupByKey: trips.groupByKey().mapValues((fares) => ({ trips: fares.length, spent: fares.reduce((a, b) => a + b) })),
  reduceByKey: trips
    .mapValues((fare) => ({ trips: 1, spent: fare }))
    .reduceByKey((a, b) => ({ trips: a.trips + b.trips, spent: a.spent + b.spent })),
};

const exchangeOf = (node) => (node.name === 'Exchange' ? node : exchangeOf(node.children[0]));

for (const [name, totals] of Object.entries(ways)) {
  const { rows, bytes } = exchangeOf(await totals.plan({ analyze: true })).metrics;
  console.log(`${name} shuffles ${rows} rows, ${bytes} bytes`);
  console.log(await totals.sortByKey().first());
}
