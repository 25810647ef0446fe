/** Reads a split in a task, and adds the columns that its file does not hold. */
import { type Batch, sliceBatch, type Vector, vectorOf } from '../core/batch.js';
import { bytesOf } from '../core/memory/copy.js';
import { Arena } from '../core/memory/heap.js';
import { type HeapBatch, type HeapColumn, MAX_HEAP_BATCH_ROWS } from '../core/memory/heap-batch.js';
import type { ScanColumn, ScanFilter } from '../core/source.js';
import type { Value } from '../core/values.js';
import { Damage } from './codecs/damage.js';
import type { ReadContext, Split } from './contract.js';
import type { FileSplit } from './format.js';
import { damagedFile } from './places/errors.js';
import { openFile } from './places/open.js';
import { passes } from './places/partitions.js';
import { loadFormat } from './registry.js';

/** By ordinal, the values that every row of a file shares. */
export type Constants = ReadonlyMap<number, Value>;

export interface PlacedSplit extends Split {
  readonly piece: FileSplit;
  readonly constants: Constants;
}

/** A split that a filter ruled out has no report. */
export interface SplitReport {
  readonly ofFormat: unknown;
}

export const mayMatch = (constants: Constants, filters: readonly ScanFilter[]): boolean =>
  filters.every((filter) => !constants.has(filter.ordinal) || passes(constants.get(filter.ordinal) as Value, filter));

export const storedOnly = <Item extends { readonly ordinal: number }>(
  items: readonly Item[],
  constants: Constants,
): Item[] => items.filter(({ ordinal }) => !constants.has(ordinal));

class ConstantColumns {
  private readonly arena: Arena;
  private inHeap: (HeapColumn | undefined)[] = [];
  private heapRows = -1;
  private vectors: (Vector | undefined)[] = [];
  private vectorRows = -1;

  constructor(
    private readonly context: ReadContext,
    private readonly constants: Constants,
  ) {
    this.arena = new Arena(context.arena.heap);
  }

  private each<Made>(make: (column: ScanColumn, value: Value) => Made): (Made | undefined)[] {
    const { constants } = this;
    return this.context.columns.map((column) =>
      constants.has(column.ordinal) ? make(column, constants.get(column.ordinal) as Value) : undefined,
    );
  }

  private repeated(pattern: Uint8Array, rows: number): number {
    const address = this.arena.allocate(pattern.length * rows);
    this.arena.heap.u8.fill(pattern, address, address + pattern.length * rows);
    return address;
  }

  private heapColumn({ type }: ScanColumn, value: Value, rows: number): HeapColumn {
    const { values, bytes, nulls } = vectorOf(type, [value]);
    const flags = nulls && this.repeated(nulls, rows);
    if (!bytes) return { values: this.repeated(bytesOf(values), rows), nulls: flags };
    const [starts, ends] = [0, 4].map((at) => this.repeated(bytesOf(values, at, at + 4), rows));
    return { values: starts, ends, base: this.arena.copyIn(bytes), nulls: flags };
  }

  *addTo(batch: HeapBatch | Batch): Generator<HeapBatch | Batch> {
    const { rowCount } = batch;
    const { columns } = this.context;
    const stored = 'heapColumns' in batch ? batch.heapColumns : batch.columns;
    if ('heapColumns' in batch || stored.length === 0) {
      const most = Math.min(rowCount, MAX_HEAP_BATCH_ROWS);
      if (most > this.heapRows) {
        this.arena.release();
        this.heapRows = most;
        this.inHeap = this.each((column, value) => this.heapColumn(column, value, most));
      }
      const heapColumns = fillGaps(this.inHeap, stored as readonly HeapColumn[]);
      for (let left = rowCount; left > 0; left -= most) yield { rowCount: Math.min(left, most), heapColumns };
      return;
    }
    if (rowCount > this.vectorRows) {
      this.vectorRows = rowCount;
      this.vectors = this.each(({ type }, value) => vectorOf(type, new Array(rowCount).fill(value)));
    }
    const whole = { rowCount, columns: fillGaps(this.vectors, batch.columns) };
    yield sliceBatch(
      columns.map(({ type }) => type),
      whole,
      0,
      rowCount,
    );
  }

  release(): void {
    this.arena.release();
  }
}

function fillGaps<Column>(gapped: readonly (Column | undefined)[], rest: readonly Column[]): Column[] {
  let next = 0;
  return gapped.map((column) => column ?? rest[next++]);
}

export async function* readSplit(
  split: Split,
  context: ReadContext,
): AsyncGenerator<HeapBatch | Batch, SplitReport | undefined> {
  const { piece, format, constants: named } = split as PlacedSplit;
  const constants: Constants = new Map([...(piece.absent ?? []).map((ordinal) => [ordinal, null] as const), ...named]);
  if (!mayMatch(constants, context.filters)) return undefined;
  const columns = storedOnly(context.columns, constants);
  const reader = await loadFormat(format);
  const source = await openFile(piece.file);
  const batches = reader.read(piece, source, { ...context, columns, filters: storedOnly(context.filters, constants) });
  const added = new ConstantColumns(context, constants);
  try {
    if (columns.length === context.columns.length) return { ofFormat: yield* batches };
    for (;;) {
      const next = await batches.next();
      if (next.done) return { ofFormat: next.value };
      yield* added.addTo(next.value);
    }
  } catch (error) {
    throw error instanceof Damage ? damagedFile(piece.file.name, error.message) : error;
  } finally {
    await batches.return(undefined);
    added.release();
    source.close();
  }
}
