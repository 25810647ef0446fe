import { notDistinct } from '../../../functions/compiled/compare.js';
import type { Datum } from '../../../functions/compiled/datum.js';
import type { Window } from '../../../physical/plan.js';
import { at, type Expr, i32 } from '../../../wasm/expr.js';
import { compileAll } from '../../compiler/expressions.js';
import type { Pipelines } from '../../compiler/pipeline.js';
import type { Program, Routine } from '../../compiler/program.js';
import { type Consume, eachUnit, Row, type Run } from '../../compiler/row.js';
import { KeptValues } from '../../compiler/row-layout.js';
import { ArrayStore, ChunkStore } from '../../compiler/stores.js';
import type { WindowCursor } from './cursor.js';
import { prepareCall } from './functions.js';

/** How a row stands to the one before it. */
const PEER = 0;
const NEW_PEERS = 1;
const NEW_PARTITION = 2;

/** A held row's address, and how it stands to the one before. */
const ENTRY_BYTES = 8;
/** Whole partitions are held until they make about this many rows. */
const HELD_ROWS = 2048;

export function produceWindow(pipelines: Pipelines, plan: Window, consume: Consume): Run {
  const { program } = pipelines;
  const rows = new ChunkStore(program);
  const entries = new ArrayStore(program);
  const previous = program.cell();
  let compute!: Routine;

  const clear = (): void => {
    rows.clear();
    entries.truncate();
    previous.current = 0;
  };
  const flush = (): void => {
    compute.run(entries.start.current, entries.bytes / ENTRY_BYTES);
    clear();
  };

  const fill = pipelines.produce(plan.child, (input) => {
    const { fn } = program;
    const row = input.select(plan.child.output);
    const partitionKeys = compileAll(program, plan.partitionBy, row);
    const orderKeys = compileAll(
      program,
      plan.orderBy.map(({ expression }) => expression),
      row,
    );
    const calls = plan.calls.map((call) => prepareCall(program, call, plan.orderBy[0], row));
    const kept = new KeptValues(program, [
      ...row.datums,
      ...partitionKeys,
      ...orderKeys,
      ...calls.flatMap((call) => call.kept),
    ]);

    const standing = emitStanding(program, previous, kept, [partitionKeys, orderKeys]);
    const enough = standing.eq(NEW_PARTITION).and(entries.bytesInCode.ge(HELD_ROWS * ENTRY_BYTES));
    fn.if(enough, () => fn.run(program.host('computeWindow', flush)));
    const address = kept.keep((size) => rows.emitAppend(size));
    const entry = entries.emitAppend(ENTRY_BYTES);
    fn.set(at('i32', entry), address);
    fn.set(at('i32', entry, 4), standing);
    fn.set(previous, address);

    compute = defineLoop(program, kept, row.maxRows, (cursor) => {
      const results = calls.map((call) => call.compute(cursor));
      const columns = plan.calls.map(({ column }) => column);
      consume(row.map(cursor.at(cursor.position)).with(Row.of(columns, results, row.maxRows)));
    });
  });

  return eachUnit(async (units) => {
    clear();
    await fill(units);
    flush();
  });
}

function emitStanding(program: Program, previous: Expr, kept: KeptValues, [partitionKeys, orderKeys]: Datum[][]): Expr {
  const { fn } = program;
  const standing = fn.let(i32(NEW_PARTITION));
  fn.block((differs) => {
    fn.jumpIf(previous.not(), differs);
    const before = kept.copiesAt(fn.let(previous));
    const compare = (keys: readonly Datum[], ifSame: number): void => {
      for (const key of keys) fn.jumpIf(notDistinct(program, key, before(key)).not(), differs);
      fn.set(standing, ifSame);
    };
    compare(partitionKeys, NEW_PEERS);
    compare(orderKeys, PEER);
  });
  return standing;
}

/** A routine over held partitions, given the address and the number of their entries. */
function defineLoop(
  program: Program,
  kept: KeptValues,
  maxRows: number,
  body: (cursor: WindowCursor) => void,
): Routine {
  return program.define('window', 2, (entries, count) => {
    const { fn } = program;
    const entryAt = (position: Expr): Expr => entries.add(position.shl(3));
    const [start, end, peerStart, peerEnd, denseRank] = Array.from({ length: 5 }, () => fn.local('i32'));
    const findEnd = (edge: typeof end, from: Expr, least: number): void => {
      fn.set(edge, from.add(1));
      fn.while(edge.lt(count).and(at('i32', entryAt(edge), 4).lt(least)), () => fn.increase(edge));
    };
    fn.while(start.lt(count), () => {
      findEnd(end, start, NEW_PARTITION);
      fn.set(denseRank, 0);
      const atPartitionStart = program.gap();
      fn.for(start, end, 1, (position) => {
        program.beginRow();
        program.tick();
        fn.if(position.eq(peerEnd), () => {
          fn.set(peerStart, position);
          findEnd(peerEnd, position, NEW_PEERS);
          fn.increase(denseRank);
        });
        const copiesAt = (wanted: Expr) => kept.copiesAt(fn.let(at('i32', entryAt(wanted))));
        body({ start, end, position, peerStart, peerEnd, denseRank, maxRows, atPartitionStart, at: copiesAt });
      });
      fn.set(start, end);
    });
  });
}
