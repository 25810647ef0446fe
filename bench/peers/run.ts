/** `npm run bench:peers`: six `groupby` queries on the other engines that Node programs use, and 1M objects on Arquero. */
import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { from, fromArrow, op } from 'arquero';
import { groupbyFile } from '../data.js';
import { connectDuckDB } from '../harness.js';
import { geometricMean, riffle, THREADS, timeInTurn } from '../timing.js';
import { loadDuckDB, loadRiffle, WORKLOADS } from '../workloads.js';

process.env.POLARS_MAX_THREADS = String(THREADS);
const require = createRequire(import.meta.url);
const polars = require('nodejs-polars');
const path = await groupbyFile();

type Aggregate = readonly [name: 'sum' | 'mean' | 'max' | 'min', column: string];

/** Queries 1 to 5 and 7, without the last one's subtraction. */
const QUERIES: readonly (readonly [keys: string[], ...Aggregate[]])[] = [
  [['id1'], ['sum', 'v1']],
  [
    ['id1', 'id2'],
    ['sum', 'v1'],
  ],
  [['id3'], ['sum', 'v1'], ['mean', 'v3']],
  [['id4'], ['mean', 'v1'], ['mean', 'v2'], ['mean', 'v3']],
  [['id6'], ['sum', 'v1'], ['sum', 'v2'], ['sum', 'v3']],
  [['id3'], ['max', 'v1'], ['min', 'v2']],
];

/** Runs a query to its end, and gives a function that reads a column of the result. */
type Engine = (keys: string[], aggregates: Aggregate[]) => Promise<(column: string) => Iterable<unknown>>;

const sqlOf = (keys: string[], aggregates: Aggregate[]): string =>
  `SELECT ${keys}, ${aggregates.map(([name, column]) => `CAST(${name}(${column}) AS DOUBLE) AS ${column}`)} FROM x GROUP BY ${keys}`;

const session = new riffle.Session({ workers: THREADS });
await loadRiffle(session, WORKLOADS.groupby);
const { connection } = await connectDuckDB();
await loadDuckDB(connection, WORKLOADS.groupby);

const ENGINES: Record<string, () => Promise<Engine>> = {
  Riffle: async () => async (keys, aggregates) => {
    const table = await session.sql(sqlOf(keys, aggregates)).toArrow();
    return (column) => table.getChild(column) ?? [];
  },
  async Polars() {
    const frame = polars.readParquet(path);
    return async (keys, aggregates) => {
      const result = frame
        .lazy()
        .groupBy(keys)
        .agg(...aggregates.map(([name, column]) => polars.col(column)[name]()))
        .collectSync();
      return (column) => result.getColumn(column).toArray();
    };
  },
  async 'DuckDB-Wasm'() {
    const entry = require.resolve('@duckdb/duckdb-wasm/dist/duckdb-node-blocking.cjs');
    const { createDuckDB, NODE_RUNTIME, VoidLogger } = require(entry);
    const bundle = (name: string) => ({ mainModule: join(dirname(entry), `duckdb-${name}.wasm`) });
    const database = await createDuckDB({ mvp: bundle('mvp'), eh: bundle('eh') }, new VoidLogger(), NODE_RUNTIME);
    await database.instantiate();
    const wasm = database.connect();
    // Its Parquet reader would be fetched from the network, and its CSV reader is built in.
    wasm.query(`CREATE TABLE x AS FROM '${(await groupbyFile('csv')).replaceAll("'", "''")}'`);
    return async (keys, aggregates) => {
      const table = wasm.query(sqlOf(keys, aggregates));
      return (column) => table.getChild(column);
    };
  },
  async Arquero() {
    const table = fromArrow(await session.table('x').toArrow());
    return async (keys, aggregates) => {
      const result = table
        .groupby(keys)
        .rollup(Object.fromEntries(aggregates.map(([name, column]) => [column, op[name](column)])));
      return (column) => result.array(column);
    };
  },
};

const totalOf = (values: Iterable<unknown>): number =>
  [...values].reduce((sum: number, value) => sum + Number(value), 0);

for (const [name, load] of Object.entries(ENGINES)) {
  const engine = await load();
  const ratios: number[] = [];
  for (const [keys, ...aggregates] of QUERIES) {
    let read: Awaited<ReturnType<Engine>> = () => [];
    const run = async (): Promise<void> => {
      read = await engine(keys, aggregates);
    };
    const [own, native] = await timeInTurn(
      [run, () => connection.run(sqlOf(keys, aggregates))],
      name === 'Arquero' ? 1 : 3,
    );
    ratios.push(own.median / native.median);
    const expected = await (await connection.run(sqlOf(keys, aggregates))).getColumnsObject();
    for (const [, column] of aggregates)
      assert.ok(Math.abs(totalOf(read(column)) / totalOf(expected[column]) - 1) < 1e-9, `${name} differs in ${column}`);
  }
  console.log(
    `${name.padEnd(12)} ${geometricMean(ratios).toFixed(2)} of DuckDB's time (${ratios.map((ratio) => ratio.toFixed(2)).join(', ')})`,
  );
}

const objects = Array.from({ length: 1_000_000 }, (_, at) => ({
  key: `k${(at * 7919) % 1000}`,
  amount: (at % 977) / 4,
}));
const answers: object[][] = [];
const [ours, theirs] = await timeInTurn(
  [
    async () =>
      answers.splice(
        0,
        1,
        await session.createDataFrame(objects).groupBy('key').agg(riffle.sum('amount').as('total')).collect(),
      ),
    () =>
      answers.splice(
        1,
        1,
        from(objects)
          .groupby('key')
          .rollup({ total: op.sum('amount') })
          .objects(),
      ),
  ],
  7,
);
assert.deepEqual(...(answers.map((rows) => rows.map((row) => JSON.stringify(row)).sort()) as [string[], string[]]));
console.log(
  `grouping 1M objects: ${ours.median.toFixed(0)} ms, Arquero ${theirs.median.toFixed(0)} ms, ratio ${(ours.median / theirs.median).toFixed(2)}`,
);
await session.close();
