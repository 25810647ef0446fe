/**
 * For an aggregate or a join whose partition may not fit in memory: its input is first written to disk by a hash
 * of the keys, and then worked on a few buckets at a time.
 */
import type { Datum } from '../../functions/compiled/datum.js';
import { hashValues, SPOOL_HASH } from '../compiler/key-encoding.js';
import type { Pipelines } from '../compiler/pipeline.js';
import type { Program, Routine } from '../compiler/program.js';
import type { Row, Run } from '../compiler/row.js';
import { KeptValues } from '../compiler/row-layout.js';
import { ArrayStore } from '../compiler/stores.js';
import { BucketPages } from '../shuffle/pages.js';
import type { Operator, Unit } from '../stage.js';
import type { Extent } from './block-file.js';
import { ScratchFile } from './scratch-file.js';

const BUCKET_BITS = 10;

export type BucketRange = readonly [first: number, end: number];

export interface KeyedInput {
  readonly child: Operator;
  readonly keysOf: (row: Row) => Datum[];
  readonly consume: (row: Row, keys: Datum[]) => void;
}

export const produceKeyed = (pipelines: Pipelines, { child, keysOf, consume }: KeyedInput): Run =>
  pipelines.produce(child, (row) => consume(row, keysOf(row)));

export class Spool {
  private readonly program: Program;
  private readonly file: ScratchFile;
  private readonly pages: BucketPages;
  private readonly loaded: ArrayStore;
  private readonly produce: Run;
  private extents: Extent[][] = [];
  private scan!: Routine;

  constructor(pipelines: Pipelines, nodeId: number, { child, keysOf, consume }: KeyedInput) {
    const { program } = pipelines;
    this.program = program;
    this.file = new ScratchFile(program, nodeId);
    this.loaded = new ArrayStore(program);
    this.pages = new BucketPages(program, 2 ** BUCKET_BITS, (bucket, address, bytes) => {
      this.extents[bucket].push(this.file.append(address, bytes));
    });
    this.produce = pipelines.produce(child, (input) => {
      const row = input.select(child.output);
      const keys = keysOf(row);
      const bucket = program.fn.let(
        hashValues(program, keys, SPOOL_HASH)
          .shrU(64 - BUCKET_BITS)
          .toI32(),
      );
      const kept = new KeptValues(program, [...keys, ...row.datums]);
      kept.keep((size) => this.pages.emitAppend(bucket, size));
      this.scan = kept.defineScan('readSpool', (address) => {
        const copyOf = kept.copiesAt(address);
        consume(row.map(copyOf), keys.map(copyOf));
      });
    });
  }

  async fill(units: readonly Unit[]): Promise<void> {
    this.file.clear();
    this.extents = Array.from({ length: this.pages.buckets }, () => []);
    this.pages.begin();
    await this.produce(units);
    this.pages.finish();
  }

  /** All the buckets, in runs that fit in memory if a table takes `overhead` bytes for each row besides the row. */
  ranges(overhead: number): BucketRange[] {
    const { buckets, rows, bytes } = this.pages;
    const ranges: BucketRange[] = [];
    let [first, weight] = [0, 0];
    for (let bucket = 0; bucket < buckets; bucket++) {
      const own = bytes[bucket] + rows[bucket] * overhead;
      if (weight > 0 && own > 0 && weight + own > this.program.taskMemory / 4) {
        ranges.push([first, bucket]);
        [first, weight] = [bucket, 0];
      }
      weight += own;
    }
    return [...ranges, [first, buckets]];
  }

  /** Gives the rows of some buckets to the consumer, each bucket's in the order that they came. */
  async replay([first, end]: BucketRange, afterPage?: () => Promise<void> | undefined): Promise<void> {
    const { loaded } = this;
    for (const extent of this.extents.slice(first, end).flat()) {
      loaded.truncate();
      this.file.load(extent, (bytes) => loaded.append(bytes));
      this.scan.run(loaded.start.current, loaded.start.current + loaded.bytes);
      await (afterPage?.() ?? this.program.task.host.pause());
    }
  }
}
