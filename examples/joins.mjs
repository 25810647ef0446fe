// Two joins with no Exchange: against a broadcast table, and between RDDs that are partitioned alike.
import { Partitioner, Session } from 'riffle-sql';

const session = new Session();
const orders = session.parallelize([
  [1, 'tea'],
  [2, 'milk'],
  [1, 'jam'],
  [3, 'salt'],
]);
const customers = [
  [1, 'Ada'],
  [2, 'Bo'],
];

const names = session.broadcast(new Map(customers));
const byBroadcast = orders.flatMap(names.bind((table, [id, item]) => (table.has(id) ? [[item, table.get(id)]] : [])));

// Each side is shuffled once, when its cache is filled, however many joins follow.
const byId = Partitioner.hash(2);
const byPartition = orders
  .partitionBy(byId)
  .cache()
  .join(session.parallelize(customers).partitionBy(byId).cache())
  .values();

for (const joined of [byBroadcast, byPartition]) {
  await joined.explain();
  console.log(await joined.sortByKey().collect());
}
