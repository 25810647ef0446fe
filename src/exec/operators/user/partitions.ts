/** Steps that see a partition as a whole. */
import type { SummaryOperation } from '../../../functions/user/chain.js';
import { callableOf, failureIn, guarded, type UserFunction } from '../../../functions/user/user-function.js';
import { iterableFrom } from './narrow.js';
import type { Items, Stream } from './stream.js';

/** A generator's body runs while it is read, and so do its exceptions. */
export function* explaining(user: UserFunction, items: Iterable<unknown>): Generator<unknown> {
  try {
    yield* items;
  } catch (thrown) {
    throw failureIn(user, thrown);
  }
}

async function* explainingAsync(user: UserFunction, items: AsyncIterable<unknown>): AsyncGenerator<unknown> {
  try {
    yield* items;
  } catch (thrown) {
    throw failureIn(user, thrown);
  }
}

export const isAsync = (items: unknown): items is AsyncIterable<unknown> =>
  typeof items === 'object' && items !== null && Symbol.asyncIterator in items && !(Symbol.iterator in items);

export async function mapPartition(user: UserFunction, items: Iterable<unknown>, second: unknown): Promise<Items> {
  try {
    const result = await callableOf(user)(items, second);
    return isAsync(result) ? explainingAsync(user, result) : explaining(user, iterableFrom(user, result));
  } catch (thrown) {
    throw failureIn(user, thrown);
  }
}

/** Keeps a uniform sample, the same on every run. */
function reservoir(wanted: number, kept: unknown[]): (item: unknown, seen: number) => void {
  let noise = 1;
  return (item, seen) => {
    noise = (Math.imul(noise, 1664525) + 1013904223) >>> 0;
    const slot = seen < wanted ? seen : Math.floor((noise / 2 ** 32) * (seen + 1));
    if (slot < wanted) kept[slot] = item;
  };
}

export function summaryStream(step: SummaryOperation, next: Stream): Stream {
  const kept: unknown[] = [];
  let seen = 0;
  const summing = (take: (item: unknown, seen: number) => unknown, results: () => unknown[]): Stream => ({
    push(item) {
      take(item, seen++);
    },
    end() {
      for (const result of results()) next.push(result);
      next.end();
    },
  });
  switch (step.kind) {
    case 'glom':
      return summing(
        (item) => kept.push(item),
        () => [kept],
      );
    case 'count':
      return summing(
        () => {},
        () => [seen],
      );
    case 'sample':
      return summing(reservoir(step.wanted, kept), () => [[seen, kept]]);
    case 'reduce': {
      const merge = guarded(step.merge);
      const take = (item: unknown, before: number): void => {
        kept[0] = before === 0 ? item : merge(kept[0], item);
      };
      return summing(take, () => kept);
    }
  }
}
