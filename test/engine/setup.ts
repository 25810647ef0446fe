import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { afterAll } from 'vitest';
// The built package, whose workers start far sooner than those of the source.
import { Session } from '../../dist/index.js';

/** A session with a temporary folder of its own, both gone after the file's tests. */
export async function sessionWith(options, script = '') {
  const tempDir = mkdtempSync(join(tmpdir(), 'engine-test-'));
  const session = new Session({ timeZone: 'UTC', tempDir, ...options });
  afterAll(async () => {
    await session.close();
    rmSync(tempDir, { recursive: true });
  });
  if (script) await session.execute(script);
  const files = () => readdirSync(tempDir, { recursive: true }).map((name) => join(tempDir, name));
  return { session, tempDir, files };
}

export const nodesOf = (plan) => [plan, ...plan.children.flatMap(nodesOf)];

export const named = (plan, name) => nodesOf(plan).filter((node) => node.name === name);

export const decisionsOf = (plan) =>
  nodesOf(plan)
    .flatMap(({ metrics }) => metrics.decisions ?? [])
    .join('\n');

export const linesOf = async (frame, options = {}) =>
  (await frame.collect({ arrays: true, values: 'text', ...options })).map((row) => row.join('|'));

/** DuckDB's answers, as `linesOf` gives ours. */
export async function oracleWith(script) {
  const instance = await DuckDBInstance.create(':memory:', { threads: '1' });
  const connection = await instance.connect();
  await connection.run(`SET default_null_order = 'nulls_first_on_asc_last_on_desc'; ${script}`);
  afterAll(() => connection.closeSync());
  return async (sql) =>
    (await (await connection.run(sql)).getRows()).map((row) => row.map((cell) => cell ?? 'NULL').join('|'));
}
