import { bytesOf } from '../../core/memory/copy.js';
import { storageOf } from '../../core/types.js';
import { comparesByBytes, equal } from '../../functions/compiled/compare.js';
import { assumeNotNull, boolean, type Datum, eitherNull } from '../../functions/compiled/datum.js';
import type { InList, Literal } from '../../logical/expression.js';
import { at, type Expr, i32, select } from '../../wasm/expr.js';
import { constantBytes } from './constants.js';
import type { Program } from './program.js';

const MAX_COMPARED = 16;

const isSearchable = ({ value }: InList): boolean => ['i32', 'i64'].includes(storageOf(value.type));

export const isCompilableList = (inList: InList): boolean =>
  inList.list.length > 0 &&
  inList.list.every((item) => item.kind === 'Literal') &&
  (inList.list.length <= MAX_COMPARED ? comparesByBytes(inList.value) : isSearchable(inList));

export function compileInList(program: Program, datum: Datum, { list }: InList): Datum {
  const { fn } = program;
  const literals = (list as readonly Literal[]).filter(({ value }) => value !== null);
  const found = fn.let(i32(0));
  fn.if(datum.length && datum.isNull?.not(), () => {
    if (literals.length > MAX_COMPARED) {
      const sorted = BigInt64Array.from(literals, ({ value }) => BigInt(value as number)).sort();
      fn.set(found, isAmong(program, datum.value.toU64(), sorted));
      return;
    }
    for (const { value, type } of literals) {
      const same = equal(program, assumeNotNull(datum), program.constant(value, type));
      fn.set(found, found.or(same));
    }
  });
  return boolean(found, eitherNull(datum.isNull, literals.length < list.length ? found.not() : undefined));
}

/** A binary search with no branch. */
function isAmong(program: Program, wanted: Expr, sorted: BigInt64Array): Expr {
  const { fn } = program;
  const place = fn.let(constantBytes(program, bytesOf(sorted)));
  for (let size = sorted.length; size > 1; size -= size >> 1) {
    const middle = place.add((size >> 1) * 8);
    fn.set(place, select(at('i64', middle).le(wanted), middle, place));
  }
  return at('i64', place).eq(wanted);
}
