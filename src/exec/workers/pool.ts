import { SlabPool } from '../shuffle/slabs.js';
import { ThreadResources } from '../thread.js';
import { type JobRequest, WorkerHandle } from './worker-handle.js';

export interface JobOutcome<Result> {
  readonly result: Result;
  readonly worker: number;
  /** By `performance.now()`. */
  readonly start: number;
}

interface Waiting {
  readonly request: JobRequest;
  readonly start: (worker: WorkerHandle) => void;
}

/** The session's threads, with the memory that they share. Workers start when there is a job for them. */
export class WorkerPool {
  readonly slabs = new SlabPool();
  size = 0;
  private workers: WorkerHandle[] = [];
  private readonly queue = new Set<Waiting>();
  private ownThread?: ThreadResources;
  private lastOwner = 0;

  /** For tasks that run on the calling thread. */
  get callingThread(): ThreadResources {
    this.ownThread ??= new ThreadResources(this.slabs);
    return this.ownThread;
  }

  newOwner(): number {
    this.lastOwner = (this.lastOwner % (2 ** 31 - 1)) + 1;
    return this.lastOwner;
  }

  run<Result>(request: JobRequest): Promise<JobOutcome<Result>> {
    const { signal } = request;
    signal.throwIfAborted();
    return new Promise((resolve, reject) => {
      const giveUp = (): void => {
        this.queue.delete(waiting);
        reject(signal.reason);
      };
      const waiting: Waiting = {
        request,
        start(worker) {
          signal.removeEventListener('abort', giveUp);
          const start = performance.now();
          worker
            .run(request)
            .then((result) => resolve({ result: result as Result, worker: worker.number, start }), reject);
        },
      };
      signal.addEventListener('abort', giveUp);
      this.queue.add(waiting);
      this.dispatch();
    });
  }

  forget(stageId: number): void {
    for (const worker of this.workers) worker.forget(stageId);
  }

  async close(): Promise<void> {
    await Promise.all(this.workers.splice(0).map((worker) => worker.terminate()));
  }

  /** A worker that waits for its reader does not count, or a query inside a loop over another could never start. */
  private dispatch(): void {
    this.workers = this.workers.filter((worker) => worker.alive);
    const size = Math.max(1, this.size);
    const working = (): number => this.workers.filter((worker) => !worker.isIdle && !worker.isParked).length;
    for (const waiting of this.queue) {
      if (working() >= size) return;
      this.queue.delete(waiting);
      waiting.start(this.idleWorkerFor(waiting.request) ?? this.startWorker());
    }
    for (const spare of this.workers.filter((worker) => worker.isIdle).slice(size)) void spare.terminate();
  }

  private idleWorkerFor({ job }: JobRequest): WorkerHandle | undefined {
    const idle = this.workers.filter((worker) => worker.isIdle);
    return idle.find((worker) => job.kind === 'task' && worker.knowsStage(job.stageId)) ?? idle[0];
  }

  private startWorker(): WorkerHandle {
    let number = 1;
    while (this.workers.some((worker) => worker.number === number)) number++;
    const worker = new WorkerHandle(number, this.slabs, () => this.dispatch());
    this.workers.push(worker);
    return worker;
  }
}
