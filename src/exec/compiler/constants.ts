import { encodeBytes } from '../../core/nested-codec.js';
import { type DataType, isFloating } from '../../core/types.js';
import type { Value } from '../../core/values.js';
import { type Bounds, boolean, type Datum, isBytes, isWide, nullOf } from '../../functions/compiled/datum.js';
import { at, type Expr, i32 } from '../../wasm/expr.js';
import { CELLS } from './cell.js';
import type { Program } from './program.js';

/** Rounding up lets literals of similar length share a module. */
const BYTES_GRANULE = 64;

/** Puts bytes among the program's cells and gives their address. */
export function constantBytes(program: Program, bytes: Uint8Array): Expr {
  const offset = program.reserve(Math.ceil((bytes.length + 1) / BYTES_GRANULE) * BYTES_GRANULE);
  program.onLink(() => program.heap.u8.set(bytes, program.base + offset));
  return CELLS.add(offset);
}

export function constantWord(program: Program, word: bigint): Expr {
  const cell = program.wideCell();
  program.onLink(() => {
    cell.current = word;
  });
  return program.invariant(cell);
}

export function constantDatum(program: Program, value: Value, type: DataType): Datum {
  if (value === null) return nullOf(type);
  if (type.kind === 'boolean') return boolean(i32(Number(value)));
  if (isBytes(type)) {
    const bytes = new Uint8Array(encodeBytes(type, value));
    return { type, value: constantBytes(program, bytes), length: constantWord(program, BigInt(bytes.length)).toI32() };
  }
  if (isFloating(type)) {
    const offset = program.reserve(8);
    program.onLink(() => program.heap.u8.writeDoubleLE(value as number, program.base + offset));
    return { type, value: program.invariant(at('f64', CELLS, offset)) };
  }
  const integer = BigInt(value as number | bigint);
  const bounds: Bounds = [integer, integer];
  const high = isWide(bounds) ? constantWord(program, integer >> 64n) : undefined;
  return { type, value: constantWord(program, integer), high, bounds };
}
