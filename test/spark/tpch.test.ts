import { beforeAll, expect, test } from 'vitest';
import { loadRiffle, tpc } from '../../bench/workloads.js';
import { answerOf } from '../remote/answers.js';
import { sessionPair } from './sessions.js';

const { local, remote } = sessionPair();
const workload = tpc('tpch', 0.01, false);

beforeAll(async () => {
  for (const session of [local, remote]) await loadRiffle(session, workload);
});

test.concurrent.for([...workload.queries()])('TPC-H %s', async ([, sql]) => {
  const answer = await answerOf(local.sql(sql), true);
  expect(answer.rows).not.toEqual([]);
  expect(await answerOf(remote.sql(sql), true)).toEqual(answer);
});
