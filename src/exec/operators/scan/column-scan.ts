import type { HeapBatch } from '../../../core/memory/heap-batch.js';
import { Block } from '../../../formats/codecs/block.js';
import { at } from '../../../wasm/expr.js';
import type { Pipelines } from '../../compiler/pipeline.js';
import type { Program, Routine } from '../../compiler/program.js';
import { type Consume, Row } from '../../compiler/row.js';
import type { Input, Source, StoredBatch } from '../../stage.js';
import { ScannedColumn } from './scanned-column.js';
import { Sieve } from './sieve.js';

/** The loop over a batch of columns in the heap. */
export class ColumnScan {
  private readonly program: Program;
  private readonly columns: ScannedColumn[];
  private readonly sieve?: Sieve;
  private readonly routine: Routine;

  constructor(pipelines: Pipelines, input: Input<Extract<Source, { formats: unknown }>>, consume: Consume) {
    const { program } = pipelines;
    const arena = program.arena();
    const tests = pipelines.scanTests.get(input.id);
    this.program = program;
    this.columns = input.source.formats.map((format) => new ScannedColumn(program, format, new Block(arena)));
    this.sieve = tests && new Sieve(pipelines, input, this.columns, tests);
    this.routine = program.define('scan', 2, (count, selection) => {
      const { fn } = program;
      fn.for(0, count, 1, (position) => {
        program.beginRow();
        const row = tests ? fn.let(at('u16', selection.add(position.shl(1)))) : position;
        consume(
          Row.of(
            input.output,
            this.columns.map((column) => column.datumAt(row)),
            input.maxRows,
          ),
        );
      });
    });
  }

  pushDecoded({ rowCount, heapColumns }: HeapBatch): void {
    for (const [index, column] of this.columns.entries()) column.setDecoded(heapColumns[index]);
    this.push(rowCount);
  }

  pushRows({ columns }: StoredBatch, start: number, end: number): void {
    for (const [index, column] of this.columns.entries()) column.setStored(columns[index], start, end);
    this.push(end - start);
  }

  /** Copies the rows into the heap, a batch at a time, so that each batch stays in the processor's cache. */
  async pushStored(batch: StoredBatch, start: number, end: number, batchRows: number): Promise<void> {
    for (let first = start; first < end; first += batchRows) {
      this.pushRows(batch, first, Math.min(end, first + batchRows));
      const pause = this.program.task.host.pause();
      if (pause) await pause;
    }
  }

  private push(rowCount: number): void {
    const selection = this.sieve?.select(rowCount) ?? { address: 0, count: rowCount };
    if (selection.count === 0) return;
    for (const column of this.columns) column.load(selection);
    this.routine.run(selection.count, selection.address);
  }
}
