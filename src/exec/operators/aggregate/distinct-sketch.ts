/** `approx_count_distinct`. The state is HyperLogLog's registers, a byte each, made when a group's first value comes. */
import { BIGINT, BINARY } from '../../../core/types.js';
import { estimateDistinct, indexBits } from '../../../functions/aggregate/approximate.js';
import { assumeNotNull, type Datum } from '../../../functions/compiled/datum.js';
import { at, type Expr } from '../../../wasm/expr.js';
import { callHost } from '../../compiler/host-values.js';
import { hasCompiledHash, hashOf } from '../../compiler/spark-hashes.js';
import type { Accumulators, Reader } from './accumulators.js';
import type { Aggregation, CompiledAggregate } from './aggregates.js';

function updateRegisters(
  { program: { fn }, scope }: Accumulators,
  size: number,
  condition: Expr | undefined,
  update: (registers: Expr) => void,
): Reader<Datum[]> {
  const offset = scope.state.reserve(4);
  const registers = at('i32', scope.entry, offset);
  fn.if(condition, () => {
    fn.if(registers.not(), () => {
      fn.set(registers, scope.state.strings.emitAppend(size));
      fn.for(registers, registers.add(size), 8, (word) => fn.set(at('i64', word), 0));
    });
    update(fn.let(registers));
  });
  return (entry) => {
    const value = at('i32', entry, offset);
    return [{ type: BINARY, value, length: value.ne(0).mul(size) }];
  };
}

export function distinctSketch({ name, args: [value, deviation] }: Aggregation): CompiledAggregate | undefined {
  if (name !== 'approx_count_distinct' || !hasCompiledHash(value.type)) return undefined;
  if (deviation && deviation.kind !== 'Literal') return undefined;
  const bits = indexBits(deviation?.value as number | undefined);
  const size = 1 << bits;
  return {
    add(accumulators, [datum], filter) {
      const { program } = accumulators;
      return updateRegisters(accumulators, size, accumulators.present([datum], filter), (registers) => {
        const hash = hashOf(program, 'xxhash64', [assumeNotNull(datum)]);
        const register = at('u8', program.fn.let(registers.add(hash.shrU(64 - bits).toI32())));
        const rank = program.fn.let(hash.shl(bits).leadingZeros().toI32().add(1));
        program.fn.set(register, register.max(rank));
      });
    },
    merge(accumulators, [later]) {
      const { fn } = accumulators.program;
      return updateRegisters(accumulators, size, later.length, (registers) =>
        fn.for(0, size, 1, (index) => {
          const register = at('u8', registers.add(index));
          fn.set(register, register.max(at('u8', later.value.add(index))));
        }),
      );
    },
    finish: (program, state) =>
      assumeNotNull(
        callHost(
          program,
          state,
          BIGINT,
          () =>
            ([registers]) =>
              estimateDistinct(registers as Uint8Array),
        ),
      ),
  };
}
