/** Makes benchmark and test data under `.data`, once. Each function gives the path of each table. */
import { execFileSync } from 'node:child_process';
import { appendFileSync, existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';

export type Tables = Readonly<Record<string, string>>;

export const sqlString = (text: string): string => `'${text.replaceAll("'", "''")}'`;

/** Runs `make` on a temporary name, so that an interrupted run leaves nothing that looks complete. */
async function once(name: string, make: (path: string) => Promise<void> | void): Promise<string> {
  const path = resolve('.data', name);
  if (existsSync(path)) return path;
  const partial = `${path}.partial-${process.pid}`;
  mkdirSync(resolve(path, '..'), { recursive: true });
  try {
    await make(partial);
    renameSync(partial, path);
  } finally {
    rmSync(partial, { recursive: true, force: true });
  }
  return path;
}

async function inDuckDB(sql: string): Promise<void> {
  const instance = await DuckDBInstance.create();
  await (await instance.connect()).run(sql);
  instance.closeSync();
}

/** The 10M-row table `x` of the `groupby` and `shuffle` queries. */
export async function groupbyFile(format: 'parquet' | 'csv' | 'json' = 'parquet'): Promise<string> {
  const script = readFileSync(new URL('queries/groupby/make-data.duckdb.sql', import.meta.url), 'utf8');
  const parquet = await once('groupby/x.parquet', (path) =>
    inDuckDB(script.replace("TO 'x.parquet'", () => `TO ${sqlString(path)} (FORMAT parquet)`)),
  );
  if (format === 'parquet') return parquet;
  return once(`groupby/x.${format === 'json' ? 'jsonl' : format}`, (path) =>
    inDuckDB(`COPY (FROM ${sqlString(parquet)}) TO ${sqlString(path)} (FORMAT ${format})`),
  );
}

const COLUMNS = ['id1', 'id2', 'id3', 'id4', 'id5', 'id6', 'v1', 'v2', 'v3'];

/** The same table, changed in ways that defeat one fast path or another. */
export const SHAPES = {
  nulls: `SELECT ${COLUMNS.map((name, at) => `if(hash(v3, id6, ${at}) % 20 = 0, NULL, ${name}) AS ${name}`)} FROM x`,
  sorted: 'FROM x ORDER BY id6, v3',
  // Half of the rows have one value of each key; the rest follow a power law.
  skewed: `SELECT * REPLACE (if(v3 < 50, 'id001', id1) AS id1, if(v3 < 50, 'id0000000001', id3) AS id3,
    if(v3 < 50, 1, id4) AS id4, if(v3 < 50, 1, pow(100000, id6 / 100000)::INT) AS id6) FROM x`,
  // Integers over all 64 bits, and strings of which too many differ for a dictionary.
  sparse: `SELECT * REPLACE (md5(id3 || id1) AS id3, (hash(id4) >> 1)::BIGINT AS id4, (hash(id5) >> 1)::BIGINT AS id5,
    (hash(id6) >> 1)::BIGINT AS id6) FROM x`,
};
export type Shape = keyof typeof SHAPES;

export async function reshapedFile(shape: Shape): Promise<string> {
  const view = `CREATE VIEW x AS FROM ${sqlString(await groupbyFile())}`;
  return once(`groupby-${shape}/x.parquet`, (path) =>
    inDuckDB(`${view}; COPY (${SHAPES[shape]}) TO ${sqlString(path)} (FORMAT parquet)`),
  );
}

/** Lines of twelve made-up words out of 100,000, with Zipf's frequencies; as in a language, the common ones are short. */
export function wordsFile(megabytes: number): Promise<string> {
  let state = 1;
  const random = (): number => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state / 2 ** 32;
  };
  const letters = (count: number): string =>
    String.fromCharCode(...Array.from({ length: count }, () => 97 + random() * 26));
  return once(`words/${megabytes}.txt`, (path) => {
    const words = Array.from({ length: 100_000 }, (_, rank) =>
      letters(2 + Math.log10(rank + 1) * (0.5 + random() * 1.5)),
    );
    const line = (): string =>
      Array.from({ length: 12 }, () => words[Math.floor(words.length ** random()) - 1]).join(' ');
    for (let written = 0; written < megabytes * 1e6; ) {
      const text = `${Array.from({ length: 10_000 }, line).join('\n')}\n`;
      appendFileSync(path, text);
      written += text.length;
    }
  });
}

function pythonTool(name: string): string {
  const path = resolve('.venv/bin', name);
  if (!existsSync(path)) execFileSync('sh', ['scripts/install-python-tools.sh'], { stdio: 'inherit' });
  return path;
}

export async function tpcTables(suite: 'tpch' | 'tpcds', scale: number): Promise<Tables> {
  const folder = await once(`${suite}-${scale}`, (path) => {
    const [tool, ...command] = suite === 'tpch' ? ['tpchgen-cli', 'parquet'] : ['tpcgen-cli', 'tpcds', 'parquet'];
    execFileSync(pythonTool(tool), [...command, '-s', String(scale), `--output-dir=${path}`], { stdio: 'pipe' });
  });
  return Object.fromEntries(readdirSync(folder).map((file) => [basename(file, '.parquet'), join(folder, file)]));
}
