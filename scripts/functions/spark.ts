/** Real Spark as an oracle. Its answers are kept under .data, so only new questions start a JVM. */
import { spawn } from 'node:child_process';
import { appendFileSync, existsSync, mkdirSync, readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { type Answer, TIME_ZONE } from '../../test/functions/answers.js';

const KEPT = '.data/spark-answers.jsonl';
const PYTHON = '.venv/bin/python';

function keptAnswers(): Map<string, Answer> {
  const lines = existsSync(KEPT) ? readFileSync(KEPT, 'utf8').split('\n') : [];
  return new Map(lines.filter(Boolean).map((line) => JSON.parse(line)));
}

export async function askSpark(queries: readonly string[]): Promise<Map<string, Answer>> {
  const answers = keptAnswers();
  const open = [...new Set(queries)].filter((sql) => !answers.has(sql));
  if (open.length === 0) return answers;
  if (!existsSync(PYTHON)) throw new Error('PySpark is not installed. Run scripts/install-python-tools.sh.');
  console.error(`Asking Spark ${open.length} queries.`);
  mkdirSync('.data', { recursive: true });
  const python = spawn(PYTHON, ['scripts/functions/ask-spark.py', TIME_ZONE], {
    env: { ...process.env, SPARK_LOCAL_IP: '127.0.0.1' },
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  python.stdin.end(open.map((sql) => `${JSON.stringify(sql)}\n`).join(''));
  let done = 0;
  for await (const line of createInterface({ input: python.stdout })) {
    const entry: [string, Answer] = [open[done++], JSON.parse(line)];
    answers.set(...entry);
    appendFileSync(KEPT, `${JSON.stringify(entry)}\n`);
  }
  if (done < open.length) throw new Error(`Spark stopped at: ${open[done]}`);
  return answers;
}
