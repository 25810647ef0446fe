/** NOT, AND and OR, under three-valued logic. */
import { BOOLEAN } from '../../../core/types.js';
import { canRaise, isDeterministic } from '../../evaluate.js';
import type { Call, Expression, Junction } from '../../expression.js';
import { and, conjunctsOf, FALSE, or, TRUE } from '../../expressions.js';
import { not } from '../tools/build.js';
import { isCall, isValue, keyOf } from '../tools/terms.js';

/** These are exact opposites even for NaN, since SQL puts all values in one order. */
const OPPOSITES = new Map(
  Object.entries({ '<': '>=', '<=': '>', '>': '<=', '>=': '<', isnull: 'isnotnull', isnotnull: 'isnull' }),
);

export function simplifyNot(node: Call): Expression {
  const [operand] = node.args;
  if (operand.kind === 'And') return or(operand.terms.map(not));
  if (operand.kind === 'Or') return and(operand.terms.map(not));
  if (operand.kind !== 'Call') return node;
  const opposite = OPPOSITES.get(operand.name);
  return opposite ? { ...operand, name: opposite } : operand.name === 'not' ? operand.args[0] : node;
}

export function withoutRepeats(terms: readonly Expression[]): readonly Expression[] {
  if (terms.length < 2) return terms;
  const seen = new Set<string>();
  return terms.filter((term) => {
    const key = keyOf(term);
    const repeats = seen.has(key) && isDeterministic(term);
    seen.add(key);
    return !repeats;
  });
}

export function simplifyJunction(node: Junction): Expression {
  const decisive = node.kind === 'Or';
  if (node.terms.some((term) => isValue(term, decisive))) return decisive ? TRUE : FALSE;
  const terms = withoutRepeats(node.terms.filter((term) => !isValue(term, !decisive)));
  if (terms.length < node.terms.length) return decisive ? or(terms) : and(terms);
  return (decisive ? (withCommonTermsOut(terms) ?? asInList(terms)) : asNotInList(terms)) ?? node;
}

/** `(a AND b) OR (a AND c)` is `a AND (b OR c)`. A term that can raise stays behind the terms before it. */
function withCommonTermsOut(options: readonly Expression[]): Expression | undefined {
  let common = conjunctsOf(options[0]);
  for (const option of options.slice(1)) {
    const keys = new Set(conjunctsOf(option).map(keyOf));
    common = common.filter((term) => keys.has(keyOf(term)));
    if (common.length === 0) return undefined;
  }
  common = common.filter((term) => isDeterministic(term) && (term === conjunctsOf(options[0])[0] || !canRaise(term)));
  if (common.length === 0) return undefined;
  const taken = new Set(common.map(keyOf));
  return and([
    ...common,
    or(options.map((option) => and(conjunctsOf(option).filter((term) => !taken.has(keyOf(term)))))),
  ]);
}

/** Up to this many inequalities are as fast as a look-up. */
const FEW_TERMS = 16;

/** `a <> 1 AND a <> 2 AND ...` is `a NOT IN (1, 2, ...)`. */
function asNotInList(terms: readonly Expression[]): Expression | undefined {
  const negated = terms.flatMap((term) => (isCall(term, 'not') ? term.args : []));
  const list = terms.length > FEW_TERMS && negated.length === terms.length ? asInList(negated) : undefined;
  return list && not(list);
}

/** `a = 1 OR a = 2` is `a IN (1, 2)`. */
function asInList(options: readonly Expression[]): Expression | undefined {
  const list: Expression[] = [];
  let tested: Expression | undefined;
  for (const option of options) {
    const [value, ...items] =
      option.kind === 'InList' ? [option.value, ...option.list] : isCall(option, '=') ? option.args : [];
    if (!value || items.some(({ kind }) => kind !== 'Literal') || (tested && keyOf(tested) !== keyOf(value)))
      return undefined;
    tested = value;
    for (const item of items) list.push(item);
  }
  if (!tested || !isDeterministic(tested)) return undefined;
  return { kind: 'InList', value: tested, list, type: BOOLEAN, nullable: options.some(({ nullable }) => nullable) };
}
