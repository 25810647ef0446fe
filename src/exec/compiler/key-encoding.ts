/**
 * The one encoding of keys, for grouping, sorting, partitioning and joining: NULL is apart from every value,
 * -0.0 is 0.0, and there is one NaN, which sorts last. Fixed-size values become unsigned bit fields in SQL order.
 */
import { type Datum, type Facts, factsOf, isBytes, ordinalBounds, ordinalOf } from '../../functions/compiled/datum.js';
import { canonicalBits, fromOrderedWord, SIGN, toOrderedWord } from '../../functions/compiled/double-bits.js';
import { highOf } from '../../functions/compiled/integers.js';
import { type Expr, i64, select } from '../../wasm/expr.js';
import type { Program } from './program.js';
import { fromOrdinal } from './value-format.js';

export interface Order {
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

export interface BitField {
  readonly bits: number;
  readonly value: Expr;
}

/** The order in which `decodeFields` can read fields back. */
export const GROUPING_ORDER: Order = { descending: false, nullsFirst: false };

const bitsFor = (largest: bigint): number => (largest === 0n ? 0 : largest.toString(2).length);

export const normalBits = (value: Expr): Expr => canonicalBits(value.add(0));

/** For a value with ordinals that leave room for NULL in 64 bits: the least ordinal and the distance to the greatest. */
function ordinalSpan(facts: Facts): { min: bigint; span: bigint } | undefined {
  const bounds = ordinalBounds(facts);
  if (!bounds || bitsFor(bounds[1] - bounds[0] + BigInt(facts.nullable)) > 64) return undefined;
  return { min: bounds[0], span: bounds[1] - bounds[0] };
}

export const hasFixedKey = (datum: Datum): boolean => !isBytes(datum.type) || datum.code !== undefined;

export function encodeFields(program: Program, datum: Datum, { descending, nullsFirst }: Order): BitField[] {
  const { isNull } = datum;
  const orNull = (field: Expr, stand: bigint): Expr => (isNull ? select(isNull, stand, field) : field);
  const flip = descending ? -1n : 0n;
  const ordinals = ordinalSpan(factsOf(datum));
  if (ordinals) {
    const { min, span } = ordinals;
    const shift = isNull && nullsFirst ? 1n : 0n;
    const rank = descending ? i64(min + span + shift).sub(ordinalOf(datum)) : ordinalOf(datum).sub(min - shift);
    return [{ bits: bitsFor(span + (isNull ? 1n : 0n)), value: orNull(rank, nullsFirst ? 0n : span + 1n) }];
  }
  if (!datum.bounds) {
    // No number encodes as all zeros or all ones, so those stand for NULL.
    const bits = program.fn.let(normalBits(program.fn.once(datum.value)));
    return [{ bits: 64, value: orNull(toOrderedWord(bits).xor(flip), nullsFirst ? 0n : -1n) }];
  }
  const words = datum.high ? [datum.high.xor(SIGN), datum.value] : [datum.value.xor(SIGN)];
  const flag = isNull ? [{ bits: 1, value: (nullsFirst ? isNull.not() : isNull).toU64() }] : [];
  return [...flag, ...words.map((word) => ({ bits: 64, value: orNull(word.xor(flip), 0n) }))];
}

/** Reads back a value encoded in `GROUPING_ORDER`, taking its fields from `next`. */
export function decodeFields(program: Program, facts: Facts, next: () => Expr): Datum {
  const { type, nullable, bounds } = facts;
  const ordinals = ordinalSpan(facts);
  if (ordinals) {
    const field = next();
    return fromOrdinal(program, facts, field.add(ordinals.min), nullable ? field.eq(ordinals.span + 1n) : undefined);
  }
  if (!bounds) {
    const field = next();
    const value = fromOrderedWord(field);
    return { type, value, isNull: nullable ? field.eq(-1) : undefined };
  }
  const isNull = nullable ? next().toI32() : undefined;
  const top = next().xor(SIGN);
  return ordinalBounds(facts)
    ? { type, isNull, bounds, value: top }
    : { type, isNull, bounds, high: top, value: next() };
}

/** Fields packed into 64-bit words, the first field highest. Comparing the words in turn compares the fields. */
export class PackedFields {
  private readonly groups: BitField[][] = [];

  constructor(fields: readonly BitField[]) {
    for (const field of fields) {
      const last = this.groups.at(-1);
      if (last && totalBits(last) + field.bits <= 64) last.push(field);
      else this.groups.push([field]);
    }
  }

  get bits(): number {
    return totalBits(this.groups.flat());
  }

  get words(): Expr[] {
    return this.groups.map((group) =>
      group.reduce(
        (word, { bits, value }) => (word.known === 0n ? value : bits ? word.shl(bits).or(value) : word),
        i64(0),
      ),
    );
  }

  /** The fields' values, out of words that were packed this way. */
  unpack(words: readonly Expr[]): Expr[] {
    return this.groups.flatMap((group, index) =>
      group.map(({ bits }, position) => {
        const shifted = words[index].shrU(totalBits(group.slice(position + 1)));
        return bits === 0 ? i64(0) : position === 0 ? shifted : shifted.and((1n << BigInt(bits)) - 1n);
      }),
    );
  }
}

const totalBits = (fields: readonly BitField[]): number => fields.reduce((sum, { bits }) => sum + bits, 0);

/** Rows reach a table already chosen by their partition hash, so a table must hash differently. */
export const PARTITION_HASH = 0x9e3779b97f4a7c15n;
export const TABLE_HASH = 0xd6e8feb86659fd93n;
export const SPOOL_HASH = 0xc2b2ae3d27d4eb4fn;

/** Mixes i64s. The high bits of the result are the good ones. */
export function hashWords({ fn }: Program, words: readonly Expr[], multiplier: bigint): Expr {
  let hash = i64(0);
  for (const word of words) {
    const product = fn.let(hash.add(word).mul(multiplier));
    hash = product.xor(product.shrU(32));
  }
  return fn.let(hash.mul(multiplier));
}

const NULL_WORD = 0x2545f4914f6cdd1dn;

/** An i64 that is the same for equal values, however each is represented. */
export function valueWord(program: Program, datum: Datum): Expr {
  const { fn } = program;
  const { value, isNull, length, code, dictionary } = datum;
  if (length && !code) {
    const word = fn.let(i64(NULL_WORD));
    fn.if(isNull?.not(), () => fn.set(word, program.kernel('hashBytes', value, length)));
    return word;
  }
  let word = dictionary
    ? program.dictionaries.hash(dictionary, code as Expr)
    : datum.bounds
      ? value.toU64()
      : normalBits(value);
  if (datum.high) word = word.add(highOf(datum).sub(value.shr(63)).mul(PARTITION_HASH));
  return isNull ? select(isNull, NULL_WORD, word) : word;
}

export const hashValues = (program: Program, datums: readonly Datum[], multiplier: bigint): Expr =>
  hashWords(
    program,
    datums.map((datum) => valueWord(program, datum)),
    multiplier,
  );
