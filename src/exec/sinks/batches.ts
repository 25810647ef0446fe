/** The sinks that turn rows back into columns: for the caller, and for file writers. */

import type { Batch, NumberArray, Vector } from '../../core/batch.js';
import { type DataType, type Storage, storageOf } from '../../core/types.js';
import type { PartWriter, WriteSpec } from '../../formats/contract.js';
import { formats } from '../../formats/index.js';
import type { Datum } from '../../functions/compiled/datum.js';
import { at, type Expr } from '../../wasm/expr.js';
import type { Cell } from '../compiler/cell.js';
import type { Pipelines } from '../compiler/pipeline.js';
import type { Program } from '../compiler/program.js';
import { ArrayStore } from '../compiler/stores.js';
import { plainFormat, storeValue } from '../compiler/value-format.js';
import type { Operator } from '../stage.js';
import type { RunTask } from './sink.js';

const MAX_BATCH_ROWS = 65_536;
const MAX_FIXED_BYTES = 4 * 2 ** 20;
const MAX_STRING_BYTES = 16 * 2 ** 20;

const VIEWS: Readonly<Record<Storage, new (buffer: ArrayBuffer) => NumberArray>> = {
  i32: Int32Array,
  i64: BigInt64Array,
  i128: BigInt64Array,
  f32: Float32Array,
  f64: Float64Array,
  bytes: Int32Array,
};

/** Fills one column of a batch in the heap. */
class ColumnBuilder {
  private readonly values: Cell;
  private readonly nulls?: Cell;
  private readonly strings?: ArrayStore;

  /** Writes the code that puts the value at a row. */
  constructor(
    private readonly program: Program,
    private readonly type: DataType,
    datum: Datum,
    row: Expr,
    capacity: number,
  ) {
    const { fn } = program;
    const format = plainFormat(type);
    this.values = this.allocate((capacity + 1) * format.width);
    const address = program.invariant(this.values).add(row.shl(Math.log2(format.width)));
    if (datum.isNull) {
      this.nulls = this.allocate(capacity);
      fn.set(at('u8', program.invariant(this.nulls).add(row)), datum.isNull);
    }
    if (format.access !== 'bytes') {
      storeValue(program, datum, { format, address, offset: 0 });
      return;
    }
    const strings = new ArrayStore(program);
    this.strings = strings;
    fn.if(datum.isNull?.not(), () => strings.emitAppendBytes(datum.value, fn.let(datum.length as Expr)));
    fn.set(at('i32', address, 4), strings.bytesInCode);
  }

  /** Whether the strings alone make the batch large enough. */
  get isFull(): Expr | undefined {
    return this.strings?.bytesInCode.ge(MAX_STRING_BYTES);
  }

  private allocate(bytes: number): Cell {
    const { program } = this;
    const cell = program.cell();
    program.onLink(() => {
      cell.current = program.arena().allocate(bytes);
      program.heap.i32[cell.current >> 2] = 0;
    });
    return cell;
  }

  /** Copies the rows out, into memory that can be handed to another thread. */
  take(rowCount: number): Vector {
    const { strings, type } = this;
    const { u8 } = this.program.heap;
    const copy = (start: number, length: number): Uint8Array<ArrayBuffer> => {
      const bytes = new Uint8Array(Buffer.allocUnsafeSlow(length).buffer as ArrayBuffer);
      bytes.set(u8.subarray(start, start + length));
      return bytes;
    };
    const valueBytes = (strings ? rowCount + 1 : rowCount) * plainFormat(type).width;
    const values = new VIEWS[storageOf(type)](copy(this.values.current, valueBytes).buffer);
    const flags = this.nulls?.current;
    const nulls = flags && u8.subarray(flags, flags + rowCount).includes(1) ? copy(flags, rowCount) : undefined;
    const bytes = strings && copy(strings.start.current, strings.bytes);
    strings?.truncate();
    return { values, nulls, bytes };
  }
}

export function compileBatchSink(pipelines: Pipelines, deliver: (batch: Batch) => void): RunTask {
  const { root, settings } = pipelines.program.stage;
  return collectBatches(pipelines, root, settings.batchRows * 8, deliver);
}

/** Runs an operator, and delivers its rows in batches of at most `mostRows`. */
export function collectBatches(
  pipelines: Pipelines,
  root: Operator,
  mostRows: number,
  deliver: (batch: Batch) => void,
): RunTask {
  const { program } = pipelines;
  const count = program.cell();
  const rowBytes = root.output.reduce((sum, { type }) => sum + plainFormat(type).width + 1, 1);
  const fitting = 2 ** Math.floor(Math.log2(MAX_FIXED_BYTES / rowBytes));
  const capacity = Math.max(1, Math.min(MAX_BATCH_ROWS, mostRows, fitting));
  let builders: ColumnBuilder[] = [];
  let rows = 0;

  const flush = (): void => {
    const rowCount = count.current;
    if (rowCount === 0) return;
    count.current = 0;
    rows += rowCount;
    deliver({ rowCount, columns: builders.map((builder) => builder.take(rowCount)) });
  };
  const run = pipelines.produce(root, (row) => {
    const { fn } = program;
    const position = fn.let(count);
    builders = root.output.map(
      (column) => new ColumnBuilder(program, column.type, row.get(column), position, capacity),
    );
    fn.set(count, position.add(1));
    const full = builders.reduce((any, { isFull }) => (isFull ? any.or(isFull) : any), position.eq(capacity - 1));
    fn.if(full, () => fn.run(program.host('deliverBatch', flush)));
  });

  return async (units) => {
    rows = 0;
    const unitRows: number[] = [];
    for (const unit of units) {
      const before = rows + count.current;
      await run([unit]);
      unitRows.push(rows + count.current - before);
    }
    flush();
    return { rows, unitRows };
  };
}

export function compileWriteSink(pipelines: Pipelines, spec: WriteSpec): RunTask {
  const { program } = pipelines;
  const arena = program.arena();
  let writer: PartWriter;
  const run = compileBatchSink(pipelines, (batch) => writer.write(batch));
  return async (units) => {
    writer = await formats.openPart(spec, program.task.index, arena);
    try {
      const { rows } = await run(units);
      return { rows, part: await writer.close() };
    } catch (error) {
      writer.abort();
      throw error;
    } finally {
      arena.release();
    }
  };
}
