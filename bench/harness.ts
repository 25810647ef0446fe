/** Times Riffle and a peer in turn, on the same number of threads, and checks that their answers agree. */
import { availableParallelism } from 'node:os';
import { type DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';

export const THREADS = Number(process.env.BENCH_THREADS ?? Math.min(2, availableParallelism()));

/** The built package, as users get it. */
export const riffle: typeof import('../src/api/index.js') = await import(
  new URL('../dist/index.js', import.meta.url).href
);

export async function connectDuckDB(threads = THREADS): Promise<{ connection: DuckDBConnection; close(): void }> {
  const instance = await DuckDBInstance.create(':memory:', { threads: String(threads) });
  const connection = await instance.connect();
  // Spark's order for NULLs.
  await connection.run("SET default_null_order = 'nulls_first_on_asc_last_on_desc'");
  await connection.run('CREATE MACRO strict_concat(a, b) AS a || b, (a, b, c) AS a || b || c');
  return {
    connection,
    close() {
      connection.closeSync();
      instance.closeSync();
    },
  };
}

export interface Timing {
  /** Milliseconds. */
  readonly first: number;
  readonly median: number;
}

export const median = (values: readonly number[]): number => values.toSorted((a, b) => a - b)[values.length >> 1];

export const geometricMean = (values: readonly number[]): number =>
  Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);

export async function timeOnce(work: () => unknown): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** Runs each piece of work in turn, `runs` times over. Garbage is collected in between, so that none pays for another's. */
export async function timeInTurn(works: readonly (() => unknown)[], runs: number): Promise<Timing[]> {
  const times = works.map((): number[] => []);
  for (let run = 0; run < runs; run++) {
    for (const [index, work] of works.entries()) {
      times[index].push(await timeOnce(work));
      await collectGarbage();
    }
  }
  return times.map((own) => ({ first: own[0], median: median(own) }));
}

async function collectGarbage(): Promise<void> {
  globalThis.gc?.();
  await new Promise((resolve) => setTimeout(resolve, 5));
}

export interface Comparison {
  readonly name: string;
  readonly ours: Timing;
  readonly theirs: Timing;
}

export const ratioOf = ({ ours, theirs }: Comparison): number => ours.median / theirs.median;

const milliseconds = (time: number): string => `${time.toFixed(1).padStart(9)} ms`;

export function printHeading(title: string, peer = 'DuckDB'): void {
  console.log(
    `\n${title}, ${THREADS} threads\n${'query'.padEnd(14)}${'Riffle'.padStart(12)}${peer.padStart(12)}   ratio${'first run'.padStart(12)}`,
  );
}

export function printComparison(comparison: Comparison): void {
  const { name, ours, theirs } = comparison;
  const ratio = ratioOf(comparison).toFixed(2).padStart(8);
  console.log(
    `${name.padEnd(14)}${milliseconds(ours.median)}${milliseconds(theirs.median)}${ratio}${milliseconds(ours.first)}`,
  );
}

export function printSummary(comparisons: readonly Comparison[]): void {
  const ratios = comparisons.map(ratioOf);
  const first = geometricMean(comparisons.map(({ ours }) => ours.first / ours.median));
  const summary = `geometric mean ${geometricMean(ratios).toFixed(2)}, worst ${Math.max(...ratios).toFixed(2)}`;
  console.log(`${summary}; first runs take ${first.toFixed(2)} times the median`);
}
