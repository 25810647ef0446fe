import type { SortKey } from '../../logical/expression.js';
import type { Pipelines } from '../compiler/pipeline.js';
import { NormalizedKey } from '../compiler/sort-key.js';
import type { RunTask } from './sink.js';

/**
 * Takes the sort keys of between `wanted` and twice as many rows, evenly over a task's input of unknown size:
 * when it has too many, it drops every other one and doubles its stride.
 */
export function compileSampleSink(pipelines: Pipelines, keys: readonly SortKey[], wanted: number): RunTask {
  const { program } = pipelines;
  const countdown = program.cell();
  let samples: BigInt64Array[] = [];
  let stride = 1;
  let noise = 0;

  const take = (key: number): void => {
    const { i32, i64 } = program.heap;
    if (samples.push(i64.slice(key >> 3, (key >> 3) + 1 + i32[key >> 2])) === wanted * 2) {
      samples = samples.filter((_, index) => index % 2 === 1);
      stride *= 2;
    }
    // An uneven step keeps the sample from falling in with a period of the data.
    noise = (Math.imul(noise, 1664525) + 1013904223) >>> 0;
    countdown.current = Math.max(1, Math.round(stride * (0.5 + noise / 2 ** 32)));
  };
  const { root, taskCount } = program.stage;
  const run = pipelines.produce(root, (row) => {
    const { fn } = program;
    fn.increase(countdown, -1);
    fn.if(countdown.le(0), () => {
      fn.run(program.host('sample', take), new NormalizedKey(program, keys, row).writeToScratch());
    });
  });

  return async (units) => {
    samples = [];
    stride = Math.max(1, Math.min(256, Math.floor(root.estimatedRows / taskCount / wanted / 4)));
    noise = program.task.index;
    countdown.current = 0;
    await run(units);
    const words = new BigUint64Array(samples.reduce((length, sample) => length + sample.length, 0));
    let offset = 0;
    for (const sample of samples) {
      words.set(sample, offset);
      offset += sample.length;
    }
    return { rows: 0, sample: { words, stride } };
  };
}
