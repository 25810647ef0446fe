/** What the steps of a chain have in common. */
import { inspect } from 'node:util';
import { RiffleError } from '../../../core/errors.js';
import type { Program } from '../../compiler/program.js';

/** Takes one partition's items. */
export interface Stream<Item = unknown> {
  readonly push: (item: Item) => void;
  /** Passes on whatever was held, and then ends the next stream. */
  readonly end: () => void;
}

export type Pair = readonly [key: unknown, value: unknown];

export type Items = Iterable<unknown> | AsyncIterable<unknown>;

/** A step, ready to be run on any partition. */
export type Link =
  | { readonly before: (next: Stream) => Stream }
  | { readonly pull: (items: Iterable<unknown>, partition: number) => Items | Promise<Items> };

export function asPair(item: unknown): Pair {
  if (Array.isArray(item) && item.length === 2) return item as [unknown, unknown];
  const found = inspect(item, { depth: 1, maxArrayLength: 5, maxStringLength: 60, breakLength: Infinity });
  throw new RiffleError('NOT_A_PAIR', `An operation by key needs [key, value] pairs, but an item is ${found}.`);
}

/** The JavaScript heap has a limit of its own, and a large one is slow to collect. */
const MAX_HELD_BYTES = 256 * 2 ** 20;

/** What one step may hold. A task has a few of them, and the engine's own operators. */
export const budgetOf = (program: Program): number => Math.min(MAX_HELD_BYTES, program.taskMemory / 4);
