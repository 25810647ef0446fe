/** A worker thread's entry point. It runs one job at a time. */

import { type MessagePort, parentPort, workerData } from 'node:worker_threads';
import { RiffleError } from '../../core/errors.js';
import { encodeColumn } from '../cache/encode-column.js';
import { SlabPool } from '../shuffle/slabs.js';
import { taskMemory } from '../spill/budget.js';
import type { Stage, TaskHost } from '../stage.js';
import { explained, StageRunner } from '../stage-runner.js';
import { ThreadResources } from '../thread.js';
import {
  buffersOf,
  CANCELLED,
  CREDIT,
  type Job,
  type Reply,
  type Request,
  sendError,
  type WorkerData,
} from './protocol.js';

const port = parentPort as MessagePort;
const { control, slabOwners } = workerData as WorkerData;
const thread = new ThreadResources(new SlabPool(slabOwners));
const runners = new Map<number, StageRunner>();
const STOPPED = Symbol('stopped');

const reply = (message: Reply, transfer?: ArrayBuffer[]): void => port.postMessage(message, transfer);

function checkpoint(): undefined {
  if (Atomics.load(control, CANCELLED)) throw STOPPED;
}

const hostFor = (owner: number): TaskHost => ({
  owner,
  checkpoint,
  pause: checkpoint,
  emit(batch) {
    // Cancelling gives credit too, so this wakes.
    while (Atomics.load(control, CREDIT) === 0) Atomics.wait(control, CREDIT, 0);
    checkpoint();
    Atomics.sub(control, CREDIT, 1);
    reply({ kind: 'batch', batch }, buffersOf(batch.columns));
  },
});

function run(job: Job): unknown {
  if (job.kind === 'encode') return encodeColumn(thread.heap, job.column, checkpoint);
  if (!runners.has(job.stageId)) runners.set(job.stageId, new StageRunner(thread, job.stage as Stage));
  // Other stages are compiled again if they come back.
  if (thread.heap.usedBytes > taskMemory((runners.get(job.stageId) as StageRunner).stage.settings) / 2) {
    for (const [id, runner] of runners) if (id !== job.stageId) runner.dispose();
  }
  return runners.get(job.stageId)?.run(job.task, hostFor(job.owner));
}

port.on('message', async (request: Request) => {
  for (const id of request.forgotten) {
    runners.get(id)?.dispose();
    runners.delete(id);
  }
  const { slabs } = thread;
  slabs.learn(request.slabs);
  if (!request.job) return;
  const known = slabs.count;
  try {
    const result = await run(request.job);
    reply({ kind: 'done', result, slabs: slabs.entriesFrom(known) });
  } catch (thrown) {
    const error = explained(thrown);
    reply({
      kind: 'failed',
      error: error instanceof RiffleError ? sendError(error) : undefined,
      slabs: slabs.entriesFrom(known),
    });
  }
});
