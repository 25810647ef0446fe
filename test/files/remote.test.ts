/** Web servers and a small S3, all on loopback. */
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { inspect } from 'node:util';
import { gzipSync } from 'node:zlib';
import { afterAll, afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { objectUrl } from '../../src/formats/places/s3-tree.js';
import { type Content, failure, lines, rows, workspace } from './setup.js';

const { session, folder } = workspace();
const from = (path: string) => session.sql(`SELECT * FROM '${path}'`);

type Handler = (request: IncomingMessage, response: ServerResponse) => void;

let handle: Handler;
let requests: IncomingMessage[] = [];
let sentBytes = 0;
const server = createServer((request, response) => {
  requests.push(request);
  handle(request, response);
});
await new Promise<void>((listening) => server.listen(0, '127.0.0.1', listening));
const host = `127.0.0.1:${(server.address() as AddressInfo).port}`;
afterAll(() => {
  server.close().closeAllConnections();
});
beforeEach(() => {
  requests = [];
  sentBytes = 0;
});

const tagOf = (content: Content) => `"${createHash('md5').update(content).digest('hex')}"`;

function ranges(content: Content): Handler {
  const [bytes, etag] = [Buffer.from(content), tagOf(content)];
  return ({ headers }, response) => {
    const [start, last] = (headers.range ?? '').slice('bytes='.length).split('-').map(Number);
    if (start >= bytes.length) return void response.writeHead(416).end();
    const body = bytes.subarray(start, last + 1);
    sentBytes += body.length;
    response
      .writeHead(206, { etag, 'content-range': `bytes ${start}-${start + body.length - 1}/${bytes.length}` })
      .end(body);
  };
}

describe('http', () => {
  test('only the needed ranges of a Parquet file are fetched', async () => {
    const path = `${folder()}/a.parquet`;
    await session.sql('SELECT id % 3 AS small, rand(1) AS a, rand(2) AS b FROM range(150000)').write.parquet(path);
    const bytes = readFileSync(path);
    handle = ranges(bytes);
    expect(await rows(session.sql(`SELECT sum(small) FROM 'http://${host}/a.parquet'`))).toEqual([[150_000]]);
    expect(sentBytes).toBeLessThan(bytes.length / 4);
  });

  test('a long file is read in growing ranges', async () => {
    handle = ranges(lines({ pad: 'x'.repeat(989) }).repeat(8000));
    expect(await from(`http://${host}/long.json`).count()).toBe(8000);
    expect(requests.length).toBeLessThan(40);
  });

  test('a server without ranges, behind a redirect, that compresses', async () => {
    let n = 0;
    handle = ({ url }, response) =>
      url === '/moved'
        ? response.writeHead(302, { location: '/data' }).end()
        : response.writeHead(200, { 'content-encoding': 'gzip' }).end(gzipSync(lines({ n })));
    for (n of [1, 2]) expect(await rows(from(`http://${host}/moved`))).toEqual([[n]]);
  });

  test('a file is read afresh when it changed, and refused if it changes midway', async () => {
    for (const n of [1, 2]) {
      handle = ranges(gzipSync(lines({ n })));
      expect(await rows(from(`http://${host}/a.json.gz`))).toEqual([[n]]);
    }
    handle = (request, response) => ranges(lines({ n: requests.length % 10 }))(request, response);
    expect((await failure(rows(from(`http://${host}/b.json`)))).code).toBe('FAILED_READ_FILE.FILE_CHANGED');
  });

  test('failures that pass are tried again', async () => {
    const serve = ranges(lines({ n: 1 }));
    handle = (request, response) => {
      if (requests.length === 1) response.writeHead(503).end();
      else if (requests.length === 3) request.socket.destroy();
      else if (requests.length === 4) response.writeHead(206, { 'content-range': 'bytes 0-3/8' }).end('{');
      else serve(request, response);
    };
    expect(await rows(from(`http://${host}/flaky.json`))).toEqual([[1]]);
  });

  test('a password or token is sent, but is in no plan or error; and tries are bounded', async () => {
    const frame = from(`http://me:hunter2@${host}/a.json?token=hunter2`);
    handle = ranges(lines({ n: 1 }));
    const shown = [String(await frame.plan()), inspect(await frame.plan(), { depth: null })];
    expect([requests[0].url, requests[0].headers.authorization]).toEqual([
      '/a.json?token=hunter2',
      `Basic ${btoa('me:hunter2')}`,
    ]);
    for (const [status, tries] of [
      [404, 1],
      [403, 1],
      [500, 5],
    ]) {
      requests = [];
      handle = ({ url }, response) => response.writeHead(status).end(url);
      shown.push(inspect(await failure(rows(frame))));
      expect(requests).toHaveLength(tries);
    }
    for (const text of shown)
      expect([text.includes(`${host}/a.json`), text.includes('hunter2')]).toEqual([true, false]);
  });

  test('a silent server does not delay cancelling', async () => {
    const stop = new AbortController();
    handle = () => stop.abort();
    expect((await failure(from(`http://${host}/a.json`).collect({ signal: stop.signal }))).code).toBe(
      'OPERATION_CANCELED',
    );
  });
});

describe('s3', () => {
  const OBJECTS: Record<string, string> = {
    't/': '',
    't/_SUCCESS': '',
    't/k=1/a & b+.json': lines({ n: 1 }),
    't/k=2/a.json': lines({ n: 2 }),
    't/k=2/b.json': lines({ n: 3 }),
    't/k=2/c.json': lines({ n: 4 }),
    'tt/a.json': lines({ n: 99 }),
  };
  /** Lists two entries to a page. */
  const bucket: Handler = (request, response) => {
    const { pathname, searchParams } = new URL(request.url ?? '', `http://${host}`);
    const key = decodeURIComponent(pathname.slice('/bucket/'.length));
    if (key !== '')
      return key in OBJECTS ? ranges(OBJECTS[key])(request, response) : void response.writeHead(404).end();
    const prefix = searchParams.get('prefix') ?? '';
    const below = Object.keys(OBJECTS).filter((name) => name.startsWith(prefix));
    const names = [...new Set(below.map((name) => prefix + name.slice(prefix.length).replace(/\/.*/, '/')))];
    const start = Number(searchParams.get('continuation-token')?.slice('+/='.length) ?? 0);
    const items = names
      .slice(start, start + 2)
      .map((name) =>
        name in OBJECTS
          ? `<Contents><Key>${name.replace('&', '&amp;')}</Key><ETag>${tagOf(OBJECTS[name]).replaceAll('"', '&#34;')}</ETag><Size>${OBJECTS[name].length}</Size></Contents>`
          : `<CommonPrefixes><Prefix>${name}</Prefix></CommonPrefixes>`,
      );
    const next = `<IsTruncated>${start + 2 < names.length}</IsTruncated><NextContinuationToken>+/=${start + 2}</NextContinuationToken>`;
    response.end(`<ListBucketResult>${next}${items.join('')}</ListBucketResult>`);
  };
  const setEnvironment = (values: Record<string, string>) => {
    for (const [name, value] of Object.entries(values)) vi.stubEnv(`AWS_${name}`, value);
  };
  beforeEach(() => {
    handle = bucket;
    setEnvironment({
      ENDPOINT_URL_S3: `http://${host}`,
      REGION: 'eu-west-1',
      ACCESS_KEY_ID: 'KEYID',
      SECRET_ACCESS_KEY: 'SECRET',
      SESSION_TOKEN: 'TOKEN',
    });
  });
  afterEach(() => {
    vi.unstubAllEnvs();
  });

  test('folders, patterns and objects, over paged listings', async () => {
    expect(await rows(from('s3://bucket/t'))).toEqual([
      [1, 1],
      [2, 2],
      [3, 2],
      [4, 2],
    ]);
    expect(await rows(from('s3a://bucket/t/k=2/[bc].json'))).toEqual([[3], [4]]);
    expect(await rows(from('s3://bucket/t/k=1/a & b+.json'))).toEqual([[1]]);
    expect((await failure(rows(from('s3://bucket/none')))).code).toBe('PATH_NOT_FOUND');
    for (const { headers } of requests) {
      expect(headers.authorization).toMatch(/^AWS4-HMAC-SHA256 Credential=KEYID\/\d+\/eu-west-1\/s3\//);
      expect(headers['x-amz-security-token']).toBe('TOKEN');
    }
  });

  test('with no keys, requests are not signed', async () => {
    setEnvironment({ ACCESS_KEY_ID: '', SECRET_ACCESS_KEY: '' });
    expect(await rows(from('s3://bucket/tt/'))).toEqual([[99]]);
    expect(requests.filter(({ headers }) => headers.authorization)).toEqual([]);
  });

  test("a bucket's own region is learned", async () => {
    handle = (request, response) =>
      request.headers.authorization?.includes('/ap-south-1/')
        ? ranges(lines({ n: 5 }))(request, response)
        : response.writeHead(301, { 'x-amz-bucket-region': 'ap-south-1' }).end();
    expect(await rows(from('s3://far/a.json'))).toEqual([[5]]);
  });

  test('keys are in no plan or error', async () => {
    const shown = [inspect(await from('s3://bucket/t').plan(), { depth: null })];
    handle = (_, response) =>
      response.writeHead(403).end('<Error><Code>InvalidAccessKeyId</Code><Id>KEYID TOKEN</Id></Error>');
    const denied = await failure(rows(from('s3://bucket/t')));
    expect(denied.message).toMatch(/s3:\/\/bucket\/t: .*403 \(InvalidAccessKeyId\)/);
    shown.push(inspect(denied), inspect(await failure(rows(session.read.json('s3a://KEYID:SE/CRET@bucket/t')))));
    expect(shown.join()).not.toMatch(/KEYID|SE\/?CRET(?!_ACCESS)|TOKEN/);
  });

  test("without an endpoint, the address is AWS's", () => {
    setEnvironment({ ENDPOINT_URL_S3: '', ENDPOINT_URL: '' });
    expect(objectUrl('b', 'k=1/a b')).toBe('https://b.s3.eu-west-1.amazonaws.com/k%3D1/a%20b');
    expect(objectUrl('b.c', 'a')).toBe('https://s3.eu-west-1.amazonaws.com/b.c/a');
  });
});
