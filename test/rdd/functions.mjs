/** Functions for tests to name by module. */
import { closeSync, openSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';

export const onMainThread = () => isMainThread;

export const lookUp = (table, key) => [table.get(key), isMainThread];

/** Ends its worker the first time that any thread calls it with this marker file. */
export function dieOnce([marker, value]) {
  try {
    closeSync(openSync(marker, 'wx'));
  } catch {
    return value;
  }
  process.exit(1);
}
