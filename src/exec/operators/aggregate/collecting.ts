/**
 * Aggregates that keep every value. Until a group is finished its rows are only copied, so that no JavaScript state is
 * made, serialised or merged.
 */
import type { Value } from '../../../core/values.js';
import { assumeNotNull, factsOfType, pin } from '../../../functions/compiled/datum.js';
import type { Accumulator } from '../../../functions/definition.js';
import type { Expr } from '../../../wasm/expr.js';
import { exportValues, importValue } from '../../compiler/host-values.js';
import type { Program } from '../../compiler/program.js';
import { RowLayout } from '../../compiler/row-layout.js';
import type { Aggregation, CompiledAggregate } from './aggregates.js';
import { accumulatorOf } from './host-aggregate.js';
import { appendToList, mergeLists } from './lists.js';

/** Each of these skips a row whose first argument is NULL. */
const COLLECTING = new Set(['collect_list', 'listagg']);

export function collectingAggregate(call: Aggregation): CompiledAggregate | undefined {
  const { name, args, column } = call;
  if (!COLLECTING.has(name)) return undefined;
  const varying = args.flatMap(({ kind }, at) => (at === 0 || kind !== 'Literal' ? [at] : []));
  // The stage that finishes a group knows only the types of the arguments.
  const layoutIn = (program: Program): RowLayout =>
    new RowLayout(
      program,
      varying.map((at) => factsOfType(args[at].type, at > 0)),
    );
  return {
    add(accumulators, [first, ...others], filter) {
      const { program } = accumulators;
      const layout = layoutIn(program);
      const datums = varying.map((at) => (at === 0 ? assumeNotNull(first) : others[at - 1]));
      const present = accumulators.present([first], filter);
      let size!: Expr;
      program.fn.if(present, () => {
        size = layout.sizeOf(datums);
      });
      return appendToList(accumulators, present, size, (place) => layout.write(place, datums));
    },
    merge: mergeLists,
    finish(program, [list]) {
      const { fn } = program;
      const layout = layoutIn(program);
      const current = accumulatorOf(program, call);
      const row: Value[] = args.map((arg) => (arg.kind === 'Literal' ? arg.value : null));
      let accumulator: Accumulator;
      let state: unknown;
      const begin = (): void => {
        accumulator = current();
        state = accumulator.create();
      };
      fn.run(program.host('beginGroup', begin));
      const address = fn.let(list.value);
      const end = fn.let(address.add(list.length as Expr));
      fn.while(address.lt(end), () => {
        const read = exportValues(program, layout.read(address));
        const add = (): void => {
          const values = read();
          for (let index = 0; index < varying.length; index++) row[varying[index]] = values[index];
          state = accumulator.add(state, row);
        };
        fn.run(program.host('collect', add));
        fn.increase(address, layout.sizeAt(address));
        program.tick();
      });
      const { put, datum } = importValue(program, column.type);
      fn.run(program.host('finishGroup', () => put(accumulator.finish(state))));
      return pin(fn, datum);
    },
  };
}
