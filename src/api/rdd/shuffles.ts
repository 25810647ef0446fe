/**
 * The wide operations as plans. Pairs cross an Exchange as rows, and the engine's Sort brings equal keys together,
 * so the steps after it need hold only one key's state.
 */
import { RiffleError } from '../../core/errors.js';
import type { Combine, GroupOperation, Step } from '../../functions/user/chain.js';
import type { UserFunction } from '../../functions/user/user-function.js';
import type * as Syntax from '../../logical/syntax/index.js';
import { type Flow, ITEMS, Lineage, nodeOf } from './lineage.js';
import { Partitioner, partitionCount } from './partitioner.js';

/** A partitioner, or how many partitions to hash the keys into. */
export type Partitioning<Key> = number | Partitioner<Key>;

const column = (name: string): Syntax.Name => ({ kind: 'Name', parts: [name] });

const sortKey = (name: string, descending = false): Syntax.SortKey => ({
  expression: column(name),
  descending,
  nullsFirst: !descending,
});

const sorted = (child: Syntax.Plan, ...keys: Syntax.SortKey[]): Syntax.Plan => ({
  kind: 'Sort',
  keys,
  global: false,
  ordinals: false,
  child,
});

const pairsIn = (child: Syntax.Plan, steps: readonly Step[] = [], shareKeys = false): Flow => ({
  child,
  reads: { form: 'pairs', shareKeys },
  steps,
});

export function defaultCount(inputs: readonly Lineage[]): number {
  const fallback = inputs[0].runtime.configuration.settings.shufflePartitions;
  return Math.max(...inputs.map(({ layout }) => layout.count ?? fallback));
}

/** By default, the widest partitioner that an input already has. */
export function partitionerFor(inputs: readonly Lineage[], given: Partitioning<never> | undefined): Partitioner<never> {
  if (given !== undefined) return given instanceof Partitioner ? given : Partitioner.hash(given);
  const [widest] = inputs
    .flatMap(({ layout }) => layout.partitioner ?? [])
    .sort((left, right) => right.partitions - left.partitions);
  return widest ?? Partitioner.hash(defaultCount(inputs));
}

/** The pairs as rows, each in its key's partition. */
function placed(pairs: Lineage, partitioner: Partitioner<never>, orderBy?: UserFunction): Syntax.Plan {
  if (partitioner.equals(pairs.layout.partitioner)) return pairs.plan({ form: 'pairs', orderBy });
  const exchanged = (): Syntax.Plan => {
    const { router, partitions: count } = partitioner;
    const by = router
      ? ({ kind: 'direct', keys: [column('partition')] } as const)
      : ({ kind: 'hash', keys: [column('key')] } as const);
    return { kind: 'Repartition', by, count, child: pairs.plan({ form: 'pairs', orderBy, router }) };
  };
  if (!partitioner.needsSample) return exchanged();
  return { kind: 'Deferred', plan: (options) => partitioner.sample(options).then(exchanged) };
}

const partitioned = ({ runtime }: Lineage, partitioner: Partitioner<never>, flow: () => Flow): Lineage =>
  new Lineage(runtime, { count: partitioner.partitions, partitioner }, flow);

export function partitionBy(pairs: Lineage, partitioner: Partitioner<never>): Lineage {
  const isPlaced = partitioner.equals(pairs.layout.partitioner);
  return partitioned(pairs, partitioner, () => (isPlaced ? pairs.flow : pairsIn(placed(pairs, partitioner))));
}

export function grouped(pairs: Lineage, partitioner: Partitioner<never>, step: Step): Lineage {
  return partitioned(pairs, partitioner, () =>
    pairsIn(sorted(placed(pairs, partitioner), sortKey('key')), [step], true),
  );
}

export function combined(
  label: string,
  pairs: Lineage,
  given: Partitioning<never> | undefined,
  partial: Omit<Combine, 'kind'>,
  merge = partial.merge,
): Lineage {
  const combinedLocally = pairs.with([{ kind: 'combine', ...partial, label: `${label}(partial)` }], true);
  return grouped(combinedLocally, partitionerFor([pairs], given), {
    kind: 'mergeGroups',
    merge,
    label: `${label}(final)`,
  });
}

