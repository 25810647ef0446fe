/**
 * A map output on disk: one data file with every bucket's blocks in order, and beside it an index of buckets + 1
 * little-endian eight-byte offsets. Both are written under other names first, and the index appears last.
 */
import { randomUUID } from 'node:crypto';
import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import { copyInto } from '../../core/memory/copy.js';
import { Arena, type Heap } from '../../core/memory/heap.js';
import { removeQuietly } from '../../core/temporary.js';
import { Block } from '../../formats/codecs/block.js';
import { BlockFile, type Extent, lostFile, writing } from '../spill/block-file.js';

const dataPath = (path: string): string => `${path}.data`;
const indexPath = (path: string): string => `${path}.index`;

export function removeMapFile(path: string): void {
  removeQuietly(indexPath(path));
  removeQuietly(dataPath(path));
}

/** Pages come in any order of buckets, so they wait in a scratch file. */
export class MapFileWriter {
  private readonly scratch: BlockFile;
  private readonly extents: Extent[][];
  private readonly arena: Arena;
  private readonly copy: Block;

  constructor(
    private readonly heap: Heap,
    folder: string,
    buckets: number,
    private readonly checkpoint: () => void,
  ) {
    this.scratch = BlockFile.scratch(heap, folder);
    this.extents = Array.from({ length: buckets }, () => []);
    this.arena = new Arena(heap);
    this.copy = new Block(this.arena);
  }

  add(bucket: number, address: number, bytes: number): void {
    this.extents[bucket].push(this.scratch.append(address, bytes));
  }

  addCopy(bucket: number, page: Uint8Array): void {
    const address = this.copy.reserve(page.length);
    copyInto(this.heap.u8, address, page);
    this.add(bucket, address, page.length);
    this.checkpoint();
  }

  /** Gives the size of the data file. */
  finish(path: string): number {
    const partial = `${path}.${randomUUID()}`;
    const data = BlockFile.create(this.heap, partial);
    const index = Buffer.alloc((this.extents.length + 1) * 8);
    try {
      for (const [bucket, extents] of this.extents.entries()) {
        for (const extent of extents) data.copyFrom(this.scratch, extent);
        index.writeBigUInt64LE(BigInt(data.size), (bucket + 1) * 8);
        this.checkpoint();
      }
      data.flush();
    } finally {
      data.close();
    }
    writing(path, () => {
      renameSync(partial, dataPath(path));
      writeFileSync(partial, index, { mode: 0o600 });
      renameSync(partial, indexPath(path));
    });
    return data.size;
  }

  close(): void {
    this.scratch.close();
    this.arena.release();
  }
}

export class MapFileReader {
  private readonly index: Buffer;
  private readonly data: BlockFile;

  constructor(
    heap: Heap,
    private readonly path: string,
    /** Each bucket's real size, which also checks the index. */
    private readonly sizes: Float64Array,
  ) {
    try {
      this.index = readFileSync(indexPath(path));
    } catch {
      throw lostFile(indexPath(path));
    }
    if (this.index.length !== (sizes.length + 1) * 8) throw lostFile(indexPath(path));
    this.data = BlockFile.open(heap, dataPath(path));
  }

  /** Loads a bucket's blocks where `reserve` makes room, yielding after each. */
  *read(bucket: number, reserve: (bytes: number) => number): Iterable<void> {
    const offsetOf = (position: number): number => Number(this.index.readBigUInt64LE(position * 8));
    let rest: Extent = [offsetOf(bucket), offsetOf(bucket + 1)];
    let loaded = 0;
    if (rest[1] > Number.MAX_SAFE_INTEGER) throw lostFile(indexPath(this.path));
    while (rest[0] < rest[1]) {
      rest = this.data.load(rest, (bytes) => {
        loaded += bytes;
        return reserve(bytes);
      });
      yield;
    }
    if (loaded !== this.sizes[bucket]) throw lostFile(indexPath(this.path));
  }

  close(): void {
    this.data.close();
  }
}
