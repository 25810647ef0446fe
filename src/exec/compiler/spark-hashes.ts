/** `hash` and `xxhash64`. They skip a NULL argument, which no `Form` can. A number hashes as its little-endian bytes. */
import { type DataType, STORAGE_WIDTH, storageOf } from '../../core/types.js';
import { integerLimits } from '../../core/values.js';
import type { Datum } from '../../functions/compiled/datum.js';
import type { Call } from '../../logical/expression.js';
import { at, i64 } from '../../wasm/expr.js';
import { CELLS } from './cell.js';
import { normalBits } from './key-encoding.js';
import type { Program } from './program.js';

const SEED = 42;

const isPlain = (type: DataType): boolean =>
  ['string', 'binary', 'double'].includes(type.kind) ||
  (type.kind !== 'time' && ['i32', 'i64'].includes(storageOf(type)));

export const isCompilableHash = ({ name, args }: Call): boolean =>
  (name === 'hash' || name === 'xxhash64') && args.every(({ type }) => isPlain(type));

export function compileHash(program: Program, { name, type }: Call, args: readonly Datum[]): Datum {
  const { fn } = program;
  const hash = fn.let(i64(SEED));
  const room = CELLS.add(program.reserve(8));
  for (const { type: own, isNull, value, length, bounds } of args) {
    fn.if(isNull?.not(), () => {
      if (!length) fn.set(at('i64', room), bounds ? value.toU64() : normalBits(value));
      const bytes = length ? [value, length] : [room, STORAGE_WIDTH[storageOf(own)]];
      fn.set(hash, program.kernel(name === 'hash' ? 'murmur3' : 'xxhash64', ...bytes, hash));
    });
  }
  return { type, value: hash, bounds: integerLimits(type) };
}
