/** An expression of one dictionary-coded column is computed once for each code, when that code first comes by. */
import { boolean, type Datum, type Dictionary, factsOf, pin } from '../../functions/compiled/datum.js';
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

/** The coded value that alone decides the expression, if there is one and its results are worth keeping. */
export function codedColumnOf(expression: Expression, row: Row): Datum | undefined {
  const columns = [...columnsOf(expression).values()];
  const datum = columns.length === 1 ? row.get(columns[0]) : undefined;
  if (!datum?.dictionary || !isDeterministic(expression)) return undefined;
  const repeats = datum.dictionary.size <= Math.min(MOST_VALUES, row.maxRows / LEAST_ROWS_PER_VALUE);
  return repeats || expression.type.kind === 'boolean' ? datum : undefined;
}

export function computeByCode(
  program: Program,
  coded: Datum,
  { type }: Expression,
  row: Row,
  compute: (once: Row) => Datum,
): Datum {
  const { fn } = program;
  const { size } = coded.dictionary as Dictionary;
  const slots = program.cell();
  const slotBytes = new LateConstant();
  const code = coded.isNull ? select(coded.isNull, size, coded.code as Expr) : (coded.code as Expr);
  const offset = type.kind === 'boolean' ? code : code.mul(slotBytes);
  const slot = fn.let(program.invariant(slots).add(offset));
  const flags = fn.let(at('u8', slot));
  let kept!: KeptResult;
  fn.if(flags.not(), () => {
    // This runs once for a code, so its parts gain nothing by keeping results of their own.
    const result = pin(fn, compute(row.with(row, 1)));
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
  const { type, isNull, length } = result;
  const facts = factsOf(result);
  if (!length || result.code) {
    const location = { format: packedFormat(facts), address: slot, offset: 1 };
    storeValue(program, result, location);
    const read = (flags: Expr): Datum => loadValue(program, facts, location, nullFlag(result, flags));
    return { bytes: 1 + location.format.width, truth: i32(0), read };
  }
  const [address, keptLength] = [at('i32', slot, 1), at('i32', slot, 5)];
  fn.set(address, result.value);
  fn.set(keptLength, isNull ? select(isNull, 0, length) : length);
  const lasts = fn.let(keptLength.leU(MOST_KEPT_BYTES));
  fn.if(lasts.and(keptLength.ne(0)), () =>
    fn.set(address, new ChunkStore(program).emitAppendBytes(address, keptLength)),
  );
  const read = (flags: Expr): Datum => ({ type, isNull: nullFlag(result, flags), value: address, length: keptLength });
  return { bytes: 9, truth: i32(0), lasts, read };
}
