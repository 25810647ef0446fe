/** Decides, from its text, whether a function means the same on another thread. Loaded on demand, with acorn. */
import { type Expression, parseExpressionAt } from 'acorn';
import { shadowedNames } from './closure-scopes.js';
import { freeNamesOf } from './free-names.js';

export interface Placement {
  /** An expression whose value is the function, if workers can run it. */
  readonly source?: string;
  /** Or else why they cannot, as in "captures `limit`". */
  readonly stays?: string;
  readonly isRandom?: boolean;
  readonly isOurs?: boolean;
}

const LITERALS = ['undefined', 'NaN', 'Infinity'];

/** Globals that behave alike on every thread. `console`, `process` and `globalThis` do not. */
const STANDARD = `
  Object Array String Number Boolean BigInt Symbol Math JSON Date RegExp Map Set WeakMap WeakSet Promise Proxy Reflect Intl
  Iterator Error TypeError RangeError SyntaxError URIError AggregateError ArrayBuffer DataView Int8Array Uint8Array
  Uint8ClampedArray Int16Array Uint16Array Int32Array Uint32Array Float32Array Float64Array BigInt64Array BigUint64Array
  parseInt parseFloat isNaN isFinite encodeURI decodeURI encodeURIComponent decodeURIComponent structuredClone
  URL URLSearchParams TextEncoder TextDecoder Buffer atob btoa crypto setTimeout clearTimeout`
  .trim()
  .split(/\s+/);

const RANDOM = /\bMath\.random\b|\b(randomUUID|randomInt|randomBytes|getRandomValues)\b/;

/** `Number` or `Math.abs`, for a function that is one of those. */
function standardPathOf(target: object & { name: string }): string | undefined {
  for (const name of STANDARD) {
    const value = Reflect.get(globalThis, name);
    if (value === target) return name;
    if (value && Object.getOwnPropertyDescriptor(value, target.name)?.value === target) return `${name}.${target.name}`;
  }
  return undefined;
}

function parse(text: string): Expression | undefined {
  try {
    // A worker compiles it as strict code, which is what a module is.
    return parseExpressionAt(text, 0, { ecmaVersion: 'latest', sourceType: 'module' });
  } catch {
    return undefined;
  }
}

/** A method's text is a function only inside an object. */
function parseFunction(text: string): { node: Expression; source: string } | undefined {
  const node = parse(`(${text})`);
  if (node?.type === 'ArrowFunctionExpression' || node?.type === 'FunctionExpression') {
    return { node, source: `(${text})` };
  }
  const holder = parse(`({${text}})`);
  const method = holder?.type === 'ObjectExpression' ? holder.properties[0] : undefined;
  if (method?.type !== 'Property' || !method.method || method.computed) return undefined;
  return { node: method.value, source: `Object.values({${text}})[0]` };
}

export function place(target: (...args: never[]) => unknown): Placement {
  const text = Function.prototype.toString.call(target);
  const path = standardPathOf(target);
  if (path) return { source: path, isRandom: RANDOM.test(path) };
  const isRandom = RANDOM.test(text);
  const stays = (reason: string): Placement => ({ stays: reason, isRandom });
  if (/\{\s*\[native code\]\s*\}$/.test(text)) return stays('is a bound or native function');
  const parsed = parseFunction(text);
  if (!parsed) return stays('has source text that cannot stand alone');
  if (Object.keys(target).length > 0) return stays('has properties of its own');

  const free = [...freeNamesOf(parsed.node)].filter((name) => name !== '__name' && !LITERALS.includes(name));
  const hidden = shadowedNames(
    target,
    free.filter((name) => STANDARD.includes(name)),
  );
  const captured = free.filter((name) => !STANDARD.includes(name) || hidden.includes(name));
  if (captured.length === 0) return { source: parsed.source, isRandom };
  return stays(`captures ${[...new Set(captured.map(asWritten))].map((name) => `\`${name}\``).join(', ')}`);
}

/** `freeNamesOf` gives an import that a compiler turned into a property as `module.name`. */
const asWritten = (name: string): string => (name.includes('.') && name !== 'import.meta' ? name.split('.')[1] : name);
