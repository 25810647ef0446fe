/** Runs any aggregate of the registry. Its states are JavaScript objects, and an entry holds the index of one. */
import { deserialize, serialize } from 'node:v8';
import { internalError, locate } from '../../../core/errors.js';
import { BINARY } from '../../../core/types.js';
import type { Value } from '../../../core/values.js';
import { type Datum, pin } from '../../../functions/compiled/datum.js';
import type { Accumulator } from '../../../functions/definition.js';
import { findFunction } from '../../../functions/registry.js';
import { bindCall } from '../../../logical/evaluate.js';
import { at, type Expr } from '../../../wasm/expr.js';
import { exportValues, importValue, perPartition } from '../../compiler/host-values.js';
import type { Program } from '../../compiler/program.js';
import type { Accumulators } from './accumulators.js';
import type { Aggregation } from './aggregates.js';

export function accumulatorOf(program: Program, { name, args, column, options, span }: Aggregation): () => Accumulator {
  const definition = findFunction(name);
  if (definition?.kind !== 'aggregate') throw internalError(`A plan aggregates with ${name}, which cannot.`);
  return perPartition(program, (context) => {
    try {
      return definition.implement(bindCall(args, column.type, context), context, options);
    } catch (error) {
      throw locate(error, span);
    }
  });
}

export class HostAggregate {
  /** Index 0 is never used, so that a zeroed entry has no state yet. */
  private states: unknown[] = [undefined];
  private readonly accumulator: () => Accumulator;
  private readonly offset: number;

  constructor(
    private readonly accumulators: Accumulators,
    private readonly call: Aggregation,
  ) {
    const { state } = accumulators.scope;
    this.accumulator = accumulatorOf(accumulators.program, call);
    this.offset = state.reserve(4);
    state.growsWithRows = true;
    state.onClear(() => {
      this.states = [undefined];
    });
  }

  add(args: readonly Datum[], filter: Expr | undefined): void {
    this.accumulators.program.fn.if(filter, () =>
      this.update(args, (accumulator, state, values) => accumulator.add(state, values)),
    );
  }

  merge(serialized: readonly Datum[]): void {
    this.update(serialized, (accumulator, state, [bytes]) =>
      accumulator.merge(state, deserialize(bytes as Uint8Array)),
    );
  }

  serializedState(entry: Expr): Datum {
    return this.read(entry, BINARY, (state) => {
      this.accumulator().check?.(state);
      return serialize(state);
    });
  }

  result(entry: Expr): Datum {
    return this.read(entry, this.call.column.type, (state) => this.accumulator().finish(state));
  }

  private update(
    args: readonly Datum[],
    step: (accumulator: Accumulator, state: unknown, values: Value[]) => unknown,
  ): void {
    const { program, scope } = this.accumulators;
    const readArgs = exportValues(program, args);
    const update = (known: number): number => {
      const accumulator = this.accumulator();
      const index = known || this.states.push(accumulator.create()) - 1;
      this.states[index] = step(accumulator, this.states[index], readArgs());
      return index;
    };
    const place = at('i32', scope.entry, this.offset);
    program.fn.set(place, program.fn.call(program.host('aggregate', update, 'i32'), place));
  }

  private read(entry: Expr, type: Datum['type'], convert: (state: unknown) => Value): Datum {
    const { program } = this.accumulators;
    const { put, datum } = importValue(program, type);
    const read = (index: number): void => put(convert(index ? this.states[index] : this.accumulator().create()));
    program.fn.run(program.host('aggregated', read), at('i32', entry, this.offset));
    return pin(program.fn, datum);
  }
}
