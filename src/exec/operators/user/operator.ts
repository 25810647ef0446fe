/**
 * Runs a chain of JavaScript steps between two compiled loops. The child pushes its rows, and most steps pass them
 * straight on. A step that pulls, such as `mapPartitions`, cannot wait for a push: the partition's rows are then
 * put by first, as bytes, and the chain up to its last such step is read as an iterator.
 */
import type { Batch } from '../../../core/batch.js';
import { factsOfType } from '../../../functions/compiled/datum.js';
import { BATCH_ITEMS, itemBatches, readItems } from '../../../functions/user/item-batches.js';
import type { MapPartitions } from '../../../physical/plan.js';
import type { Pipelines } from '../../compiler/pipeline.js';
import type { Program } from '../../compiler/program.js';
import { COUNTLESS, type Consume, eachUnit, type Run } from '../../compiler/row.js';
import { plainFormat } from '../../compiler/value-format.js';
import { collectBatches } from '../../sinks/batches.js';
import type { Unit } from '../../stage.js';
import { explained } from '../../stage-runner.js';
import { ColumnScan } from '../scan/column-scan.js';
import { inputIds } from '../streaming.js';
import { Backlog, BatchFile } from './backlog.js';
import { linksOf } from './links.js';
import { isAsync } from './partitions.js';
import { type Reader, readerOf } from './readers.js';
import { budgetOf, type Items, type Link, type Stream } from './stream.js';
import { writerOf } from './writers.js';

/** Few enough that their items die young. */
const READ_ROWS = 1024;
const PAUSE_EVERY = 1024;

const streamOf = (links: readonly Link[], sink: Stream): Stream =>
  links.reduceRight((next, link) => ('before' in link ? link.before(next) : next), sink);

/** What a pushing step makes of the items. */
function* through(items: Iterable<unknown>, before: (next: Stream) => Stream): Generator<unknown> {
  const made: unknown[] = [];
  const stream = before({ push: (item) => made.push(item), end() {} });
  for (const item of items) {
    stream.push(item);
    for (let index = 0; index < made.length; index++) yield made[index];
    made.length = 0;
  }
  stream.end();
  yield* made;
}

class ChainRunner {
  private readonly program: Program;
  private readonly scan: ColumnScan;
  private readonly fill: (units: readonly Unit[]) => Promise<unknown>;
  private readonly budget: number;
  private readonly file: BatchFile;
  private prepared?: { readonly links: readonly Link[]; readonly read: Reader };
  private receive?: (batch: Batch) => void;
  /** A function that stops reading early must not keep the one before it from cleaning up. */
  private readonly toClose: Generator[] = [];

  constructor(
    pipelines: Pipelines,
    private readonly plan: MapPartitions,
    consume: Consume,
  ) {
    const { id, output, estimatedRows, child } = plan;
    const formats = output.map(({ type, nullable }) => ({
      facts: factsOfType(type, nullable),
      format: plainFormat(type),
    }));
    const source = { kind: 'memory', formats } as const;
    this.program = pipelines.program;
    this.budget = budgetOf(this.program);
    this.file = new BatchFile(this.program, id);
    this.scan = new ColumnScan(
      pipelines,
      { kind: 'Input', id, output, estimatedRows, maxRows: COUNTLESS, source },
      consume,
    );
    this.fill = collectBatches(pipelines, child, READ_ROWS, (batch) => this.receive?.(batch));
  }

  async run(units: readonly Unit[]): Promise<void> {
    const { program, plan } = this;
    const { context } = program.stage;
    const fields = plan.child.output.map((column, at) => ({ ...column, name: plan.inputNames[at] }));
    this.prepared ??= {
      links: await linksOf(plan.chain, { budget: this.budget, file: this.file }),
      read: await readerOf(plan.chain.reads, fields, context),
    };
    const { links, read } = this.prepared;
    const sink = writerOf(plan.chain.writes, plan.output, context, (batch) => this.deliver(batch));
    const pulled = links.findLastIndex((link) => 'pull' in link) + 1;
    const { push, end } = streamOf(links.slice(pulled), sink);
    try {
      if (pulled > 0) await this.drain(await this.pull(units, links.slice(0, pulled), read), push);
      else {
        this.receive = (batch) => {
          for (const item of read(batch)) push(item);
        };
        await this.fill(units);
      }
      end();
    } finally {
      this.receive = undefined;
      for (const items of this.toClose.splice(0).reverse()) items.return(undefined);
      this.file.clear();
    }
  }

  private deliver(batch: Batch): void {
    try {
      this.program.task.host.checkpoint();
      for (let first = 0; first < batch.rowCount; first += BATCH_ITEMS) {
        this.scan.pushRows(batch, first, Math.min(batch.rowCount, first + BATCH_ITEMS));
      }
    } catch (error) {
      // Unexplained, it would be taken for an exception of the step that is running.
      throw explained(error);
    }
  }

  private async pull(units: readonly Unit[], links: readonly Link[], read: Reader): Promise<Items> {
    const input = new Backlog(this.file, this.budget);
    this.receive = (batch) => input.add(batch);
    await this.fill(units);
    // Under a Union, the stage's partitions start with those of the earlier branches.
    const { firstPartitions } = this.program.stage.userCode ?? {};
    const partition =
      units[0].partition - Math.min(...inputIds(this.plan).map((id) => firstPartitions?.get(id) ?? Infinity));
    let items: Items = input.items(read);
    for (const link of links) {
      const given: Iterable<unknown> = isAsync(items) ? await this.settled(items) : items;
      this.toClose.push(given as Generator);
      items = 'pull' in link ? await link.pull(given, partition) : through(given, link.before);
    }
    return items;
  }

  /** An iterator that does not wait, over one that does. */
  private async settled(items: AsyncIterable<unknown>): Promise<Iterable<unknown>> {
    const backlog = new Backlog(this.file, this.budget);
    for await (const batch of batchesOf(items)) backlog.add(batch);
    return backlog.items(readItems);
  }

  private async drain(items: Items, push: Stream['push']): Promise<void> {
    const { host } = this.program.task;
    if (isAsync(items)) {
      for await (const item of items) {
        push(item);
        await host.pause();
      }
      return;
    }
    let count = 0;
    const every = this.plan.chain.reads.form === 'arrow' ? 1 : PAUSE_EVERY;
    for (const item of items) {
      push(item);
      if (++count % every === 0) await host.pause();
    }
  }
}

async function* batchesOf(items: AsyncIterable<unknown>): AsyncGenerator<Batch> {
  const held: unknown[] = [];
  for await (const item of items) if (held.push(item) === READ_ROWS) yield* itemBatches(held.splice(0));
  yield* itemBatches(held);
}

export function produceMapPartitions(pipelines: Pipelines, plan: MapPartitions, consume: Consume): Run {
  const runner = new ChainRunner(pipelines, plan, consume);
  return eachUnit((units) => runner.run(units));
}
