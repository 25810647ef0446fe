import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll } from 'vitest';
import { type DataFrame, type RiffleError, Session } from '../../src/api/index.js';

export type Content = string | Uint8Array;

/** A session and scratch folders that last for one test file. */
export function workspace() {
  const root = mkdtempSync(join(tmpdir(), 'riffle-test-'));
  const session = new Session({ workers: 0, timeZone: 'UTC', tempDir: root });
  afterAll(async () => {
    await session.close();
    rmSync(root, { recursive: true });
  });
  const folder = (files: Record<string, Content> = {}) => {
    const path = mkdtempSync(join(root, 'case-'));
    for (const [name, content] of Object.entries(files)) {
      mkdirSync(dirname(join(path, name)), { recursive: true });
      writeFileSync(join(path, name), content);
    }
    return path;
  };
  const file = (content: Content, name = 'data.json') => join(folder({ [name]: content }), name);
  return { session, folder, file };
}

export const rows = (frame: DataFrame) => frame.collect({ arrays: true });

export const schemaOf = async (frame: DataFrame) =>
  (await frame.schema()).map(({ name, type }) => `${name} ${type}`).join(', ');

export const failure = (work: Promise<unknown>) =>
  work.then(
    () => Promise.reject(new Error('It did not fail.')),
    (error) => error as RiffleError,
  );

export const lines = (...records: unknown[]) => records.map((record) => `${JSON.stringify(record)}\n`).join('');

/** Every path under a folder, with the names of parts made alike. */
export const listing = (folder: string) =>
  readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .map((path) => path.replace(/part-[\da-f]+-\d+/, 'part'))
    .sort();
