/** Queries over 10M rows of JSON Lines, against DuckDB. */
import { groupbyFile, sqlString } from './data.js';
import { connectDuckDB, printComparison, printHeading, printSummary, riffle, THREADS, timeInTurn } from './harness.js';

const RUNS = Number(process.env.BENCH_RUNS ?? 5);
const TOLERANCE = 1e-9;

const file = sqlString(await groupbyFile('json'));
const QUERIES = {
  'group by': `SELECT id1, sum(v1) FROM ${file} GROUP BY id1 ORDER BY id1`,
  'many groups': `SELECT id3, sum(v1), avg(v3) FROM ${file} GROUP BY id3 ORDER BY id3 LIMIT 100`,
  'all columns': `SELECT max(id1), max(id2), max(id3), sum(id4), sum(id5), sum(id6), sum(v1), sum(v2), sum(v3) FROM ${file}`,
};

const isSame = (ours: unknown, theirs: unknown): boolean =>
  typeof ours === 'number' ? Math.abs(ours - Number(theirs)) <= Math.abs(ours) * TOLERANCE : ours === theirs;

const session = new riffle.Session({ workers: THREADS });
const duckdb = await connectDuckDB();
const comparisons = [];
printHeading('JSON Lines');
for (const [name, sql] of Object.entries(QUERIES)) {
  const answers: unknown[][] = [];
  const [ours, theirs] = await timeInTurn(
    [
      async () => {
        answers[0] = (await session.sql(sql).collect({ arrays: true })).flat();
      },
      async () => {
        answers[1] = (await duckdb.connection.runAndReadAll(sql)).getRows().flat();
      },
    ],
    RUNS,
  );
  if (answers[0].length !== answers[1].length || !answers[0].every((cell, at) => isSame(cell, answers[1][at])))
    throw new Error(`The answers to "${name}" differ.`);
  comparisons.push({ name, ours, theirs });
  printComparison({ name, ours, theirs });
}
printSummary(comparisons);
duckdb.close();
await session.close();
