/** What the WebAssembly form of a function may ask of the pipeline compiler. */
import type { DataType } from '../../core/types.js';
import type { Value } from '../../core/values.js';
import type { Expr, Local, Operand } from '../../wasm/expr.js';
import type { FunctionBuilder, Signature } from '../../wasm/function-builder.js';
import type { Bounds, Datum } from './datum.js';

const signature = (count: number, result?: 'i32' | 'i64' | 'f64'): Signature => ({
  parameters: Array(count).fill('i32'),
  result,
});

const SEEDED_HASH: Signature = { parameters: ['i32', 'i32', 'i64'], result: 'i64' };

/** The routines of `kernels/engine` that compiled code calls. */
export const KERNEL_SIGNATURES = {
  hashBytes: signature(2, 'i64'),
  compareBytes: signature(4, 'i32'),
  equalBytes: signature(3, 'i32'),
  findBytes: signature(4, 'i32'),
  matchLike: signature(4, 'i32'),
  searchStrings: signature(5, 'i32'),
  countCodePoints: signature(2, 'i32'),
  skipCodePoints: signature(3, 'i32'),
  changeAsciiCase: signature(4, 'i32'),
  appendStringKey: signature(4, 'i32'),
  selectWord: signature(3, 'i64'),
  leastWord: signature(2, 'i64'),
  murmur3: SEEDED_HASH,
  xxhash64: SEEDED_HASH,
  parseDecimal: signature(3, 'i64'),
  parseDouble: signature(2, 'f64'),
  parseDate: signature(2, 'i64'),
  parseTimestamp: signature(2, 'i64'),
  readBigEndian: signature(1, 'i64'),
  writeBigEndian: { parameters: ['i32', 'i64'], result: 'i32' } satisfies Signature,
  findZero: signature(1, 'i32'),
  skipText: signature(1, 'i32'),
  unescapeText: signature(3, 'i32'),
  writeText: signature(3, 'i32'),
  writeDecimal: { parameters: ['i64', 'i32', 'i32'], result: 'i32' } satisfies Signature,
  divideScaled: { parameters: ['i64', 'i64', 'i32'], result: 'i64' } satisfies Signature,
  doubleRemainder: { parameters: ['f64', 'f64'], result: 'f64' } satisfies Signature,
  highHalf: signature(0, 'i64'),
  findRange: signature(3, 'i32'),
  fetchGroups: signature(5, 'i32'),
};
export type KernelName = keyof typeof KERNEL_SIGNATURES;

export type MathName = { [Name in keyof Math]: Math[Name] extends number | string ? never : Name }[keyof Math & string];

export interface Emitter {
  /** The function being written. */
  readonly fn: FunctionBuilder;
  /** A value that travels as data, so that it never enters the code. */
  constant(value: Value, type: DataType): Datum;
  kernel(name: KernelName, ...args: Operand[]): Local;
  /** Calls a function of JavaScript's `Math`, from doubles to a double. */
  math(name: MathName, ...args: Expr[]): Local;
  /** Room for bytes that last as long as the current row. */
  scratch(length: Expr): Expr;
  /** The offset of the session's zone at these seconds since 1970. Both are i64. */
  zoneOffset(seconds: Expr): Expr;
}

export interface FormContext {
  readonly emitter: Emitter;
  readonly fn: FunctionBuilder;
  readonly returns: DataType;
  /** Each argument's value, where it is a literal. */
  readonly literals: readonly (Value | undefined)[];
  /** When the condition holds, the TypeScript implementation is called in order to raise its error; or TRY_CAST gives NULL. */
  raiseIf(condition: Expr): void;
  /** When the condition holds, the TypeScript implementation gives the result, which lies in `bounds` if given. */
  unless(rare: Expr, usual: () => Datum, bounds?: Bounds): Datum;
}

/**
 * A function's WebAssembly form. Its arguments are not NULL: the compiler sees to NULLs. It gives undefined,
 * before it writes anything, for arguments that it leaves to the TypeScript implementation.
 */
export type Form = (context: FormContext, args: readonly Datum[]) => Datum | undefined;
