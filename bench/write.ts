/** Writing 10M rows of Parquet from memory, against DuckDB. */
import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { groupbyFile, sqlString } from './data.js';
import { connectDuckDB, printComparison, printHeading, riffle, THREADS, timeInTurn } from './harness.js';

const RUNS = Number(process.env.BENCH_RUNS ?? 3);
const CODECS = (process.env.BENCH_CODECS ?? 'snappy').split(',');

const source = sqlString(await groupbyFile());
const folder = mkdtempSync(join(tmpdir(), 'riffle-bench-'));
const [ourFile, theirFile] = [join(folder, 'riffle.parquet'), join(folder, 'duckdb.parquet')];
const session = new riffle.Session({ workers: THREADS });
const duckdb = await connectDuckDB();

/** By DuckDB, over every cell. */
async function digestOf(table: string): Promise<string> {
  return String((await duckdb.connection.runAndReadAll(`SELECT count(*), sum(hash(t)) FROM ${table} t`)).getRows());
}

const megabytes = (path: string): string => `${(statSync(path).size / 1e6).toFixed(0)} MB`;

try {
  await session.execute(`CACHE TABLE x AS SELECT * FROM ${source}`);
  await duckdb.connection.run(`CREATE TABLE x AS FROM ${source}`);
  printHeading('Writing Parquet');
  for (const compression of CODECS) {
    const [ours, theirs] = await timeInTurn(
      [
        () => session.sql('SELECT * FROM x').write.parquet(ourFile, { mode: 'overwrite', compression }),
        () => duckdb.connection.run(`COPY x TO ${sqlString(theirFile)} (COMPRESSION ${sqlString(compression)})`),
      ],
      RUNS,
    );
    if ((await digestOf(sqlString(ourFile))) !== (await digestOf('x'))) throw new Error('The written rows differ.');
    printComparison({ name: compression, ours, theirs });
    console.log(`${'  size'.padEnd(14)}${megabytes(ourFile).padStart(12)}${megabytes(theirFile).padStart(12)}`);
  }
} finally {
  duckdb.close();
  await session.close();
  rmSync(folder, { recursive: true });
}
