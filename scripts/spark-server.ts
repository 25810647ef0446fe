/** Starts Apache Spark with a Connect server, all on loopback. It needs Java 17 or 21, and Python to install it. */
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, openSync, readFileSync, rmSync } from 'node:fs';
import { type AddressInfo, connect, createServer } from 'node:net';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

const LOOPBACK = '127.0.0.1';
const START_SECONDS = 300;

export interface ServerOptions {
  /** Any free one if absent. */
  readonly port?: number;
  /** Executor processes of one core each, under a standalone master. With none, tasks run in the server's process. */
  readonly executors?: number;
  /** Task threads, when there are no executors. */
  readonly threads?: number | '*';
  readonly memory?: string;
  /** Clients must then give it. */
  readonly token?: string;
  readonly settings?: Readonly<Record<string, string | number | boolean>>;
  readonly javaOptions?: string;
}

export interface SparkServer {
  readonly port: number;
  readonly url: string;
  readonly pid: number;
  stop(): Promise<void>;
}

function sparkHome(): string {
  const python = resolve('.venv/bin/python');
  const script =
    'from importlib.util import find_spec as f; s = f("pyspark"); print(s.submodule_search_locations[0] if s else "")';
  const find = (): string =>
    existsSync(python) ? execFileSync(python, ['-c', script], { encoding: 'utf8' }).trim() : '';
  const found = find();
  if (found) return found;
  console.error('Installing Spark into .venv');
  execFileSync('sh', ['scripts/install-python-tools.sh', 'spark'], { stdio: 'inherit' });
  return find();
}

/** Fails if the port is taken, since another server's answer would pass for ours. */
async function claimPort(wanted = 0): Promise<number> {
  const server = createServer().listen(wanted, LOOPBACK);
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

async function isListening(port: number): Promise<boolean> {
  const socket = connect(port, LOOPBACK);
  const connected = await once(socket, 'connect').then(Boolean, () => false);
  socket.destroy();
  return connected;
}

export async function startSpark(options: ServerOptions = {}): Promise<SparkServer> {
  const { executors = 0, threads = '*', memory = '2g', token, javaOptions = '' } = options;
  const home = sparkHome();
  const port = await claimPort(options.port);
  mkdirSync('.spark', { recursive: true });
  const folder = mkdtempSync(resolve('.spark/run-'));
  const settings = {
    'spark.connect.grpc.binding.address': LOOPBACK,
    'spark.connect.grpc.binding.port': port,
    'spark.driver.bindAddress': LOOPBACK,
    'spark.driver.host': LOOPBACK,
    'spark.driver.extraJavaOptions': javaOptions,
    'spark.executor.extraJavaOptions': javaOptions,
    'spark.ui.enabled': false,
    'spark.master.rest.enabled': false,
    'spark.sql.catalogImplementation': 'in-memory',
    'spark.sql.warehouse.dir': join(folder, 'warehouse'),
    'spark.local.dir': folder,
    ...options.settings,
  };
  const args = [
    ...['--master', executors > 0 ? `local-cluster[${executors},1,1024]` : `local[${threads}]`],
    ...['--driver-memory', memory],
    ...Object.entries(settings).flatMap(([key, value]) => ['--conf', `${key}=${value}`]),
    ...['--class', 'org.apache.spark.sql.connect.service.SparkConnectServer', 'spark-internal'],
  ];
  const { SPARK_REMOTE: _clientSetting, ...inherited } = process.env;
  const env = {
    ...inherited,
    SPARK_HOME: home,
    SPARK_SCALA_VERSION: '2.13',
    SPARK_LOCAL_IP: LOOPBACK,
    SPARK_LOCAL_HOSTNAME: LOOPBACK,
    ...(token && { SPARK_CONNECT_AUTHENTICATE_TOKEN: token }),
  };
  const logPath = join(folder, 'server.log');
  const log = openSync(logPath, 'w');
  const child = spawn(join(home, 'bin/spark-submit'), args, { env, stdio: ['ignore', log, log] });
  await once(child, 'spawn');
  const exited = once(child, 'exit');
  const kill = (): boolean => child.kill();
  process.once('exit', kill);
  const stop = async (): Promise<void> => {
    process.off('exit', kill);
    kill();
    await exited;
    rmSync(folder, { recursive: true, force: true });
  };

  const deadline = Date.now() + START_SECONDS * 1000;
  while (!(await isListening(port))) {
    if (child.exitCode !== null || child.signalCode !== null || Date.now() > deadline) {
      const ending = readFileSync(logPath, 'utf8').slice(-4000);
      await stop();
      throw new Error(`Spark did not start. It needs Java 17 or 21. Its log ends:\n${ending}`);
    }
    await sleep(50);
  }
  return { port, url: `sc://${LOOPBACK}:${port}${token ? `/;token=${token}` : ''}`, pid: child.pid as number, stop };
}
