/** The two ways of taking a stage's batches: all at once, or as a stream. */
import type { Batch } from '../../core/batch.js';
import type { BatchReceiver } from './run-tasks.js';

export class BatchCollector implements BatchReceiver {
  private readonly byTask: Batch[][] = [];

  push(task: number, batch: Batch): undefined {
    this.byTask[task] ??= [];
    this.byTask[task].push(batch);
  }

  finish(): undefined {}

  abandon(): void {}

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
      next.release();
      if (next.batch) yield next.batch;
      else this.queues.delete(task++);
    }
    await work;
  }
}
