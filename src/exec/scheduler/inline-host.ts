import { setImmediate } from 'node:timers/promises';
import type { Batch } from '../../core/batch.js';
import type { TaskHost } from '../stage.js';
import type { OnBatch } from '../workers/worker-handle.js';

const YIELD_MILLISECONDS = 20;
/** A task that looked tiny, but has kept the event loop waiting this long at once or in all, moves to a worker. */
const MAX_BLOCKED_MILLISECONDS = 100;
const MAX_TOTAL_MILLISECONDS = 400;

export const TOO_SLOW = Symbol('too slow for the calling thread');

/** Hosts a task on the calling thread, letting the event loop run now and then. */
export class InlineHost implements TaskHost {
  private resumed = performance.now();
  private spent = 0;
  private unread?: Promise<void>;

  constructor(
    readonly owner: number,
    private readonly signal: AbortSignal,
    private readonly canMove: boolean,
    private readonly onBatch: OnBatch,
  ) {}

  checkpoint(): void {
    this.signal.throwIfAborted();
    if (this.canMove && performance.now() - this.resumed > MAX_BLOCKED_MILLISECONDS) throw TOO_SLOW;
  }

  pause(): Promise<void> | undefined {
    this.signal.throwIfAborted();
    const running = performance.now() - this.resumed;
    if (!this.unread && running < YIELD_MILLISECONDS) return undefined;
    this.spent += running;
    if (this.canMove && this.spent > MAX_TOTAL_MILLISECONDS) throw TOO_SLOW;
    const wait = Promise.all([this.unread, setImmediate()]);
    this.unread = undefined;
    return wait.then(() => {
      this.resumed = performance.now();
      this.signal.throwIfAborted();
    });
  }

  emit(batch: Batch): void {
    this.unread = this.onBatch(batch);
  }
}
