/**
 * `npm run bench:spark -- [--scale N] [--runs N] [--only q1,q2] [--cached] [--json FILE]`: TPC-H on Riffle and on a
 * warmed-up Spark on this machine, with answers checked; and the time from a cold start to the first answer.
 */
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { startSpark } from '../scripts/spark-server.js';
import type { Session } from '../src/api/index.js';
import { sqlString } from './data.js';
import {
  type Comparison,
  printComparison,
  printHeading,
  printSummary,
  riffle,
  THREADS,
  timeInTurn,
  timeOnce,
} from './harness.js';
import { loadRiffle, tpc } from './workloads.js';

const { values: flags } = parseArgs({
  options: {
    scale: { type: 'string', default: '1' },
    runs: { type: 'string', default: '3' },
    only: { type: 'string' },
    cached: { type: 'boolean', default: false },
    json: { type: 'string' },
  },
});
const workload = tpc('tpch', Number(flags.scale), flags.cached);
const queries = [...workload.queries()].filter(([name]) => flags.only?.split(',').includes(name) ?? true);

const firstQuery = `SELECT count(*) AS n FROM ${sqlString((await workload.tables()).nation)}`;
function answerFirstQuery(remote: string): void {
  const args = ['dist/cli.js', '--format', 'csv', '-e', firstQuery];
  assert.equal(
    execFileSync(process.execPath, args, { encoding: 'utf8', env: { ...process.env, SPARK_REMOTE: remote } }),
    'n\n25\n',
  );
}

const start = performance.now();
const server = await startSpark({ threads: THREADS, memory: '6g', settings: { 'spark.log.level': 'WARN' } });
answerFirstQuery(server.url);
const coldStart = { theirs: performance.now() - start, ours: 0 };

// Spark's default of 200 shuffle partitions would slow it on one machine.
const sessions = ['', server.url].map(
  (remote) => new riffle.Session({ remote, workers: THREADS, shufflePartitions: THREADS, timeZone: 'UTC' }),
);
const [local, spark] = sessions;
for (const session of sessions) await loadRiffle(session, workload);

// This pass also warms up Spark's JVM. Riffle's first runs are left to be timed.
const answerOf = async (session: Session, sql: string): Promise<unknown> =>
  session.sql(sql).collect({ arrays: true, values: 'text' });
const expected = new Map<string, unknown>();
for (const [name, sql] of queries) expected.set(name, await answerOf(spark, sql));

printHeading(workload.title, 'Spark');
const comparisons: Comparison[] = [];
for (const [name, sql] of queries) {
  const [ours, theirs] = await timeInTurn(
    sessions.map((session) => () => session.sql(sql).toArrow()),
    Number(flags.runs),
  );
  comparisons.push({ name, ours, theirs });
  printComparison({ name, ours, theirs });
  assert.deepEqual(await answerOf(local, sql), expected.get(name), `The answers to ${name} differ.`);
}
printSummary(comparisons);
await Promise.all(sessions.map((session) => session.close()));
await server.stop();

coldStart.ours = await timeOnce(() => answerFirstQuery(''));
console.log(
  `\nFrom no process to the first answer: Riffle ${coldStart.ours.toFixed(0)} ms, Spark ${coldStart.theirs.toFixed(0)} ms`,
);
if (flags.json) writeFileSync(flags.json, JSON.stringify({ comparisons, coldStart }));
