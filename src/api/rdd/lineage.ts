/** How an RDD's items come about, and the plan for that. */
import { BINARY, type Field, INT, STRING } from '../../core/types.js';
import type { Reading, Step, Writing } from '../../functions/user/chain.js';
import { readItems } from '../../functions/user/item-batches.js';
import type * as Syntax from '../../logical/syntax/index.js';
import { LocalRuntime } from '../local-runtime.js';
import { remoteRefusal } from '../remote/refusal.js';
import type { RunOptions, Runtime } from '../runtime.js';
import type { Partitioner } from './partitioner.js';

export function requireLocal(runtime: Runtime, name: string): LocalRuntime {
  if (runtime instanceof LocalRuntime) return runtime;
  throw remoteRefusal(name);
}

/** A plan, and the steps over its rows that have no node yet, since more may join them. */
export interface Flow {
  readonly child: Syntax.Plan;
  readonly reads: Reading;
  readonly steps: readonly Step[];
}

export const ITEMS = { form: 'items' } as const;

const binary = (name: string): Field => ({ name, type: BINARY, nullable: false });

export function fieldsOf(writes: Writing): Field[] {
  if (writes.form === 'text') return [{ name: 'value', type: STRING, nullable: false }];
  if (writes.form !== 'pairs') return [binary('item')];
  const fields = [binary('key'), binary('value')];
  if (writes.orderBy) fields.push(binary('order'));
  if (writes.router) fields.push({ name: 'partition', type: INT, nullable: false });
  return fields;
}

export const nodeOf = (
  { child, reads, steps }: Flow,
  writes: Writing,
  fields: readonly Field[] = fieldsOf(writes),
): Syntax.Plan => ({ kind: 'MapPartitions', chain: { reads, steps, writes }, fields, child });

/** What is known of an RDD's partitions. Those of a DataFrame are decided only when it runs. */
export interface Layout {
  readonly count?: number;
  readonly partitioner?: Partitioner<never>;
}

/** Plans are made at each action, so that they see the caches that were asked for since. */
export class Lineage {
  private cached?: Syntax.Plan;

  constructor(
    readonly runtime: LocalRuntime,
    readonly layout: Layout,
    private readonly compute: () => Flow,
  ) {}

  get flow(): Flow {
    return this.cached ? { child: this.cached, reads: ITEMS, steps: [] } : this.compute();
  }

  /** With more steps. `keepsKeys` says that the partitioner still holds after them. */
  with(steps: readonly Step[], keepsKeys: boolean): Lineage {
    return new Lineage(this.runtime, keepsKeys ? this.layout : { count: this.layout.count }, () => {
      const { flow } = this;
      return { ...flow, steps: [...flow.steps, ...steps] };
    });
  }

  plan(writes: Writing = ITEMS): Syntax.Plan {
    const { flow } = this;
    const isReady = flow.steps.length === 0 && flow.reads.form === 'items' && writes.form === 'items';
    return isReady ? flow.child : nodeOf(flow, writes);
  }

  cache(): void {
    if (this.cached) return;
    // A node of its own even with no steps, since the cache goes by the node.
    this.cached = nodeOf(this.flow, ITEMS);
    this.runtime.cache(this.cached);
  }

  uncache(): void {
    if (this.cached) this.runtime.uncache(this.cached);
    this.cached = undefined;
  }

  async collect(options: RunOptions, limit?: number): Promise<unknown[]> {
    const child = this.plan();
    const plan: Syntax.Plan =
      limit === undefined ? child : { kind: 'Limit', limit: { kind: 'Literal', type: INT, value: limit }, child };
    const items: unknown[] = [];
    for (const batch of (await this.runtime.collect(plan, options)).batches) readItems(batch, items);
    return items;
  }
}
