/** Which partition each key belongs in. */
import type { Router } from '../../functions/user/chain.js';
import { compareKeys } from '../../functions/user/key-codec.js';
import { SharedValue } from '../../functions/user/shared-value.js';
import { comparatorOf, ready, type UserFunction } from '../../functions/user/user-function.js';
import { requireCount, wrongArgument } from '../column/arguments.js';
import type { RunOptions } from '../runtime.js';
import { ship } from '../udf/shipping.js';
import { Lineage } from './lineage.js';
import type { RDD } from './rdd.js';

export type Comparator<Key> = (left: Key, right: Key) => number;

export interface Ordering<Key> {
  /** In place of the keys' own order. */
  readonly compare?: Comparator<Key>;
  readonly descending?: boolean;
}

export const partitionCount = (count: unknown): number => requireCount(count, 1, 'the number of partitions');

const SAMPLES_PER_PARTITION = 60;
const MIN_SAMPLES = 500;

interface Rule {
  /** Partitioners with the same count and identity place every key alike. */
  readonly identity: unknown;
  /** Absent when the engine's own hash decides. */
  readonly router?: Router;
  readonly findRouter?: (options: RunOptions) => Promise<Router>;
}

export class Partitioner<in Key = unknown> {
  readonly partitions: number;
  /** For the compiler only. */
  declare readonly '~key': (key: Key) => void;
  #rule: Rule;

  private constructor(partitions: number, rule: Rule) {
    this.partitions = partitionCount(partitions);
    this.#rule = rule;
  }

  static hash(partitions: number): Partitioner {
    return new Partitioner(partitions, { identity: 'hash' });
  }

  /** `choose` gives a number from 0 to `partitions - 1`, and always the same one for equal keys. */
  static custom<Key>(partitions: number, choose: (key: Key, partitions: number) => number): Partitioner<Key> {
    const router = { kind: 'custom', count: partitions, choose: ship('the partitioner', choose) } as const;
    return new Partitioner(partitions, { identity: choose, router });
  }

  /** Ranges that hold about equal shares of the pairs, whose keys are sampled once, at the first use. */
  static range<Key>(
    partitions: number,
    pairs: RDD<readonly [Key, unknown]>,
    { compare, descending = false }: Ordering<Key> = {},
  ): Partitioner<Key> {
    if (!(pairs?.lineage instanceof Lineage)) throw wrongArgument('an RDD of pairs to sample', pairs);
    return Partitioner.sampling(partitions, pairs.lineage, compare && ship('the partitioner', compare), descending);
  }

  /** @internal */
  static sampling(
    partitions: number,
    pairs: Lineage,
    compare: UserFunction | undefined,
    descending: boolean,
  ): Partitioner {
    const findRouter = async (options: RunOptions): Promise<Router> => {
      if (compare) await ready(compare);
      const sign = descending ? -1 : 1;
      const order = compare
        ? comparatorOf(compare, descending)
        : (left: unknown, right: unknown) => sign * compareKeys(left, right);
      const bounds = partitions > 1 ? await sampledBounds(pairs, partitions, order, options) : [];
      return { kind: 'range', bounds: new SharedValue(bounds), compare, descending };
    };
    return new Partitioner(partitions, { identity: findRouter, findRouter });
  }

  /** Whether the two place every key alike. */
  equals(other: Partitioner<never> | undefined): boolean {
    return other?.partitions === this.partitions && other.#rule.identity === this.#rule.identity;
  }

  /** @internal */
  get router(): Router | undefined {
    return this.#rule.router;
  }

  /** @internal */
  get needsSample(): boolean {
    return this.#rule.findRouter !== undefined;
  }

  /** @internal */
  async sample(options: RunOptions): Promise<void> {
    const router = await this.#rule.findRouter?.(options);
    // Of two queries that sampled at once, the first to finish decides for both.
    if (this.needsSample) this.#rule = { identity: this.#rule.identity, router };
  }
}

async function sampledBounds(
  pairs: Lineage,
  partitions: number,
  order: Comparator<unknown>,
  options: RunOptions,
): Promise<unknown[]> {
  const wanted = Math.max(MIN_SAMPLES, Math.ceil((SAMPLES_PER_PARTITION * partitions) / (pairs.layout.count ?? 1)));
  const samples = await pairs.with([{ kind: 'keys' }, { kind: 'sample', wanted }], false).collect(options);
  const weighted = (samples as [number, unknown[]][])
    .flatMap(([count, keys]) => keys.map((key) => ({ key, weight: count / keys.length })))
    .sort((left, right) => order(left.key, right.key));
  const share = weighted.reduce((sum, { weight }) => sum + weight, 0) / partitions;
  const bounds: unknown[] = [];
  let passed = 0;
  for (const { key, weight } of weighted) {
    passed += weight;
    if (bounds.length === partitions - 1 || passed < share * (bounds.length + 1)) continue;
    if (bounds.length === 0 || order(bounds.at(-1), key) !== 0) bounds.push(key);
  }
  return bounds;
}
