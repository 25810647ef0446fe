import type { Value } from '../../core/values.js';
import type { Accumulator } from '../definition.js';

/** An example's query: `over('sum(x)', '1, 2')`, or with two columns `over('corr(x, y)', '(1, 2), (3, 4)')`. */
export const over = (call: string, rows: string): string =>
  `SELECT ${call} FROM VALUES ${rows} AS t(${/^\([^)]*,/.test(rows) ? 'x, y' : 'x'})`;

/** An aggregate whose state is its result so far, NULL until a value is seen. `combine` must change neither value. */
export function reducing<Item extends Value>(combine: (left: Item, right: Item) => Item): Accumulator<Item | null> {
  const merge = (state: Item | null, later: Item | null): Item | null =>
    later === null ? state : state === null ? later : combine(state, later);
  return { create: () => null, add: (state, args) => merge(state, args[0] as Item), merge, finish: (state) => state };
}

/** Keeps what `pick` makes of each row whose first argument is not NULL. */
export function collecting<Item>(
  pick: (args: readonly Value[]) => Item,
  finish: (items: readonly Item[]) => Value,
): Accumulator<Item[]> {
  return {
    create: () => [],
    add(items, args) {
      if (args[0] !== null) items.push(pick(args));
      return items;
    },
    merge(items, later) {
      for (const item of later) items.push(item);
      return items;
    },
    finish,
  };
}
