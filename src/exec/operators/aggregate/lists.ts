import { BINARY } from '../../../core/types.js';
import type { Datum } from '../../../functions/compiled/datum.js';
import { copyBytes } from '../../../functions/compiled/strings.js';
import { at, type Expr } from '../../../wasm/expr.js';
import type { Accumulators, Reader } from './accumulators.js';
import type { CompiledAggregate } from './aggregates.js';

const LEAST_CAPACITY = 32;
/** What a copy may write past its end. */
const GAP = 16;

/** For a state that is a growing run of bytes: makes room at its end, which may move it, and has `write` fill that. */
export function appendToList(
  { program, scope }: Accumulators,
  condition: Expr | undefined,
  bytes: Expr,
  write: (place: Expr) => void,
): Reader<Datum[]> {
  const { fn } = program;
  const offset = scope.state.reserve(12);
  const partsOf = (entry: Expr) => [0, 4, 8].map((part) => at('i32', entry, offset + part));
  const [address, length, capacity] = partsOf(scope.entry);
  scope.state.growsWithRows = true;
  fn.if(condition, () => {
    const before = fn.let(length);
    const after = fn.let(before.add(bytes));
    fn.if(after.gtU(capacity), () => {
      fn.set(capacity, after.max(capacity.shl(1)).max(LEAST_CAPACITY));
      const moved = scope.state.strings.emitAppend(capacity.add(GAP));
      copyBytes(fn, moved, address, before);
      fn.set(address, moved);
    });
    write(fn.let(address.add(before)));
    fn.set(length, after);
  });
  return (entry) => [{ type: BINARY, value: partsOf(entry)[0], length: partsOf(entry)[1] }];
}

export const mergeLists: CompiledAggregate['merge'] = (accumulators, [{ value, length }]) => {
  const { fn } = accumulators.program;
  const bytes = fn.let(length as Expr);
  return appendToList(accumulators, bytes, bytes, (place) => copyBytes(fn, place, value, bytes));
};
