/** Checks Riffle's answer to a query against DuckDB's. */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { DuckDBConnection } from '@duckdb/node-api';
import type { Session } from '../src/api/index.js';
import { sqlString } from './data.js';

/** Spark's backquoted names in DuckDB's spelling. A few aliases of the TPC-DS texts are reserved there, and its `concat` skips NULL. */
export const forDuckDB = (sql: string): string =>
  sql
    .replace(/`([^`]*)`/g, '"$1"')
    .replace(/(?<!['"\w])(returns|at)(?!['"\w])/gi, '"$1"')
    .replace(/\bconcat\(/g, 'strict_concat(');

const MOST_COMPARED_ROWS = 200_000;
const RELATIVE_TOLERANCE = 1e-8;

type Cell = string | number | null;

/** Throws if the answers differ. Sums of doubles depend on their order, and DuckDB divides decimals as doubles. */
export async function checkAnswer(session: Session, duckdb: DuckDBConnection, sql: string): Promise<void> {
  const result = await duckdb.run(forDuckDB(sql));
  const ordered = /order\s+by[^)]*$/i.test(sql.replace(/\([^()]*\)/g, ''));
  if (result.rowCount > MOST_COMPARED_ROWS) return checkDigest(session, duckdb, sql, ordered);
  const frame = session.sql(sql);
  const types = (await frame.schema()).map(({ type }) => type);
  const numeric = types.map((type) => /^(decimal|double|float|(big|small|tiny)?int$)/.test(type));
  const slack = types.map((type) => 10 ** -Number(/^decimal\(\d+,([1-9]\d*)\)/.exec(type)?.[1] ?? 12));
  const cells = (row: readonly unknown[]): Cell[] =>
    row.map((value, at) => (value === null ? null : numeric[at] ? Number(String(value)) : String(value)));
  const ours = (await frame.collect({ arrays: true, values: 'exact' })).map(cells);
  const theirs = (await result.getRows()).map(cells);
  const same = (left: Cell[], right: Cell[]): boolean => left.every((cell, at) => isClose(cell, right[at], slack[at]));
  const agree = (): boolean => ours.every((row, at) => same(row, theirs[at]));
  if (ours.length !== theirs.length) throw new Error(`Riffle gave ${ours.length} rows, and DuckDB ${theirs.length}.`);
  if (agree()) return;
  // Rows that tie, or have no order, may come either way.
  for (const rows of [ours, theirs]) rows.sort(byExactCellsFirst(types));
  const at = ours.findIndex((row, index) => !same(row, theirs[index]));
  if (at >= 0)
    throw new Error(`Riffle gave ${JSON.stringify(ours[at])} where DuckDB gave ${JSON.stringify(theirs[at])}.`);
}

function isClose(left: Cell, right: Cell, slack: number): boolean {
  if (typeof left !== 'number' || typeof right !== 'number' || Object.is(left, right))
    return left === right || Object.is(left, right);
  return Math.abs(left - right) <= slack * 0.51 + Math.abs(right) * RELATIVE_TOLERANCE;
}

function byExactCellsFirst(types: readonly string[]): (left: Cell[], right: Cell[]) => number {
  const inexact = (at: number): number => Number(/^(decimal|double|float)/.test(types[at]));
  const order = types.map((_, at) => at).sort((left, right) => inexact(left) - inexact(right));
  return (left, right) => {
    const at = order.find((column) => left[column] !== right[column]);
    if (at === undefined) return 0;
    return left[at] === null || (right[at] !== null && left[at] < right[at]) ? -1 : 1;
  };
}

/** For a large answer: DuckDB reads ours from a file, and reduces both to sums that weigh each number by its row's keys. */
async function checkDigest(session: Session, duckdb: DuckDBConnection, sql: string, ordered: boolean): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), 'riffle-bench-'));
  try {
    const path = join(folder, 'answer.parquet');
    const frame = session.sql(sql);
    await frame.write.parquet(path);
    const fields = (await frame.schema()).map(({ type }, at) => ({
      name: `c${at}`,
      inexact: /^(decimal|double|float)/.test(type),
    }));
    const keys = fields.filter(({ inexact }) => !inexact).map(({ name }) => `${name}::VARCHAR`);
    const weight = `(hash(${[...keys, 0]}) % 1000003)::DOUBLE`;
    const sums = fields.filter(({ inexact }) => inexact).map(({ name }) => `fsum(${name} * ${weight})`);
    const digest = async (rows: string): Promise<number[]> => {
      const query = `SELECT ${['count(*)', `fsum(${weight})`, ...sums]} FROM (${rows}) t(${fields.map(({ name }) => name)})`;
      return (await (await duckdb.run(query)).getRows())[0].map(Number);
    };
    const [ours, theirs] = [await digest(`FROM ${sqlString(path)}`), await digest(forDuckDB(sql))];
    if (!ours.every((sum, at) => Math.abs(sum - theirs[at]) <= Math.abs(sum) * 1e-12))
      throw new Error(`The digests differ: ${ours} and ${theirs}.`);
    if (ordered) await checkOrder(duckdb, path, sql.slice(sql.toUpperCase().lastIndexOf('ORDER BY')));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

async function checkOrder(duckdb: DuckDBConnection, path: string, orderBy: string): Promise<void> {
  const ranked = `SELECT file_row_number, row_number() OVER (${orderBy}, file_row_number) - 1 AS place FROM read_parquet(${sqlString(path)}, file_row_number = true)`;
  const [[misplaced]] = await (
    await duckdb.run(`SELECT count(*) FROM (${ranked}) WHERE place <> file_row_number`)
  ).getRows();
  if (misplaced !== 0n) throw new Error(`${misplaced} rows are out of order.`);
}
