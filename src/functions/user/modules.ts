/** Functions that are named by their module, which each thread imports for itself. */
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { nearNames, quoteName, RiffleError } from '../../core/errors.js';

export interface Export {
  readonly url: string;
  readonly name: string;
}

type Namespace = Record<string, unknown>;

const modules = new Map<string, Namespace>();

export const isImported = ({ url }: Export): boolean => modules.has(url);

/** A worker lacks the loaders of the calling thread, so for TypeScript it borrows the project's tsx. */
async function load(url: string): Promise<Namespace> {
  try {
    return await import(url);
  } catch (error) {
    if ((error as { code?: string }).code !== 'ERR_UNKNOWN_FILE_EXTENSION' || !/\.[cm]?tsx?$/.test(url)) throw error;
    // Only the ES build of its API, which lies beside the one that `require` finds, can register its hooks.
    const api = createRequire(url)
      .resolve('tsx/esm/api')
      .replace(/\.cjs$/, '.mjs');
    return (await import(pathToFileURL(api).href)).tsImport(url, url);
  }
}

export async function importModule({ url }: Export): Promise<void> {
  try {
    if (!modules.has(url)) modules.set(url, await load(url));
  } catch (cause) {
    throw new RiffleError('CANNOT_LOAD_FUNCTION_CLASS', `The module ${url} could not be imported: ${cause}`, { cause });
  }
}

export function exportOf({ url, name }: Export): (...args: unknown[]) => unknown {
  const namespace = modules.get(url) as Namespace;
  const found = namespace[name];
  if (typeof found === 'function') return found as (...args: unknown[]) => unknown;
  throw new RiffleError(
    'CANNOT_LOAD_FUNCTION_CLASS',
    `The module ${url} exports no function named ${quoteName(name)}.`,
    {
      suggestions: nearNames(name, Object.keys(namespace)),
    },
  );
}
