/** The transformations of an RDD. Each only adds to a lineage. */
import { totalRows } from '../../core/batch.js';
import type { GroupOperation, Reading, Step } from '../../functions/user/chain.js';
import { itemBatches } from '../../functions/user/item-batches.js';
import { SharedValue } from '../../functions/user/shared-value.js';
import { builtIn } from '../../functions/user/user-function.js';
import type * as Syntax from '../../logical/syntax/index.js';
import { wrongArgument } from '../column/arguments.js';
import type { PlainRow } from '../column/types.js';
import type { FrameActions } from '../frame/actions.js';
import { DataFrame } from '../frame/data-frame.js';
import type { UntypedRow } from '../frame/row-types.js';
import type { Runtime } from '../runtime.js';
import { ship } from '../udf/shipping.js';
import { RDDActions } from './actions.js';
import { fieldsOf, ITEMS, Lineage, requireLocal } from './lineage.js';
import { type Comparator, type Ordering, Partitioner, partitionCount } from './partitioner.js';
import type { Partitioning } from './shuffles.js';
import * as wide from './shuffles.js';
import { framePlan } from './to-frame.js';

/** Any type. The `[]` makes the compiler read `[word, 1]` as a pair. */
type Anything = [] | NonNullable<unknown> | null | undefined;
type Pairs<Key, Value> = RDD<readonly [Key, Value]>;
type Merge<Value> = (left: Value, right: Value) => Value;
type RowOf<Item> = Item extends readonly unknown[] ? UntypedRow : Item extends object ? PlainRow<Item> : UntypedRow;
type Produced<Item> = Iterable<Item> | AsyncIterable<Item> | Promise<Iterable<Item>>;

export interface SortOptions<Key> extends Ordering<Key> {
  readonly partitions?: number;
}

export interface GroupOptions<Key, Value> {
  readonly partitioner?: Partitioning<Key>;
  /** Gives what each key's values are sorted by. */
  readonly orderBy?: (value: Value) => unknown;
  /** Turns the order of the values; or without `orderBy`, that of the keys. */
  readonly descending?: boolean;
  /** The order of the keys within a partition. */
  readonly sortComparator?: Comparator<Key>;
  /** Neighbouring keys for which it gives 0 are one group. It needs a partitioner that keeps them together. */
  readonly groupComparator?: Comparator<Key>;
}

/** A lazy collection of JavaScript values, in partitions. The methods named `…ByKey` and the joins take `[key, value]` pairs. */
export class RDD<out Item> extends RDDActions<Item> {
  /** Present when each key is known to be in the partition that it chooses. */
  get partitioner(): Partitioner<Item extends readonly [infer Key, unknown] ? Key : never> | undefined {
    return this.lineage.layout.partitioner as Partitioner | undefined;
  }

  map<Result extends Anything>(apply: (item: Item) => Result): RDD<Result> {
    return this.narrow('map', apply, false);
  }

  flatMap<Result extends Anything>(apply: (item: Item) => Iterable<Result>): RDD<Result> {
    return this.narrow('flatMap', apply, false);
  }

  filter<Kept extends Item>(test: (item: Item) => item is Kept): RDD<Kept>;
  filter(test: (item: Item) => unknown): RDD<Item>;
  filter(test: (item: Item) => unknown): RDD<Item> {
    return this.narrow('filter', test, true);
  }

  /** Calls `apply`, usually a generator, once for each partition. It may be asynchronous. */
  mapPartitions<Result extends Anything>(
    apply: (items: IterableIterator<Item>, partition: number) => Produced<Result>,
    { preservesPartitioning = false } = {},
  ): RDD<Result> {
    return this.step(
      { kind: 'mapPartitions', apply: ship('mapPartitions', apply, { mayWait: true }) },
      preservesPartitioning,
    );
  }

  keyBy<Key extends Anything>(keyOf: (item: Item) => Key): RDD<[Key, Item]> {
    return this.narrow('keyBy', keyOf, false);
  }

  /** Each partition as one array. */
  glom(): RDD<Item[]> {
    return this.step({ kind: 'glom' }, false);
  }

  /** The partitions of each in turn. */
  union<Other>(...others: RDD<Other>[]): RDD<Item | Other> {
    return new RDD(wide.united([this, ...others].map(lineageOf)));
  }

  /** Items compare as keys do. */
  distinct(partitions?: number): RDD<Item> {
    const pairs = this.lineage.with([{ kind: 'map', apply: builtIn('distinct', '(item) => [item, null]') }], false);
    const merged = wide.combined('distinct', pairs, partitions, { merge: builtIn('distinct', '() => null') });
    return new RDD(merged.with([{ kind: 'keys' }], false));
  }

