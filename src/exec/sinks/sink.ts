import type { Pipelines } from '../compiler/pipeline.js';
import type { SinkResult, Unit } from '../stage.js';
import { compileBatchSink, compileWriteSink } from './batches.js';
import { compileSampleSink } from './sample.js';
import { compileShuffleSink } from './shuffle.js';

/** Runs one task through the stage's operators and into its sink. */
export type RunTask = (units: readonly Unit[]) => Promise<SinkResult>;

export function compileSink(pipelines: Pipelines): RunTask {
  const { sink } = pipelines.program.stage;
  switch (sink.kind) {
    case 'batches':
      return compileBatchSink(pipelines, (batch) => pipelines.program.task.host.emit(batch));
    case 'write':
      return compileWriteSink(pipelines, sink.spec);
    case 'shuffle':
      return compileShuffleSink(pipelines, sink);
    case 'sample':
      return compileSampleSink(pipelines, sink.keys, sink.wanted);
  }
}
