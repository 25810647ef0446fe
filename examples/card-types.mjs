// Counts transactions by card type: with pairs, and with SQL over the same items.
import { Session } from 'riffle-sql';

const session = new Session();
const transactions = session.parallelize([
  { card: 'visa', amount: 12.5 },
  { card: 'amex', amount: 80 },
  { card: 'visa', amount: 7 },
  { card: 'mastercard', amount: 31 },
  { card: 'visa', amount: 54.2 },
  { card: 'amex', amount: 9.9 },
]);

const counts = transactions.keyBy(({ card }) => card).countByKey();
for await (const [card, count] of counts.sortByKey()) console.log(card, count);

transactions.toDF().createOrReplaceTempView('transactions');
await session.sql('SELECT card, count(*) AS transactions FROM transactions GROUP BY card ORDER BY card').show();
