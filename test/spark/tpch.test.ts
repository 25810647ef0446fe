import { beforeAll, expect, test } from 'vitest';
import { tpcTables } from '../../bench/data.js';
import { tpchQueries } from '../../bench/tpch-queries.js';
import { answerOf } from '../remote/answers.js';
import { sessionPair } from './sessions.js';

const { local, remote } = sessionPair();

beforeAll(async () => {
  for (const [name, path] of Object.entries(await tpcTables('tpch', 0.01))) {
    for (const session of [local, remote]) session.read.parquet(path).createOrReplaceTempView(name);
  }
});

test.concurrent.for(tpchQueries())('TPC-H $name', async ({ sql }) => {
  expect(await answerOf(remote.sql(sql), true)).toEqual(await answerOf(local.sql(sql), true));
});
