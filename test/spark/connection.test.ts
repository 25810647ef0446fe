import { execFile, execFileSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { createServer as createTlsServer } from 'node:tls';
import { inspect, promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { Session } from '../../src/api/index.js';
import { startProxy } from './proxy.js';
import { sessionPair, spark, urlOf } from './sessions.js';

const { remote } = sessionPair();

function open(url: string) {
  const session = new Session({ remote: url });
  onTestFinished(() => session.close());
  return session;
}

test('a result that is cut three times has every row once, in order', async () => {
  const proxy = await startProxy();
  proxy.cutsAt.push(100_000, 3_000_000, 6_000_000);
  let next = 0;
  for await (const { id } of open(urlOf('', proxy.port)).range(0, 1_000_000, 1, 4)) {
    if (id !== next++) expect.fail(`row ${next - 1} is ${id}`);
  }
  expect([next, proxy.cutsAt.length, proxy.connections]).toEqual([1_000_000, 0, 4]);
});

test('a command whose request or reply is lost runs once', async () => {
  const proxy = await startProxy();
  const session = open(urlOf('', proxy.port));
  await session.execute('DECLARE VARIABLE runs INT DEFAULT 0');
  let drops = 1;
  proxy.dropsRequest = (chunk) => chunk.includes('runs + 1') && drops-- > 0;
  await session.execute('SET VAR runs = runs + 1');
  proxy.cutsAt.push(proxy.bytes + 100);
  await session.execute('SET VAR runs = runs + 10');
  expect(await session.sql('SELECT runs').collect()).toEqual([{ runs: 11 }]);
  expect(proxy.connections).toBe(3);
});

test('a reader that waits holds the server back', async () => {
  const proxy = await startProxy();
  const batches = open(urlOf('', proxy.port)).range(0, 400_000, 1, 4).selectExpr("repeat('x', 100)").batches();
  let rows = (await batches.next()).value?.numRows ?? 0;
  await sleep(3000);
  expect(proxy.bytes).toBeLessThan(8_000_000);
  for await (const batch of batches) rows += batch.numRows;
  expect([rows, proxy.bytes > 40_000_000]).toEqual([400_000, true]);
});

/** Gives the row 0 at once. Then it takes both of the cluster's cores for days, so no other job runs until it is stopped. */
function endless() {
  const session = open(urlOf());
  return session.range(1).union(session.range(0, 10n ** 15n, 1, 2).where('hash(id) = 0 AND xxhash64(id) = 0'));
}
const nextJob = () => remote.range(0, 10, 1, 2).count({ signal: AbortSignal.timeout(20_000) });

test('an AbortSignal stops a running job on the cluster', async () => {
  const controller = new AbortController();
  const onProgress = ({ finishedTasks }) => finishedTasks > 0 && setTimeout(() => controller.abort(), 500);
  await expect(endless().collect({ signal: controller.signal, onProgress })).rejects.toMatchObject({
    name: 'AbortError',
  });
  expect(await nextJob()).toBe(10);
}, 30_000);

test('leaving a loop stops the job', async () => {
  const rows = endless().rows();
  expect((await rows.next()).value).toEqual({ id: 0 });
  await rows.return();
  expect(await nextJob()).toBe(10);
}, 30_000);

test('close() releases the remote session', async () => {
  const url = urlOf(`;session_id=${randomUUID()};user_id=ada`);
  const first = open(url);
  await first.execute('CREATE TEMP VIEW kept AS SELECT 1 AS a');
  expect(await open(url).table('kept').collect()).toEqual([{ a: 1 }]);
  const stranger = open(url.replace('=ada', '=bo'));
  await expect(stranger.table('kept').collect()).rejects.toMatchObject({ code: 'TABLE_OR_VIEW_NOT_FOUND' });
  await first.close();
  for (const session of [first, open(url)]) {
    await expect(session.table('kept').collect()).rejects.toMatchObject({ code: 'INVALID_HANDLE.SESSION_CLOSED' });
  }
});

test('a wrong token is refused, and shown nowhere', async () => {
  const session = open(`sc://127.0.0.1:${spark.port}/;token=not-this-one`);
  const error = await session
    .range(1)
    .collect()
    .catch((error) => error);
  expect(error.code).toBe('REMOTE_UNAUTHENTICATED');
  expect(inspect([error, session, session.range(1)], { depth: null, showHidden: true })).not.toContain('not-this-one');
});

const node = (args: string[], env: Record<string, string>) =>
  promisify(execFile)(process.execPath, args, { env: { ...process.env, ...env }, timeout: 30_000 });

test('use_ssl goes through TLS, and checks the certificate', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'riffle-tls-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const [key, cert] = [join(folder, 'key.pem'), join(folder, 'cert.pem')];
  const request = 'req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=test -addext subjectAltName=IP:127.0.0.1';
  execFileSync('openssl', [...request.split(' '), '-keyout', key, '-out', cert], { stdio: 'pipe' });
  const identity = { key: readFileSync(key), cert: readFileSync(cert), ALPNProtocols: ['h2'] };
  const url = urlOf(';use_ssl=true', (await startProxy((accept) => createTlsServer(identity, accept))).port);
  const args = ['dist/cli.js', '--remote', url, '--format', 'csv', '-e', 'SELECT substr(version(), 1, 2) AS spark'];
  expect((await node(args, { NODE_EXTRA_CA_CERTS: cert })).stdout).toBe('spark\n4.\n');
  await expect(open(url).range(1).collect()).rejects.toThrow(/REMOTE_UNAVAILABLE.*certificate/);
});

test('SPARK_REMOTE chooses the cluster, and a session left open lets the process end', async () => {
  const program = `import { Session } from './dist/index.js';
    console.log(await new Session().sql("SELECT java_method('java.lang.Math', 'abs', -7) AS n").first());`;
  expect((await node(['--input-type=module', '-e', program], { SPARK_REMOTE: urlOf(), NO_COLOR: '1' })).stdout).toBe(
    "{ n: '7' }\n",
  );
});
