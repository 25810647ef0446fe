/** From what a user passes as a function to what a plan holds. */
import { dirname, isAbsolute, join, relative } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { RiffleError } from '../../core/errors.js';
import { type Callable, type Origin, UserFunction } from '../../functions/user/user-function.js';
import { requireName, wrongArgument } from '../column/arguments.js';

/** What the functions made by `imported` and `Broadcast.bind` stand for. */
export const origins = new WeakMap<object, Origin>();

export function originOf(given: unknown, role: string): Origin {
  if (typeof given !== 'function') throw wrongArgument(`a function for ${role}`, given);
  return origins.get(given) ?? { target: given as Callable, bound: [] };
}

/**
 * A function that a module exports. Each worker imports the module, so the function may use whatever that imports:
 * `imported(new URL('./parse.js', import.meta.url), 'parseLine')`.
 */
// biome-ignore lint/suspicious/noExplicitAny: without a type, it must fit wherever a function does.
export function imported<Signature extends (...args: never[]) => unknown = (...args: any[]) => any>(
  module: URL | string,
  name = 'default',
): NoInfer<Signature> {
  const text = String(module);
  if (!isAbsolute(text) && !/^(file|node|data):/.test(text)) {
    throw wrongArgument(
      "a module's URL or absolute path",
      module,
      'Use new URL(path, import.meta.url) or import.meta.resolve(name).',
    );
  }
  const url = isAbsolute(text) ? pathToFileURL(text).href : text;
  const standIn = (): never => {
    throw new RiffleError(
      'UNSUPPORTED_CALL.WITHOUT_SUGGESTION',
      `Only a query can call ${name} of ${url}. Pass it as it is.`,
    );
  };
  origins.set(standIn, { target: { url, name: requireName(name) }, bound: [] });
  return Object.defineProperty(standIn, 'name', { value: name }) as unknown as Signature;
}

function ownFolder(): string {
  // An application that is bundled as CommonJS has no `import.meta.url`.
  const here = import.meta.url ? fileURLToPath(import.meta.url) : __filename;
  return here.endsWith('.ts') ? join(here, '../../..') : dirname(here);
}

/** The nearest line of the stack that is not ours. */
function callSite(): string | undefined {
  const own = ownFolder();
  for (const [, location, line] of String(new Error().stack).matchAll(
    /(?:\(|at )((?:file:|\/|\w:\\).*):(\d+):\d+\)?$/gm,
  )) {
    const file = location.startsWith('file:') ? fileURLToPath(location) : location;
    if (relative(own, file).startsWith('..')) return `${file}:${line}`;
  }
  return undefined;
}

/** Only a function of a whole partition may be asynchronous. */
export function ship(
  role: string,
  given: unknown,
  { mayWait = false, receiver }: { mayWait?: boolean; receiver?: object } = {},
): UserFunction {
  const origin = originOf(given, role);
  if (!mayWait && typeof origin.target === 'function' && origin.target.constructor.name.startsWith('Async')) {
    throw wrongArgument(`a function that is not async for ${role}`, given, 'mapPartitions takes an async generator.');
  }
  return new UserFunction(role, { ...origin, receiver }, callSite());
}
