/** SQL's equality and order in compiled code: -0.0 equals 0.0, NaN equals itself and is largest, strings go by bytes. */
import { containsType, isFloating } from '../../core/types.js';
import { at, type Expr, i32, select } from '../../wasm/expr.js';
import { boolean, type Datum, eitherNull } from './datum.js';
import type { Emitter, Form } from './emitter.js';
import { integerOf, isEqual, isLess } from './integers.js';

const shareDictionary = (left: Datum, right: Datum): boolean =>
  left.dictionary !== undefined && left.dictionary.id === right.dictionary?.id;

/** Neither may be NULL. */
export function equal(emitter: Emitter, left: Datum, right: Datum): Expr {
  if (shareDictionary(left, right)) return (left.code as Expr).eq(right.code as Expr);
  if (left.bounds) return isEqual(integerOf(left), integerOf(right));
  if (!left.length) return left.value.eq(right.value).or(left.value.isNaN().and(right.value.isNaN()));
  const { fn } = emitter;
  const length = fn.once(left.length);
  const same = fn.let(length.eq(right.length as Expr));
  fn.if(same, () => fn.set(same, sameBytes(emitter, left.value, right.value, length)));
  return same;
}

export function sameBytes(emitter: Emitter, left: Expr, right: Expr, length: Expr): Expr {
  const { fn } = emitter;
  const same = fn.local('i32');
  fn.if(
    length.leU(8),
    () => fn.set(same, at('i64', left).xor(at('i64', right)).trailingZeros().toI32().geU(length.shl(3))),
    () => fn.set(same, emitter.kernel('equalBytes', left, right, length)),
  );
  return same;
}

/** Neither may be NULL. */
export function less(emitter: Emitter, left: Datum, right: Datum): Expr {
  if (shareDictionary(left, right)) return (left.code as Expr).lt(right.code as Expr);
  if (left.bounds) return isLess(integerOf(left), integerOf(right));
  if (!left.length) return left.value.ge(right.value).or(left.value.isNaN()).not();
  return emitter.kernel('compareBytes', left.value, left.length, right.value, right.length as Expr).lt(0);
}

/** `<=>`: NULL equals NULL. */
export function notDistinct(emitter: Emitter, left: Datum, right: Datum): Expr {
  const anyNull = eitherNull(left.isNull, right.isNull);
  if (!anyNull) return equal(emitter, left, right);
  const bothNull = left.isNull && right.isNull ? left.isNull.and(right.isNull) : i32(0);
  if (!left.length) return select(anyNull, bothNull, equal(emitter, left, right));
  const { fn } = emitter;
  const same = fn.let(bothNull);
  fn.if(anyNull.not(), () => fn.set(same, equal(emitter, left, right)));
  return same;
}

/** Nested values compare by their bytes, in which -0.0 differs from 0.0. */
export const comparesByBytes = ({ type }: Pick<Datum, 'type'>): boolean =>
  isFloating(type) || !containsType(type, isFloating);

const comparison =
  (test: (emitter: Emitter, left: Datum, right: Datum) => Expr): Form =>
  ({ emitter }, [left, right]) =>
    comparesByBytes(left) ? boolean(test(emitter, left, right)) : undefined;

export const COMPARISON_FORMS: Readonly<Record<string, Form>> = {
  '=': comparison(equal),
  '<': comparison(less),
  '>': comparison((emitter, left, right) => less(emitter, right, left)),
  '<=': comparison((emitter, left, right) => less(emitter, right, left).not()),
  '>=': comparison((emitter, left, right) => less(emitter, left, right).not()),
  not: (_, [operand]) => boolean(operand.value.not()),
};
