import { type BigIntStats, closeSync, fstatSync, openSync, readSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import type { ByteSource, FileRef } from '../format.js';
import { changedFile, systemFailure } from './errors.js';

const MOST_PER_READ = 2 ** 30;

const versionOf = ({ ino, size, mtimeNs, ctimeNs }: BigIntStats): string => `${ino}-${size}-${mtimeNs}-${ctimeNs}`;

export function localFile(path: string, stats: BigIntStats = statSync(path, { bigint: true })): FileRef {
  return { name: path, address: resolve(path), size: Number(stats.size), version: versionOf(stats) };
}

export function openLocalFile(file: FileRef): ByteSource {
  let descriptor: number;
  try {
    descriptor = openSync(file.address, 'r');
  } catch (error) {
    throw systemFailure('read', file.name, error);
  }
  // A log that only grew can still be read up to its listed size.
  const stats = fstatSync(descriptor, { bigint: true });
  const grew = file.version.startsWith(`${stats.ino}-`) && stats.size > file.size;
  if (versionOf(stats) !== file.version && !grew) {
    closeSync(descriptor);
    throw changedFile(file);
  }
  const fill = (target: Uint8Array, start: number, position: number, length: number): void => {
    for (let done = 0, got = 0; done < length; done += got) {
      try {
        got = readSync(descriptor, target, start + done, Math.min(length - done, MOST_PER_READ), position + done);
      } catch (error) {
        throw systemFailure('read', file.name, error);
      }
      if (got === 0) throw changedFile(file);
    }
  };
  return {
    size: file.size,
    isLocal: true,
    read: async (target, position) => fill(target, 0, position, target.length),
    readToHeap: async (heap, address, position, length) => fill(heap.u8, address, position, length),
    close: () => closeSync(descriptor),
  };
}
