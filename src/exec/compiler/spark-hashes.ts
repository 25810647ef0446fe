/** Spark's two hashes. They skip a NULL. A number hashes as its little-endian bytes. */
import { type DataType, STORAGE_WIDTH, storageOf } from '../../core/types.js';
import type { Datum } from '../../functions/compiled/datum.js';
import { at, type Expr, i64 } from '../../wasm/expr.js';
import { CELLS } from './cell.js';
import { normalBits } from './key-encoding.js';
import type { Program } from './program.js';

const SEED = 42;

export const hasCompiledHash = (type: DataType): boolean =>
  ['string', 'binary', 'double'].includes(type.kind) ||
  (type.kind !== 'time' && ['i32', 'i64'].includes(storageOf(type)));

export function hashOf(program: Program, kernel: 'murmur3' | 'xxhash64', args: readonly Datum[]): Expr {
  const { fn } = program;
  const hash = fn.let(i64(SEED));
  const room = CELLS.add(program.reserve(8));
  for (const { type: own, isNull, value, length, bounds } of args) {
    fn.if(isNull?.not(), () => {
      if (!length) fn.set(at('i64', room), bounds ? value.toU64() : normalBits(value));
      const bytes = length ? [value, length] : [room, STORAGE_WIDTH[storageOf(own)]];
      fn.set(hash, program.kernel(kernel, ...bytes, hash));
    });
  }
  return hash;
}
