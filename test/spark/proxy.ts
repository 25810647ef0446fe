import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Server, type Socket } from 'node:net';
import { onTestFinished } from 'vitest';
import { spark } from './sessions.js';

/** Passes bytes between a client and the test's Spark, until the test ends. */
export async function startProxy(listen: (accept: (client: Socket) => void) => Server = createServer) {
  const sockets = new Set<Socket>();
  const cut = () => {
    for (const socket of sockets) socket.destroy();
    sockets.clear();
  };
  const proxy = {
    port: 0,
    connections: 0,
    /** From Spark, over all connections. */
    bytes: 0,
    /** Each time that `bytes` passes the first of these, the connection is cut in the middle of that chunk. */
    cutsAt: [] as number[],
    /** Whether to cut the connection in place of passing on the client's next bytes. */
    dropsRequest: (_chunk: Buffer) => false,
  };
  const server = listen((client) => {
    proxy.connections++;
    const upstream = connect(spark.port, '127.0.0.1');
    for (const socket of [client, upstream]) sockets.add(socket.on('error', () => {}));
    client.on('close', () => upstream.destroy());
    client.on('data', (chunk) => (proxy.dropsRequest(chunk) ? cut() : upstream.write(chunk)));
    upstream.on('data', (chunk) => {
      proxy.bytes += chunk.length;
      if (!(proxy.bytes > proxy.cutsAt[0])) return void client.write(chunk);
      proxy.cutsAt.shift();
      upstream.pause();
      client.write(chunk.subarray(0, chunk.length >> 1), cut);
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  proxy.port = (server.address() as AddressInfo).port;
  onTestFinished(() => {
    cut();
    server.close();
  });
  return proxy;
}
