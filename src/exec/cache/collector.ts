import { type Batch, totalRows } from '../../core/batch.js';
import type { Heap } from '../../core/memory/heap.js';
import { factsOfType } from '../../functions/compiled/datum.js';
import type { PhysicalPlan } from '../../physical/plan.js';
import { plainFormat } from '../compiler/value-format.js';
import { batchBytes } from '../scheduler/receivers.js';
import type { BatchReceiver } from '../scheduler/run-tasks.js';
import type { DiskVector, StoredBatch } from '../stage.js';
import type { CachedData } from './cached-data.js';
import { DiskCacheWriter } from './disk-cache.js';

/** Takes the rows of a table that is being cached. Once they outgrow `memory`, they all go to a file. */
export class CacheCollector implements BatchReceiver {
  private inMemory: Batch[][] = [];
  private onDisk: StoredBatch<DiskVector>[][] = [];
  private bytes = 0;
  private writer?: DiskCacheWriter;

  constructor(
    private readonly memory: number,
    private readonly folder: string,
    private readonly heap: () => Heap,
  ) {}

  push(task: number, batch: Batch): undefined {
    this.inMemory[task] ??= [];
    this.inMemory[task].push(batch);
    this.bytes += batchBytes(batch);
    if (this.bytes <= this.memory) return;
    this.writer ??= new DiskCacheWriter(this.heap(), this.folder);
    const { writer } = this;
    this.inMemory.forEach((batches, index) => {
      this.onDisk[index] ??= [];
      for (const held of batches) this.onDisk[index].push(writer.add(held));
    });
    this.inMemory = [];
  }

  finish(): undefined {}

  abandon(): void {}

  restart(): boolean {
    this.inMemory = [];
    this.onDisk = [];
    this.bytes = 0;
    return true;
  }

  close(): void {
    this.writer?.close();
  }

  /** Gives up the batches, so that each can be freed once it is encoded. */
  takeBatches(): Batch[] {
    return this.inMemory.splice(0).flat();
  }

  /** The table, if it went to disk. */
  spilled(plan: PhysicalPlan, partitionRows: readonly number[]): CachedData | undefined {
    const segments = this.onDisk.flat();
    if (segments.length === 0) return undefined;
    const nullable = plan.output.map((_, at) => segments.some(({ columns }) => columns[at].nulls));
    const formats = plan.output.map(({ type }, at) => ({
      facts: factsOfType(type, nullable[at]),
      format: plainFormat(type),
    }));
    const statistics = {
      rowCount: totalRows(segments),
      exact: true,
      columns: nullable.map((maybe) => (maybe ? {} : { nullCount: 0 })),
    };
    return { plan, formats, segments, partitionRows, statistics, bytes: 0, folder: this.folder };
  }
}
