/** Files as Spark must be told of them: it detects nothing, so what Riffle would detect becomes options. */
import { resolve } from 'node:path';
import { notImplemented, quoteName, RiffleError } from '../core/errors.js';
import type { FileSource, FormatName, FormatOptions, WriteTarget } from '../core/source.js';
import type { Field } from '../core/types.js';
import { formats } from '../formats/index.js';
import { extensionOf } from '../formats/places/extensions.js';
import { localPath } from '../formats/places/local-tree.js';
import { readRange, withFile } from '../formats/places/open.js';
import type { SourceState } from '../formats/source.js';
import { checkNotVital } from '../formats/writing/target.js';
import type * as Syntax from '../logical/syntax/index.js';

/** Up to this size, files are read through here to be sure of their types. Beyond it, Spark finds the types. */
const MOST_SETTLED_BYTES = 64 << 20;
const SEPARATORS: Readonly<Record<string, string>> = { tsv: '\t', tab: '\t', psv: '|' };
const SYNONYMS: Readonly<Record<string, string>> = { delimiter: 'sep', charset: 'encoding' };
const OWN_OPTIONS = /^(skipRows|skipBlankRows|decimalSeparator|escapeFormulas|bom)$/i;
const JSON_HEAD_BYTES = 1 << 16;
const SCHEME = /^[a-z][a-z\d+.-]+:/i;

export interface FileContext {
  readonly timeZone: string;
  readonly tempDir: string;
  /** Whether Spark runs on this machine, so that a relative path can mean what it means here. */
  readonly sharesDisk: boolean;
  readonly signal?: AbortSignal;
}

export interface DescribedFiles {
  readonly format: FormatName;
  readonly paths: readonly string[];
  readonly options: Readonly<Record<string, string>>;
  readonly schema?: readonly Field[];
}

/** A later option replaces an earlier one of that name, in any letter case. */
function merged(...layers: readonly (FormatOptions | undefined)[]): Record<string, string> {
  const given = layers.flatMap((layer) => Object.entries(layer ?? {})).filter(([, value]) => value !== undefined);
  const own = given.find(([name]) => OWN_OPTIONS.test(name));
  if (own) throw notImplemented(`On Spark, the option ${quoteName(own[0])}`);
  const byName = new Map(
    given.map(([name, value]) => [SYNONYMS[name.toLowerCase()] ?? name.toLowerCase(), [name, String(value)]]),
  );
  return Object.fromEntries(byName.values());
}

function pathFor(path: string, { sharesDisk }: Pick<FileContext, 'sharesDisk'>): string {
  if (path === '-' || path === '/dev/stdin') throw notImplemented('On Spark, reading standard input');
  return sharesDisk && !SCHEME.test(path) ? resolve(localPath(path)) : path;
}

function checkFormat(format: FormatName): FormatName {
  if (format !== 'arrow') return format;
  throw new RiffleError(
    'NOT_IMPLEMENTED',
    'Spark has no Arrow files. Use Parquet, or pass tables through createDataFrame() and toArrow().',
  );
}

/** Undefined if the files are not on this machine's disks. */
async function openHere(files: Syntax.Files, context: FileContext): Promise<FileSource | undefined> {
  if (files.paths.some((path) => SCHEME.test(path) && !path.startsWith('file:'))) return undefined;
  const open = (): Promise<FileSource> => formats.openSource({ ...files, ...context });
  try {
    const source = await open();
    return isSmall(source) && (await formats.settleGuesses(source, context.signal)) ? await open() : source;
  } catch (error) {
    if (error instanceof RiffleError && /^PATH_NOT_FOUND|PERMISSION/.test(error.code)) return undefined;
    throw error;
  }
}

const isSmall = (source: FileSource): boolean =>
  (source.state as SourceState).files.reduce((sum, { size }) => sum + size, 0) <= MOST_SETTLED_BYTES;

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

async function detectedOptions(source: FileSource): Promise<FormatOptions> {
  const { table, files } = source.state as SourceState;
  const refusal = (trait: string): RiffleError =>
    new RiffleError(
      'NOT_IMPLEMENTED',
      `Spark would misread ${source.location}, because of ${trait}. Write it as Parquet from a local session first.`,
    );
  if (table.beyondSpark) throw refusal(table.beyondSpark);
  if (source.format === 'csv') {
    // Spark cannot split such a file among tasks, which costs a small one nothing.
    const isWhole = isSmall(source) || /^utf-(16|32)/i.test(String(table.detected?.encoding));
    return { ...table.detected, ...(isWhole && { multiLine: true }) };
  }
  if (files.length === 0) return {};
  const head = await withFile(files[0], (file) => readRange(file, 0, JSON_HEAD_BYTES));
  const [first, second] = head.toString().trim().split('\n');
  if (second === undefined || isJson(first)) return {};
  if (first.startsWith('{') && source.statistics.rowCount > files.length)
    throw refusal('several objects that each span lines');
  return { multiLine: true };
}

export async function describeFiles(files: Syntax.Files, context: FileContext): Promise<DescribedFiles> {
  const paths = files.paths.map((path) => pathFor(path, context));
  const extension = extensionOf(paths[0] ?? '');
  const named = files.format ?? extension.format;
  const source = !named || named === 'csv' || named === 'json' ? await openHere(files, context) : undefined;
  const format = source?.format ?? named;
  if (!format) {
    const reason = `The format of ${quoteName(paths[0])} cannot be seen from here. Name it, as in read.parquet(path) or parquet.\`path\`.`;
    throw new RiffleError('UNABLE_TO_INFER_SCHEMA', reason, { span: files.span });
  }
  if (format !== 'csv' && format !== 'json')
    return { format: checkFormat(format), paths, options: merged(files.options), schema: files.schema };
  const usual =
    format === 'csv' ? { header: true, inferSchema: true, escape: '"', sep: SEPARATORS[extension.ending] } : {};
  const schema = source && isSmall(source) ? source.fields.filter(({ partOf }) => !partOf) : files.schema;
  const detected = source && (await detectedOptions(source));
  return { format, paths, options: merged({ mode: 'FAILFAST' }, usual, detected, files.options), schema };
}

/** With Riffle's defaults where Spark's differ. */
export function describeTarget(
  target: WriteTarget,
  context: Pick<FileContext, 'sharesDisk'>,
): Omit<DescribedFiles, 'paths'> & { path: string } {
  const { ending, codec } = extensionOf(target.path);
  if (context.sharesDisk && target.mode === 'overwrite' && /^file:|^[^:]*$/i.test(target.path)) {
    checkNotVital(target.path, resolve(localPath(target.path)));
  }
  const keepsSpaces = { ignoreLeadingWhiteSpace: false, ignoreTrailingWhiteSpace: false };
  const usual = target.format === 'csv' ? { header: true, escape: '"', sep: SEPARATORS[ending], ...keepsSpaces } : {};
  return {
    format: checkFormat(target.format),
    path: pathFor(target.path, context),
    options: merged({ compression: codec }, usual, target.options),
  };
}
