/** Checks what a write was asked to do, before it touches anything. */
import { realpathSync } from 'node:fs';
import { homedir } from 'node:os';
import { resolve } from 'node:path';
import { nearNames, notImplemented, quoteName, RiffleError } from '../../core/errors.js';
import type { SaveMode, WriteTarget } from '../../core/source.js';
import { UTC } from '../../core/time/zones.js';
import { type Field, typeName } from '../../core/types.js';
import { invalidOption, type Options } from '../options.js';
import { extensionOf, type StreamCodec } from '../places/extensions.js';
import { localPath, statOf } from '../places/local-tree.js';
import { isUrl } from '../places/open.js';
import { textPrinter } from '../value-text.js';
import { isWithin } from './staging.js';

export interface Destination {
  /** Absolute, with links followed. */
  readonly path: string;
  readonly shape: 'file' | 'folder';
  readonly existing?: 'file' | 'folder';
}

export const alreadyExists = (path: string, advice = "Choose the mode 'overwrite' to replace it."): RiffleError =>
  new RiffleError('PATH_ALREADY_EXISTS', `${path} already exists. ${advice}`);

export function absolutePath(given: string): string {
  if (isUrl(given) && !/^file:/i.test(given))
    throw notImplemented(`Writing to ${given.slice(0, given.indexOf(':'))}://`);
  return resolve(localPath(given));
}

/** Undefined if there is nothing to do. */
export function destinationOf({ path: given, format, mode, partitionBy }: WriteTarget): Destination | undefined {
  const absolute = absolutePath(given);
  const stats = statOf(absolute, 'write');
  const isFileName = extensionOf(given).format === format && partitionBy.length === 0;
  if (!stats) return { path: absolute, shape: isFileName ? 'file' : 'folder' };
  if (mode === 'ignore') return undefined;
  if (!stats.isDirectory() && !stats.isFile())
    throw new RiffleError('INVALID_PATH', `${given} is neither a file nor a folder.`);
  if (mode === 'error') throw alreadyExists(given);
  const path = realpathSync(absolute);
  const existing = stats.isDirectory() ? 'folder' : 'file';
  checkReplaceable(given, path, existing, mode);
  // Spark makes folders with names like `out.parquet`, and rows can be added to those.
  return { path, existing, shape: isFileName && mode !== 'append' ? 'file' : 'folder' };
}

function checkReplaceable(given: string, path: string, existing: 'file' | 'folder', mode: SaveMode): void {
  if (mode === 'append' && existing === 'file')
    throw alreadyExists(given, 'Rows can be appended to a folder, but not to a single file.');
  if (mode === 'overwrite') checkNotVital(given, path);
}

export function checkNotVital(given: string, path: string): void {
  if ([process.cwd(), homedir()].some((vital) => isWithin(path, vital)))
    throw new RiffleError(
      'UNSUPPORTED_OVERWRITE.PATH',
      `${given} holds the current or the home folder, and will not be replaced.`,
    );
}

/** The ordinals of the `partitionBy` columns. */
export function keysOf(fields: readonly Field[], partitionBy: readonly string[]): number[] {
  const names = fields.map(({ name }) => name.toLowerCase());
  checkDistinct(fields.map(({ name }) => name));
  checkDistinct(partitionBy);
  const keys = partitionBy.map((name) => {
    const ordinal = names.indexOf(name.toLowerCase());
    if (ordinal < 0) {
      const suggestions = nearNames(
        name,
        fields.map((field) => field.name),
      );
      throw new RiffleError(
        'PARTITION_COLUMN_NOT_FOUND_IN_SCHEMA',
        `There is no column ${quoteName(name)} to partition by.`,
        { suggestions },
      );
    }
    const { type } = fields[ordinal];
    if (!textPrinter(type, UTC))
      throw new RiffleError(
        'INVALID_PARTITION_COLUMN_DATA_TYPE',
        `${quoteName(name)} is of the type ${typeName(type)}, which cannot name a folder.`,
      );
    return ordinal;
  });
  if (fields.length === 0)
    throw new RiffleError('EMPTY_SCHEMA_NOT_SUPPORTED_FOR_DATASOURCE', 'There is no column to write.');
  if (keys.length === fields.length)
    throw new RiffleError(
      'ALL_PARTITION_COLUMNS_NOT_ALLOWED',
      'Partitioning by every column leaves none for the files.',
    );
  return keys;
}

function checkDistinct(names: readonly string[]): void {
  const seen = new Set<string>();
  for (const name of names) {
    if (seen.has(name.toLowerCase()))
      throw new RiffleError(
        'COLUMN_ALREADY_EXISTS',
        `The column ${quoteName(name)} appears twice in what is to be written.`,
      );
    seen.add(name.toLowerCase());
  }
}

/** The codec around the whole file. A single file must be named for it, or no reader would unpack it. */
export function streamCodecOf(
  given: string,
  { shape }: Destination,
  options: Options,
  compressedWhole: boolean,
): StreamCodec | undefined {
  const named = shape === 'file' ? extensionOf(given).codec : undefined;
  if (!compressedWhole) {
    if (named)
      throw new RiffleError(
        'INVALID_PATH',
        `${given} would be compressed twice. Use the option compression in place of the ending.`,
      );
    return undefined;
  }
  const choice = options.choice('compression', ['none', 'uncompressed', 'gzip', 'zstd']);
  if (choice === undefined) return named;
  const codec = choice === 'gzip' || choice === 'zstd' ? choice : undefined;
  if (shape === 'file' && codec !== named)
    throw invalidOption(
      'compression',
      choice,
      `${named ?? 'none'} to match the name ${given} (gzip ends in .gz, and zstd in .zst)`,
    );
  return codec;
}
