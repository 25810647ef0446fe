/** The two ways of taking a stage's batches: all at once, or as a stream. */

import type { Batch } from '../../core/batch.js';
import { RiffleError } from '../../core/errors.js';
import { formatBytes } from '../../core/quantities.js';
import type { StoredBatch } from '../stage.js';
import type { BatchReceiver } from './run-tasks.js';

export const batchBytes = ({ columns }: StoredBatch): number =>
  columns.reduce(
    (sum, { values, bytes, nulls }) => sum + values.byteLength + (bytes?.length ?? 0) + (nulls?.length ?? 0),
    0,
  );

export class BatchCollector implements BatchReceiver {
  private byTask: Batch[][] = [];
  private bytes = 0;

  constructor(private readonly memory = Number.POSITIVE_INFINITY) {}

  push(task: number, batch: Batch): undefined {
    this.bytes += batchBytes(batch);
    if (this.bytes > this.memory) {
      const reason = `The result is larger than ${formatBytes(this.memory)}. Stream it, write it to a file, or raise memoryLimit.`;
      throw new RiffleError('RESULT_TOO_LARGE', reason);
    }
    this.byTask[task] ??= [];
    this.byTask[task].push(batch);
  }

  finish(): undefined {}

  abandon(): void {}

  restart(): boolean {
    this.byTask = [];
    this.bytes = 0;
    return true;
  }

  get batches(): Batch[] {
    return this.byTask.flat();
  }
}

interface Queued {
  /** Absent at a task's end. */
  readonly batch?: Batch;
  readonly release: () => void;
}

/** Gives batches in the order of their tasks, and holds each task back until what it sent was read. */
export class BatchStream implements BatchReceiver {
  private readonly queues = new Map<number, Queued[]>();
  private abandoned = false;
  private begun = false;
  private wake?: () => void;

  push(task: number, batch?: Batch): Promise<void> | undefined {
    if (this.abandoned) return undefined;
    return new Promise((release) => {
      this.queues.set(task, [...(this.queues.get(task) ?? []), { batch, release }]);
      this.wake?.();
    });
  }

  finish(task: number): Promise<void> | undefined {
    return this.push(task);
  }

  abandon(): void {
    this.abandoned = true;
    for (const queue of this.queues.values()) for (const { release } of queue) release();
    this.queues.clear();
  }

  restart(): boolean {
    this.abandoned = this.begun;
    return !this.begun;
  }

  /** Ends when `work`, which feeds this stream, does; and throws what it throws. */
  async *read(work: Promise<unknown>): AsyncGenerator<Batch, void> {
    let ended = false;
    const onEnd = (): void => {
      ended = true;
      this.wake?.();
    };
    work.then(onEnd, onEnd);
    for (let task = 0; !ended; ) {
      const next = this.queues.get(task)?.shift();
      if (!next) {
        await new Promise<void>((resolve) => {
          this.wake = resolve;
        });
        continue;
      }
      this.begun = true;
      next.release();
      if (next.batch) yield next.batch;
      else this.queues.delete(task++);
    }
    await work;
  }
}
