import type { FileRef } from '../format.js';

export interface FileEntry {
  readonly kind: 'file';
  readonly name: string;
  readonly file: FileRef;
  /** Milliseconds since 1970, where known. */
  readonly modified?: number;
}

export interface FolderEntry {
  readonly kind: 'folder';
  readonly name: string;
  readonly path: string;
}

export type Entry = FileEntry | FolderEntry;

/** A place that has folders: the local disk, or S3. */
export interface Tree {
  /** Undefined if nothing is there. */
  entryAt(path: string): Promise<Entry | undefined>;
  /** In any order. Entries whose name fails `wanted` need not be looked at, and are left out. */
  children(folder: string, wanted: (name: string) => boolean): Promise<Entry[]>;
}

export const childPath = (folder: string, name: string): string =>
  folder === '' || folder.endsWith('/') ? folder + name : `${folder}/${name}`;

const CONCURRENT_REQUESTS = 16;

/** Like `Promise.all` over a map, but with only a few at a time. */
export async function mapSome<Item, Result>(
  items: readonly Item[],
  work: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  let next = 0;
  const lane = async (): Promise<void> => {
    try {
      while (next < items.length) {
        const index = next++;
        results[index] = await work(items[index]);
      }
    } catch (error) {
      next = items.length;
      throw error;
    }
  };
  await Promise.all(Array.from({ length: Math.min(CONCURRENT_REQUESTS, items.length) }, lane));
  return results;
}
