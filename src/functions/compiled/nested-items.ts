/** Reading and writing the items of arrays, maps and structs where they lie. `core/nested-codec.ts` has the format. */
import { END, NULL, PRESENT } from '../../core/nested-codec.js';
import { type DataType, isFloating, storageOf } from '../../core/types.js';
import { integerLimits } from '../../core/values.js';
import { at, type Expr, i32, i64, type Local, select } from '../../wasm/expr.js';
import { boolean, type Datum, isAlwaysNull, isBytes, nullOf, storedLength } from './datum.js';
import { canonicalBits, fromOrderedWord, SIGN, toOrderedWord } from './double-bits.js';
import type { Emitter } from './emitter.js';
import { highOf } from './integers.js';
import { copyBytes } from './strings.js';

const WIDTHS = { i32: 4, i64: 8, i128: 16, f32: 8, f64: 8 };
const INTERVAL_WIDTH = 16;
/** The code that skips a value grows with its type. */
const MOST_LEAVES = 100;

/** The types of a struct's items, or of those that an array or a map repeats. */
export function itemTypesOf(type: DataType): readonly DataType[] {
  if (type.kind === 'struct') return type.fields.map((field) => field.type);
  if (type.kind === 'map') return [type.key, type.value];
  return type.kind === 'array' ? [type.element] : [];
}

const leavesOf = (type: DataType): number => itemTypesOf(type).reduce((sum, item) => sum + leavesOf(item), 1);

export const canBeWalked = (type: DataType): boolean => leavesOf(type) <= MOST_LEAVES;

const isText = ({ kind }: DataType): boolean => kind === 'string' || kind === 'binary';

export const hasMore = (cursor: Expr): Expr => at('u8', cursor).ne(END);

/** Takes an item's first byte, and gives whether content follows. Zeros read as NULL items. */
function enterItem({ fn }: Emitter, cursor: Local): Expr {
  const present = fn.let(at('u8', cursor).eq(PRESENT));
  fn.increase(cursor);
  return present;
}

export function skipItems(emitter: Emitter, types: readonly DataType[], cursor: Local): void {
  for (const type of types) emitter.fn.if(enterItem(emitter, cursor), () => skipContent(emitter, type, cursor));
}

function skipContent(emitter: Emitter, type: DataType, cursor: Local): void {
  const { fn } = emitter;
  const storage = storageOf(type);
  if (storage !== 'bytes') fn.increase(cursor, WIDTHS[storage]);
  else if (isText(type)) fn.set(cursor, emitter.kernel('skipText', cursor));
  else if (type.kind === 'interval') fn.increase(cursor, INTERVAL_WIDTH);
  else if (type.kind === 'struct') skipItems(emitter, itemTypesOf(type), cursor);
  else {
    fn.while(hasMore(cursor), () => skipItems(emitter, itemTypesOf(type), cursor));
    fn.increase(cursor);
  }
}

/** Moves the cursor past the item. */
export function readItem(emitter: Emitter, type: DataType, cursor: Local): Datum {
  const { fn } = emitter;
  const present = enterItem(emitter, cursor);
  if (type.kind === 'void') return nullOf(type);
  const [start, isNull] = [fn.let(cursor), fn.let(present.not())];
  if (!isBytes(type)) {
    fn.if(present, () => skipContent(emitter, type, cursor));
    return readNumber(emitter, type, start, isNull);
  }
  const length = fn.let(i32(0));
  fn.if(present, () => {
    if (isText(type)) readText(emitter, start, length, cursor);
    else {
      skipContent(emitter, type, cursor);
      fn.set(length, cursor.sub(start));
    }
  });
  return { type, isNull, value: start, length };
}

function readText(emitter: Emitter, start: Local, length: Local, cursor: Local): void {
  const { fn } = emitter;
  const zero = emitter.kernel('findZero', start);
  fn.set(length, zero.sub(start));
  fn.set(cursor, zero.add(2));
  fn.if(at('u8', zero, 1), () => {
    fn.set(cursor, emitter.kernel('skipText', cursor));
    const plain = emitter.scratch(cursor.sub(start));
    fn.set(length, emitter.kernel('unescapeText', plain, start, cursor.sub(2)));
    fn.set(start, plain);
  });
}

function readNumber(emitter: Emitter, type: DataType, start: Expr, isNull: Expr): Datum {
  const { fn } = emitter;
  const word = emitter.kernel('readBigEndian', start);
  if (isFloating(type)) return { type, isNull, value: fn.let(fromOrderedWord(word)) };
  const [storage, bounds] = [storageOf(type), integerLimits(type)];
  const value = fn.let(select(isNull, 0, word.xor(SIGN).shr(storage === 'i32' ? 32 : 0)));
  if (type.kind === 'boolean') return boolean(value.toI32(), isNull);
  if (storage !== 'i128') return { type, isNull, bounds, value };
  return { type, isNull, bounds, high: value, value: emitter.kernel('readBigEndian', start.add(8)) };
}

/** The most that `writeItem` takes, as an i64. */
export function mostItemBytes(datum: Datum): Expr {
  if (!datum.length) return i64(1 + WIDTHS.i128);
  const bytes = storedLength(datum).toU64();
  return isText(datum.type) ? bytes.shl(1).add(3) : bytes.add(1);
}

/** Moves the cursor past the item. Up to 16 bytes beyond it may be overwritten. */
export function writeItem(emitter: Emitter, datum: Datum, cursor: Local): void {
  const { fn } = emitter;
  const { isNull } = datum;
  fn.set(at('u8', cursor), isNull ? select(isNull, i32(NULL), PRESENT) : PRESENT);
  fn.increase(cursor);
  if (!isAlwaysNull(datum)) fn.if(isNull?.not(), () => writeContent(emitter, datum, cursor));
}

function writeContent(emitter: Emitter, datum: Datum, cursor: Local): void {
  const { fn } = emitter;
  const { type, value, length } = datum;
  const write = (word: Expr, width: number): void => {
    fn.set(cursor, emitter.kernel('writeBigEndian', cursor, word).add(width));
  };
  const storage = storageOf(type);
  if (length && isText(type)) fn.set(cursor, emitter.kernel('writeText', cursor, value, length));
  else if (length) {
    copyBytes(fn, cursor, value, length);
    fn.increase(cursor, length);
  } else if (isFloating(type)) write(toOrderedWord(fn.let(canonicalBits(value))), 8);
  else if (storage === 'i128') {
    write(highOf(datum).xor(SIGN), 8);
    write(value, 8);
  } else if (storage === 'i64') write(value.xor(SIGN), 8);
  else write(value.toU64().shl(32).xor(SIGN), 4);
}

export function writeEnd({ fn }: Emitter, cursor: Local): void {
  fn.set(at('u8', cursor), END);
  fn.increase(cursor);
}
