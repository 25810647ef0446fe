/** Functions that compute every argument and look at its NULLs, which no `Form` can. */
import { isIntegral, isNumeric, sameType } from '../../core/types.js';
import { integerLimits } from '../../core/values.js';
import { gather } from '../../functions/compiled/collections.js';
import { comparesByBytes, equal, less, notDistinct } from '../../functions/compiled/compare.js';
import { alsoNullIf, assumeNotNull, boolean, type Datum, eitherNull, pin } from '../../functions/compiled/datum.js';
import { exactly, integerOf, isEqual } from '../../functions/compiled/integers.js';
import { copyBytes, MOST_SCRATCH } from '../../functions/compiled/strings.js';
import type { Call } from '../../logical/expression.js';
import { type Expr, i32, select } from '../../wasm/expr.js';
import { Merge } from './merge.js';
import type { Program } from './program.js';
import { hasCompiledHash, hashOf } from './spark-hashes.js';

type NullAwareForm = (program: Program, args: readonly Datum[]) => Datum;

/** The result of a test that must not see a NULL, and false if there is one. */
function unlessNull({ fn }: Program, datums: readonly Datum[], test: () => Expr): Expr {
  const holds = fn.let(i32(0));
  fn.if(eitherNull(...datums.map(({ isNull }) => isNull))?.not(), () => fn.set(holds, test()));
  return holds;
}

const nullIf: NullAwareForm = (program, args) => {
  const [value, other] = args.map(assumeNotNull);
  return alsoNullIf(
    args[0],
    unlessNull(program, args, () => equal(program, value, other)),
  );
};

const isZero = (datum: Datum): Expr => (datum.bounds ? isEqual(integerOf(datum), exactly(0n)) : datum.value.eq(0));

const extreme =
  (greatest: boolean): NullAwareForm =>
  (program, args) =>
    args.reduce((best, next) => {
      const [low, high] = (greatest ? [best, next] : [next, best]).map(assumeNotNull);
      const better = unlessNull(program, [best, next], () => less(program, low, high));
      const merge = new Merge(program, best.type);
      program.fn.if(
        better.or(best.isNull ?? 0),
        () => merge.assign(next),
        () => merge.assign(best),
      );
      return pin(program.fn, merge.result());
    });

const sparkHash =
  ({ name, type }: Call): NullAwareForm =>
  (program, args) => ({
    type,
    value: hashOf(program, name === 'hash' ? 'murmur3' : 'xxhash64', args),
    bounds: integerLimits(type),
  });

/** Writes the separator before every part, and gives all but the first of them. */
const joinPresent: NullAwareForm = (program, [separator, ...parts]) => {
  const { fn } = program;
  const [start, cursor] = [fn.local('i32'), fn.local('i32')];
  fn.if(separator.isNull?.not(), () => {
    const gap = fn.let(separator.length as Expr);
    const room = parts.map(({ isNull, length }) => select(isNull ?? i32(0), 0, gap.add(length as Expr)).toU64());
    const total = fn.let(room.reduce((sum, bytes) => sum.add(bytes), gap.toU64()));
    fn.set(cursor, program.scratch(total.min(MOST_SCRATCH).toI32()));
    fn.set(start, cursor.add(gap));
    for (const part of parts) {
      fn.if(part.isNull?.not(), () => {
        for (const { value, length } of [separator, part]) {
          copyBytes(fn, cursor, value, length as Expr);
          fn.increase(cursor, length);
        }
      });
    }
  });
  return { type: separator.type, isNull: separator.isNull, value: start, length: cursor.sub(start).max(0) };
};

/** Whether `equal` compares them as SQL would, with no cast. */
function areAlike({ args: [left, right] }: Call): boolean {
  return sameType(left.type, right.type) ? comparesByBytes(left) : isIntegral(left.type) && isIntegral(right.type);
}

export function nullAwareForm(call: Call): NullAwareForm | undefined {
  const [first] = call.args;
  switch (call.name) {
    case 'isnull':
      return (_, [{ isNull }]) => boolean(isNull ?? i32(0));
    case 'isnotnull':
      return (_, [{ isNull }]) => boolean(isNull?.not() ?? i32(1));
    case 'isnan':
      return (program, args) => boolean(unlessNull(program, args, () => args[0].value.isNaN()));
    case '<=>':
      return comparesByBytes(first)
        ? (program, [left, right]) => boolean(notDistinct(program, left, right))
        : undefined;
    case 'nullif':
      return areAlike(call) ? nullIf : undefined;
    case 'nullifzero':
      return isNumeric(first.type) ? (_, [value]) => alsoNullIf(value, isZero(value)) : undefined;
    case 'greatest':
    case 'least':
      return comparesByBytes(first) ? extreme(call.name === 'greatest') : undefined;
    case 'concat_ws':
      return call.args.every(({ type }) => type.kind === 'string') ? joinPresent : undefined;
    case 'array':
    case 'struct':
      return (program, args) => gather(program, call.type, args);
    case 'named_struct':
      return (program, args) =>
        gather(
          program,
          call.type,
          args.filter((_, at) => at % 2 === 1),
        );
    case 'hash':
    case 'xxhash64':
      return call.args.every(({ type }) => hasCompiledHash(type)) ? sparkHash(call) : undefined;
    default:
      return undefined;
  }
}
