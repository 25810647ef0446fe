/** Splits a join's condition into the equalities that a hash table can look up, and the rest. */
import { BOOLEAN } from '../core/types.js';
import { canRaise, isDeterministic } from '../logical/evaluate.js';
import type { Expression } from '../logical/expression.js';
import { and, call, columnsOf, conjunctsOf, literal, or } from '../logical/expressions.js';
import type { Join as LogicalJoin } from '../logical/plan.js';
import { outputOf } from '../logical/plans.js';
import { idsOf, usesOnly } from './equalities.js';
import type { Join, JoinKey } from './plan.js';

type Ids = ReadonlySet<number>;

export function splitCondition(join: LogicalJoin): Pick<Join, 'keys' | 'condition' | 'nullAware'> {
  const left = idsOf(outputOf(join.left));
  const right = idsOf(outputOf(join.right));
  const { condition } = join;
  if (join.nullAware && condition) {
    const key = asKey(condition, left, right);
    if (key) return { keys: [key], nullAware: !key.nullSafe };
    return { keys: [], condition: or([condition, call('isnull', [condition], BOOLEAN, false)]) };
  }
  const keys: JoinKey[] = [];
  const rest: Expression[] = [];
  for (const term of conjunctsOf(condition)) {
    const key = asKey(term, left, right);
    const joinsBoth = key && columnsOf(key.left).size > 0 && columnsOf(key.right).size > 0;
    if (joinsBoth) keys.push({ ...key, left: guarded(key.left, rest, left), right: guarded(key.right, rest, right) });
    else rest.push(term);
  }
  return { keys, condition: rest.length > 0 ? and(rest) : undefined };
}

function asKey(term: Expression, left: Ids, right: Ids): JoinKey | undefined {
  if (term.kind !== 'Call' || (term.name !== '=' && term.name !== '<=>') || !isDeterministic(term)) return undefined;
  const [first, second] = term.args;
  const nullSafe = term.name === '<=>';
  if (usesOnly(first, left) && usesOnly(second, right)) return { left: first, right: second, nullSafe };
  if (usesOnly(second, left) && usesOnly(first, right)) return { left: second, right: first, nullSafe };
  return undefined;
}

/**
 * A key is computed for every row, so one that can raise takes along the earlier terms about its own side.
 * Those stay in the condition too, which rejects a row whose NULL matched under `<=>`.
 */
function guarded(result: Expression, earlier: readonly Expression[], ids: Ids): Expression {
  const guards = canRaise(result) ? earlier.filter((term) => usesOnly(term, ids) && isDeterministic(term)) : [];
  if (guards.length === 0) return result;
  const { type } = result;
  return {
    kind: 'Case',
    branches: [{ when: and(guards), result }],
    otherwise: literal(null, type),
    type,
    nullable: true,
  };
}
