import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeEach, vi } from 'vitest';
import { Session } from '../../src/api/index.js';

/** A session, a folder, and the warnings of the current test. */
export function csvFixture(settings = { workers: 0 }) {
  const folder = mkdtempSync(join(tmpdir(), 'riffle-csv-'));
  const session = new Session({ timeZone: 'UTC', ...settings });
  const warnings = [];
  let count = 0;
  beforeEach(() => {
    warnings.length = 0;
    const spy = vi.spyOn(process, 'emitWarning').mockImplementation((text) => void warnings.push(text));
    return () => spy.mockRestore();
  });
  afterAll(async () => {
    await session.close();
    rmSync(folder, { recursive: true });
  });
  const path = (extension = 'csv') => join(folder, `${count++}.${extension}`);
  const file = (content, extension) => {
    const name = path(extension);
    writeFileSync(name, content);
    return name;
  };
  /** The schema as DDL, then each row with `|` between its values. */
  const lines = async (frame) => [
    (await frame.schema()).map(({ name, type }) => `${name} ${type}`).join(', '),
    ...(await frame.collect({ arrays: true, values: 'text' })).map((row) => row.join('|')),
  ];
  const read = (content, options) => lines(session.read.csv(file(content), options));
  return { session, warnings, path, file, lines, read };
}
