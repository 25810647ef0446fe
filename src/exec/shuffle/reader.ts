import { bytesOf, copyInto } from '../../core/memory/copy.js';
import type { Program, Routine } from '../compiler/program.js';
import { ArrayStore } from '../compiler/stores.js';
import type { ShufflePiece } from '../stage.js';
import { MapFileReader } from './map-file.js';
import { BLOCK_FIELDS, type FilePlace, type MapOutput } from './map-output.js';

/** Small blocks are gathered to about this size before the pipeline is called. */
const GATHERED_BYTES = 32 * 1024;

/** Feeds a shuffle's blocks to a routine of two addresses, always in the same order: by bucket, then by map task. */
export class ShuffleReader {
  private readonly gathered: ArrayStore;
  private readonly files = new Map<FilePlace, MapFileReader>();

  constructor(
    private readonly program: Program,
    private readonly outputs: readonly MapOutput[],
    private readonly routine: Routine,
  ) {
    this.gathered = new ArrayStore(program);
    program.onTaskEnd(() => {
      for (const file of this.files.values()) file.close();
      this.files.clear();
    });
  }

  readAll(): Promise<void> {
    const { outputs } = this;
    return this.read({ buckets: [0, outputs[0].rows.length], maps: [0, outputs.length] });
  }

  async read({ buckets, maps }: ShufflePiece): Promise<void> {
    const { gathered } = this;
    gathered.truncate();
    for (let bucket = buckets[0]; bucket < buckets[1]; bucket++) {
      for (let map = maps[0]; map < maps[1]; map++) {
        if (this.outputs[map].rows[bucket] === 0) continue;
        for (const _ of this.gather(this.outputs[map], bucket)) {
          const pause = gathered.bytes >= GATHERED_BYTES && this.push();
          if (pause) await pause;
        }
      }
    }
    await this.push();
  }

  private *gather({ place, bytes }: MapOutput, bucket: number): Iterable<void> {
    const { program, gathered, files } = this;
    if ('path' in place) {
      const file = files.get(place) ?? new MapFileReader(program.heap, place.path, bytes);
      files.set(place, file);
      yield* file.read(bucket, (length) => gathered.append(length));
      return;
    }
    const { buffers, blocks, starts } = place;
    for (let block = starts[bucket]; block < starts[bucket + 1]; block += BLOCK_FIELDS) {
      const [start, length] = [blocks[block + 1], blocks[block + 2]];
      const target = gathered.append(length);
      copyInto(
        program.heap.u8,
        target,
        bytesOf(program.thread.slabs.memoryOf(buffers[blocks[block]]), start, start + length),
      );
      yield;
    }
  }

  private push(): Promise<void> | undefined {
    const { gathered } = this;
    this.routine.run(gathered.start.current, gathered.start.current + gathered.bytes);
    gathered.truncate();
    return this.program.task.host.pause();
  }
}
