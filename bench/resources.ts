/** `npm run bench:resources -- [workers|memory|small]`: the gain from a second worker, peak memory, and tiny queries. */
import assert from 'node:assert/strict';
import { forDuckDB } from './answers.js';
import { connectDuckDB } from './harness.js';
import { inOwnProcess, peakMegabytes, runReports } from './scenarios.js';
import { geometricMean, median, riffle, THREADS, type Timing, timeInTurn, timeOnce } from './timing.js';
import { loadDuckDB, loadRiffle, WORKLOADS } from './workloads.js';

const MEASURED = ['groupby', 'shuffle', 'tpch'];

const scenarios = {
  /** Loads the tables and runs each query once. */
  async peak(engine: string, name: string): Promise<number> {
    const workload = WORKLOADS[name];
    const session = engine === 'riffle' ? new riffle.Session({ workers: THREADS }) : undefined;
    const duckdb = session ? undefined : (await connectDuckDB()).connection;
    await (session ? loadRiffle(session, workload) : duckdb && loadDuckDB(duckdb, workload));
    for (const sql of workload.queries().values()) {
      await timeInTurn([() => (session ? session.sql(sql).toArrow() : duckdb?.run(forDuckDB(sql)))], 1);
    }
    return peakMegabytes();
  },
};

const reports = {
  async workers() {
    for (const name of MEASURED) {
      const workload = WORKLOADS[name];
      const sessions = [1, 2].map((workers) => new riffle.Session({ workers }));
      const peers = await Promise.all([1, 2].map((threads) => connectDuckDB(threads)));
      for (const session of sessions) await loadRiffle(session, workload);
      for (const { connection } of peers) await loadDuckDB(connection, workload);
      const timings: Timing[][] = [];
      for (const sql of workload.queries().values()) {
        const ours = sessions.map((session) => () => session.sql(sql).toArrow());
        const theirs = peers.map((peer) => () => peer.connection.run(forDuckDB(sql)));
        timings.push(await timeInTurn([...ours, ...theirs], 5));
      }
      const gain = (at: number): string =>
        geometricMean(timings.map((times) => times[at].median / times[at + 1].median)).toFixed(2);
      console.log(
        `${workload.title}: two workers are ${gain(0)} times as fast as one, and DuckDB's threads ${gain(2)}`,
      );
      for (const each of [...sessions, ...peers]) await each.close();
    }
  },
  memory() {
    for (const name of [...MEASURED, 'tpch-parquet']) {
      const [ours, theirs] = ['riffle', 'duckdb'].map((engine) => inOwnProcess<number>('peak', engine, name));
      console.log(
        `${WORKLOADS[name].title}: peak resident ${ours} MB, DuckDB ${theirs} MB, ratio ${(ours / theirs).toFixed(2)}`,
      );
    }
  },
  async small() {
    const session = new riffle.Session();
    const times: number[] = [];
    for (let run = 0; run < 500; run++) {
      const rows = Array.from({ length: 1000 }, (_, at) => ({ key: `k${at % 10}`, value: at + run }));
      let totals: { total: number | null }[] = [];
      const group = async (): Promise<void> => {
        totals = await session.createDataFrame(rows).groupBy('key').agg(riffle.sum('value').as('total')).collect();
      };
      times.push(await timeOnce(group));
      assert.equal(
        totals.reduce((sum, { total }) => sum + Number(total), 0),
        499_500 + run * 1000,
      );
    }
    console.log(`a group-by of 1,000 JS rows: ${median(times.slice(100)).toFixed(2)} ms, the median after 100 runs`);
  },
};

await runReports(reports, scenarios);
