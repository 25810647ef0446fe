// Each fault is really caused: workers are ended, files are damaged, and processes are killed.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { afterAll, afterEach, describe, expect, test } from 'vitest';
import { Session } from '../../dist/index.js';
import { decisionsOf, linesOf, sessionWith } from './setup.js';

const workers = new Set();
const onWorker = (worker) => workers.add(worker.on('exit', () => workers.delete(worker)));
process.on('worker', onWorker);
afterAll(() => process.off('worker', onWorker));

const { session, files, tempDir } = await sessionWith(
  { workers: 2, memoryLimit: '4MB' },
  'SET riffle.inlineRows = 1000',
);

/** Two shuffles, both on disk. Each of 100,000 keys comes three times, and then they are grouped by tens. */
const TWO_SHUFFLES = `SELECT count(*), sum(total), sum(n) FROM (SELECT k div 10, sum(total) AS total, sum(n) AS n
  FROM (SELECT id * 7919 % 100000 AS k, sum(id) AS total, count(*) AS n FROM range(300000) GROUP BY 1) GROUP BY 1)`;
const ANSWER = [`10000|${(300_000 * 299_999) / 2}|300000`];
const ENDLESS = 'SELECT id * 7919 % 100000007, count(*) FROM range(100000000000) GROUP BY 1';

afterEach(async () => {
  expect(files()).toEqual([]);
  expect(await linesOf(session.sql('SELECT sum(id) FROM range(100001)'))).toEqual(['5000050000']);
});

const endWorkers = () => {
  for (const worker of workers) void worker.terminate();
};

describe('a worker that dies', () => {
  test.each([1, 2, 4])('after %i tasks is replaced, and the answer is the same', async (tasks) => {
    let ended = 0;
    const onProgress = ({ finishedTasks }) => {
      if (finishedTasks !== tasks) return;
      ended = workers.size;
      endWorkers();
    };
    expect(await linesOf(session.sql(TWO_SHUFFLES), { onProgress })).toEqual(ANSWER);
    expect(ended).toBeGreaterThan(0);
  });

  test('in the middle of a stream doubles no row', async () => {
    let next = 0n;
    for await (const batch of session.range(4_000_000).batches()) {
      if (next === 0n) endWorkers();
      expect(batch.getChildAt(0).get(0)).toBe(next);
      next += BigInt(batch.numRows);
    }
    expect(next).toBe(4_000_000n);
  });

  test('every time fails the query after three attempts', async () => {
    const doom = (worker) => void worker.terminate();
    process.on('worker', doom);
    const query = session.sql(ENDLESS).collect();
    setTimeout(endWorkers, 50);
    await expect(query.finally(() => process.off('worker', doom))).rejects.toMatchObject({ code: 'TASK_FAILED' });
  });
});

const flip = (path) => {
  const bytes = readFileSync(path);
  bytes[bytes.length >> 1] ^= 0x10;
  writeFileSync(path, bytes);
};

describe('a shuffle file', () => {
  const DAMAGES = [
    ['is deleted', '.data', rmSync],
    ['has a bit flipped', '.data', flip],
    ['is cut short', '.data', (path) => truncateSync(path, 100)],
    ['loses its index', '.index', rmSync],
    ['has its index zeroed', '.index', (path) => writeFileSync(path, Buffer.alloc(statSync(path).size))],
  ];

  test.each(DAMAGES)('that %s is written again', async (_name, extension, damage) => {
    const run = async (action) => {
      // The first file of each shuffle: by the second's turn, the rows that it is made from are gone too.
      const damaged = new Set();
      const onProgress = () => {
        for (const path of files().filter((file) => file.endsWith('-0.index') && !damaged.has(file))) {
          damaged.add(path);
          damage(path.replace(/\.index$/, extension));
        }
      };
      return action(session.sql(TWO_SHUFFLES), { onProgress });
    };
    expect(await run(linesOf)).toEqual(ANSWER);
    expect(decisionsOf(await run((frame, options) => frame.plan({ analyze: true, ...options })))).toMatch(
      /Ran a map task again/,
    );
  });

  test('is private, and its index has an offset for each partition and one more', async () => {
    const seen = [];
    const onProgress = () => {
      const index = files().find((file) => file.endsWith('.index'));
      if (!index) return;
      const offsets = readFileSync(index);
      const data = statSync(index.replace(/index$/, 'data'));
      seen.push([
        offsets.length / 8,
        Number(offsets.readBigUInt64LE(offsets.length - 8)) - data.size,
        data.mode & 0o77,
        statSync(files()[0]).mode & 0o77,
      ]);
    };
    await session.sql('SELECT /*+ REPARTITION(7, id) */ id FROM range(300000)').toArrow({ onProgress });
    expect(seen[0]).toEqual([8, 0, 0, 0]);
  });
});

