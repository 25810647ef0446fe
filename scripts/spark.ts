/** `npm run spark -- [--port N] [--executors N] [--memory SIZE]`: a Spark Connect server, until it is interrupted. */
import { parseArgs } from 'node:util';
import { startSpark } from './spark-server.js';

const { values } = parseArgs({
  options: {
    port: { type: 'string', default: '15002' },
    executors: { type: 'string', default: '0' },
    memory: { type: 'string' },
  },
});
const server = await startSpark({
  port: Number(values.port),
  executors: Number(values.executors),
  memory: values.memory,
});
console.log(`Spark is ready. Press Ctrl-C to stop it.\n\n  export SPARK_REMOTE=${server.url}\n`);
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, server.stop);
