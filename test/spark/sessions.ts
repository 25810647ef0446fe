import { afterAll, inject } from 'vitest';
import { Session, type SessionOptions } from '../../src/api/index.js';

export const spark = inject('spark');

export const urlOf = (extra = '', port = spark.port) => `sc://127.0.0.1:${port}/;token=${spark.token}${extra}`;

/** A session here and one on Spark, alike in all else, for the tests of one file. */
export function sessionPair(options: SessionOptions = {}) {
  const shared = { shufflePartitions: 2, timeZone: 'America/New_York', ...options };
  const local = new Session({ ...shared, workers: 0, remote: '' });
  const remote = new Session({ ...shared, remote: urlOf() });
  afterAll(() => Promise.all([local.close(), remote.close()]));
  return { local, remote };
}
