/** Checks of what callers pass, since plain JavaScript has no compiler to do them. */
import { inspect } from 'node:util';
import { RiffleError } from '../../core/errors.js';

export function wrongArgument(wanted: string, given: unknown, hint = ''): RiffleError {
  const found = inspect(given, { depth: 0, maxArrayLength: 5, maxStringLength: 60, breakLength: Infinity });
  return new RiffleError('INVALID_PARAMETER_VALUE', `Expected ${wanted}, but got ${found}.${hint && ` ${hint}`}`);
}

export function requireText(given: unknown, wanted: string): string {
  if (typeof given === 'string') return given;
  throw wrongArgument(wanted, given);
}

export const requireName = (given: unknown): string => requireText(given, 'a name');

export function requireNames(given: unknown): string[] {
  if (Array.isArray(given)) return given.map(requireName);
  throw wrongArgument('an array of column names', given);
}

export function requireCount(given: unknown, least: number, what: string): number {
  if (typeof given === 'number' && Number.isInteger(given) && given >= least && given < 2 ** 31) return given;
  throw wrongArgument(`a whole number from ${least} to ${2 ** 31 - 1} for ${what}`, given);
}

export function requireEntries<Value>(given: Readonly<Record<string, Value>>, wanted: string): [string, Value][] {
  if (isPlainObject(given)) return Object.entries(given);
  throw wrongArgument(wanted, given);
}

export const isPlainObject = (given: unknown): given is Record<string, unknown> =>
  typeof given === 'object' && given !== null && [Object.prototype, null].includes(Object.getPrototypeOf(given));
