import { bytesOf, copyInto } from '../../core/memory/copy.js';
import type { Program, Routine } from '../compiler/program.js';
import { ArrayStore } from '../compiler/stores.js';
import type { ShufflePiece } from '../stage.js';
import { BLOCK_FIELDS, type MapOutput } from './map-output.js';

/** Small blocks are gathered to about this size before the pipeline is called. */
const GATHERED_BYTES = 32 * 1024;

/** Feeds a shuffle's blocks to a routine of two addresses, always in the same order: by bucket, then by map task. */
export class ShuffleReader {
  private readonly gathered: ArrayStore;

  constructor(
    private readonly program: Program,
    private readonly outputs: readonly MapOutput[],
    private readonly routine: Routine,
  ) {
    this.gathered = new ArrayStore(program);
  }

  readAll(): Promise<void> {
    const { outputs } = this;
    return this.read({ buckets: [0, outputs[0].rows.length], maps: [0, outputs.length] });
  }

  async read({ buckets, maps }: ShufflePiece): Promise<void> {
    const { program, gathered } = this;
    gathered.truncate();
    for (let bucket = buckets[0]; bucket < buckets[1]; bucket++) {
      for (let map = maps[0]; map < maps[1]; map++) {
        const { buffers, blocks, starts } = this.outputs[map];
        for (let block = starts[bucket]; block < starts[bucket + 1]; block += BLOCK_FIELDS) {
          const buffer = buffers[blocks[block]];
          const memory = typeof buffer === 'number' ? program.thread.slabs.bytesOf(buffer) : buffer;
          const [start, length] = [blocks[block + 1], blocks[block + 2]];
          const target = gathered.append(length);
          copyInto(program.heap.u8, target, bytesOf(memory, start, start + length));
          const pause = gathered.bytes >= GATHERED_BYTES && this.push();
          if (pause) await pause;
        }
      }
    }
    await this.push();
  }

  private push(): Promise<void> | undefined {
    const { gathered } = this;
    this.routine.run(gathered.start.current, gathered.start.current + gathered.bytes);
    gathered.truncate();
    return this.program.task.host.pause();
  }
}
