/** One task's share of a write: files in the staging folder. */
import { join } from 'node:path';
import { type Batch, sliceBatch } from '../../core/batch.js';
import { Arena, type Heap } from '../../core/memory/heap.js';
import type { DataType } from '../../core/types.js';
import type { PartWriter, WriteSpec } from '../contract.js';
import type { Encoder, Writer } from '../format.js';
import { systemFailure } from '../places/errors.js';
import { FileSink, type Pack, packer } from './file-sink.js';
import { rowPartitioner } from './partition-rows.js';
import { type JobSpec, type StagedFile, writerOf } from './spec.js';

/**
 * An encoder holds buffers, so only the first few folders keep theirs open. Rows for the others wait, and become
 * a file for each folder whenever too many do.
 */
const MOST_OPEN_FILES = 16;
const MOST_WAITING_BYTES = 128 << 20;
const BYTES_PER_VIEW = 200;

interface OpenFile {
  readonly name: string;
  readonly sink: FileSink;
  readonly arena: Arena;
  readonly encoder: Encoder;
  readonly headBytes: number;
  rows: number;
}

const sizeOf = ({ columns }: Batch): number =>
  columns.reduce((sum, { values, bytes }) => sum + values.byteLength + (bytes?.length ?? 0), 0);

class Part implements PartWriter {
  private readonly open = new Map<string, OpenFile>();
  private readonly waiting = new Map<string, Batch[]>();
  private waitingBytes = 0;
  private readonly staged: StagedFile[] = [];
  private readonly types: DataType[];
  private readonly partition?: (batch: Batch) => [string, Batch][];

  constructor(
    private readonly spec: JobSpec,
    private readonly index: number,
    private readonly writer: Writer,
    private readonly pack: Pack | undefined,
    private readonly heap: Heap,
  ) {
    this.types = spec.fields.filter((_, ordinal) => !spec.keys.includes(ordinal)).map(({ type }) => type);
    if (spec.keys.length > 0) this.partition = rowPartitioner(spec);
  }

  write(batch: Batch): void {
    this.explainingFailure(() => {
      const before = this.waitingBytes;
      for (const [folder, rows] of this.partition?.(batch) ?? [['', batch] as const]) {
        const queue = this.waiting.get(folder);
        if (!queue && (this.open.has(folder) || this.open.size < MOST_OPEN_FILES)) this.encode(folder, rows);
        else {
          if (queue) queue.push(rows);
          else this.waiting.set(folder, [rows]);
          this.waitingBytes += (rows.columns.length + 1) * BYTES_PER_VIEW;
        }
      }
      if (this.waitingBytes > before) this.waitingBytes += sizeOf(batch);
      if (this.waitingBytes > MOST_WAITING_BYTES) this.writeWaiting();
    });
  }

  close(): StagedFile[] {
    this.explainingFailure(() => {
      for (const folder of this.open.keys()) this.finish(folder);
      this.writeWaiting();
    });
    return this.staged;
  }

  abort(): void {
    for (const { arena } of this.open.values()) arena.release();
    this.open.clear();
  }

  private explainingFailure(work: () => void): void {
    try {
      work();
    } catch (error) {
      throw systemFailure('write', this.spec.path, error);
    }
  }

  private writeWaiting(): void {
    for (const [folder, batches] of this.waiting) {
      for (const batch of batches) this.encode(folder, batch);
      this.finish(folder);
    }
    this.waiting.clear();
    this.waitingBytes = 0;
  }

  private encode(folder: string, batch: Batch): void {
    const { rowsPerFile } = this.spec;
    for (let done = 0; done < batch.rowCount; ) {
      const file = this.open.get(folder) ?? this.start(folder);
      const count = Math.min(batch.rowCount - done, rowsPerFile - file.rows);
      file.encoder.write(count === batch.rowCount ? batch : sliceBatch(this.types, batch, done, done + count));
      file.rows += count;
      done += count;
      if (file.rows === rowsPerFile) this.finish(folder);
    }
  }

  private start(folder: string): OpenFile {
    const name = `${this.index}-${this.staged.length + this.open.size}`;
    const sink = new FileSink(join(this.spec.staging, name), this.pack);
    sink.write(this.writer.head());
    sink.flush();
    const arena = new Arena(this.heap);
    const file = { name, sink, arena, headBytes: sink.storedBytes, encoder: this.writer.encoder(sink, arena), rows: 0 };
    this.open.set(folder, file);
    return file;
  }

  private finish(folder: string): void {
    const file = this.open.get(folder);
    if (!file) return;
    const { name, sink, arena, encoder, headBytes } = file;
    const summary = encoder.finish();
    sink.flush();
    const bodyBytes = sink.storedBytes - headBytes;
    const { joined } = this.spec;
    if (!joined) sink.write(this.writer.tail([{ offset: headBytes, bytes: bodyBytes, summary }]));
    sink.flush();
    arena.release();
    this.open.delete(folder);
    this.staged.push({ name, folder, headBytes, bodyBytes, summary: joined ? summary : undefined });
  }
}

export async function openPart(given: WriteSpec, index: number, { heap }: Arena): Promise<PartWriter> {
  const spec = given as JobSpec;
  return new Part(spec, index, await writerOf(spec), await packer(spec.codec), heap);
}
