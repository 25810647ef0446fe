/** A double as a 64-bit word. */
import { type Expr, select } from '../../wasm/expr.js';

export const SIGN = -(1n << 63n);
const CANONICAL_NAN = 0x7ff8n << 48n;

/** Every NaN has the same bits. -0.0 keeps its sign, unless 0 was added to it. */
export const canonicalBits = (value: Expr): Expr => select(value.isNaN(), CANONICAL_NAN, value.bits());

/** From a double's bits to a word whose unsigned order is the doubles'. */
export const toOrderedWord = (bits: Expr): Expr => bits.xor(bits.shr(63).or(SIGN));

export const fromOrderedWord = (word: Expr): Expr => word.xor(word.xor(-1).shr(63).or(SIGN)).fromBits();
