/** One real Spark for all the files: a standalone master with two executor processes, behind a token. */
import { randomUUID } from 'node:crypto';
import type { TestProject } from 'vitest/node';
import { startSpark } from '../../scripts/spark-server.js';

declare module 'vitest' {
  interface ProvidedContext {
    spark: { port: number; token: string };
  }
}

export default async function setup(project: TestProject) {
  const token = randomUUID();
  const server = await startSpark({
    executors: 2,
    memory: '1g',
    token,
    // The queries are tiny, so compiling them well costs more than it gains.
    javaOptions: '-XX:TieredStopAtLevel=1 -XX:+UseSerialGC',
    settings: {
      'spark.log.level': 'WARN',
      'spark.locality.wait': 0,
      'spark.sql.codegen.wholeStage': false,
      'spark.sql.codegen.factoryMode': 'NO_CODEGEN',
      'spark.connect.progress.reportInterval': '100ms',
    },
  });
  project.provide('spark', { port: server.port, token });
  return server.stop;
}
