/** What can be done with an RDD's items. */
import { RiffleError } from '../../core/errors.js';
import { readItems } from '../../functions/user/item-batches.js';
import { guarded } from '../../functions/user/user-function.js';
import { requireCount } from '../column/arguments.js';
import type { ExplainMode, PlanNode } from '../explain/index.js';
import { FrameActions, type WriteOptions } from '../frame/actions.js';
import type { RunOptions } from '../runtime.js';
import { ship } from '../udf/shipping.js';
import type { Lineage } from './lineage.js';

/** The rows that stand for the items. */
class Rows extends FrameActions<unknown> {}

export abstract class RDDActions<out Item> {
  /** @internal */
  readonly lineage: Lineage;

  /** @internal */
  constructor(lineage: Lineage) {
    this.lineage = lineage;
  }

  /** Every item, partition by partition. */
  collect(options: RunOptions = {}): Promise<Item[]> {
    return this.lineage.collect(options) as Promise<Item[]>;
  }

  async take(count: number, options: RunOptions = {}): Promise<Item[]> {
    return this.lineage.collect(options, requireCount(count, 0, 'the number of items')) as Promise<Item[]>;
  }

  async first(options: RunOptions = {}): Promise<Item | undefined> {
    return (await this.take(1, options))[0];
  }

  async count(options: RunOptions = {}): Promise<number> {
    const counts = await this.lineage.with([{ kind: 'count', label: 'count' }], false).collect(options);
    return (counts as number[]).reduce((sum, count) => sum + count, 0);
  }

  /** Merges each partition's items, and then the results, in order. `merge` must be associative. */
  async reduce<Own>(
    this: RDDActions<Own>,
    merge: (left: Own, right: Own) => Own,
    options: RunOptions = {},
  ): Promise<Own> {
    const shipped = ship('reduce', merge);
    const results = await this.lineage
      .with([{ kind: 'reduce', merge: shipped, label: 'reduce' }], false)
      .collect(options);
    if (results.length === 0)
      throw new RiffleError('CANNOT_REDUCE_EMPTY_RDD', 'An RDD with no items cannot be reduced.');
    const apply = guarded(shipped);
    return results.reduce((left, right) => apply(left, right)) as Own;
  }

  /** Items, made no faster than they are read. */
  async *items(options: RunOptions = {}): AsyncGenerator<Item, void> {
    const { batches } = await this.lineage.runtime.stream(this.lineage.plan(), options);
    for await (const batch of batches) for (const item of readItems(batch)) yield item as Item;
  }

  [Symbol.asyncIterator](): AsyncGenerator<Item, void> {
    return this.items();
  }

  /** A line for each item: JSON for an object or array. The options are those of `write.text`. */
  saveAsTextFile(path: string, options?: WriteOptions): Promise<void> {
    return new Rows(this.lineage.runtime, this.lineage.plan({ form: 'text' })).write.text(path, options);
  }

  /** Prints the plan. */
  explain(mode?: ExplainMode, options?: RunOptions): Promise<void> {
    return new Rows(this.lineage.runtime, this.lineage.plan()).explain(mode, options);
  }

  /** The physical plan. With `analyze` it is run, and the nodes have metrics. */
  plan(options?: RunOptions & { analyze?: boolean }): Promise<PlanNode> {
    return new Rows(this.lineage.runtime, this.lineage.plan()).plan(options);
  }

  /** Keeps the items, and their partitions, from their first use on. */
  cache(): this {
    this.lineage.cache();
    return this;
  }

  unpersist(): this {
    this.lineage.uncache();
    return this;
  }

  /** What `console.log` shows, in place of the whole session. */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return 'RDD { await collect() for its items }';
  }
}
