/** A small made-up table to try things on. It is the same in every run. */
import type { Session } from '../api/index.js';

export const SAMPLE_INVITATION = `The table transactions holds 500 made-up card payments.
Try this, and then again with EXPLAIN in front:

  SELECT card_type, count(*) AS payments, sum(amount) AS total
  FROM transactions GROUP BY card_type ORDER BY total DESC;
`;

const SCHEMA = 'id INT, day DATE, card_type STRING, category STRING, city STRING, amount DECIMAL(9,2)';
const CARD_TYPES = ['visa', 'mastercard', 'amex', 'discover'];
const CITIES = ['Lisbon', 'Oslo', 'Kraków', 'Nairobi', 'Lima', 'Osaka'];
const USUAL_AMOUNTS = [
  ['groceries', 45],
  ['dining', 30],
  ['fuel', 55],
  ['books', 18],
  ['travel', 320],
] as const;

export function addSample(session: Session): void {
  let state = 2024;
  const random = (): number => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
  // Earlier items are more common.
  const pick = <Item>(items: readonly Item[]): Item => items[Math.floor(random() ** 1.6 * items.length)];
  const rows = Array.from({ length: 500 }, (_, at) => {
    const [category, usual] = pick(USUAL_AMOUNTS);
    const day = new Date(Date.UTC(2025, 0, 1 + Math.floor((at * 90) / 500)));
    return [at + 1, day, pick(CARD_TYPES), category, pick(CITIES), (usual * (0.2 + 2.4 * random() ** 2)).toFixed(2)];
  });
  session.createDataFrame(rows, SCHEMA).createOrReplaceTempView('transactions');
}
