import type { WindowGroupLimit } from '../../../physical/plan.js';
import { at, type Expr, i32 } from '../../../wasm/expr.js';
import { compileAll } from '../../compiler/expressions.js';
import type { Pipelines } from '../../compiler/pipeline.js';
import type { Program, Routine } from '../../compiler/program.js';
import type { Consume, Run } from '../../compiler/row.js';
import { KeptValues } from '../../compiler/row-layout.js';
import { NormalizedKey } from '../../compiler/sort-key.js';
import { ChunkStore } from '../../compiler/stores.js';
import { GroupKeys, type GroupTable } from '../aggregate/group-table.js';
import { chooseTable } from '../aggregate/operator.js';

/** Each group keeps a word for each rank, so a higher limit is left to the window. */
const MAX_LIMIT = 128;
const MAX_HELD_BYTES = 64 * 2 ** 20;
/** A held row starts with its first key word and its group's entry. */
const HEADER_BYTES = 12;

/**
 * Each group remembers its best first key words. A row that is among them when it comes is held, and passed on
 * at the end if it still is. A key of several words is judged by its first, which may let extra rows through.
 */
export function produceGroupLimit(pipelines: Pipelines, plan: WindowGroupLimit, consume: Consume): Run {
  const { program } = pipelines;
  const { child, limit } = plan;
  if (limit > MAX_LIMIT || limit < 1) return pipelines.produce(child, consume);
  const held = new ChunkStore(program);
  let table!: GroupTable;
  let release!: Routine;

  const flush = (): void => {
    for (const { start, end } of held.filled()) {
      release.run(start, end);
      program.task.host.checkpoint();
    }
    held.clear();
    table.reset();
  };
  const untilCheck = program.cell();
  const flushIfLarge = program.host('boundHeldRows', () => {
    untilCheck.current = 16_384;
    if (held.allocatedBytes > Math.min(MAX_HELD_BYTES, program.taskMemory / 8)) flush();
  });

  const fill = pipelines.produce(child, (row) => {
    const { fn } = program;
    table = chooseTable(program, new GroupKeys(program, compileAll(program, plan.partitionBy, row)), {
      expectedRows: Math.min(row.maxRows, child.estimatedRows) / program.stage.taskCount,
      stateBytes: 8 + limit * 8,
    });
    const best = table.state.reserve(limit * 8, (entry, offset) =>
      program.fn.for(0, limit * 8, 8, (rank) => program.fn.set(at('i64', entry.add(rank), offset), -1)),
    );
    const worstOf = (entry: Expr): Expr => at('i64', entry, best + (limit - 1) * 8);
    const key = new NormalizedKey(program, plan.orderBy, row);
    const word = key.firstWord();
    const worst = worstOf(table.entry);
    // A tie cannot improve a row number; but all ones also means that the group is not full yet.
    const tiesLose = plan.rank === 'row_number' && key.isOneWord;
    const selected = row.select(child.output);
    const kept = new KeptValues(program, selected.datums, HEADER_BYTES);
    fn.if(tiesLose ? word.ltU(worst).or(worst.eq(-1)) : word.leU(worst), () => {
      insertWord(program, fn.let(table.entry.add(best)), word, plan);
      const address = kept.keep((size) => held.emitAppend(size));
      fn.set(at('i64', address), word);
      fn.set(at('i32', address, 8), table.entry);
      fn.increase(untilCheck, -1);
      fn.if(untilCheck.le(0), () => fn.run(flushIfLarge));
    });
    release = kept.defineScan('stillBest', (address) => {
      program.fn.if(at('i64', address).leU(worstOf(at('i32', address, 8))), () =>
        consume(selected.map(kept.copiesAt(address))),
      );
    });
  });
  table.seal(() => {});

  return async (units) => {
    held.clear();
    untilCheck.current = 0;
    table.reset();
    await fill(units);
    await held.scan(release);
  };
}

/** Puts a word into a sorted list of `limit` words, dropping the last. Dense ranks count a word only once. */
function insertWord({ fn }: Program, list: Expr, word: Expr, { limit, rank }: WindowGroupLimit): void {
  const known = fn.let(i32(0));
  if (rank === 'dense_rank')
    fn.for(0, limit * 8, 8, (offset) => fn.set(known, known.or(at('i64', list.add(offset)).eq(word))));
  fn.if(known.not(), () => {
    const place = fn.let(list.add((limit - 1) * 8));
    fn.while(place.gt(list).and(at('i64', place.sub(8)).gtU(word)), () => {
      fn.set(at('i64', place), at('i64', place.sub(8)));
      fn.increase(place, -8);
    });
    fn.set(at('i64', place), word);
  });
}
