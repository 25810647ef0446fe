/** Times Riffle and a peer in turn, on the same number of threads, and checks that their answers agree. */
import { type DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import { geometricMean, THREADS, type Timing } from './timing.js';

export * from './timing.js';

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
