import type { Sort, TopK } from '../../../physical/plan.js';
import type { Expr } from '../../../wasm/expr.js';
import type { Pipelines } from '../../compiler/pipeline.js';
import { type Consume, eachUnit, type Row, type Run } from '../../compiler/row.js';
import { NormalizedKey } from '../../compiler/sort-key.js';
import { isSievable } from '../scan/sieve.js';
import { Cutoff } from './cutoff.js';
import { ENTRY_BYTES } from './entries.js';
import { Sorter } from './sorter.js';

export function produceSort(pipelines: Pipelines, { id, child, keys }: Sort, consume: Consume): Run {
  const { program } = pipelines;
  let sorter!: Sorter;
  const fill = pipelines.produce(child, (row) => {
    sorter = new Sorter(program, row.select(child.output), new NormalizedKey(program, keys, row));
    sorter.spillWhenFull(id);
  });
  sorter.flowInto(consume);
  return eachUnit(async (units) => {
    sorter.clear();
    await fill(units);
    await sorter.sortAndDrain();
  });
}

const MIN_SPARE_ROWS = 1024;

/**
 * Collects rows, and now and then sorts them and drops all but the best. From then on, a row whose first key
 * word is worse than the last of those is dropped at once, which is nearly every row. The scan below is told, so that it
 * fetches the other columns only for the rest.
 */
export function produceTopK(pipelines: Pipelines, plan: TopK, consume: Consume): Run {
  const { child, keys, limit, partial } = plan;
  const { program } = pipelines;
  const worst = program.wideCell();
  const capacity = program.cell();
  const cutoff = new Cutoff(keys[0]);
  const expressions = keys.map(({ expression }) => expression);
  const [first] = expressions;
  pipelines.hint(child, first, cutoff);
  if (child.output.length > keys.length + 1 && expressions.every(isSievable)) {
    const emit = (row: Row): Expr => new NormalizedKey(program, keys, row).firstWord().leU(worst);
    pipelines.sieve(child, { operator: plan, terms: [], optional: { keys: expressions, emit } });
  }
  let sorter!: Sorter;
  const fill = pipelines.produce(child, (row) => {
    const { fn } = program;
    const key = new NormalizedKey(program, keys, row);
    fn.if(key.firstWord().leU(worst), () => {
      sorter = new Sorter(program, row.select(child.output), key);
      const measure = sorter.defineMeasure();
      const dropWorst = (): void => {
        sorter.sort();
        const word = sorter.keepFirst(limit, measure);
        // Of equal keys the earlier rows win, so a later tie is not needed either.
        worst.current = key.isOneWord && word !== 0n ? word - 1n : word;
      };
      fn.if(sorter.entries.bytesInCode.ge(capacity), () => {
        fn.run(program.host('dropWorst', dropWorst));
        if (first.kind === 'Column' && Cutoff.suits(keys[0], row.get(first)))
          cutoff.emitSet(program, sorter.lastRow().get(first));
      });
    });
  });
  sorter.flowInto(consume);
  const run: Run = async (units) => {
    if (limit === 0) return;
    sorter.clear();
    worst.current = -1n;
    cutoff.clear();
    capacity.current = Math.min(2 ** 30, (limit + Math.max(limit, MIN_SPARE_ROWS)) * ENTRY_BYTES);
    await fill(units);
    sorter.sort();
    await sorter.drain(limit);
  };
  return partial ? run : eachUnit(run);
}
