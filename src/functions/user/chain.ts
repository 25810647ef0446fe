/** What a MapPartitions node does to each partition: reads rows as items, runs steps over them, and writes rows. */
import type { SharedValue } from './shared-value.js';
import type { UserFunction } from './user-function.js';

/**
 * How rows stand for items.
 * - `items`: one BINARY column, in the value codec.
 * - `pairs`: `key`, in the key codec, and `value`, which ends with the key too if `readKey` cannot restore it.
 * - `rows`: any columns, as an object. `text`: one STRING column. `arrow`: record batches.
 */
export type Reading =
  | { readonly form: 'items' | 'text' | 'rows' | 'arrow' }
  /** With `shareKeys`, neighbours with equal keys get the same object, which is quick to compare. */
  | { readonly form: 'pairs'; readonly shareKeys: boolean };

export type Writing =
  | { readonly form: 'items' | 'text' | 'arrow' }
  /** A property that `inferred` columns lack is an error. */
  | { readonly form: 'rows'; readonly inferred: boolean }
  /** `orderBy` adds the column `order`, and then `router` the column `partition`. */
  | { readonly form: 'pairs'; readonly orderBy?: UserFunction; readonly router?: Router };

export type Router =
  | { readonly kind: 'custom'; readonly count: number; readonly choose: UserFunction }
  /** `bounds` holds the last key of each partition but the last. */
  | {
      readonly kind: 'range';
      readonly bounds: SharedValue;
      readonly compare?: UserFunction;
      readonly descending: boolean;
    };

/** Steps from one item to any number, which keep no state. */
export type NarrowOperation =
  | {
      readonly kind: 'map' | 'flatMap' | 'filter' | 'mapValues' | 'flatMapValues' | 'keyBy';
      readonly apply: UserFunction;
    }
  | { readonly kind: 'keys' | 'values' }
  /** Makes each pair's value `[side, value]`. */
  | { readonly kind: 'tag'; readonly side: number };

export interface Combine {
  readonly kind: 'combine';
  /** A key's first value becomes `create(value)`, or is merged into a copy of `zero`, or else stands as it is. */
  readonly create?: UserFunction;
  readonly zero?: SharedValue;
  readonly merge: UserFunction;
}

/** Steps over pairs whose equal keys are neighbours. `cogroup` and `join` take tagged values, the last side first. */
export type GroupOperation =
  | { readonly kind: 'mergeGroups'; readonly merge: UserFunction }
  | { readonly kind: 'group' }
  | { readonly kind: 'cogroup'; readonly sides: number }
  | { readonly kind: 'join'; readonly keepsLeft: boolean; readonly keepsRight: boolean };

/** Steps that give one item for a partition. `sample` gives its number of items, and some of them. */
export type SummaryOperation =
  | { readonly kind: 'glom' | 'count' }
  | { readonly kind: 'reduce'; readonly merge: UserFunction }
  | { readonly kind: 'sample'; readonly wanted: number };

/** Steps that ask for their items, in place of being handed them. */
export type PullOperation =
  | { readonly kind: 'mapPartitions'; readonly apply: UserFunction }
  | { readonly kind: 'sort'; readonly compare: UserFunction; readonly descending: boolean }
  | { readonly kind: 'mapGroups'; readonly apply: UserFunction; readonly flat: boolean; readonly group?: UserFunction };

export type Operation = NarrowOperation | Combine | GroupOperation | SummaryOperation | PullOperation;

/** `label` is what plans show. */
export type Step = Operation & { readonly label?: string };

export interface Chain {
  readonly reads: Reading;
  readonly steps: readonly Step[];
  readonly writes: Writing;
}

const FUNCTION_FIELDS = new Set(['apply', 'create', 'merge', 'compare', 'group', 'orderBy', 'choose']);

export function functionsOf({ steps, writes }: Chain): UserFunction[] {
  const holders = [...steps, writes, (writes.form === 'pairs' && writes.router) || {}];
  return holders.flatMap((holder) =>
    Object.entries(holder).flatMap(([name, value]) =>
      value && FUNCTION_FIELDS.has(name) ? [value as UserFunction] : [],
    ),
  );
}

/** A name and details for a plan. */
export function describeChain({ reads, steps }: Chain): [name: string, details?: string] {
  if (reads.form === 'arrow') return ['MapInArrow'];
  return ['MapPartitions', `[${steps.flatMap(({ label }) => label ?? []).join(', ')}]`];
}
