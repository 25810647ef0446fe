/** Makes a view of each data file on the command line. */
import { existsSync } from 'node:fs';
import type { Session } from '../api/index.js';
import { UsageError } from './arguments.js';
import { quoteString } from './tokens.js';

/** `data/2024 sales.csv.gz` is `_2024_sales`, and `trips/*.parquet` is `trips`. */
export function viewNameOf(path: string): string {
  const stems = path
    .replace(/^(\w+:\/\/[^?#]*).*/, '$1')
    .split(/[\\/]/)
    .map((part) => part.replace(/\.(gz|zst|bz2)$/i, '').replace(/\.\w+$/, ''))
    .map((stem) => stem.replace(/[^\p{L}\p{M}\d_]+/gu, '_').replace(/^_+|_+$/g, ''));
  return (stems.findLast(Boolean) ?? 'data').replace(/^\d/, '_$&');
}

/** Gives the views' names. */
export async function addFileViews(session: Session, paths: readonly string[]): Promise<string[]> {
  const names: string[] = [];
  for (const path of paths) {
    if (!/^-$|[*?[{]|:\/\//.test(path) && !existsSync(path)) {
      throw new UsageError(`There is no file ${path}.${/\s/.test(path) ? ' To run SQL, put -e before it.' : ''}`);
    }
    if (/\.sql$/i.test(path)) throw new UsageError(`${path} is a script, not data. To run it, put -f before it.`);
    const stem = path === '-' ? 'stdin' : viewNameOf(path);
    const isTaken = (name: string): boolean => names.some((taken) => taken.toLowerCase() === name.toLowerCase());
    let name = stem;
    for (let count = 2; isTaken(name); count++) name = `${stem}_${count}`;
    session.sql(`SELECT * FROM ${quoteString(path)}`).createOrReplaceTempView(name);
    names.push(name);
  }
  return names;
}
