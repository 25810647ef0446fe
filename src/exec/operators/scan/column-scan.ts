import { bytesOf, copyInto } from '../../../core/memory/copy.js';
import type { HeapBatch } from '../../../core/memory/heap-batch.js';
import type { Datum } from '../../../functions/compiled/datum.js';
import { at, type Expr } from '../../../wasm/expr.js';
import type { Cell } from '../../compiler/cell.js';
import type { Program, Routine } from '../../compiler/program.js';
import { type Consume, Row } from '../../compiler/row.js';
import { ArrayStore } from '../../compiler/stores.js';
import { loadValue } from '../../compiler/value-format.js';
import type { ColumnFormat, Input, Source, StoredBatch, StoredVector } from '../../stage.js';

/** Where one column of the current batch is, as in `HeapColumn`. */
class ScannedColumn {
  readonly values: Cell;
  readonly ends: Cell;
  readonly base: Cell;
  readonly nulls: Cell;

  constructor(
    private readonly program: Program,
    readonly column: ColumnFormat,
  ) {
    this.values = program.cell();
    this.ends = program.cell();
    this.base = program.cell();
    this.nulls = program.cell();
  }

  datumAt(row: Expr): Datum {
    const { program } = this;
    const { facts, format } = this.column;
    const isNull = facts.nullable ? at('u8', program.invariant(this.nulls).add(row)) : undefined;
    const offset = row.shl(Math.log2(format.width));
    const address = program.invariant(this.values).add(offset);
    if (format.access !== 'bytes') return loadValue(program, facts, { format, address, offset: 0 }, isNull);
    const start = at('i32', address);
    const length = at('i32', program.invariant(this.ends).add(offset)).sub(start);
    return { type: facts.type, isNull, value: program.invariant(this.base).add(start), length };
  }

  /** The parts of a vector that hold some rows: values, NULL flags and string bytes. */
  slice({ values, bytes, nulls }: StoredVector, start: number, end: number): (Uint8Array | undefined)[] {
    const { facts, format } = this.column;
    const offsets = values as Int32Array;
    return [
      bytesOf(values, start * format.width, (bytes ? end + 1 : end) * format.width),
      facts.nullable ? nulls?.subarray(start, end) : undefined,
      bytes?.subarray(offsets[start], offsets[end]),
    ];
  }
}

const padded = (bytes: number): number => (bytes + 63) & ~63;

/** The loop over a batch of columns in the heap. */
export class ColumnScan {
  private readonly columns: ScannedColumn[];
  private readonly routine: Routine;
  private readonly buffer: ArrayStore;

  constructor(
    private readonly program: Program,
    input: Input<Extract<Source, { formats: unknown }>>,
    consume: Consume,
  ) {
    this.columns = input.source.formats.map((format) => new ScannedColumn(program, format));
    this.buffer = new ArrayStore(program);
    this.routine = program.define('scan', 1, (count) => {
      program.fn.for(0, count, 1, (row) => {
        program.beginRow();
        const datums = this.columns.map((column) => column.datumAt(row));
        consume(Row.of(input.output, datums, input.maxRows));
      });
    });
  }

  pushDecoded({ rowCount, heapColumns }: HeapBatch): void {
    for (const [index, column] of this.columns.entries()) {
      const { values, ends = 0, base = 0, nulls = 0 } = heapColumns[index];
      column.values.current = values;
      column.ends.current = ends;
      column.base.current = base;
      column.nulls.current = nulls;
    }
    this.routine.run(rowCount);
  }

  /** Copies the rows into the heap, a batch at a time, so that each batch stays in the processor's cache. */
  async pushStored(batch: StoredBatch, start: number, end: number, batchRows: number): Promise<void> {
    for (let first = start; first < end; first += batchRows) {
      const last = Math.min(end, first + batchRows);
      this.copyIn(batch.columns, first, last);
      this.routine.run(last - first);
      const pause = this.program.task.host.pause();
      if (pause) await pause;
    }
  }

  private copyIn(vectors: readonly StoredVector[], start: number, end: number): void {
    const { heap } = this.program;
    const slices = this.columns.map((column, index) => column.slice(vectors[index], start, end));
    let size = 0;
    for (const parts of slices) for (const part of parts) size += padded(part?.length ?? 0);
    this.buffer.truncate();
    let cursor = this.buffer.append(size);
    // Address 0 is all zeros, which says that no row is NULL.
    const place = (part: Uint8Array | undefined): number => {
      if (!part) return 0;
      copyInto(heap.u8, cursor, part);
      cursor += padded(part.length);
      return cursor - padded(part.length);
    };
    for (const [index, column] of this.columns.entries()) {
      const [values, nulls, bytes] = slices[index];
      column.values.current = place(values);
      column.nulls.current = place(nulls);
      if (!bytes) continue;
      column.ends.current = column.values.current + 4;
      column.base.current = place(bytes) - (vectors[index].values as Int32Array)[start];
    }
  }
}
