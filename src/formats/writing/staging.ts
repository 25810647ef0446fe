/**
 * A write builds its output in a hidden folder, and then makes it visible by renames alone. Where there are
 * several, a journal lists them first, so that whoever comes next can undo those of a process that was killed.
 */
import {
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { hostname } from 'node:os';
import { dirname, isAbsolute, join, relative, sep } from 'node:path';

export type Move = readonly [from: string, to: string];

const JOURNAL = 'journal';
const STAGING_NAME = /^\.riffle-(.*)-(\d+)-[\da-f]+$/;

const thisHost = (): string =>
  hostname()
    .replace(/[^\w.]/g, '_')
    .slice(0, 64);

export const isStagingName = (name: string): boolean => STAGING_NAME.test(name);

export const isWithin = (folder: string, path: string): boolean => {
  const way = relative(folder, path);
  return way.split(sep)[0] !== '..' && !isAbsolute(way);
};

export function makeStaging(parent: string, id: string): string {
  const staging = join(parent, `.riffle-${thisHost()}-${process.pid}-${id}`);
  mkdirSync(staging);
  return staging;
}

function undo(moves: readonly Move[]): void {
  for (const [from, to] of moves.toReversed()) if (existsSync(to) && !existsSync(from)) renameSync(to, from);
}

/** Makes all the moves or none. The last must be one out of the staging folder: it is what commits the write. */
export function moveAll(staging: string, moves: readonly Move[]): void {
  const journal = join(staging, JOURNAL);
  writeFileSync(`${journal}.new`, JSON.stringify(moves.map((move) => move.map((path) => relative(staging, path)))));
  renameSync(`${journal}.new`, journal);
  let done = 0;
  try {
    for (; done < moves.length; done++) {
      const [from, to] = moves[done];
      mkdirSync(dirname(to), { recursive: true });
      renameSync(from, to);
    }
  } catch (error) {
    undo(moves.slice(0, done));
    rmSync(journal);
    throw error;
  }
  rmSync(journal);
}

/** A folder with a journal may hold the only copy of the old data, and stays. */
export function removeStaging(staging: string): void {
  if (!existsSync(join(staging, JOURNAL))) rmSync(staging, { recursive: true, force: true });
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== 'ESRCH';
  }
}

function recover(staging: string): void {
  const stats = lstatSync(staging);
  if (!stats.isDirectory() || stats.uid !== (process.getuid?.() ?? stats.uid)) return;
  const journal = join(staging, JOURNAL);
  if (existsSync(journal)) {
    const listed: Move[] = JSON.parse(readFileSync(journal, 'utf8'));
    const moves = listed.map(([from, to]): Move => [join(staging, from), join(staging, to)]);
    if (!moves.flat().every((path) => isWithin(dirname(staging), path))) return;
    if (moves.length > 0 && existsSync(moves[moves.length - 1][0])) undo(moves);
    rmSync(journal);
  }
  removeStaging(staging);
}

/** Clears up after this machine's killed writes in a folder. True if there were any. */
export function recoverWrites(folder: string): boolean {
  let recovered = false;
  try {
    for (const name of readdirSync(folder)) {
      const [, host, pid] = STAGING_NAME.exec(name) ?? [];
      if (pid === undefined || host !== thisHost() || isRunning(Number(pid))) continue;
      recover(join(folder, name));
      recovered = true;
    }
  } catch {
    // The folder is missing or read-only, or another process is recovering it: none of these is the caller's failure.
  }
  return recovered;
}
