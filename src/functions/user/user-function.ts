/** A user's function as a plan holds it: data from which any thread can get something to call. */
import { inspect } from 'node:util';
import { compileFunction } from 'node:vm';
import { internalError, RiffleError } from '../../core/errors.js';
import { type Export, exportOf, importModule, isImported } from './modules.js';
import type { Placement } from './placement.js';
import { type SharedValue, threadCopy } from './shared-value.js';

export type Callable = (...args: unknown[]) => unknown;

export interface Origin {
  /** The function itself, or where to import it. */
  readonly target: Callable | Export;
  /** Broadcast values, which are its first arguments. */
  readonly bound: readonly SharedValue[];
  readonly receiver?: object;
}

let lastId = 0;
const originals = new WeakMap<UserFunction, Origin>();
const callables = new WeakMap<UserFunction, Callable>();

/** A class, so that copying a plan keeps its identity. A worker gets only the fields. */
export class UserFunction {
  readonly id = ++lastId;
  readonly bound: readonly SharedValue[];
  readonly imported?: Export;
  /** Set when the first query that uses it is analyzed, unless it is imported. */
  placement?: Placement;

  constructor(
    /** What it was given to, such as `map`. */
    readonly role: string,
    origin: Origin,
    /** Where in the user's program that was. */
    readonly site?: string,
  ) {
    this.bound = origin.bound;
    if (typeof origin.target === 'function') originals.set(this, origin);
    else this.imported = origin.target;
  }
}

/** One of ours, which needs no analysis. */
export function builtIn(role: string, source: string): UserFunction {
  const made = new UserFunction(role, { target: evaluate(source, role), bound: [] });
  made.placement = { source, isOurs: true };
  return made;
}

let place: typeof import('./placement.js').place | undefined;

/** Decides where the functions run. If something has to be loaded first, gives the work that loads it. */
export function placeFunctions(functions: readonly UserFunction[]): (() => Promise<void>) | undefined {
  for (const each of functions) {
    const origin = originals.get(each);
    if (origin && place) each.placement ??= place(origin.target as Callable);
    if (each.imported ? isImported(each.imported) : each.placement) continue;
    return async () => {
      if (each.imported) await importModule(each.imported);
      else ({ place } = await import('./placement.js'));
    };
  }
  for (const { imported } of functions) if (imported) exportOf(imported);
  return undefined;
}

/** For a function that the calling thread runs outside any query. */
export async function ready(user: UserFunction): Promise<void> {
  await placeFunctions([user])?.();
  placeFunctions([user]);
}

export async function importFunctions(functions: readonly UserFunction[]): Promise<void> {
  for (const { imported } of functions) if (imported) await importModule(imported);
}

/** esbuild, and so tsx, wraps every inner function in a call of `__name`. */
const keepName = (target: object, value: string): object =>
  Object.defineProperty(target, 'name', { value, configurable: true });

function evaluate(source: string, filename: string): Callable {
  return compileFunction(`'use strict'; return ${source}`, ['__name'], { filename })(keepName);
}

function unbound(user: UserFunction): Callable {
  const { imported, placement, role, site } = user;
  const origin = originals.get(user);
  if (origin) return origin.receiver ? (origin.target as Callable).bind(origin.receiver) : (origin.target as Callable);
  if (imported) return exportOf(imported);
  if (placement?.source === undefined) throw internalError(`The function given to ${role} left its thread.`);
  return evaluate(placement.source, site ? `[${role} at ${site}]` : `[${role}]`);
}

/** Its module, if it has one, must have been imported on this thread. */
export function callableOf(user: UserFunction): Callable {
  let callable = callables.get(user);
  if (!callable) {
    callable = unbound(user);
    if (user.bound.length > 0) callable = callable.bind(undefined, ...user.bound.map(threadCopy));
    callables.set(user, callable);
  }
  return callable;
}

export const labelOf = ({ role, site }: UserFunction): string =>
  `The function given to ${role}${site ? ` at ${site}` : ''}`;

/** What to throw for an exception that came out of the function. A symbol is the engine's own signal. */
export function failureIn(user: UserFunction, thrown: unknown): unknown {
  if (thrown instanceof RiffleError || typeof thrown === 'symbol') return thrown;
  const text = thrown instanceof Error ? `${thrown.name}: ${thrown.message}` : inspect(thrown);
  return new RiffleError('FAILED_EXECUTE_UDF', `${labelOf(user)} threw ${text}`, { cause: thrown });
}

export function wrongResult(user: UserFunction, wanted: string, given: unknown): RiffleError {
  const found = inspect(given, { depth: 0, maxArrayLength: 5, maxStringLength: 60, breakLength: Infinity });
  return new RiffleError('UDF_RETURN_TYPE', `${labelOf(user)} must return ${wanted}, but gave ${found}.`);
}

/** The function, with its exceptions explained. */
export function guarded(user: UserFunction): Callable {
  const callable = callableOf(user);
  return (...args) => {
    try {
      return callable(...args);
    } catch (thrown) {
      throw failureIn(user, thrown);
    }
  };
}

/** A boolean, the usual mistake, would leave the order to chance. */
export function comparatorOf(user: UserFunction, descending = false): (left: unknown, right: unknown) => number {
  const compare = guarded(user);
  const sign = descending ? -1 : 1;
  return (left, right) => {
    const order = compare(left, right);
    if (typeof order === 'number' || typeof order === 'bigint') return sign * Number(order) || 0;
    throw wrongResult(user, 'a number: negative, zero or positive', order);
  };
}

/** Why the functions keep their stage on the calling thread, if they do. */
export function whyPinned(functions: readonly UserFunction[]): string | undefined {
  const reasons = functions.flatMap(({ role, placement }) => (placement?.stays ? `${role} ${placement.stays}` : []));
  return reasons.length > 0 ? [...new Set(reasons)].join('; ') : undefined;
}
