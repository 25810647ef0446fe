/** Whole-process time of `riffle -e "SELECT 1"`, against the same query through DuckDB's Node package. */
import { execFileSync } from 'node:child_process';

const RUNS = Number(process.argv[2] ?? 15);

const DUCKDB = `
  const { DuckDBInstance } = await import('@duckdb/node-api');
  const connection = await (await DuckDBInstance.create()).connect();
  console.log((await connection.runAndReadAll('SELECT 1')).getRows()[0][0]);`;

const contenders = [
  { name: 'node alone', args: ['--input-type=module', '-e', 'console.log(1)'], answer: /^1\n$/ },
  { name: 'riffle', args: ['dist/cli.js', '-e', 'SELECT 1'], answer: /┤\n│ +1 │\n└/ },
  { name: 'duckdb', args: ['--input-type=module', '-e', DUCKDB], answer: /^1\n$/ },
].map((contender) => ({ ...contender, times: [] as number[] }));

// In turn, so that a busy moment slows all alike. The first round warms the file cache.
for (let round = 0; round <= RUNS; round++) {
  for (const { name, args, answer, times } of contenders) {
    const start = performance.now();
    const output = execFileSync(process.execPath, args, { encoding: 'utf8' });
    if (round > 0) times.push(performance.now() - start);
    if (!answer.test(output)) throw new Error(`${name} printed a wrong answer:\n${output}`);
  }
}

const medians = contenders.map(({ name, times }) => {
  times.sort((left, right) => left - right);
  const median = times[times.length >> 1];
  console.log(
    `${name.padEnd(12)}median ${median.toFixed(0).padStart(4)} ms, fastest ${times[0].toFixed(0).padStart(4)} ms`,
  );
  return median;
});
console.log(`riffle / duckdb: ${(medians[1] / medians[2]).toFixed(2)}`);
