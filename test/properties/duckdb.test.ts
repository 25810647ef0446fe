/**
 * Random queries over random tables give DuckDB's rows, however they are run.
 * For a longer run: RIFFLE_ROUNDS=1000 RIFFLE_SEED=7 npm test -- test/properties
 */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { afterAll, expect, test } from 'vitest';
import { Session } from '../../dist/index.js';
import { type Term, totalOrder } from './expressions.js';
import { QueryMaker } from './queries.js';
import { Random } from './random.js';
import { TABLE_NAMES, tableQuery } from './tables.js';

const ROUNDS = Number(process.env.RIFFLE_ROUNDS ?? 15);
const FIRST_SEED = Number(process.env.RIFFLE_SEED ?? 1);
const QUERIES_IN_A_ROUND = 12;

const folder = mkdtempSync(join(tmpdir(), 'riffle-properties-'));
const sessions = [0, 1, 3].map((workers) => new Session({ workers, timeZone: 'UTC' }));
const duckdb = await (await DuckDBInstance.create(':memory:', { threads: '1' })).connect();
// The oracle should be as plain as it can be.
await duckdb.run('PRAGMA disable_optimizer');
afterAll(async () => {
  await Promise.all(sessions.map((session) => session.close()));
  duckdb.closeSync();
  rmSync(folder, { recursive: true });
});

/** Gives the statements, for the report of a failure. */
async function prepare(session: Session, random: Random, isLarge: boolean): Promise<string[]> {
  const settings = {
    shufflePartitions: random.pick(1, 2, 3, 7),
    adaptive: random.oneIn(2),
    broadcastBytes: random.pick(-1, 2 ** 25),
    batchRows: random.pick(isLarge ? 64 : 1, 3, 8192),
    taskRows: random.pick(isLarge ? 50 : 4, 50_000),
    inlineRows: 0,
    memoryLimit: random.oneIn(4) ? 1000 : 2 ** 30,
    optimize: !random.oneIn(5),
    validatePlans: true,
  };
  const script = Object.entries(settings).map(([key, value]) => `SET riffle.${key}=${value}`);
  for (const name of TABLE_NAMES) {
    let query = tableQuery(random, isLarge);
    await duckdb.run(`CREATE OR REPLACE TABLE ${name} AS ${query}`);
    if (random.oneIn(4)) {
      const path = join(mkdtempSync(join(folder, 'table-')), `${name}.parquet`);
      await session.sql(query).write.parquet(path);
      query = `SELECT * FROM '${path.replaceAll('\\', '/')}' /* ${query} */`;
    }
    script.push(`CREATE OR REPLACE TEMP VIEW ${name} AS ${query}`);
    if (random.oneIn(3)) script.push(`CACHE TABLE ${name}`);
  }
  await session.execute(script.join(';\n'));
  return script;
}

/** Which of -0.0 and 0.0 stands for their group is incidental. */
function linesOf(rows: readonly (readonly unknown[])[], columns: Term[], ordered: boolean): string[] {
  const cell = (value: unknown, at: number) =>
    value === null || value === 'NULL' ? 'NULL' : columns[at].type === 'double' ? Number(value) + 0 : value;
  const lines = rows.map((row) => row.map(cell).join('|'));
  return ordered ? lines : lines.sort();
}

test.for(Array.from({ length: ROUNDS }, (_, round) => FIRST_SEED + round))('seed %i', async (seed) => {
  const random = new Random(Math.imul(seed, 0x2545f491));
  const session = sessions[seed % sessions.length];
  const isLarge = random.oneIn(4);
  const script = await prepare(session, random, isLarge);
  let compared = 0;
  for (let count = 0; count < QUERIES_IN_A_ROUND; count++) {
    const { sql: body, columns } = new QueryMaker(random, isLarge ? 1 : 3).query(isLarge ? 1 : random.pick(1, 2, 2, 3));
    const ordered = random.oneIn(4);
    const sql = ordered ? `SELECT * FROM (${body}) ORDER BY ${totalOrder(columns, random)}` : body;
    // DuckDB refuses some correlated outer joins.
    const expected = await duckdb.runAndReadAll(sql).catch(() => undefined);
    if (!expected) continue;
    compared++;
    const actual = await session
      .sql(sql)
      .collect({ arrays: true, values: 'text' })
      .then((rows) => linesOf(rows, columns, ordered), String);
    const report = `${script.join(';\n')};\n${sql}\n`;
    expect.soft(actual, report).toEqual(linesOf(expected.getRowsJson(), columns, ordered));
  }
  expect(compared).toBeGreaterThan(QUERIES_IN_A_ROUND / 2);
});
