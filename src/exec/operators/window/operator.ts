import { notDistinct } from '../../../functions/compiled/compare.js';
import type { Datum } from '../../../functions/compiled/datum.js';
import type { Window } from '../../../physical/plan.js';
import { type Expr, i32 } from '../../../wasm/expr.js';
import { compileAll } from '../../compiler/expressions.js';
import type { Pipelines } from '../../compiler/pipeline.js';
import type { Program, Routine } from '../../compiler/program.js';
import { type Consume, eachUnit, Row, type Run } from '../../compiler/row.js';
import { KeptValues } from '../../compiler/row-layout.js';
import type { WindowCursor } from './cursor.js';
import { prepareCall } from './functions.js';
import { type HeldRows, PagedRows, RowsInMemory } from './held-rows.js';

/** How a row stands to the one before it. */
const PEER = 0;
const NEW_PEERS = 1;
const NEW_PARTITION = 2;

/** Whole partitions are held until they make about this many rows. */
const HELD_ROWS = 2048;

export function produceWindow(pipelines: Pipelines, plan: Window, consume: Consume): Run {
  const { program } = pipelines;
  const rows: HeldRows = program.stage.spooled.has(plan.id)
    ? new PagedRows(program, plan.id)
    : new RowsInMemory(program);
  const previous = program.cell();
  let compute!: Routine;

  const clear = (): void => {
    rows.clear();
    previous.current = 0;
  };
  const flush = (): void => {
    rows.seal();
    compute.run(rows.count.current);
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
    const enough = standing.eq(NEW_PARTITION).and(rows.count.ge(HELD_ROWS));
    fn.if(enough, () => fn.run(program.host('computeWindow', flush)));
    fn.set(
      previous,
      kept.keep((size) => rows.emitAppend(size, standing)),
    );

    compute = defineLoop(program, rows, kept, row.maxRows, (cursor) => {
      const results = calls.map((call) => rows.emitKeep(call.compute(cursor)));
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

/** A routine over held partitions, given the number of their rows. */
function defineLoop(
  program: Program,
  rows: HeldRows,
  kept: KeptValues,
  maxRows: number,
  body: (cursor: WindowCursor) => void,
): Routine {
  return program.define('window', 1, (count) => {
    const { fn } = program;
    const [start, end, peerStart, peerEnd, denseRank] = Array.from({ length: 5 }, () => fn.local('i32'));
    const findEnd = (edge: typeof end, from: Expr, least: number): void => {
      fn.set(edge, from.add(1));
      fn.while(edge.lt(count), (stop) => {
        fn.jumpIf(rows.emitStanding(edge).ge(least), stop);
        fn.increase(edge);
      });
    };
    fn.while(start.lt(count), () => {
      findEnd(end, start, NEW_PARTITION);
      fn.set(denseRank, 0);
      const atPartitionStart = program.gap();
      fn.for(start, end, 1, (position) => {
        program.beginRow();
        program.tick();
        rows.emitCurrent(position);
        fn.if(position.eq(peerEnd), () => {
          fn.set(peerStart, position);
          findEnd(peerEnd, position, NEW_PEERS);
          fn.increase(denseRank);
        });
        const copiesAt = (wanted: Expr) => kept.copiesAt(rows.emitRow(wanted));
        body({ start, end, position, peerStart, peerEnd, denseRank, maxRows, atPartitionStart, at: copiesAt });
      });
      fn.set(start, end);
    });
  });
}
