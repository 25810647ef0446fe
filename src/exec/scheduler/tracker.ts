/** Knows where each map task's output is, and how to make it again if its file is lost. */
import { nextId } from '../../logical/expressions.js';
import { childrenOf } from '../../physical/index.js';
import { removeMapFile } from '../shuffle/map-file.js';
import { type MapOutput, mapFilePath } from '../shuffle/map-output.js';
import type { Operator, ShuffleSink, Stage, Task, TaskResult } from '../stage.js';

interface Lineage {
  readonly stage: Stage;
  readonly sink: ShuffleSink;
  readonly tasks: readonly Task[];
  /** Changed in place, since later stages hold this array. */
  readonly outputs: MapOutput[];
  released: boolean;
}

type Rerun = (stage: Stage, tasks: readonly Task[]) => Promise<readonly TaskResult[]>;

const shufflesUnder = (operator: Operator): (readonly MapOutput[])[] => {
  if (operator.kind !== 'Input') return childrenOf(operator).flatMap(shufflesUnder);
  return operator.source.kind === 'shuffle' ? [operator.source.outputs] : [];
};

export class MapOutputTracker {
  private readonly lineages = new Map<readonly MapOutput[], Lineage>();
  /** Readers that find the same file lost wait for one repair. */
  private readonly repairs = new Map<string, Promise<void>>();

  constructor(private readonly rerun: Rerun) {}

  register(stage: Stage, sink: ShuffleSink, tasks: readonly Task[], results: readonly TaskResult[]): MapOutput[] {
    const outputs = results.map(({ shuffle }) => shuffle?.output as MapOutput);
    this.lineages.set(outputs, { stage, sink, tasks: tasks.slice(0, outputs.length), outputs, released: false });
    return outputs;
  }

  /** Removes a shuffle's files, once nothing will read it. */
  release(outputs: readonly MapOutput[]): void {
    const lineage = this.lineages.get(outputs);
    if (!lineage) return;
    lineage.released = true;
    for (const [map, output] of outputs.entries()) {
      if ('path' in output.place) removeMapFile(output.place.path);
      else lineage.outputs[map] = { ...output, place: { ...output.place, buffers: [] } };
    }
  }

  /** Writes a lost file again, under the same name. Undefined if no map task wrote it. */
  restore(file: string): Promise<void> | undefined {
    for (const lineage of this.lineages.values()) {
      const pathOf = ({ index }: Task): string => mapFilePath(lineage.stage.folder, lineage.sink.name, index);
      const task = lineage.tasks.find((candidate) => file.startsWith(`${pathOf(candidate)}.`));
      if (!task) continue;
      const path = pathOf(task);
      const repair = this.repairs.get(path) ?? this.runAgain(lineage, [task]).finally(() => this.repairs.delete(path));
      this.repairs.set(path, repair);
      return repair;
    }
    return undefined;
  }

  private async runAgain({ stage, sink, outputs }: Lineage, tasks: readonly Task[]): Promise<void> {
    for (const input of [stage.root, ...stage.filterSources.values()].flatMap(shufflesUnder)) {
      const lineage = this.lineages.get(input);
      if (!lineage?.released) continue;
      await this.runAgain(lineage, lineage.tasks);
      lineage.released = false;
    }
    const again = { ...stage, id: nextId(), sink: { ...sink, memory: 0 }, counted: false, keepCode: false };
    const results = await this.rerun(again, tasks);
    for (const [at, { index }] of tasks.entries()) outputs[index] = results[at].shuffle?.output as MapOutput;
  }
}