test("a query's own error is not retried", async () => {
  const before = [...workers];
  const query = session.sql('SELECT id % 50000, sum(100 div (id - 250000)) FROM range(300000) GROUP BY 1').collect();
  await expect(query).rejects.toMatchObject({ code: 'DIVIDE_BY_ZERO', position: { line: 1, column: 24 } });
  expect([...workers]).toEqual(before);
});

test('an AbortSignal stops a query that would never end', async () => {
  await expect(session.sql(ENDLESS).collect({ signal: AbortSignal.timeout(300) })).rejects.toMatchObject({
    code: 'OPERATION_CANCELED',
  });
});

test('an abandoned stream stops its work, and other queries run inside it', async () => {
  for await (const { id } of session.sql('SELECT id FROM range(100000000000)')) {
    expect([id, await linesOf(session.sql(TWO_SHUFFLES))]).toEqual([0, ANSWER]);
    break;
  }
});

test("many queries at once all finish, and one's failure does not touch the others", async () => {
  const failing = 'SELECT sum(1 div (id - 99999)) FROM range(100000)';
  const texts = Array.from({ length: 12 }, (_, at) => (at % 3 === 1 ? failing : TWO_SHUFFLES));
  const outcomes = await Promise.all(texts.map((sql) => linesOf(session.sql(sql)).catch(({ code }) => code)));
  expect(outcomes).toEqual(texts.map((sql) => (sql === failing ? 'DIVIDE_BY_ZERO' : ANSWER)));
});

describe.runIf(process.platform !== 'win32')('in another process', () => {
  const program = (body) => [
    '--input-type=module',
    '-e',
    `import { Session } from ${JSON.stringify(new URL('../../dist/index.js', import.meta.url).href)};
     const session = new Session({ workers: 1, memoryLimit: '4MB', tempDir: process.argv[1] });
     const hasFiles = () => process.getBuiltinModule('fs').readdirSync(process.argv[1]).length > 0;
     const sort = session.sql('SELECT id FROM range(3000000) ORDER BY id * 7919 % 1000003');
     ${body}`,
    tempDir,
  ];

  test('a full disk gives a clear error, and the session goes on', () => {
    const body = `await sort.toArrow().catch((error) => console.log(error.code)); console.log(await session.range(5).count());`;
    const { stdout } = spawnSync('sh', ['-c', 'ulimit -f 64; exec "$@"', 'sh', process.execPath, ...program(body)], {
      encoding: 'utf8',
    });
    expect(stdout).toBe('DISK_FULL\n5\n');
  });

  test('files go when the process exits in the middle of a query', () => {
    const body = `await sort.toArrow({ onProgress: () => hasFiles() && process.exit(7) });`;
    expect(spawnSync(process.execPath, program(body)).status).toBe(7);
  });

  test('the files of a killed process go at the next start', async () => {
    const child = spawn(
      process.execPath,
      program(`await sort.toArrow({ onProgress: () => hasFiles() && process.kill(process.pid, 'SIGKILL') });`),
    );
    await once(child, 'exit');
    expect(files()).not.toEqual([]);
    await new Session({ tempDir }).sql('SELECT 1').collect();
  });
});
