/** Runs one stage's tasks, on workers or on the calling thread, and runs a task again if its worker dies or its input is lost. */

import { setMaxListeners } from 'node:events';
import type { Batch } from '../../core/batch.js';
import { RiffleError } from '../../core/errors.js';
import { LOST_FILE } from '../spill/block-file.js';
import type { Stage, Task, TaskResult } from '../stage.js';
import { StageRunner } from '../stage-runner.js';
import type { JobOutcome, WorkerPool } from '../workers/pool.js';
import { withoutSpans } from '../workers/protocol.js';
import { type OnBatch, WorkerDied } from '../workers/worker-handle.js';
import { InlineHost, TOO_SLOW } from './inline-host.js';
import { sharedTask } from './share.js';

const MAX_ATTEMPTS = 3;

/** Takes the batches of a stage's tasks, which come in any order. */
export interface BatchReceiver {
  /** A promise holds the task back, until it settles. */
  push(task: number, batch: Batch): Promise<void> | undefined;
  /** A promise holds the next task back. */
  finish(task: number): Promise<void> | undefined;
  /** The stage is stopping: nothing may be held back any longer. */
  abandon(): void;
  /** Forgets the batches so far, since the stage will run again. False if some were already handed on. */
  restart(): boolean;
}

export interface FinishedTask extends JobOutcome<TaskResult> {
  readonly end: number;
  readonly attempts: number;
}

export interface TaskOptions {
  readonly pool: WorkerPool;
  readonly signal: AbortSignal;
  readonly inline: boolean;
  /** Gets the owner of every attempt, so that the caller can free their slabs whatever happens. */
  readonly owners: Set<number>;
  readonly receiver?: BatchReceiver;
  /** Once the first tasks have given this many rows, the rest are not needed. */
  readonly enoughRows?: number;
  readonly onTaskEnd?: () => void;
  /** Writes a lost shuffle file again, if it can. */
  readonly restore: (file: string) => Promise<void> | undefined;
}

const ENOUGH = Symbol('enough rows');

/** Gives the finished tasks in order. When it settles, none is running. */
export function runTasks(stage: Stage, tasks: readonly Task[], options: TaskOptions): Promise<FinishedTask[]> {
  return new StageExecution(stage, tasks, options).run();
}

class StageExecution {
  private readonly finished: FinishedTask[] = [];
  private readonly stop = new AbortController();
  private readonly signal = this.stop.signal;
  private inline: boolean;
  private inlineRunner?: StageRunner;
  private portable?: ReturnType<typeof withoutSpans>;
  private next = 0;
  /** The tasks finished with no gap from the first, and their rows. */
  private readonly prefix = { tasks: 0, rows: 0 };

  constructor(
    private readonly stage: Stage,
    private readonly tasks: readonly Task[],
    private readonly options: TaskOptions,
  ) {
    this.inline = options.inline;
    setMaxListeners(0, this.signal);
  }

  async run(): Promise<FinishedTask[]> {
    const { pool, signal: outer } = this.options;
    outer.throwIfAborted();
    const forward = (): void => this.halt(outer.reason);
    outer.addEventListener('abort', forward);
    try {
      if (this.inline) await this.lane(true);
      const lanes = Math.min(this.stage.settings.workers, this.tasks.length - this.next);
      await Promise.all(Array.from({ length: lanes }, () => this.lane(false)));
    } finally {
      outer.removeEventListener('abort', forward);
      this.inlineRunner?.dispose();
      if (this.portable) pool.forget(this.stage.id);
    }
    if (this.signal.aborted && this.signal.reason !== ENOUGH) throw this.signal.reason;
    return this.finished.slice(0, this.prefix.tasks);
  }

  private halt(reason: unknown): void {
    this.stop.abort(reason);
    this.options.receiver?.abandon();
  }

  /** Takes tasks in turn. A failure stops the other lanes, and is thrown once they have all ended. */
  private async lane(inline: boolean): Promise<void> {
    const { receiver, enoughRows = Number.POSITIVE_INFINITY, onTaskEnd } = this.options;
    const { finished, prefix } = this;
    try {
      while (this.next < this.tasks.length && !this.signal.aborted && inline === this.inline) {
        const position = this.next++;
        const task = this.tasks[position];
        finished[position] = await this.runTask(task);
        onTaskEnd?.();
        while (finished[prefix.tasks] && !this.signal.aborted) {
          prefix.rows += finished[prefix.tasks++].result.rows;
          if (prefix.rows >= enoughRows) this.halt(ENOUGH);
        }
        await receiver?.finish(task.index);
      }
    } catch (error) {
      this.halt(error);
    }
  }

  private async runTask(task: Task): Promise<FinishedTask> {
    const { pool, owners, receiver } = this.options;
    // Every attempt makes the same batches, so those already passed on are skipped.
    let delivered = 0;
    const losses = new Map<string, number>();
    for (let attempts = 1, deaths = 0; ; ) {
      let made = 0;
      const onBatch: OnBatch = (batch) => {
        if (++made <= delivered) return undefined;
        delivered = made;
        try {
          return receiver?.push(task.index, batch);
        } catch (error) {
          this.halt(error);
          return undefined;
        }
      };
      const owner = pool.newOwner();
      owners.add(owner);
      try {
        const outcome = await (this.inline
          ? this.runHere(task, owner, onBatch)
          : this.runOnWorker(task, owner, onBatch));
        return { ...outcome, end: performance.now(), attempts };
      } catch (error) {
        pool.slabs.release(new Set([owner]));
        if (error !== TOO_SLOW) attempts++;
        if (error === TOO_SLOW) this.inline = false;
        else if (error instanceof RiffleError && error.code === LOST_FILE) {
          const file = String(error.cause);
          losses.set(file, (losses.get(file) ?? 0) + 1);
          const repair = (losses.get(file) as number) < MAX_ATTEMPTS && this.options.restore(file);
          if (!repair) throw error;
          await repair;
        } else if (!(error instanceof WorkerDied)) throw error;
        else if (++deaths >= MAX_ATTEMPTS) {
          const reason = `A worker died each of the ${MAX_ATTEMPTS} times that a task ran: ${error.message}.`;
          throw new RiffleError('TASK_FAILED', reason, { cause: error.cause });
        }
      }
    }
  }

  private async runHere(task: Task, owner: number, onBatch: OnBatch): Promise<JobOutcome<TaskResult>> {
    const start = performance.now();
    this.inlineRunner ??= new StageRunner(this.options.pool.callingThread, this.stage);
    const canMove = this.stage.settings.workers > 0 && this.stage.userCode?.thread !== 'calling';
    const host = new InlineHost(owner, this.signal, canMove, onBatch);
    return { result: await this.inlineRunner.run(task, host), worker: 0, start };
  }

  private runOnWorker(task: Task, owner: number, onBatch: OnBatch): Promise<JobOutcome<TaskResult>> {
    this.portable ??= withoutSpans(this.stage);
    const { stage, spans } = this.portable;
    const job = { kind: 'task', stageId: stage.id, stage, task: sharedTask(task), owner } as const;
    return this.options.pool.run<TaskResult>({ job, spans, signal: this.signal, onBatch });
  }
}
