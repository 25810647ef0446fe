/** Runs every case in each of several ways, since a bug tends to hide in one path. `-t joins.txt` picks a file. */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { Session } from '../../dist/index.js';
import { answerOf, readCaseFiles, TABLES, TIME_ZONE } from './cases.js';

const folder = mkdtempSync(join(tmpdir(), 'riffle-sql-'));
afterAll(() => rmSync(folder, { recursive: true }));

const SPLIT = { shufflePartitions: 3, adaptive: false, broadcastBytes: -1, taskRows: 2 };

/** `store` changes where the rows of a view over VALUES are kept. */
const WAYS = [
  { name: 'inline', workers: 0, settings: { shufflePartitions: 1 } },
  { name: 'unoptimized, in tiny batches', workers: 0, settings: { optimize: false, batchRows: 1 } },
  { name: 'printed as SQL and parsed again', workers: 0, settings: { shufflePartitions: 1 }, prints: true },
  {
    name: 'cached, in many partitions',
    workers: 0,
    settings: { ...SPLIT, batchRows: 2 },
    store: (session, view) => session.execute(`CACHE TABLE ${view}`),
  },
  {
    name: 'on workers, from files',
    workers: 2,
    settings: { ...SPLIT, adaptive: true, inlineRows: 0 },
    async store(session, view) {
      const path = join(mkdtempSync(join(folder, 'view-')), `${view}.parquet`);
      await session.table(view).write.parquet(path);
      session.read.parquet(path).createOrReplaceTempView(view);
    },
  },
];

const files = [...readCaseFiles(), ...readCaseFiles(new URL('reasoned/', import.meta.url))];

/** One session, with its workers, serves all the files. */
async function startAfresh(session, settings) {
  await session.execute('RESET; USE default; DROP DATABASE IF EXISTS scratch CASCADE; CREATE DATABASE scratch');
  for (const { viewName } of await session.sql('SHOW VIEWS').collect()) await session.execute(`DROP VIEW ${viewName}`);
  const changes = Object.entries({ ...settings, validatePlans: true, portableSubqueries: true }).map(
    ([key, value]) => `SET riffle.${key}=${value}`,
  );
  await session.execute(['USE scratch', ...changes].join(';'));
}

describe.for(WAYS)('$name', ({ workers, settings, store, prints }) => {
  const session = new Session({ workers, timeZone: TIME_ZONE });
  afterAll(() => session.close());
  const printing = { execute: async (sql) => session.sql(await (await session.execute(sql)).toSQL()) };

  test.for(files)('$name', async ({ cases }) => {
    await startAfresh(session, settings);
    for (const sqlCase of [...TABLES.map((sql) => ({ location: 'TABLES', sql, answer: [] })), ...cases]) {
      const { location, sql, answer } = sqlCase;
      const runner = prints && answer[0]?.startsWith(':') ? printing : session;
      expect.soft(await answerOf(runner, sqlCase), `${location}: ${sql}`).toEqual(answer);
      const view = /^CREATE TEMP VIEW (\w+)\([^)]*\) AS VALUES/.exec(sql)?.[1];
      if (view) await store?.(session, view);
    }
  });
});