export function requireOneSession(inputs: readonly Lineage[]): void {
  if (inputs.every(({ runtime }) => runtime === inputs[0].runtime)) return;
  throw new RiffleError('SESSION_NOT_SAME', 'RDDs of different sessions cannot be combined.');
}

/** The sort is stable, so each key's values come side by side, from the last. */
export function cogrouped(
  label: string,
  sides: readonly Lineage[],
  given: Partitioning<never> | undefined,
  step: GroupOperation,
): Lineage {
  requireOneSession(sides);
  const partitioner = partitionerFor(sides, given);
  const tagged = sides.map((pairs, side) => pairs.with([{ kind: 'tag', side }], true)).reverse();
  const rowsOf = (pairs: Lineage): Syntax.Plan => ({
    kind: 'Select',
    items: [column('key'), column('value')],
    child: placed(pairs, partitioner),
  });
  return partitioned(sides[0], partitioner, () => {
    const zipped: Syntax.Plan = { kind: 'Union', zipped: true, children: tagged.map(rowsOf) };
    return pairsIn(sorted(zipped, sortKey('key')), [{ ...step, label }], true);
  });
}

export interface KeyOrder {
  readonly compare?: UserFunction;
  readonly descending: boolean;
}

export function sortedWithin(
  pairs: Lineage,
  partitioner: Partitioner<never>,
  { compare, descending }: KeyOrder,
): Lineage {
  if (compare)
    return partitionBy(pairs, partitioner).with([{ kind: 'sort', compare, descending, label: 'sort' }], true);
  return partitioned(pairs, partitioner, () => pairsIn(sorted(placed(pairs, partitioner), sortKey('key', descending))));
}

/** The engine samples keys in their own order as it shuffles. A comparator needs a query of its own first. */
export function sortedByKey(pairs: Lineage, partitions: number | undefined, order: KeyOrder): Lineage {
  const count = partitionCount(partitions ?? defaultCount([pairs]));
  if (order.compare)
    return sortedWithin(pairs, Partitioner.sampling(count, pairs, order.compare, order.descending), order);
  const keys = [sortKey('key', order.descending)];
  return new Lineage(pairs.runtime, { count }, () =>
    pairsIn(
      sorted(
        { kind: 'Repartition', by: { kind: 'range', keys }, count, child: pairs.plan({ form: 'pairs' }) },
        ...keys,
      ),
    ),
  );
}

export interface GroupOrder extends KeyOrder {
  readonly orderBy?: UserFunction;
  /** Whether neighbours are grouped by a comparator, so that equal keys need not be together. */
  readonly groupsLoosely: boolean;
}

/** `descending` turns the last thing that is sorted by. A comparator's sort is stable, and the engine's breaks its ties. */
export function sortedForGroups(pairs: Lineage, partitioner: Partitioner<never>, order: GroupOrder): Lineage {
  const { compare, orderBy, descending, groupsLoosely } = order;
  const keysDescend = descending && !orderBy;
  const keys = [
    ...(compare && groupsLoosely ? [] : [sortKey('key', keysDescend)]),
    ...(orderBy ? [sortKey('order', descending)] : []),
  ];
  const steps: Step[] = compare ? [{ kind: 'sort', compare, descending: keysDescend, label: 'sort' }] : [];
  return partitioned(pairs, partitioner, () => {
    const rows = placed(pairs, partitioner, orderBy);
    return pairsIn(keys.length > 0 ? sorted(rows, ...keys) : rows, steps, true);
  });
}

/** Here and in a union, a node of its own keeps an empty input's partitions from being optimized away. */
export function repartitioned(items: Lineage, count: number): Lineage {
  return new Lineage(items.runtime, { count }, () => ({
    child: { kind: 'Repartition', by: { kind: 'roundRobin' }, count, child: nodeOf(items.flow, ITEMS) },
    reads: ITEMS,
    steps: [],
  }));
}

export function united(inputs: readonly Lineage[]): Lineage {
  requireOneSession(inputs);
  const count = inputs.reduce((sum, { layout }) => sum + (layout.count ?? Number.NaN), 0) || undefined;
  const branch = (input: Lineage): Syntax.Plan => nodeOf(input.flow, ITEMS);
  return new Lineage(inputs[0].runtime, { count }, () => ({
    child: { kind: 'Union', children: inputs.map(branch) },
    reads: ITEMS,
    steps: [],
  }));
}
