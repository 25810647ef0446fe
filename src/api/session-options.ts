/** A session's options, checked and filled in. */
import { lstatSync, readlinkSync } from 'node:fs';
import { availableParallelism, tmpdir, totalmem } from 'node:os';
import { nearNames, quoteName, RiffleError } from '../core/errors.js';
import type { Settings } from '../core/settings.js';
import { Configuration } from './statements/configuration.js';

export interface SessionOptions {
  /** Worker threads: by default one for each core. 0 runs on the calling thread. */
  readonly workers?: number;
  readonly shufflePartitions?: number;
  /** Bytes, or a size such as `'512MB'`. By default 60% of what the machine or container has. */
  readonly memoryLimit?: number | string;
  readonly tempDir?: string;
  readonly timeZone?: string;
  /** A Spark Connect server, `'sc://host:15002'`. By default `SPARK_REMOTE`; `''` runs locally even if that is set. */
  readonly remote?: string;
}

const NAMES = ['workers', 'shufflePartitions', 'memoryLimit', 'tempDir', 'timeZone', 'remote'];
const MEMORY_SHARE = 0.6;
const LOCAL_TIME = '/etc/localtime';
const MOST_WORKERS = 1024;

export function settingsOf(options: SessionOptions): Settings {
  const unknown = Object.keys(options).find((name) => !NAMES.includes(name));
  if (unknown !== undefined) {
    throw new RiffleError('INVALID_OPTIONS', `A session has no option named ${quoteName(unknown)}.`, {
      suggestions: nearNames(unknown, NAMES),
    });
  }
  const { workers = availableParallelism(), remote: _remote, ...others } = options;
  if (!Number.isInteger(workers) || workers < 0 || workers > MOST_WORKERS) {
    throw new RiffleError(
      'INVALID_CONF_VALUE.TYPE_MISMATCH',
      `workers must be a whole number from 0 to ${MOST_WORKERS}, not ${workers}.`,
    );
  }
  const configuration = new Configuration({
    workers,
    shufflePartitions: Math.max(2, workers),
    adaptive: true,
    memoryLimit: Math.floor(
      Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY) * MEMORY_SHARE,
    ),
    tempDir: tmpdir(),
    timeZone: options.timeZone ?? systemTimeZone(),
    broadcastBytes: 32 * 2 ** 20,
    batchRows: 8192,
    inlineRows: 300_000,
    taskRows: 50_000,
    optimize: true,
    validatePlans: false,
  });
  for (const [name, value] of Object.entries(others))
    if (value !== undefined) configuration.set(`riffle.${name}`, String(value));
  return configuration.settings;
}

/** `Intl` is slow to start, so it is not asked on a machine that plainly runs in UTC. */
export function systemTimeZone(): string {
  const link = (): string =>
    lstatSync(LOCAL_TIME, { throwIfNoEntry: false })?.isSymbolicLink() ? readlinkSync(LOCAL_TIME) : '';
  if (/(^|\/)UTC$/.test(process.env.TZ ?? link())) return 'UTC';
  return new Intl.DateTimeFormat().resolvedOptions().timeZone ?? 'UTC';
}
