import { type BigIntStats, createReadStream, readdirSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, dirname, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isMainThread } from 'node:worker_threads';
import { nearNames, RiffleError } from '../../core/errors.js';
import type { FileRef } from '../format.js';
import { isStagingName, recoverWrites } from '../writing/staging.js';
import { systemFailure } from './errors.js';
import { localFile } from './local-file.js';
import { type SpoolContext, spool } from './spool.js';
import { childPath, type Entry, type Tree } from './tree.js';

/** The path that `file:` or `~/` stands for, with forward slashes. */
export function localPath(given: string): string {
  let path = given;
  if (/^file:\//i.test(path)) {
    try {
      path = fileURLToPath(path.replace(/[?#]/g, encodeURIComponent));
    } catch {
      throw new RiffleError('INVALID_PATH', `${given} is not a valid file URL.`);
    }
  } else if (/^~(?:\/|$)/.test(path)) path = homedir() + path.slice(1);
  if (path === '' || path.includes('\0'))
    throw new RiffleError('INVALID_PATH', `${JSON.stringify(given)} is not a path.`);
  return path.replaceAll(sep, '/');
}

export function statOf(path: string, action: 'read' | 'write' = 'read'): BigIntStats | undefined {
  try {
    return statSync(path, { bigint: true, throwIfNoEntry: false });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOTDIR') return undefined;
    throw systemFailure(action, path, error);
  }
}

function entryOf(path: string, stats: BigIntStats | undefined): Entry | undefined {
  const name = basename(path);
  if (stats?.isDirectory()) return { kind: 'folder', name, path };
  return stats?.isFile()
    ? { kind: 'file', name, file: localFile(path, stats), modified: Number(stats.mtimeMs) }
    : undefined;
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder || '.');
  } catch (error) {
    throw systemFailure('read', folder, error);
  }
}

/** A pipe gives its bytes once, and a query may read them twice. */
const drained = new Map<string, Promise<FileRef>>();

function drain(
  key: string,
  name: string,
  open: () => AsyncIterable<Uint8Array>,
  context: SpoolContext,
): Promise<FileRef> {
  const copy = drained.get(key) ?? spool(name, open(), context);
  drained.set(key, copy);
  return copy;
}

export const isStandardInput = (path: string): boolean => path === '-' || path === '/dev/stdin';

export function standardInput(context: SpoolContext): Promise<FileRef> {
  if (isMainThread && process.stdin.isTTY)
    throw new RiffleError('PATH_NOT_FOUND', 'The query reads standard input, but nothing is piped into it.');
  if (!drained.has('-') && process.stdin.readableDidRead)
    throw new RiffleError(
      'PATH_NOT_FOUND',
      'The query reads standard input, which is already in use. Give the SQL another way, such as with -e.',
    );
  return drain('-', 'standard input', () => process.stdin, context);
}

export function localTree(context: SpoolContext): Tree {
  return {
    async entryAt(path) {
      const stats = statOf(path) ?? (recoverWrites(dirname(path)) ? statOf(path) : undefined);
      if (!stats?.isFIFO()) return entryOf(path, stats);
      const file = await drain(`${resolve(path)}\0${stats.ino}`, path, () => createReadStream(path), context);
      return { kind: 'file', name: basename(path), file };
    },
    async children(folder, wanted) {
      let names = namesIn(folder);
      if (names.some(isStagingName) && recoverWrites(folder || '.')) names = namesIn(folder);
      const paths = names.filter(wanted).map((name) => childPath(folder, name));
      return paths.flatMap((path) => entryOf(path, statOf(path)) ?? []);
    },
  };
}

/** Existing paths that a missing one may be a slip for. */
export function nearPaths(path: string): string[] {
  const folder = path.slice(0, path.lastIndexOf('/') + 1);
  try {
    return nearNames(basename(path), readdirSync(folder || '.')).map((name) => folder + name);
  } catch {
    return [];
  }
}
