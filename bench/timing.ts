/** The package under test, and timers. Nothing here loads a peer, which would add to a process's memory. */
import { availableParallelism } from 'node:os';

export const THREADS = Number(process.env.BENCH_THREADS ?? Math.min(2, availableParallelism()));

/** The built package, as users get it. */
export const riffle: typeof import('../src/api/index.js') = await import(
  new URL('../dist/index.js', import.meta.url).href
);

export interface Timing {
  /** Milliseconds. */
  readonly first: number;
  readonly median: number;
}

export const median = (values: readonly number[]): number => values.toSorted((a, b) => a - b)[values.length >> 1];

export const geometricMean = (values: readonly number[]): number =>
  Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);

/** A forced collection also discards optimised JavaScript, which no program does after each short query. */
const LONG_MILLISECONDS = 300;

export async function timeOnce(work: () => unknown): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** Runs each piece of work in turn, `runs` times over. A long run's garbage is collected, so that no other pays for it. */
export async function timeInTurn(works: readonly (() => unknown)[], runs: number): Promise<Timing[]> {
  const times = works.map((): number[] => []);
  for (let run = 0; run < runs; run++) {
    for (const [index, work] of works.entries()) {
      const time = await timeOnce(work);
      times[index].push(time);
      if (time > LONG_MILLISECONDS) await collectGarbage();
    }
  }
  return times.map((own) => ({ first: own[0], median: median(own) }));
}

async function collectGarbage(): Promise<void> {
  globalThis.gc?.();
  await new Promise((resolve) => setTimeout(resolve, 5));
}
