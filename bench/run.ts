/** `npm run bench -- [WORKLOAD...] [--only q1,q2] [--runs N] [--json FILE]`: Riffle and DuckDB in turn, with answers checked. */
import { writeFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { checkAnswer, forDuckDB } from './answers.js';
import {
  type Comparison,
  connectDuckDB,
  printComparison,
  printHeading,
  printSummary,
  riffle,
  THREADS,
  timeInTurn,
} from './harness.js';
import { loadDuckDB, loadRiffle, WORKLOADS, type Workload } from './workloads.js';

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { only: { type: 'string' }, runs: { type: 'string', default: '5' }, json: { type: 'string' } },
});

/** Starts the workers and loads the engine, with none of a workload's tables. */
const WARM_UP =
  'SELECT a.id % 7, sum(b.id) FROM range(1000000) a(id) JOIN range(500000) b(id) ON a.id = b.id GROUP BY 1 ORDER BY 1';

async function compare(workload: Workload): Promise<Comparison[]> {
  const session = new riffle.Session({ workers: THREADS, timeZone: 'UTC' });
  const { connection, close } = await connectDuckDB();
  await loadRiffle(session, workload);
  await loadDuckDB(connection, workload);
  await session.sql(WARM_UP).toArrow();
  await connection.run(WARM_UP);
  printHeading(workload.title);
  const comparisons: Comparison[] = [];
  const queries = [...workload.queries()].filter(([name]) => flags.only?.split(',').includes(name) ?? true);
  for (const [name, sql] of queries) {
    const [ours, theirs] = await timeInTurn(
      [() => session.sql(sql).toArrow(), () => connection.run(forDuckDB(sql))],
      Number(flags.runs),
    );
    comparisons.push({ name, ours, theirs });
    printComparison({ name, ours, theirs });
  }
  // Afterwards, so that no query pays for the garbage of a check.
  for (const [name, sql] of queries) {
    await checkAnswer(session, connection, sql).catch((error) => {
      console.log(`${name} is WRONG: ${error.message}`);
      process.exitCode = 1;
    });
  }
  printSummary(comparisons);
  await session.close();
  close();
  return comparisons;
}

const results: Record<string, Comparison[]> = {};
for (const name of positionals.length > 0 ? positionals : ['groupby', 'shuffle', 'tpch']) {
  if (!Object.hasOwn(WORKLOADS, name)) throw new Error(`The workloads are ${Object.keys(WORKLOADS).join(', ')}.`);
  results[name] = await compare(WORKLOADS[name]);
}
if (flags.json) writeFileSync(flags.json, JSON.stringify(results));