  /** Deals the items out evenly. */
  repartition(partitions: number): RDD<Item> {
    return new RDD(wide.repartitioned(this.lineage, partitionCount(partitions)));
  }

  /** A stable sort of all the items, into partitions that are ranges. */
  sortBy<Key extends Anything>(keyOf: (item: Item) => Key, options: SortOptions<Key> = {}): RDD<Item> {
    const pairs = this.lineage.with([{ kind: 'keyBy', apply: ship('sortBy', keyOf), label: 'sortBy' }], false);
    return new RDD(
      wide.sortedByKey(pairs, options.partitions, keyOrder('sortBy', options)).with([{ kind: 'values' }], false),
    );
  }

  /** Objects give columns by name, arrays by position. `schema` is DDL text, or names for inferred columns. */
  toDF<Own>(this: RDD<Own>): DataFrame<RowOf<Own>>;
  toDF<Row = UntypedRow>(schema: string | readonly string[]): DataFrame<Row>;
  toDF(schema?: string | readonly string[]): DataFrame<unknown> {
    return new DataFrame(this.lineage.runtime, framePlan(this.lineage, schema));
  }

  keys<Key>(this: Pairs<Key, unknown>): RDD<Key> {
    return this.step({ kind: 'keys' }, false);
  }

  values<Value>(this: Pairs<unknown, Value>): RDD<Value> {
    return this.step({ kind: 'values' }, false);
  }

  mapValues<Key, Value, Result extends Anything>(
    this: Pairs<Key, Value>,
    apply: (value: Value) => Result,
  ): RDD<[Key, Result]> {
    return this.narrow('mapValues', apply, true);
  }

  flatMapValues<Key, Value, Result extends Anything>(
    this: Pairs<Key, Value>,
    apply: (value: Value) => Iterable<Result>,
  ): RDD<[Key, Result]> {
    return this.narrow('flatMapValues', apply, true);
  }

  /** `merge` must be associative. It gets each key's values in their order, and may change the first. */
  reduceByKey<Key, Value>(
    this: Pairs<Key, Value>,
    merge: Merge<Value>,
    partitioning?: Partitioning<Key>,
  ): RDD<[Key, Value]> {
    return new RDD(wide.combined('reduceByKey', this.lineage, partitioning, { merge: ship('reduceByKey', merge) }));
  }

  /** Each key starts from a copy of `zero`, any number of times, so merging it must change nothing. */
  foldByKey<Key, Value>(
    this: Pairs<Key, Value>,
    zero: Value,
    merge: Merge<Value>,
    partitioning?: Partitioning<Key>,
  ): RDD<[Key, Value]> {
    const partial = { zero: new SharedValue(zero), merge: ship('foldByKey', merge) };
    return new RDD(wide.combined('foldByKey', this.lineage, partitioning, partial));
  }

  aggregateByKey<Key, Value, State>(
    this: Pairs<Key, Value>,
    zero: State,
    add: (state: State, value: Value) => State,
    merge: Merge<State>,
    partitioning?: Partitioning<Key>,
  ): RDD<[Key, State]> {
    const partial = { zero: new SharedValue(zero), merge: ship('aggregateByKey', add) };
    return new RDD(wide.combined('aggregateByKey', this.lineage, partitioning, partial, ship('aggregateByKey', merge)));
  }

  combineByKey<Key, Value, State extends Anything>(
    this: Pairs<Key, Value>,
    create: (value: Value) => State,
    mergeValue: (state: State, value: Value) => State,
    mergeCombiners: Merge<State>,
    partitioning?: Partitioning<Key>,
  ): RDD<[Key, State]> {
    const partial = { create: ship('combineByKey', create), merge: ship('combineByKey', mergeValue) };
    return new RDD(
      wide.combined('combineByKey', this.lineage, partitioning, partial, ship('combineByKey', mergeCombiners)),
    );
  }

  /** An RDD, not a `Map`, which could not compare keys by value. */
  countByKey<Key>(this: Pairs<Key, unknown>, partitioning?: Partitioning<Key>): RDD<[Key, number]> {
    const partial = { create: builtIn('countByKey', '() => 1'), merge: builtIn('countByKey', '(count) => count + 1') };
    return new RDD(wide.combined('countByKey', this.lineage, partitioning, partial, builtIn('countByKey', SUM)));
  }

