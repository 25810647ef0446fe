/** From the paths that a user gave to the files that they stand for. */
import { posix, resolve } from 'node:path';
import { notImplemented, RiffleError } from '../../core/errors.js';
import { parseTimestamp } from '../../core/time/parse.js';
import { zoneOf } from '../../core/time/zones.js';
import { compareStrings } from '../../core/values.js';
import type { FileRef } from '../format.js';
import { invalidOption, type Options } from '../options.js';
import { pathNotFound } from './errors.js';
import { expandBraces, isGlob, nameMatcher } from './glob.js';
import { isStandardInput, localPath, localTree, nearPaths, standardInput } from './local-tree.js';
import { isUrl } from './open.js';
import type { SpoolContext } from './spool.js';
import { childPath, type Entry, type FileEntry, mapSome, type Tree } from './tree.js';

export interface ListedFile {
  readonly file: FileRef;
  /** The names of the folders between the path that was given and the file. */
  readonly folders: readonly string[];
  /** Whether it was only found in a folder, and not asked for by name or pattern. */
  readonly incidental: boolean;
}

export interface ListContext extends SpoolContext {
  readonly options: Options;
  readonly timeZone: string;
}

interface Found {
  readonly entry: FileEntry;
  readonly folders: readonly string[];
  readonly incidental: boolean;
}

const MAX_DEPTH = 64;

export const isPartitionFolder = (name: string): boolean => name.indexOf('=') > 0;
/** Markers, checksums, work in progress, and what desktops leave behind. */
const isHidden = (name: string): boolean =>
  (/^[._]/.test(name) && !isPartitionFolder(name)) ||
  /^(?:~\$.*|thumbs\.db|desktop\.ini|.*_\$folder\$|.*\._COPYING_)$/i.test(name);

