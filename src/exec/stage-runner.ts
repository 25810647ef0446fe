import { internalError, RiffleError } from '../core/errors.js';
import { Pipelines } from './compiler/pipeline.js';
import { Program } from './compiler/program.js';
import { loadStageCode } from './operators/user/stage-code.js';
import { compileSink, type RunTask } from './sinks/sink.js';
import { heapLimit } from './spill/budget.js';
import type { Stage, Task, TaskHost, TaskResult } from './stage.js';
import type { ThreadResources } from './thread.js';

/** Runs a stage's tasks on the current thread, one at a time, compiling the stage for the first. */
export class StageRunner {
  private compiled?: { readonly pipelines: Pipelines; readonly run: RunTask };
  private program?: Program;
  private userDefinitions?: unknown;

  constructor(
    private readonly thread: ThreadResources,
    readonly stage: Stage,
  ) {}

  async run(task: Task, host: TaskHost): Promise<TaskResult> {
    const { heap } = this.thread;
    heap.peakBytes = heap.usedBytes;
    heap.limit = heapLimit(this.stage.settings);
    try {
      if (this.stage.userCode) this.userDefinitions ??= await loadStageCode(this.stage.userCode);
      this.compiled ??= this.compile();
      const { program, counters } = this.compiled.pipelines;
      program.startTask({ ...task, host, scanReports: new Map(), decisions: new Map(), spilledBytes: new Map() });
      const result = await this.compiled.run(task.units);
      program.endTask();
      return {
        ...result,
        operatorRows: new Map([...counters].map(([id, counter]) => [id, Number(counter.current)])),
        scanReports: program.task.scanReports,
        decisions: program.task.decisions,
        spilledBytes: program.task.spilledBytes,
        peakBytes: heap.peakBytes,
        code: this.stage.keepCode && task.index === 0 ? program.binary : undefined,
      };
    } catch (error) {
      // Its state is whatever the failure left.
      this.dispose();
      throw explained(error);
    }
  }

  dispose(): void {
    this.program?.dispose();
    this.program = undefined;
    this.compiled = undefined;
  }

  private compile(): { pipelines: Pipelines; run: RunTask } {
    this.program = new Program(this.thread, this.stage);
    const pipelines = new Pipelines(this.program);
    const run = compileSink(pipelines);
    this.program.link();
    return { pipelines, run };
  }
}

/** Anything that is not an `Error` is a signal to whoever runs the task, and passes through. */
export function explained(error: unknown): unknown {
  if (error instanceof RiffleError || !(error instanceof Error)) return error;
  if (error instanceof RangeError && /call stack/.test(error.message)) {
    return new RiffleError('PLAN_TOO_DEEP', 'The query is nested too deeply to run.', { cause: error });
  }
  if (/Invalid (string|array|typed array) length|allocation failed|longer than 0x/.test(error.message)) {
    return new RiffleError('UNABLE_TO_ACQUIRE_MEMORY', 'A value or a result is too large to hold.', { cause: error });
  }
  return internalError(`A task failed: ${error.message}.`, error);
}
