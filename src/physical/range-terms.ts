/** Finds the inequalities of a join's condition by which its build rows can be sorted and searched. */
import { storageOf } from '../core/types.js';
import { canRaise, isDeterministic } from '../logical/evaluate.js';
import type { Column, Expression } from '../logical/expression.js';
import { columnsOf, conjunctsOf } from '../logical/expressions.js';
import { mayFail } from '../logical/optimizer/tools/terms.js';
import type { Join } from './plan.js';
import { otherSide } from './plans.js';

/** Fewer build rows are compared one by one. */
const LEAST_INDEXED_ROWS = 16;

export interface RangeTerm {
  readonly build: Expression;
  readonly probe: Expression;
}

/** At least one is there. */
export interface RangeTerms {
  /** Only a build row whose value is at most the probe row's can match. */
  readonly atMost?: RangeTerm;
  readonly atLeast?: RangeTerm;
}

function isOver(expression: Expression, side: readonly Column[]): boolean {
  const ids = [...columnsOf(expression).keys()];
  return ids.length > 0 && ids.every((id) => side.some((column) => column.id === id));
}

export function rangeTermsOf(join: Join): RangeTerms | undefined {
  const [built, probing] = [join[join.build], join[otherSide(join.build)]];
  if (join.keys.length > 0 || built.estimatedRows < LEAST_INDEXED_ROWS) return undefined;
  const found: { atMost?: RangeTerm; atLeast?: RangeTerm } = {};
  // The index computes both sides for every row, so a term that an earlier one may be guarding must be unable to raise.
  let guarded = false;
  for (const term of conjunctsOf(join.condition)) {
    const sides = lesserAndGreater(term);
    const usable = sides && isDeterministic(term) && !(guarded ? canRaise(term) : mayFail(term));
    if (usable && isOver(sides[0], built.output) && isOver(sides[1], probing.output))
      found.atMost ??= { build: sides[0], probe: sides[1] };
    else if (usable && isOver(sides[1], built.output) && isOver(sides[0], probing.output))
      found.atLeast ??= { build: sides[1], probe: sides[0] };
    else guarded = true;
  }
  return found.atMost || found.atLeast ? found : undefined;
}

function lesserAndGreater(term: Expression): readonly Expression[] | undefined {
  if (term.kind !== 'Call' || !/^[<>]=?$/.test(term.name) || storageOf(term.args[0].type) === 'bytes') return undefined;
  return term.name.startsWith('<') ? term.args : term.args.toReversed();
}
