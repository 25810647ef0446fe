import { bytesOf } from '../../core/memory/copy.js';
import { factsOf } from '../../functions/compiled/datum.js';
import { type Expr, i32, select } from '../../wasm/expr.js';
import { compileAll } from '../compiler/expressions.js';
import { hashValues, PARTITION_HASH } from '../compiler/key-encoding.js';
import type { Pipelines } from '../compiler/pipeline.js';
import type { Program } from '../compiler/program.js';
import type { Row } from '../compiler/row.js';
import { KeptValues } from '../compiler/row-layout.js';
import { NormalizedKey } from '../compiler/sort-key.js';
import { ENTRY_BYTES, KEY_OFFSET } from '../operators/sort/entries.js';
import { type RowSchema, sumOver } from '../shuffle/map-output.js';
import { ShuffleWriter } from '../shuffle/writer.js';
import type { KeyWords, Routing, ShuffleSink } from '../stage.js';
import { FrequentKeys } from './frequent-keys.js';
import type { RunTask } from './sink.js';

export function compileShuffleSink(pipelines: Pipelines, sink: ShuffleSink): RunTask {
  const { routing, buckets } = sink;
  const { program } = pipelines;
  const { root } = program.stage;
  const writer = new ShuffleWriter(program, sink);
  const frequent = program.stage.counted ? new FrequentKeys(program) : undefined;
  let schema!: RowSchema;
  const run = pipelines.produce(root, (row) => {
    const parts = root.output.map((column) => row.parts(column));
    const fields = [...new Set(parts.flat())];
    schema = { fields: fields.map(factsOf), columns: parts.map((own) => own.map((part) => fields.indexOf(part))) };
    const bucket = program.fn.once(route(program, routing, buckets, row, frequent));
    new KeptValues(program, fields).keep((size) => writer.emitAppend(bucket, size));
  });
  return async (units) => {
    await run(units);
    const output = writer.finish();
    return { rows: sumOver([output], 'rows'), shuffle: { schema, output }, frequentKeys: frequent?.finish() };
  };
}

function route(program: Program, routing: Routing, buckets: number, row: Row, frequent?: FrequentKeys): Expr {
  const { fn } = program;
  switch (routing.kind) {
    case 'one':
      return i32(0);
    case 'roundRobin': {
      const turn = program.cell();
      program.onTaskStart(() => {
        turn.current = program.task.index % buckets;
      });
      const bucket = fn.let(turn);
      fn.set(turn, select(bucket.eq(buckets - 1), 0, bucket.add(1)));
      return bucket;
    }
    case 'direct':
      return compileAll(program, [routing.partition], row)[0].value.toI32();
    case 'hash': {
      const keys = compileAll(program, routing.keys, row);
      frequent?.emit(keys);
      const hash = hashValues(program, keys, PARTITION_HASH);
      // Scaling the hash, not taking a remainder, makes finer buckets nest inside coarser ones.
      return hash.shrU(32).mul(buckets).shrU(32).toI32();
    }
    case 'range': {
      const key = new NormalizedKey(program, routing.keys, row).writeToScratch();
      const [table, count] = [program.cell(), program.cell()];
      program.onLink(() => {
        table.current = loadBoundaries(program, routing.boundaries);
        count.current = routing.boundaries.length;
      });
      return program.kernel('findRange', key, table, count);
    }
  }
}

/** Lays the boundaries out as sort entries. */
function loadBoundaries(program: Program, boundaries: readonly KeyWords[]): number {
  const { heap } = program;
  const arena = program.arena();
  const table = arena.allocate(boundaries.length * ENTRY_BYTES);
  let key = arena.allocate(boundaries.reduce((bytes, words) => bytes + 8 + words.byteLength, 0));
  for (const [index, words] of boundaries.entries()) {
    const entry = table + index * ENTRY_BYTES;
    heap.i64[entry >> 3] = words[0];
    heap.i32[(entry + KEY_OFFSET) >> 2] = key;
    heap.i32[key >> 2] = words.length;
    heap.u8.set(bytesOf(words), key + 8);
    key += 8 + words.byteLength;
  }
  return table;
}