  sumByKey<Key, Value extends number | bigint>(
    this: Pairs<Key, Value>,
    partitioning?: Partitioning<Key>,
  ): RDD<[Key, Value extends number ? number : bigint]> {
    const numbers = this.lineage.with([{ kind: 'mapValues', apply: builtIn('sumByKey', NUMBER) }], true);
    return new RDD(wide.combined('sumByKey', numbers, partitioning, { merge: builtIn('sumByKey', SUM) }));
  }

  /** Shuffles every value, and holds one key's at a time. */
  groupByKey<Key, Value>(this: Pairs<Key, Value>, partitioning?: Partitioning<Key>): RDD<[Key, Value[]]> {
    const partitioner = wide.partitionerFor([this.lineage], partitioning);
    return new RDD(wide.grouped(this.lineage, partitioner, { kind: 'group', label: 'groupByKey' }));
  }

  /** Hands each key's values to `apply` as they are read, so a group may be larger than memory. */
  mapGroups<Key, Value, Result extends Anything>(
    this: Pairs<Key, Value>,
    apply: (key: Key, values: IterableIterator<Value>) => Result,
    options: GroupOptions<Key, Value> = {},
  ): RDD<Result> {
    return new RDD(groupsMapped('mapGroups', this.lineage, apply, options));
  }

  /** The same, for a function that gives any number of items. */
  flatMapGroups<Key, Value, Result extends Anything>(
    this: Pairs<Key, Value>,
    apply: (key: Key, values: IterableIterator<Value>) => Iterable<Result>,
    options: GroupOptions<Key, Value> = {},
  ): RDD<Result> {
    return new RDD(groupsMapped('flatMapGroups', this.lineage, apply, options));
  }

  cogroup<Key, Value, Other>(
    this: Pairs<Key, Value>,
    other: Pairs<Key, Other>,
    partitioning?: Partitioning<Key>,
  ): RDD<[Key, [Value[], Other[]]]> {
    return this.paired('cogroup', other, partitioning, { kind: 'cogroup', sides: 2 });
  }

  /** Holds one key's values of `other` at a time. */
  join<Key, Value, Other>(
    this: Pairs<Key, Value>,
    other: Pairs<Key, Other>,
    partitioning?: Partitioning<Key>,
  ): RDD<[Key, [Value, Other]]> {
    return this.paired('join', other, partitioning, { kind: 'join', keepsLeft: false, keepsRight: false });
  }

  leftOuterJoin<Key, Value, Other>(
    this: Pairs<Key, Value>,
    other: Pairs<Key, Other>,
    partitioning?: Partitioning<Key>,
  ): RDD<[Key, [Value, Other | null]]> {
    return this.paired('leftOuterJoin', other, partitioning, { kind: 'join', keepsLeft: true, keepsRight: false });
  }

  rightOuterJoin<Key, Value, Other>(
    this: Pairs<Key, Value>,
    other: Pairs<Key, Other>,
    partitioning?: Partitioning<Key>,
  ): RDD<[Key, [Value | null, Other]]> {
    return this.paired('rightOuterJoin', other, partitioning, { kind: 'join', keepsLeft: false, keepsRight: true });
  }

  fullOuterJoin<Key, Value, Other>(
    this: Pairs<Key, Value>,
    other: Pairs<Key, Other>,
    partitioning?: Partitioning<Key>,
  ): RDD<[Key, [Value | null, Other | null]]> {
    return this.paired('fullOuterJoin', other, partitioning, { kind: 'join', keepsLeft: true, keepsRight: true });
  }

  partitionBy<Key, Value>(this: Pairs<Key, Value>, partitioning: Partitioning<Key>): RDD<[Key, Value]> {
    return new RDD(wide.partitionBy(this.lineage, requirePartitioner(partitioning)));
  }

  sortByKey<Key, Value>(this: Pairs<Key, Value>, options: SortOptions<Key> = {}): RDD<[Key, Value]> {
    return new RDD(wide.sortedByKey(this.lineage, options.partitions, keyOrder('sortByKey', options)));
  }

  repartitionAndSortWithinPartitions<Key, Value>(
    this: Pairs<Key, Value>,
    partitioning: Partitioning<Key>,
    order: Ordering<Key> = {},
  ): RDD<[Key, Value]> {
    return new RDD(
      wide.sortedWithin(
        this.lineage,
        requirePartitioner(partitioning),
        keyOrder('repartitionAndSortWithinPartitions', order),
      ),
    );
  }

