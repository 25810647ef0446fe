import { existsSync } from 'node:fs';
import { dirname, extname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Worker } from 'node:worker_threads';
import type { Batch } from '../../core/batch.js';
import { RiffleError, type Span } from '../../core/errors.js';
import type { SlabPool } from '../shuffle/slabs.js';
import { CANCELLED, CREDIT, type Job, type Reply, type Request, receiveError, type WorkerData } from './protocol.js';

/** How many batches a worker may be ahead of whoever reads them. */
const BATCHES_AHEAD = 4;
/** A worker that has not noticed a cancellation by then is stuck in one call, and is ended. */
const GRACE_MILLISECONDS = 150;

const FORGET_MILLISECONDS = 50;

/** A promise holds the task back, until it settles. */
export type OnBatch = (batch: Batch) => Promise<void> | undefined;

export interface JobRequest {
  readonly job: Job;
  readonly signal: AbortSignal;
  readonly spans?: readonly Span[];
  readonly transfer?: ArrayBuffer[];
  readonly onBatch?: OnBatch;
}

/** The job may be run again. */
export class WorkerDied extends Error {}

function startThread(workerData: WorkerData): Worker {
  const options = { workerData, execArgv: [], resourceLimits: { stackSizeMb: 8 } };
  return new Worker(workerFile(), options);
}

function workerFile(): string {
  // An application that is bundled as CommonJS has no `import.meta.url`.
  const here = import.meta.url ? fileURLToPath(import.meta.url) : __filename;
  // Run from source, a worker has to load the TypeScript hooks itself.
  const file = join(dirname(here), here.endsWith('.ts') ? 'from-source.mjs' : `riffle-worker${extname(here)}`);
  if (existsSync(file)) return file;
  const remedy = 'Bundle riffle-sql/worker under that name, leave riffle-sql out of the bundle, or set workers: 0.';
  throw new RiffleError('WORKER_NOT_FOUND', `Worker threads need the file ${file}. ${remedy}`);
}

interface Running extends JobRequest {
  unread: number;
  readonly settle: (outcome: { result: unknown } | { error: unknown }) => void;
}

/** The calling thread's side of one worker. */
export class WorkerHandle {
  alive = true;
  private readonly control = new Int32Array(new SharedArrayBuffer(8));
  private readonly worker: Worker;
  private readonly stages = new Set<number>();
  private readonly forgotten: number[] = [];
  private slabsTold = 0;
  private running?: Running;

  constructor(
    readonly number: number,
    private readonly slabs: SlabPool,
    /** Called when the worker becomes idle, waits for its reader, or dies. */
    private readonly onChange: () => void,
  ) {
    this.worker = startThread({ control: this.control, slabOwners: slabs.owners });
    this.worker.on('message', (reply: Reply) => this.receive(reply));
    this.worker.on('error', (error) => this.died(error));
    this.worker.on('exit', () => this.died());
    this.worker.unref();
  }

  get isIdle(): boolean {
    return !this.running;
  }

  /** Whether it can do nothing until its batches are read, which may be never. */
  get isParked(): boolean {
    return this.running !== undefined && this.running.unread >= BATCHES_AHEAD;
  }

  knowsStage(id: number): boolean {
    return this.stages.has(id);
  }

  run(request: JobRequest): Promise<unknown> {
    const { job, signal, transfer } = request;
    return new Promise((resolve, reject) => {
      let deadline: NodeJS.Timeout | undefined;
      const cancel = (): void => {
        Atomics.store(this.control, CANCELLED, 1);
        this.grantCredit();
        this.worker.ref();
        deadline = setTimeout(() => void this.terminate(), GRACE_MILLISECONDS);
      };
      const settle: Running['settle'] = (outcome) => {
        signal.removeEventListener('abort', cancel);
        clearTimeout(deadline);
        this.running = undefined;
        if (this.alive) this.worker.unref();
        if (signal.aborted) reject(signal.reason);
        else if ('error' in outcome) reject(outcome.error);
        else resolve(outcome.result);
        this.onChange();
      };
      this.control.set([0, BATCHES_AHEAD]);
      const known = job.kind === 'task' && this.stages.has(job.stageId);
      this.post(known ? { ...job, stage: undefined } : job, transfer);
      if (job.kind === 'task') this.stages.add(job.stageId);
      this.running = { ...request, unread: 0, settle };
      signal.addEventListener('abort', cancel);
      this.worker.ref();
    });
  }

  forget(stageId: number): void {
    if (!this.stages.delete(stageId)) return;
    // The next stage's first message usually carries this, and spares waking the worker.
    if (this.forgotten.push(stageId) === 1)
      setTimeout(() => this.forgotten.length > 0 && this.post(undefined), FORGET_MILLISECONDS).unref();
  }

  async terminate(): Promise<void> {
    this.alive = false;
    await this.worker.terminate();
  }

  private post(job: Job | undefined, transfer?: ArrayBuffer[]): void {
    const request: Request = {
      job,
      forgotten: this.forgotten.splice(0),
      slabs: this.slabs.entriesFrom(this.slabsTold),
    };
    this.slabsTold = this.slabs.count;
    this.worker.postMessage(request, transfer);
  }

  private grantCredit(): void {
    Atomics.add(this.control, CREDIT, 1);
    Atomics.notify(this.control, CREDIT);
  }

  private receive(reply: Reply): void {
    const { running } = this;
    if (!running) return;
    if (reply.kind === 'batch') {
      this.deliver(running, reply.batch);
      return;
    }
    this.slabs.learn(reply.slabs);
    if (reply.kind === 'done') running.settle({ result: reply.result });
    else running.settle({ error: reply.error && receiveError(reply.error, running.spans ?? []) });
  }

  private deliver(running: Running, batch: Batch): void {
    const read = running.onBatch?.(batch);
    if (!read) {
      this.grantCredit();
      return;
    }
    running.unread++;
    if (this.isParked) {
      // A stream that nobody reads must not keep the process alive.
      this.worker.unref();
      this.onChange();
    }
    void read.then(() => {
      if (this.running !== running) return;
      running.unread--;
      this.worker.ref();
      this.grantCredit();
    });
  }

  private died(cause?: Error): void {
    this.alive = false;
    if (this.running) this.running.settle({ error: new WorkerDied(cause?.message ?? 'it exited', { cause }) });
    else this.onChange();
  }
}
