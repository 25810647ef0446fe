import { RiffleError } from '../core/errors.js';
import type { FunctionDefinition } from './definition.js';
import { families } from './families.js';
import { findRoutine } from './user/routines.js';

export type RegisteredFunction = FunctionDefinition & { readonly family: string };

const entries: readonly RegisteredFunction[] = families.flatMap(({ title, functions }) =>
  functions.map((definition) => ({ ...definition, family: title })),
);

const byName = new Map(entries.flatMap((entry) => entry.names.map((name) => [name, entry] as const)));

/** By any of its names, in any letter case. Internal functions are found too, and users' by their keys. */
export const findFunction = (name: string): FunctionDefinition | undefined =>
  byName.get(name) ?? byName.get(name.toLowerCase()) ?? findRoutine(name);

/** Every function that a query can call by name, family by family. */
export const listFunctions = (): RegisteredFunction[] => entries.filter((entry) => !entry.internal);

/** The fewest and the most arguments that the function takes. */
export function arityOf({ parameters }: FunctionDefinition): readonly [least: number, most: number] {
  const least = parameters.filter((name) => !name.endsWith('?') && !name.startsWith('...')).length;
  return [least, parameters.some((name) => name.startsWith('...')) ? Number.POSITIVE_INFINITY : parameters.length];
}

export function checkArity(definition: FunctionDefinition, count: number, nameUsed = definition.names[0]): void {
  const [least, most] = arityOf(definition);
  if (count >= least && count <= most) return;
  const wanted = least === most ? `${least}` : Number.isFinite(most) ? `${least} to ${most}` : `at least ${least}`;
  const noun = wanted === '1' || wanted === 'at least 1' ? 'argument' : 'arguments';
  const usage = `${nameUsed}(${definition.parameters.join(', ')})`;
  throw new RiffleError(
    'WRONG_NUM_ARGS.WITHOUT_SUGGESTION',
    `${usage} takes ${wanted} ${noun}, but was given ${count}.`,
  );
}
