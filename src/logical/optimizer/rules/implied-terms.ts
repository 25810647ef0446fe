/**
 * Filters that a join implies for its sides, though the query does not state them:
 * - `t.k = u.k AND t.k > 5` gives `u.k > 5`;
 * - `(t.a = 1 AND u.b = 2) OR (t.a = 3 AND u.b = 4)` gives `t.a = 1 OR t.a = 3`, and the like for `u`.
 */
import { canRaise, isDeterministic } from '../../evaluate.js';
import type { Column, Expression } from '../../expression.js';
import { and, conjunctsOf, or } from '../../expressions.js';
import type { Join, LogicalPlan } from '../../plan.js';
import { outputOf } from '../../plans.js';
import { outputIds, substitute, usesOnly } from '../../trees.js';
import { columnTestOf, isCall, keyOf } from '../tools/terms.js';

type Terms = readonly Expression[];

/** Where the terms in and above a join are going. */
export interface Placement {
  readonly toLeft: Terms;
  readonly toRight: Terms;
  readonly inCondition: Terms;
  readonly staying: Terms;
}

export function impliedTerms(
  join: Join,
  { toLeft, toRight, inCondition, staying }: Placement,
): { left: Terms; right: Terms } {
  const { type } = join;
  const leftIds = outputIds(join.left);
  const rightIds = outputIds(join.right);
  // A side may lose the rows that cannot match only if the join drops them too.
  const dropsLeft = type === 'inner' || type === 'semi' || type === 'right';
  const dropsRight = type !== 'right' && type !== 'full';
  const left = withinSide([...(dropsLeft ? inCondition : []), ...(dropsRight ? staying : [])], leftIds);
  const right = withinSide([...(dropsRight ? inCondition : []), ...(type === 'right' ? staying : [])], rightIds);
  for (const [first, second] of equatedColumns(inCondition)) {
    const [ours, theirs] = leftIds.has(first.id) ? [first, second] : [second, first];
    if (!leftIds.has(ours.id) || !rightIds.has(theirs.id)) continue;
    const ofLeft = [...testsOf(toLeft, ours), ...knownOf(join.left, ours)];
    const ofRight = [...testsOf(toRight, theirs), ...knownOf(join.right, theirs)];
    if (dropsRight) right.push(...lacking(moved(ofLeft, theirs), ofRight));
    if (dropsLeft) left.push(...lacking(moved(ofRight, ours), ofLeft));
  }
  return { left, right };
}

/** For each OR, what all its options demand of these columns. */
export function withinSide(terms: Terms, ids: Pick<ReadonlySet<number>, 'has'>): Expression[] {
  const implied = (term: Expression): Expression[] => {
    if (usesOnly(term, ids)) return isDeterministic(term) && !canRaise(term) ? [term] : [];
    if (term.kind !== 'Or') return [];
    const options = term.terms.map((option) => conjunctsOf(option).flatMap(implied));
    return options.every((option) => option.length > 0) ? [or(options.map(and))] : [];
  };
  return terms.filter((term) => !usesOnly(term, ids)).flatMap(implied);
}

function equatedColumns(terms: Terms): (readonly [Column, Column])[] {
  return terms.flatMap((term) => {
    const [first, second] = isCall(term, '=') ? term.args : [];
    return first?.kind === 'Column' && second.kind === 'Column' ? [[first, second] as const] : [];
  });
}

const testsOf = (terms: Terms, { id }: Column): Terms => terms.filter((term) => columnTestOf(term)?.column.id === id);

const moved = (tests: Terms, to: Column): Terms =>
  tests.map((test) => substitute(test, new Map([[columnTestOf(test)?.column.id ?? 0, to]])));

function lacking(tests: Terms, known: Terms): Terms {
  const keys = new Set(known.map(keyOf));
  return tests.filter((test) => !keys.has(keyOf(test)));
}

/** Tests against constants that the column passes in every row of the plan where it is not NULL. */
function knownOf(plan: LogicalPlan, column: Column): Terms {
  switch (plan.kind) {
    case 'Filter':
      return [...testsOf(conjunctsOf(plan.condition), column), ...knownOf(plan.child, column)];
    case 'Project':
    case 'Aggregate': {
      const projections = plan.kind === 'Project' ? plan.projections : plan.keys;
      const source = projections.find((projection) => projection.column.id === column.id)?.expression;
      return source?.kind === 'Column' ? moved(knownOf(plan.child, source), column) : [];
    }
    case 'Join': {
      const isLeft = outputOf(plan.left).some(({ id }) => id === column.id);
      const [own, other] = isLeft ? [plan.left, plan.right] : [plan.right, plan.left];
      const pairs = plan.type === 'inner' || plan.type === 'semi' ? equatedColumns(conjunctsOf(plan.condition)) : [];
      const partner = pairs.find((pair) => pair.some(({ id }) => id === column.id))?.find(({ id }) => id !== column.id);
      return [...knownOf(own, column), ...(partner ? moved(knownOf(other, partner), column) : [])];
    }
    case 'Sort':
    case 'Limit':
    case 'Window':
    case 'Generate':
    case 'Repartition':
    case 'BroadcastHint':
      return knownOf(plan.child, column);
    default:
      return [];
  }
}
