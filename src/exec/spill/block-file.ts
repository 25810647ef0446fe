/**
 * Temporary files of blocks. A block is three little-endian u32s (its stored length, its real length, and a CRC-32
 * of the stored bytes that starts from the real length) and then its bytes, in Snappy unless that made them no shorter.
 */
import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { crc32 } from 'node:zlib';
import { RiffleError } from '../../core/errors.js';
import { Arena, type Heap } from '../../core/memory/heap.js';
import { makeFolder } from '../../core/temporary.js';
import { Block } from '../../formats/codecs/block.js';
import { kernelOf } from '../../formats/parquet/kernel.js';

const HEADER_BYTES = 12;
const BUFFER_BYTES = 256 * 1024;
const MATCH_TABLE_BYTES = 64 * 1024;

/** Where some blocks lie in a file. */
export type Extent = readonly [start: number, end: number];

export const LOST_FILE = 'FETCH_FAILED';

/** Its cause is the path, by which the scheduler finds the task that can write the file again. */
export const lostFile = (path: string): RiffleError =>
  new RiffleError(LOST_FILE, `The temporary file ${path} is missing or damaged.`, { cause: path });

export function writing<Result>(path: string, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    const { code, errno } = error as NodeJS.ErrnoException;
    if (errno === undefined) throw error;
    const place = dirname(dirname(path));
    const remedy = 'Set tempDir to another folder, or raise memoryLimit.';
    const isFull = code === 'ENOSPC' || code === 'EDQUOT' || code === 'EFBIG';
    if (isFull)
      throw new RiffleError(
        'DISK_FULL',
        `There is no room in ${place} for the rows that do not fit in memory. ${remedy}`,
      );
    throw new RiffleError(
      'CANNOT_WRITE_TEMPORARY_FILE',
      `Cannot write a temporary file in ${place} (${code}). ${remedy}`,
    );
  }
}

export class BlockFile {
  /** Including what is still buffered. */
  size = 0;
  private readonly arena: Arena;
  /** Holds either what is about to be written or what was last read. */
  private readonly buffer: Block;
  private readonly matches: Block;
  private unwritten = 0;
  private window: Extent = [0, 0];

  private constructor(
    private readonly heap: Heap,
    readonly path: string,
    private descriptor: number | undefined,
  ) {
    this.arena = new Arena(heap);
    this.buffer = new Block(this.arena);
    this.matches = new Block(this.arena);
  }

  static create(heap: Heap, path: string): BlockFile {
    return writing(path, () => {
      makeFolder(dirname(path));
      return new BlockFile(heap, path, openSync(path, 'w+', 0o600));
    });
  }

  /** A file with no name, whose space comes back when it is closed or its thread ends. */
  static scratch(heap: Heap, folder: string): BlockFile {
    const file = BlockFile.create(heap, join(folder, randomUUID()));
    writing(file.path, () => unlinkSync(file.path));
    return file;
  }

  static open(heap: Heap, path: string): BlockFile {
    try {
      return new BlockFile(heap, path, openSync(path, 'r'));
    } catch {
      throw lostFile(path);
    }
  }

  /** Adds bytes of the heap as one block. */
  append(source: number, bytes: number): Extent {
    const { heap } = this;
    const table = this.matches.reserve(MATCH_TABLE_BYTES);
    const header = this.roomFor(HEADER_BYTES + Math.ceil((bytes * 7) / 6) + 32);
    const body = header + HEADER_BYTES;
    const stored = Math.min(bytes, kernelOf(heap).compressBlock(source, bytes, false, table, body) - body);
    if (stored === bytes) heap.u8.copyWithin(body, source, source + bytes);
    heap.u8.writeUInt32LE(stored, header);
    heap.u8.writeUInt32LE(bytes, header + 4);
    heap.u8.writeUInt32LE(crc32(heap.u8.subarray(body, body + stored), bytes), header + 8);
    return this.added(HEADER_BYTES + stored);
  }

  /** Adds another file's blocks as they are stored. */
  copyFrom(other: BlockFile, [start, end]: Extent): void {
    other.flush();
    other.readExactly(this.roomFor(end - start), start, end - start);
    this.added(end - start);
  }

  /** Puts the extent's first block where `reserve` makes room for it, and gives the rest of the extent. */
  load([start, end]: Extent, reserve: (bytes: number) => number): Extent {
    const { heap } = this;
    this.flush();
    const header = this.view(start, HEADER_BYTES, end);
    const [stored, bytes, checksum] = [0, 4, 8].map((offset) => heap.u8.readUInt32LE(header + offset));
    const body = this.view(start + HEADER_BYTES, stored, end);
    if (crc32(heap.u8.subarray(body, body + stored), bytes) !== checksum || stored > bytes) throw lostFile(this.path);
    const target = reserve(bytes);
    if (stored === bytes) heap.u8.copyWithin(target, body, body + bytes);
    else if (!kernelOf(heap).decompressSnappy(body, stored, target, bytes)) throw lostFile(this.path);
    return [start + HEADER_BYTES + stored, end];
  }

  flush(): void {
    const { address } = this.buffer;
    for (let done = 0; done < this.unwritten; ) {
      const left = this.unwritten - done;
      done += writing(this.path, () =>
        writeSync(this.descriptor as number, this.heap.u8, address + done, left, this.size - left),
      );
    }
    this.unwritten = 0;
  }

  /** Drops what was not flushed. */
  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
    this.arena.release();
  }

  private roomFor(bytes: number): number {
    if (this.unwritten + bytes > BUFFER_BYTES) this.flush();
    this.window = [0, 0];
    return this.buffer.reserve(Math.max(BUFFER_BYTES, bytes)) + this.unwritten;
  }

  private added(bytes: number): Extent {
    this.unwritten += bytes;
    this.size += bytes;
    return [this.size - bytes, this.size];
  }

  /** The address of some of the file's bytes. It reads ahead, up to `end`. */
  private view(start: number, bytes: number, end: number): number {
    if (start + bytes > end) throw lostFile(this.path);
    if (start < this.window[0] || start + bytes > this.window[1]) {
      const length = Math.max(bytes, Math.min(BUFFER_BYTES, end - start));
      this.readExactly(this.buffer.reserve(length), start, length);
      this.window = [start, start + length];
    }
    return this.buffer.address + start - this.window[0];
  }

  private readExactly(target: number, start: number, bytes: number): void {
    for (let done = 0; done < bytes; ) {
      const read = readSync(this.descriptor as number, this.heap.u8, target + done, bytes - done, start + done);
      if (read === 0) throw lostFile(this.path);
      done += read;
    }
  }
}
