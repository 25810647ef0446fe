/** A cached table that does not fit in memory: its batches in one file, a few blocks for each column. */
import { join } from 'node:path';
import type { Batch } from '../../core/batch.js';
import { bytesOf, copyInto } from '../../core/memory/copy.js';
import { Arena, type Heap } from '../../core/memory/heap.js';
import { Block } from '../../formats/codecs/block.js';
import { BlockFile, type Extent } from '../spill/block-file.js';
import type { DiskVector, StoredBatch, StoredVector } from '../stage.js';

export class DiskCacheWriter {
  private readonly file: BlockFile;
  private readonly arena: Arena;
  private readonly copy: Block;

  constructor(
    private readonly heap: Heap,
    folder: string,
  ) {
    this.file = BlockFile.create(heap, join(folder, 'cache'));
    this.arena = new Arena(heap);
    this.copy = new Block(this.arena);
  }

  add({ rowCount, columns }: Batch): StoredBatch<DiskVector> {
    const { path } = this.file;
    const store = (view: ArrayBufferView): Extent => {
      const address = this.copy.reserve(view.byteLength);
      copyInto(this.heap.u8, address, bytesOf(view));
      return this.file.append(address, view.byteLength);
    };
    const stored = columns.map(({ values, bytes, nulls }) => ({
      path,
      values: store(values),
      bytes: bytes && store(bytes),
      nulls: nulls && store(nulls),
    }));
    this.file.flush();
    return { rowCount, columns: stored };
  }

  close(): void {
    this.file.close();
    this.arena.release();
  }
}

export const isOnDisk = (batch: StoredBatch<StoredVector | DiskVector>): batch is StoredBatch<DiskVector> =>
  batch.columns.length > 0 && 'path' in batch.columns[0];

export function loadBatch(heap: Heap, { rowCount, columns }: StoredBatch<DiskVector>): StoredBatch {
  const file = BlockFile.open(heap, columns[0].path);
  const arena = new Arena(heap);
  const memory = new Block(arena);
  const load = (extent: Extent): Uint8Array => {
    let length = 0;
    file.load(extent, (bytes) => {
      length = bytes;
      return memory.reserve(bytes);
    });
    return new Uint8Array(heap.u8.subarray(memory.address, memory.address + length));
  };
  try {
    const vectors = columns.map(({ values, bytes, nulls }) => ({
      values: bytes ? new Int32Array(load(values).buffer) : load(values),
      bytes: bytes && load(bytes),
      nulls: nulls && load(nulls),
    }));
    return { rowCount, columns: vectors };
  } finally {
    file.close();
    arena.release();
  }
}
