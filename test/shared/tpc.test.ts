// Every TPC-H and TPC-DS query against DuckDB. Below scale factor 1, TPC-DS q90 divides by zero.
import { afterAll, beforeAll, describe, test } from 'vitest';
import { checkAnswer } from '../../bench/answers.js';
import { connectDuckDB, riffle } from '../../bench/harness.js';
import { loadDuckDB, loadRiffle, tpc } from '../../bench/workloads.js';

const scale = Number(process.env.TPC_SCALE ?? 1);

describe.each([tpc('tpch', scale, false), tpc('tpch', scale, true), tpc('tpcds', scale, false)])(
  '$title',
  async (workload) => {
    const session = new riffle.Session({ workers: 2, timeZone: 'UTC' });
    const duckdb = await connectDuckDB();
    beforeAll(async () => {
      await session.execute('SET riffle.validatePlans = true');
      await loadRiffle(session, workload);
      await loadDuckDB(duckdb.connection, workload);
    }, 300_000);
    afterAll(async () => {
      await session.close();
      duckdb.close();
    });
    test.each([...workload.queries()])('%s', (_name, sql) => checkAnswer(session, duckdb.connection, sql), 120_000);
  },
);
