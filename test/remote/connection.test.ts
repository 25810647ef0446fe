/** What a remote session does without a Spark. The servers here are the test's own, on loopback. */
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer as createHttp2Server } from 'node:http2';
import { type AddressInfo, createServer, type Server } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { Session } from '../../src/api/index.js';
import { parseAddress } from '../../src/remote/connect/address.js';

async function sessionOn(server: Server, parameters = '') {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const session = new Session({ remote: `sc://127.0.0.1:${(server.address() as AddressInfo).port}/${parameters}` });
  onTestFinished(async () => {
    await session.close();
    server.close();
  });
  return session;
}

test.for([
  ['sc://spark.example', { authority: 'spark.example:15002', secure: false }],
  ['sc://[::1]:7/;use_ssl=TRUE;user_id=a%40b', { authority: '[::1]:7', secure: true, userId: 'a@b' }],
  ['sc://localhost/;token=t', { secure: false }],
  ['sc://spark.example/;token=t', { secure: true }],
  ['sc://127.0.0.1.example/;token=t', { secure: true }],
  ['sc://spark.example/;Authorization=Basic%20t', { secure: true }],
] as const)('%s', ([url, address]) => {
  expect(parseAddress(url)).toMatchObject(address);
});

test.for([
  'http://host/;token=SECRET',
  'sc://SECRET@host',
  'sc://host:99999/;token=SECRET',
  'sc://host;token=SECRET',
  'sc://host/;SECRET',
  'sc://host/;token=SECRET%',
  'sc://host/;token=SECRET%0a',
  'sc://host/;use_ssl=SECRET',
  'sc://host/;session_id=SECRET',
  'sc://host/;use_ssl=false;token=SECRET',
])('%s is refused without being quoted', (remote) => {
  expect(() => new Session({ remote })).toThrow(/^\[INVALID_CONNECT_URL\](?!.*SECRET)/s);
});

test('a closed port, and a server that is not Spark, are clear errors', async () => {
  const closed = createServer();
  const web = createServer((socket) =>
    socket
      .on('error', () => {})
      .resume()
      .end('HTTP/1.1 400 Bad Request\r\n\r\n'),
  );
  const missing = createHttp2Server((_, response) => response.writeHead(404).end('<html>Not found</html>'));
  const sessions = [await sessionOn(closed), await sessionOn(web), await sessionOn(missing)];
  await once(closed.close(), 'close');
  for (const session of sessions) {
    await expect(session.range(1).collect()).rejects.toThrow(
      /^\[REMOTE_UNAVAILABLE\] Cannot reach .* 127\.0\.0\.1:\d+/,
    );
  }
});

test('headers are sent, and a token that the server repeats is hidden', async () => {
  const server = createHttp2Server(({ headers }, response) =>
    response
      .writeHead(200, { 'grpc-status': 16, 'grpc-message': `${headers['x-pool']} dislikes ${headers.authorization}` })
      .end(),
  );
  const session = await sessionOn(server, ';token=SECRET;x-pool=blue');
  await expect(session.range(1).collect()).rejects.toThrow('blue dislikes Bearer ***.');
});

test('waiting for a silent server can be aborted', async () => {
  const session = await sessionOn(createServer((socket) => socket.on('error', () => {}).resume()));
  await expect(session.range(1).collect({ signal: AbortSignal.timeout(50) })).rejects.toMatchObject({
    name: 'TimeoutError',
  });
});

test('nothing that the package loads at start-up speaks to a cluster', () => {
  const loaded = new Set(['index.js']);
  for (const name of loaded) {
    const text = readFileSync(`dist/${name}`, 'utf8');
    expect(text).not.toMatch(/from "(protobufjs|node:http2)"/);
    for (const [, path] of text.matchAll(/^(?:import|}).*"\.\/(.*\.js)";$/gm)) loaded.add(path);
  }
  expect(loaded.size).toBeGreaterThan(1);
});