/** A path as plans and messages show it: a URL loses its user, password and query. */
export function shownPath(path: string): string {
  if (!isUrl(path)) return path;
  const bare = /^https?:/i.test(path) ? path.replace(/[?#].*$/s, '') : path;
  // A secret key may hold a slash, so in `user:secret@host` everything up to the @ goes.
  return bare.replace(/^([^:]+:\/\/)(?:[^/]*@|[^/:]*:(?!\d*\/)[^@]*@)/, '$1');
}

class Walk {
  private readonly recursive: boolean;

  constructor(
    private readonly tree: Tree,
    private readonly context: ListContext,
  ) {
    this.recursive = context.options.flag('recursiveFileLookup') ?? false;
  }

  private async visit(
    folder: string,
    folders: readonly string[],
    wanted: (name: string) => boolean,
    each: (entry: Entry) => Promise<Found[]>,
  ): Promise<Found[]> {
    this.context.signal?.throwIfAborted();
    if (folders.length > MAX_DEPTH) throw new RiffleError('INVALID_PATH', `The folders at ${folder} nest without end.`);
    const entries = await this.tree.children(folder, wanted);
    entries.sort((left, right) => compareStrings(left.name, right.name));
    return (await mapSome(entries, each)).flat();
  }

  /** The file, or the files in the folder. `folders` already ends with a folder's own name. */
  private async filesOf(entry: Entry, folders: readonly string[], incidental = false): Promise<Found[]> {
    if (entry.kind === 'file') return [{ entry, folders, incidental }];
    return this.visit(
      entry.path,
      folders,
      (name) => !isHidden(name),
      async (child) => {
        if (child.kind === 'file') return this.filesOf(child, folders, true);
        return this.recursive || isPartitionFolder(child.name) ? this.filesOf(child, [...folders, child.name]) : [];
      },
    );
  }

  private async match(
    folder: string,
    [segment, ...rest]: readonly string[],
    folders: readonly string[],
  ): Promise<Found[]> {
    const descend = async (entry: Entry): Promise<Found[]> => {
      if (entry.kind === 'file') return rest.length === 0 ? this.filesOf(entry, folders) : [];
      const below = [...folders, entry.name];
      if (segment === '**') return this.match(entry.path, [segment, ...rest], below);
      return rest.length === 0 ? this.filesOf(entry, below) : this.match(entry.path, rest, below);
    };
    if (!isGlob(segment)) {
      const entry = await this.tree.entryAt(childPath(folder, segment));
      return entry ? descend(entry) : [];
    }
    const matches = nameMatcher(segment);
    const wanted = (name: string): boolean => matches(name) && (!isHidden(name) || name[0] === segment[0]);
    const here = segment === '**' && rest.length > 0 ? await this.match(folder, rest, folders) : [];
    return [...here, ...(await this.visit(folder, folders, wanted, descend))];
  }

  /** Undefined if there is no such path. A name that exists is never taken for a pattern. */
  async find(path: string): Promise<Found[] | undefined> {
    const entry = /\*/.test(path) && isUrl(path) ? undefined : await this.tree.entryAt(path);
    if (entry) return this.filesOf(entry, []);
    if (!isGlob(path)) return undefined;
    const root = /^(?:\w+:\/\/[^/]+\/|(?:[^*?[{]*\/)?)/.exec(path)?.[0] ?? '';
    const fixed = root + (/^[^*?[{]*\//.exec(path.slice(root.length))?.[0] ?? '');
    if (fixed !== '' && (await this.tree.entryAt(fixed))?.kind !== 'folder') return undefined;
    const patterns = expandBraces(path.slice(fixed.length));
    const found = await mapSome(patterns, (pattern) => this.match(fixed, pattern.split('/').filter(Boolean), []));
    const unique = new Map(found.flat().map((one) => [one.entry.file.address, one]));
    return unique.size > 0 ? [...unique.values()] : undefined;
  }
}

const lone = (file: FileRef): Found[] => [
  { entry: { kind: 'file', name: posix.basename(file.name), file }, folders: [], incidental: false },
];

async function findPath(given: string, context: ListContext): Promise<Found[]> {
  if (isStandardInput(given)) return lone(await standardInput(context));
  const scheme = isUrl(given) ? given.slice(0, given.indexOf(':')).toLowerCase() : 'file';
  if (scheme === 'http' || scheme === 'https')
    return lone(await (await import('./http-file.js')).findHttpFile(given, shownPath(given), context));
  const isLocal = scheme === 'file';
  if (!isLocal && !/^s3[an]?$/.test(scheme)) throw notImplemented(`Reading from ${scheme}://`);
  if (shownPath(given) !== given)
    throw new RiffleError(
      'INVALID_PATH',
      `Keys cannot be part of the path ${shownPath(given)}. Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.`,
    );
  const path = isLocal ? localPath(given) : given;
  const tree = isLocal ? localTree(context) : (await import('./s3-tree.js')).s3Tree(context.signal);
  const found = await new Walk(tree, context).find(path);
  if (found) return found;
  if (isGlob(path)) throw new RiffleError('PATH_NOT_FOUND', `No file matches ${given}.`);
  throw pathNotFound(given, isLocal ? nearPaths(path) : []);
}

function entryFilter({ options, timeZone }: ListContext): (entry: FileEntry) => boolean {
  const instant = (name: string): number | undefined => {
    const text = options.text(name);
    if (text === undefined) return undefined;
    const micros = parseTimestamp(text, zoneOf(options.text('timeZone') ?? timeZone));
    if (micros === undefined) throw invalidOption(name, text, 'a timestamp');
    return Number(micros) / 1000;
  };
  const before = instant('modifiedBefore') ?? Number.POSITIVE_INFINITY;
  const after = instant('modifiedAfter') ?? Number.NEGATIVE_INFINITY;
  const matchers = expandBraces(options.text('pathGlobFilter') ?? '*').map(nameMatcher);
  return ({ name, modified }) =>
    matchers.some((matches) => matches(name)) && (modified === undefined || (modified < before && modified > after));
}

function foldersBelow(basePath: string, { name }: FileRef): string[] {
  const segmentsOf = (path: string): string[] =>
    (isUrl(path) && !/^file:/i.test(path) ? shownPath(path) : localPath(resolve(localPath(path))))
      .split('/')
      .filter(Boolean);
  const [base, file] = [segmentsOf(basePath), segmentsOf(name)];
  if (base.some((segment, index) => segment !== file[index]))
    throw invalidOption('basePath', shownPath(basePath), `a folder that holds ${name}`);
  return file.slice(base.length, -1);
}

export async function listFiles(paths: readonly string[], context: ListContext): Promise<ListedFile[]> {
  const basePath = context.options.text('basePath');
  const isWanted = entryFilter(context);
  const found = (await mapSome(paths, (path) => findPath(path, context))).flat();
  return found
    .filter(({ entry }) => isWanted(entry))
    .map(({ entry: { file }, folders, incidental }) => ({
      file,
      folders: basePath === undefined ? folders : foldersBelow(basePath, file),
      incidental,
    }));
}
