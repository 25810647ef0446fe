/** The queries and tables of each workload. The TPC texts are read from the shared folder beside the project. */
import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { DuckDBConnection } from '@duckdb/node-api';
import type { Session } from '../src/api/index.js';
import { groupbyFile, reshapedFile, SHAPES, type Shape, sqlString, type Tables, tpcTables } from './data.js';

export interface Workload {
  readonly title: string;
  readonly tables: () => Promise<Tables>;
  /** Whether both engines hold the tables in memory, or read the files for every query. */
  readonly cached: boolean;
  readonly queries: () => Map<string, string>;
}

const OWN = fileURLToPath(new URL('queries', import.meta.url));
const SHARED = fileURLToPath(new URL('../../shared/workloads', import.meta.url));

/** The generator follows a later edition of TPC-DS than the texts. */
const OLD_COLUMN_NAME = /\bc_last_review_date\b/g;

function queriesIn(folder: string): Map<string, string> {
  const files = readdirSync(folder).filter((file) => /^[^.]+\.sql$/.test(file));
  files.sort((left, right) => left.localeCompare(right, 'en', { numeric: true }));
  return new Map(
    files.map((file) => [
      basename(file, '.sql'),
      readFileSync(join(folder, file), 'utf8').trim().replace(/;$/, '').replace(OLD_COLUMN_NAME, '$&_sk'),
    ]),
  );
}

export const tpc = (suite: 'tpch' | 'tpcds', scale: number, cached: boolean): Workload => ({
  title: `${suite === 'tpch' ? 'TPC-H' : 'TPC-DS'} scale factor ${scale}, ${cached ? 'cached' : 'from Parquet'}`,
  tables: () => tpcTables(suite, scale),
  cached,
  queries: () => queriesIn(join(SHARED, suite)),
});

const overX = (name: string): Workload => ({
  title: `${name}, 10M rows, cached`,
  tables: async () => ({ x: await groupbyFile() }),
  cached: true,
  queries: () => queriesIn(join(OWN, name)),
});

const reshaped = (shape: Shape): Workload => ({
  title: `groupby and shuffle, 10M rows (${shape}), cached`,
  tables: async () => ({ x: await reshapedFile(shape) }),
  cached: true,
  queries: () => new Map(['groupby', 'shuffle'].flatMap((name) => [...queriesIn(join(OWN, name))])),
});

export const WORKLOADS: Readonly<Record<string, Workload>> = {
  groupby: overX('groupby'),
  shuffle: overX('shuffle'),
  ...Object.fromEntries(Object.keys(SHAPES).map((shape) => [shape, reshaped(shape as Shape)])),
  tpch: tpc('tpch', 1, true),
  'tpch-parquet': tpc('tpch', 1, false),
  'tpch-10': tpc('tpch', 10, false),
  tpcds: tpc('tpcds', 1, false),
  csv: {
    title: 'group-by over the 500 MB CSV',
    tables: async () => ({ x: await groupbyFile('csv') }),
    cached: false,
    queries: () => new Map([...queriesIn(join(OWN, 'groupby'))].filter(([name]) => /^q[1-5]$/.test(name))),
  },
};

export async function loadRiffle(session: Session, { tables, cached }: Workload): Promise<void> {
  for (const [name, path] of Object.entries(await tables())) {
    session.read[path.endsWith('.csv') ? 'csv' : 'parquet'](path).createOrReplaceTempView(name);
    if (cached) await session.execute(`CACHE TABLE ${name}`);
  }
}

export async function loadDuckDB(duckdb: DuckDBConnection, { tables, cached }: Workload): Promise<void> {
  for (const [name, path] of Object.entries(await tables())) {
    await duckdb.run(`CREATE ${cached ? 'TABLE' : 'VIEW'} ${name} AS FROM ${sqlString(path)}`);
  }
}
