import type { Program } from '../compiler/program.js';
import { BlockFile, type Extent } from './block-file.js';

/** An operator's temporary file. It is made at the first write, counted in the profile, and gone with the task. */
export class ScratchFile {
  private file?: BlockFile;

  constructor(
    private readonly program: Program,
    private readonly nodeId: number,
  ) {
    program.onTaskEnd(() => this.clear());
  }

  append(source: number, bytes: number): Extent {
    const { heap, stage, task } = this.program;
    this.file ??= BlockFile.scratch(heap, stage.folder);
    const extent = this.file.append(source, bytes);
    task.spilledBytes.set(this.nodeId, (task.spilledBytes.get(this.nodeId) ?? 0) + extent[1] - extent[0]);
    return extent;
  }

  /** Puts a block where `reserve` makes room for it. */
  load(extent: Extent, reserve: (bytes: number) => number): void {
    (this.file as BlockFile).load(extent, reserve);
  }

  clear(): void {
    this.file?.close();
    this.file = undefined;
  }
}
