/** Temporary copies of what cannot be read at any offset: compressed files, other encodings, pipes. */

import { existsSync, rmSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { makeFolder, reserveFolder } from '../../core/temporary.js';
import type { FileRef } from '../format.js';
import { systemFailure } from './errors.js';
import { localFile } from './local-file.js';
import { chunksOf } from './open.js';

export interface SpoolContext {
  readonly tempDir: string;
  readonly signal?: AbortSignal;
}

export type Conversion = (chunks: AsyncIterable<Buffer>) => AsyncIterable<Uint8Array | string>;

const folders = new Map<string, string>();
const copies = new Map<string, { readonly version: string; readonly file: FileRef }>();
let count = 0;

function folderIn(tempDir: string): string {
  const folder = folders.get(tempDir) ?? reserveFolder(tempDir);
  folders.set(tempDir, folder);
  makeFolder(folder);
  return folder;
}

/** Stores a stream in a file that lasts until the process ends. */
export async function spool(
  name: string,
  chunks: AsyncIterable<Uint8Array | string>,
  { tempDir, signal }: SpoolContext,
): Promise<FileRef> {
  let path: string | undefined;
  try {
    path = join(folderIn(tempDir), String(count++));
    await writeFile(path, chunks, { signal });
    return { ...localFile(path), name };
  } catch (error) {
    if (path) rmSync(path, { force: true });
    signal?.throwIfAborted();
    throw systemFailure('write', `a temporary copy of ${name} in ${tempDir}`, error);
  }
}

/** The copy that `make` gives, which is used again until the file changes. `variant` names the kind of copy. */
export async function keptCopy(file: FileRef, variant: string, make: () => Promise<FileRef>): Promise<FileRef> {
  const key = `${file.address}\0${variant}`;
  const kept = (): FileRef | undefined => {
    const known = copies.get(key);
    const isCurrent = known?.version === file.version && existsSync(known.file.address);
    return isCurrent ? { ...known.file, name: file.name } : undefined;
  };
  const early = kept();
  if (early) return early;
  const copy = await make();
  // Another query may have made the same copy meanwhile, and be reading it.
  const rival = kept();
  const unused = rival ? copy : copies.get(key)?.file;
  if (unused) rmSync(unused.address, { force: true });
  if (!rival) copies.set(key, { version: file.version, file: copy });
  return rival ?? copy;
}

export const convertedFile = (
  file: FileRef,
  variant: string,
  convert: Conversion,
  context: SpoolContext,
): Promise<FileRef> => keptCopy(file, variant, () => spool(file.name, convert(chunksOf(file)), context));
