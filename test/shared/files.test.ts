/** JSON, `key=value` folders and S3, against files and programs that are not ours. */
import { execFileSync, spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { DuckDBInstance } from '@duckdb/node-api';
import { AwsClient } from 'aws4fetch';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { failure, lines, rows, workspace } from '../files/setup.js';

const { session, folder } = workspace();

describe('the public JSON files', () => {
  const SHARED = '../shared/formats/csv';
  const expected = JSON.parse(readFileSync(`${SHARED}/expected.json`, 'utf8'));
  test.for(Object.keys(expected).filter((name) => name.endsWith('.json')))('%s', async (name) => {
    const frame = session.read.json(`${SHARED}/${name}`);
    const all = await rows(frame);
    const columns = (await frame.schema()).map((field) => field.name);
    expect(expected[name]).toMatchObject({
      columns,
      rowCount: all.length,
      firstRows: all.slice(0, 5),
      nullCounts: columns.map((_, index) => all.filter((row) => row[index] === null).length),
      sha256: createHash('sha256').update(JSON.stringify(all)).digest('hex'),
    });
  });
});

describe('a partitioned folder of compressed JSON, copied by a peer', () => {
  const SCHEMA = 'id BIGINT, d DOUBLE, t TIMESTAMP, n STRUCT<a: ARRAY<DATE>, m: MAP<STRING, DECIMAL(9,2)>>, k STRING';
  const table = session.sql(`
    SELECT id * 4000000000000001 AS id, id / 7D AS d, timestamp_micros(id * 1234567890123) AS t,
      if(id % 5 = 0, NULL, named_struct('a', array(date_add(DATE '2024-02-28', CAST(id AS INT)), NULL),
        'm', map(concat('"é\\n', id), CAST(id / 4 AS DECIMAL(9,2))))) AS n,
      array('a/b', 'x=1: 50%', 'São Paulo', NULL)[CAST(id % 4 AS INT)] AS k
    FROM range(100)`);
  const exactly = (frame: typeof table) => frame.orderBy('id').collect({ values: 'exact' });

  async function expectCopy(compression: string, copy: (from: string, to: string) => unknown) {
    const root = folder();
    await table.write.json(`${root}/ours`, { partitionBy: 'k', compression });
    await copy(`${root}/ours`, `${root}/theirs`);
    expect(await exactly(session.read.json(`${root}/theirs`, { schema: SCHEMA }))).toEqual(await exactly(table));
  }

  test('DuckDB', () =>
    expectCopy('zstd', async (from, to) => {
      const instance = await DuckDBInstance.create();
      const columns =
        "{id: 'BIGINT', d: 'DOUBLE', t: 'TIMESTAMP', n: 'STRUCT(a DATE[], m MAP(VARCHAR, DECIMAL(9,2)))'}";
      const connection = await instance.connect();
      await connection.run(`CREATE TABLE copied AS FROM read_json('${from}/*/*.zst', columns = ${columns})`);
      await connection.run(`COPY copied TO '${to}.parquet' (FORMAT parquet, PARTITION_BY k)`);
      await connection.run(`COPY copied TO '${to}' (FORMAT json, COMPRESSION zstd)`);
      instance.closeSync();
      const keys = (frame: typeof table) => exactly(frame.select('id', 'k'));
      expect(await keys(session.read.parquet(`${to}.parquet`))).toEqual(await keys(table));
    }));

  const SPARK = `
import sys
from pyspark.sql import SparkSession
spark = SparkSession.builder.master('local[1]').config('spark.ui.enabled', 'false') \\
  .config('spark.driver.host', '127.0.0.1').config('spark.driver.bindAddress', '127.0.0.1').getOrCreate()
spark.read.json(sys.argv[1], schema=sys.argv[3], mode='FAILFAST').write.partitionBy('k') \\
  .json(sys.argv[2], compression='gzip', timestampFormat="yyyy-MM-dd'T'HH:mm:ss.SSSSSSXXX")
`;
  const env = { ...process.env, LC_ALL: 'C.UTF-8' };
  test('Spark', () =>
    expectCopy('gzip', (from, to) =>
      execFileSync('.venv/bin/python', ['-c', SPARK, from, to, SCHEMA], { stdio: 'pipe', env }),
    ));
});

test('S3, as moto serves it', async () => {
  const moto = spawn('.venv/bin/moto_server', ['-H', '127.0.0.1', '-p', '0'], {
    env: { ...process.env, MOTO_S3_DEFAULT_MAX_KEYS: '3' },
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  onTestFinished(() => {
    moto.kill();
    vi.unstubAllEnvs();
  });
  const endpoint = await new Promise<string>((resolve, reject) => {
    let log = '';
    moto.on('error', reject).on('exit', () => reject(new Error(log)));
    moto.stderr.on('data', (text) => {
      log += text;
      const address = /http:\/\/127\.0\.0\.1:\d+(?=\D)/.exec(log);
      if (address) resolve(address[0]);
    });
  });
  const keys = { accessKeyId: 'testing', secretAccessKey: 'testing', region: 'us-east-1', service: 's3' };
  const settings = {
    ENDPOINT_URL_S3: endpoint,
    ACCESS_KEY_ID: keys.accessKeyId,
    SECRET_ACCESS_KEY: keys.secretAccessKey,
    REGION: keys.region,
    SESSION_TOKEN: '',
  };
  for (const [name, value] of Object.entries(settings)) vi.stubEnv(`AWS_${name}`, value);
  const client = new AwsClient(keys);
  const put = async (key: string, body?: BodyInit) =>
    expect(
      (
        await client.fetch(`${endpoint}/lake/${key.split('/').map(encodeURIComponent).join('/')}`, {
          method: 'PUT',
          body,
        })
      ).status,
    ).toBe(200);

  await put('');
  for (let n = 0; n < 10; n++) await put(`events/city=S%2Fão ${n % 2}/${n} & +.json`, lines({ n }));
  await put('events/city=none/empty.json', '');
  const totals = (path: string) => rows(session.sql(`SELECT city, sum(n) FROM '${path}' GROUP BY 1 ORDER BY 1`));
  expect(await totals('s3://lake/events')).toEqual([
    ['S/ão 0', 20],
    ['S/ão 1', 25],
  ]);
  expect(await totals('s3a://lake/events/*/[0-2]*.json')).toEqual([
    ['S/ão 0', 2],
    ['S/ão 1', 1],
  ]);

  for (const count of [50_000, 7]) {
    const path = `${folder()}/a.parquet`;
    await session.range(count).write.parquet(path);
    await put('a.parquet', readFileSync(path));
    expect(await rows(session.sql("SELECT sum(id) FROM 's3://lake/a.parquet'"))).toEqual([[(count * (count - 1)) / 2]]);
  }
  for (const path of ['s3://lake/none', 's3://no-bucket/a.json'])
    expect((await failure(totals(path))).code).toBe('PATH_NOT_FOUND');
});
