/** The loops at the bottom of a stage, over each kind of input. */

import { MAX_HEAP_BATCH_ROWS } from '../../../core/memory/heap-batch.js';

import type { Split } from '../../../formats/contract.js';
import { formats } from '../../../formats/index.js';
import { isOnDisk, loadBatch } from '../../cache/disk-cache.js';
import { constantWord } from '../../compiler/constants.js';
import type { Pipelines } from '../../compiler/pipeline.js';
import type { Program } from '../../compiler/program.js';
import { type Consume, Row, type Run } from '../../compiler/row.js';
import { RowLayout } from '../../compiler/row-layout.js';
import { ShuffleReader } from '../../shuffle/reader.js';
import type {
  Input,
  MemoryPiece,
  Piece,
  RangePiece,
  ShufflePiece,
  ShuffleSource,
  Source,
  StoredBatch,
} from '../../stage.js';
import { ColumnScan } from './column-scan.js';

type InputOf<Kind extends Source['kind']> = Input<Extract<Source, { kind: Kind }>>;

export function produceInput(pipelines: Pipelines, input: Input, consume: Consume): Run {
  const { program } = pipelines;
  switch (input.source.kind) {
    case 'memory':
      return produceMemory(pipelines, input as InputOf<'memory'>, consume);
    case 'file':
      return produceFile(pipelines, input as InputOf<'file'>, consume);
    case 'range':
      return produceRange(program, input as InputOf<'range'>, consume);
    case 'shuffle':
      return produceShuffled(program, input as InputOf<'shuffle'>, consume);
  }
}

function forEachPiece<Kind extends Piece>(program: Program, { id }: Input, read: (piece: Kind) => Promise<void>): Run {
  return async (units) => {
    for (const { partition, pieces } of units) {
      program.enterPartition(partition);
      for (const piece of pieces.get(id) ?? []) await read(piece as Kind);
    }
  };
}

const batchRowsOf = ({ stage }: Program): number => Math.min(stage.settings.batchRows, MAX_HEAP_BATCH_ROWS);

function produceMemory(pipelines: Pipelines, input: InputOf<'memory'>, consume: Consume): Run {
  const { program } = pipelines;
  const scan = new ColumnScan(pipelines, input, consume);
  return forEachPiece<MemoryPiece>(program, input, ({ batch, start, end }) => {
    const loaded = isOnDisk(batch) ? loadBatch(program.heap, batch) : (batch as StoredBatch);
    // A sieve streams fewer columns through the cache, and costs more for each batch.
    const rows = batchRowsOf(program) * (pipelines.scanTests.has(input.id) ? 8 : 1);
    return scan.pushStored(loaded, start, end, Math.min(rows, MAX_HEAP_BATCH_ROWS));
  });
}

function produceFile(pipelines: Pipelines, input: InputOf<'file'>, consume: Consume): Run {
  const { program, scanHints } = pipelines;
  const scan = new ColumnScan(pipelines, input, consume);
  const { columns, filters: planned } = input.source;
  const batchRows = batchRowsOf(program);
  const arena = program.arena();
  return forEachPiece<Split>(program, input, async (split) => {
    const { host, scanReports } = program.task;
    const found = input.output.flatMap(({ id }, index) =>
      (scanHints.get(id) ?? []).map((hint) => ({ hint, column: columns[index] })),
    );
    const filters = [...planned, ...found.flatMap(({ hint, column }) => hint.scanFilters(column))];
    const keySets = found.flatMap(({ hint, column }) => hint.keySets?.(column) ?? []);
    const batches = formats.readSplit(split, { columns, filters, keySets, batchRows, arena });
    try {
      let next = await batches.next();
      for (; !next.done; next = await batches.next()) {
        const batch = next.value;
        if ('heapColumns' in batch) scan.pushDecoded(batch);
        else await scan.pushStored(batch, 0, batch.rowCount, batchRows);
        await host.pause();
      }
      scanReports.set(input.id, [...(scanReports.get(input.id) ?? []), next.value]);
    } finally {
      await batches.return(undefined);
      arena.release();
    }
  });
}

function produceRange(program: Program, input: InputOf<'range'>, consume: Consume): Run {
  const { step, facts } = input.source;
  const next = program.wideCell();
  const routine = program.define('range', 1, (count) => {
    const { fn } = program;
    const value = fn.let(next);
    fn.for(0, count, 1, () => {
      program.beginRow();
      const datums = input.output.map(() => ({ type: facts.type, value, bounds: facts.bounds }));
      consume(Row.of(input.output, datums, input.maxRows));
      fn.increase(value, constantWord(program, step));
    });
    fn.set(next, value);
  });
  const batchRows = batchRowsOf(program);
  return forEachPiece<RangePiece>(program, input, async ({ first, count }) => {
    next.current = first;
    for (let done = 0; done < count; done += batchRows) {
      routine.run(Math.min(batchRows, count - done));
      await program.task.host.pause();
    }
  });
}

export function produceShuffled(program: Program, input: Input<ShuffleSource>, consume: Consume): Run {
  const { schema, ordinals, outputs, broadcast } = input.source;
  const layout = new RowLayout(program, schema.fields);
  const routine = layout.defineScan('readShuffle', (address) => {
    const datums = layout.read(address);
    const partsOf = (index: number) => schema.columns[ordinals[index]].map((field) => datums[field]);
    consume(new Row(new Map(input.output.map(({ id }, index) => [id, partsOf(index)])), input.maxRows));
  });
  const reader = new ShuffleReader(program, outputs, routine);
  return broadcast ? () => reader.readAll() : forEachPiece<ShufflePiece>(program, input, (piece) => reader.read(piece));
}