  private step<Result>(step: Step, keepsKeys: boolean): RDD<Result> {
    return new RDD(this.lineage.with([{ ...step, label: step.kind }], keepsKeys));
  }

  private narrow<Result>(
    kind: 'map' | 'flatMap' | 'filter' | 'mapValues' | 'flatMapValues' | 'keyBy',
    apply: unknown,
    keepsKeys: boolean,
  ): RDD<Result> {
    return this.step({ kind, apply: ship(kind, apply) }, keepsKeys);
  }

  private paired<Result>(
    label: string,
    other: unknown,
    partitioning: Partitioning<never> | undefined,
    step: GroupOperation,
  ): RDD<Result> {
    return new RDD(wide.cogrouped(label, [this.lineage, lineageOf(other)], partitioning, step));
  }
}

const SUM = '(left, right) => left + right';
const NUMBER = `(value) => {
  if (typeof value === 'number' || typeof value === 'bigint') return value;
  throw new TypeError('only numbers can be summed, not ' + (value === null ? 'null' : typeof value));
}`;

function lineageOf(given: unknown): Lineage {
  if (given instanceof RDD) return given.lineage;
  throw wrongArgument('an RDD', given);
}

const requirePartitioner = (given: Partitioning<never>): Partitioner<never> =>
  given instanceof Partitioner ? given : Partitioner.hash(given);

function keyOrder(role: string, order: Ordering<never>): wide.KeyOrder {
  const { compare, descending = false } = requireOptions(order, [
    'compare',
    'descending',
    ...(role.startsWith('sort') ? ['partitions'] : []),
  ]);
  return { compare: compare && ship(role, compare), descending };
}

/** Spark's positional arguments and misspelt names would otherwise be ignored. */
function requireOptions<Options extends object>(given: Options, names: readonly string[]): Options {
  if (typeof given === 'object' && given && Object.keys(given).every((name) => names.includes(name))) return given;
  throw wrongArgument(`an object with any of ${names.join(', ')}`, given);
}

function groupsMapped(
  role: 'mapGroups' | 'flatMapGroups',
  pairs: Lineage,
  apply: unknown,
  options: GroupOptions<never, never>,
): Lineage {
  const names = ['partitioner', 'orderBy', 'descending', 'sortComparator', 'groupComparator'];
  const { orderBy, descending = false, sortComparator, groupComparator } = requireOptions(options, names);
  const partitioner = wide.partitionerFor([pairs], options.partitioner);
  if (groupComparator && partitioner.partitions > 1 && partitioner.equals(Partitioner.hash(partitioner.partitions))) {
    throw wrongArgument(
      'a partitioner that keeps each group together',
      options.partitioner,
      'Hashing the whole key would split the groups of a groupComparator.',
    );
  }
  const sorted = wide.sortedForGroups(pairs, partitioner, {
    compare: sortComparator && ship('sortComparator', sortComparator),
    orderBy: orderBy && ship('orderBy', orderBy),
    descending,
    groupsLoosely: groupComparator !== undefined,
  });
  const group = groupComparator && ship('groupComparator', groupComparator);
  return sorted.with(
    [{ kind: 'mapGroups', apply: ship(role, apply), flat: role === 'flatMapGroups', group, label: role }],
    false,
  );
}

function rddOver<Item>({ runtime, node }: FrameActions<unknown>, name: string, reads: Reading): RDD<Item> {
  return new RDD(new Lineage(requireLocal(runtime, name), {}, () => ({ child: node, reads, steps: [] })));
}

export const rddOfFrame = <Row>(frame: FrameActions<Row>): RDD<Row> => rddOver(frame, 'rdd', { form: 'rows' });

export const rddOfText = (lines: FrameActions<unknown>): RDD<string> => rddOver(lines, 'textFile', { form: 'text' });

export function parallelize<Item>(runtime: Runtime, items: Iterable<Item>, partitions?: number): RDD<Item> {
  const local = requireLocal(runtime, 'parallelize');
  if (typeof items !== 'object' || !items || !(Symbol.iterator in items))
    throw wrongArgument('an array or another iterable', items);
  const count = partitionCount(partitions ?? local.configuration.settings.shufflePartitions);
  const batches = [...itemBatches(items)];
  const statistics = { rowCount: totalRows(batches), exact: true, columns: [{}] };
  const child: Syntax.LocalData = {
    kind: 'LocalData',
    fields: fieldsOf(ITEMS),
    batches,
    statistics,
    partitions: count,
  };
  return new RDD(new Lineage(local, { count }, () => ({ child, reads: ITEMS, steps: [] })));
}
