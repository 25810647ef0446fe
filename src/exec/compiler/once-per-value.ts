/** An expression of one value out of few, such as a dictionary's string, is computed once, when that value first comes by. */

import type { DataType } from '../../core/types.js';
import {
  type Bounds,
  boolean,
  type Datum,
  factsOf,
  ordinalBounds,
  ordinalOf,
  pin,
  storedLength,
} from '../../functions/compiled/datum.js';
import { isDeterministic } from '../../logical/evaluate.js';
import type { Expression } from '../../logical/expression.js';
import { columnsOf } from '../../logical/expressions.js';
import { at, type Expr, i32, LateConstant, select } from '../../wasm/expr.js';
import type { Program } from './program.js';
import type { Row } from './row.js';
import { ChunkStore } from './stores.js';
import { loadValue, packedFormat, storeValue } from './value-format.js';

/** A slot starts with a byte of these. */
const IS_TRUE = 1;
const IS_NULL = 2;
const IS_KNOWN = 4;

/** Conditions take a byte for each code. Other results take more, so there are limits to what is kept. */
const MOST_VALUES = 1 << 17;
const LEAST_ROWS_PER_VALUE = 4;
const MOST_KEPT_BYTES = 64;

export function repeatsOften(datum: Datum, { maxRows }: Row): boolean {
  const bounds = ordinalBounds(datum);
  return bounds !== undefined && bounds[1] - bounds[0] < Math.min(MOST_VALUES, maxRows / LEAST_ROWS_PER_VALUE - 1);
}

/** The coded value that alone decides the expression, if there is one and its results are worth keeping. */
export function codedColumnOf(expression: Expression, row: Row): Datum | undefined {
  const columns = [...columnsOf(expression).values()];
  const datum = columns.length === 1 ? row.get(columns[0]) : undefined;
  if (!datum?.dictionary || !isDeterministic(expression)) return undefined;
  return repeatsOften(datum, row) || expression.type.kind === 'boolean' ? datum : undefined;
}

export function computeOnce(program: Program, given: Datum, type: DataType, compute: () => Datum): Datum {
  const { fn } = program;
  const [least, greatest] = ordinalBounds(given) as Bounds;
  const size = Number(greatest - least) + 1;
  const slots = program.cell();
  const slotBytes = new LateConstant();
  const position = ordinalOf(given).sub(least).toI32();
  const code = given.isNull ? select(given.isNull, size, position) : position;
  const offset = type.kind === 'boolean' ? code : code.mul(slotBytes);
  const slot = fn.let(program.invariant(slots).add(offset));
  const flags = fn.let(at('u8', slot));
  let kept!: KeptResult;
  fn.if(flags.not(), () => {
    const result = pin(fn, compute());
    kept = type.kind === 'boolean' ? keepCondition(result) : keepValue(program, result, slot);
    fn.set(flags, (result.isNull ? select(result.isNull, IS_NULL, kept.truth) : kept.truth).or(IS_KNOWN));
    fn.if(kept.lasts, () => fn.set(at('u8', slot), flags));
  });
  slotBytes.resolve(kept.bytes);
  program.onLink(() => {
    slots.current = program.arena().allocateZeroed((size + 1) * kept.bytes);
  });
  return pin(fn, kept.read(flags));
}

interface KeptResult {
  /** Of a slot. */
  readonly bytes: number;
  readonly truth: Expr;
  /** Whether the slot holds for later rows too, if that can fail to be so. */
  readonly lasts?: Expr;
  readonly read: (flags: Expr) => Datum;
}

const nullFlag = ({ isNull }: Datum, flags: Expr): Expr | undefined => isNull && flags.and(IS_NULL).shrU(1);

const keepCondition = (result: Datum): KeptResult => ({
  bytes: 1,
  truth: result.value,
  read: (flags) => boolean(flags.and(IS_TRUE), nullFlag(result, flags)),
});

function keepValue(program: Program, result: Datum, slot: Expr): KeptResult {
  const { fn } = program;
  const { type, length } = result;
  const facts = factsOf(result);
  if (!length || result.code) {
    const location = { format: packedFormat(facts), address: slot, offset: 1 };
    storeValue(program, result, location);
    const read = (flags: Expr): Datum => loadValue(program, facts, location, nullFlag(result, flags));
    return { bytes: 1 + location.format.width, truth: i32(0), read };
  }
  const [address, keptLength] = [at('i32', slot, 1), at('i32', slot, 5)];
  fn.set(address, result.value);
  fn.set(keptLength, storedLength(result));
  const lasts = fn.let(keptLength.leU(MOST_KEPT_BYTES));
  fn.if(lasts.and(keptLength.ne(0)), () =>
    fn.set(address, new ChunkStore(program).emitAppendBytes(address, keptLength)),
  );
  const read = (flags: Expr): Datum => ({ type, isNull: nullFlag(result, flags), value: address, length: keptLength });
  return { bytes: 9, truth: i32(0), lasts, read };
}
