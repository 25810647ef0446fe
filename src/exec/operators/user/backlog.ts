import { deserialize, serialize } from 'node:v8';
import type { Batch } from '../../../core/batch.js';
import type { Program } from '../../compiler/program.js';
import { ArrayStore } from '../../compiler/stores.js';
import type { Extent } from '../../spill/block-file.js';
import { ScratchFile } from '../../spill/scratch-file.js';

/** An operator's temporary file, for whole batches. */
export class BatchFile {
  private readonly file: ScratchFile;
  private readonly staging: ArrayStore;

  constructor(
    private readonly program: Program,
    nodeId: number,
  ) {
    this.file = new ScratchFile(program, nodeId);
    this.staging = new ArrayStore(program);
  }

  write(batch: Batch): Extent {
    const bytes = serialize(batch);
    this.staging.truncate();
    const address = this.staging.append(bytes.length);
    this.program.heap.u8.set(bytes, address);
    return this.file.append(address, bytes.length);
  }

  read(extent: Extent): Batch {
    const { staging, program } = this;
    program.task.host.checkpoint();
    staging.truncate();
    this.file.load(extent, (bytes) => staging.append(bytes));
    // A copy, since the vectors are views of what they are read from.
    return deserialize(
      new Uint8Array(program.heap.u8.subarray(staging.start.current, staging.start.current + staging.bytes)),
    );
  }

  clear(): void {
    this.file.clear();
  }
}

const sizeOf = ({ columns }: Batch): number =>
  columns.reduce((sum, { values, bytes }) => sum + values.byteLength + (bytes?.length ?? 0), 0);

/** Batches that wait to be read once: in memory while there is room, and then on disk. */
export class Backlog {
  private readonly entries: (Batch | Extent)[] = [];

  constructor(
    private readonly file: BatchFile,
    private room: number,
  ) {}

  add(batch: Batch): void {
    this.room -= sizeOf(batch);
    this.entries.push(this.room > 0 ? batch : this.file.write(batch));
  }

  *items(read: (batch: Batch) => unknown[]): Generator<unknown> {
    const waiting = this.entries.reverse();
    for (let entry = waiting.pop(); entry; entry = waiting.pop()) {
      yield* read('columns' in entry ? entry : this.file.read(entry));
    }
  }
}
