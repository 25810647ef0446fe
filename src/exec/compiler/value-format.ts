/** How a fixed-size value lies in memory, in a column or in a row. */
import { type DataType, STORAGE_WIDTH, storageOf } from '../../core/types.js';
import { boolean, type Datum, type Facts, isWide, ordinalBounds, ordinalOf } from '../../functions/compiled/datum.js';
import { highOf } from '../../functions/compiled/integers.js';
import { type Access, at, type Expr } from '../../wasm/expr.js';
import type { Program } from './program.js';

export interface ValueFormat {
  /** `bytes` has no fixed size: its width is that of an offset. */
  readonly access: Access | 'bytes';
  readonly width: number;
  /** What was subtracted from an integer before it was stored. */
  readonly bias: bigint;
}

/** The format of a `Vector`. */
export function plainFormat(type: DataType): ValueFormat {
  const storage = storageOf(type);
  const access = storage === 'i32' ? 'i32to64' : storage === 'i128' ? 'i64' : storage;
  return { access, width: STORAGE_WIDTH[storage], bias: 0n };
}

const NARROW: readonly (readonly [Access, number])[] = [
  ['u8to64', 1],
  ['u16to64', 2],
  ['u32to64', 4],
];

/** The smallest format that the facts allow. */
export function packedFormat(facts: Facts): ValueFormat {
  const bounds = ordinalBounds(facts);
  if (!bounds) return facts.bounds ? { access: 'i64', width: 16, bias: 0n } : plainFormat(facts.type);
  const [min, max] = bounds;
  for (const [access, width] of NARROW) {
    const capacity = 1n << BigInt(width * 8);
    if (max - min < capacity) return { access, width, bias: min >= 0n && max < capacity ? 0n : min };
  }
  return { access: 'i64', width: 8, bias: 0n };
}

/** The value whose `ordinalOf` is given. */
export function fromOrdinal(program: Program, facts: Facts, ordinal: Expr, isNull: Expr | undefined): Datum {
  const { type, bounds, dictionary } = facts;
  if (dictionary) return program.dictionaries.datum(dictionary, ordinal.toI32(), isNull);
  return type.kind === 'boolean' ? boolean(ordinal.toI32(), isNull) : { type, isNull, value: ordinal, bounds };
}

export interface Location {
  readonly format: ValueFormat;
  readonly address: Expr;
  readonly offset: number;
}

export function loadValue(program: Program, facts: Facts, location: Location, isNull: Expr | undefined): Datum {
  const { format, address, offset } = location;
  const stored = at(format.access as Access, address, offset);
  const { type, bounds } = facts;
  if (isWide(bounds)) return { type, isNull, bounds, value: stored, high: at('i64', address, offset + 8) };
  if (stored.type !== 'i64') return { type, isNull, value: stored.toF64() };
  return fromOrdinal(program, facts, stored.add(format.bias), isNull);
}

export function storeValue({ fn }: Program, datum: Datum, { format, address, offset }: Location): void {
  const place = at(format.access as Access, address, offset);
  if (place.type !== 'i64') fn.set(place, place.type === 'f32' ? datum.value.toF32() : datum.value);
  else fn.set(place, ordinalOf(datum).sub(format.bias));
  if (format.width === 16) fn.set(at('i64', address, offset + 8), highOf(datum));
}
