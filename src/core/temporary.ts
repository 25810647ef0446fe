/** Folders for temporary files. They go when their work ends, when the process exits, or after a kill at the next start. */
import { randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { hostname } from 'node:os';
import { join, resolve } from 'node:path';

const live = new Set<string>();
let prefix: string | undefined;

/** A process id means something only on its own host, and containers may share a folder. */
function hostPrefix(): string {
  prefix ??= `riffle-${hostname().replace(/\W/g, '_')}-`;
  return prefix;
}

function removeAll(): void {
  for (const folder of live) removeFolder(folder);
}

/** A path that no one else has. Nothing is made there until `makeFolder`. */
export function reserveFolder(tempDir: string): string {
  if (live.size === 0) process.on('exit', removeAll);
  const folder = resolve(tempDir, `${hostPrefix()}${process.pid}-${randomUUID()}`);
  live.add(folder);
  return folder;
}

/** Any thread may call it, any number of times. Only the user can enter the folder. */
export function makeFolder(folder: string): void {
  mkdirSync(folder, { recursive: true, mode: 0o700 });
}

export function removeFolder(folder: string): void {
  live.delete(folder);
  if (live.size === 0) process.off('exit', removeAll);
  if (existsSync(folder)) removeQuietly(folder);
}

/** What cannot be removed now is swept up after this process has ended. */
export function removeQuietly(path: string): void {
  try {
    rmSync(path, { recursive: true, force: true });
  } catch {}
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== 'ESRCH';
  }
}

/** Removes what killed processes left. */
export function sweepAbandoned(tempDir: string): void {
  let names: string[];
  try {
    names = readdirSync(tempDir);
  } catch {
    return;
  }
  for (const name of names.filter((candidate) => candidate.startsWith(hostPrefix()))) {
    const pid = /^(\d+)-[0-9a-f-]{36}$/.exec(name.slice(hostPrefix().length))?.[1];
    if (pid && !isRunning(Number(pid))) removeQuietly(join(tempDir, name));
  }
}
