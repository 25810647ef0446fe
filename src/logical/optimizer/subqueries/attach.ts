/** Joins the subqueries of an expression to the outer input, and puts the joins' columns in their place. */
import { BOOLEAN } from '../../../core/types.js';
import { isDeterministic, scalarFunction } from '../../evaluate.js';
import type { Call, Case, Column, Expression, Subquery } from '../../expression.js';
import {
  and,
  columnsOf,
  FALSE,
  mapOperands,
  newColumn,
  or,
  passThrough,
  someExpression,
  TRUE,
} from '../../expressions.js';
import type { LogicalPlan } from '../../plan.js';
import { outputOf } from '../../plans.js';
import { bindPositions, outputIds, substitute, usesOnly } from '../../trees.js';
import {
  aggregate,
  asNullable,
  asProjection,
  compare,
  extend,
  filter,
  ifThen,
  isNull,
  isTrue,
  join,
  limit,
  mightEqual,
  named,
  not,
  project,
  UNKNOWN,
} from '../tools/build.js';
import { renew } from '../tools/copy.js';
import { hasExactlyOneRow, matchesAtMostOnce } from '../tools/properties.js';
import { isCall, isValue, mayFail } from '../tools/terms.js';
import { type Decorrelated, decorrelate, planMayFail } from './decorrelate.js';
import type { Outer } from './outer.js';

type Guard = readonly Expression[];

export const hasSubquery = (expression: Expression): boolean =>
  someExpression(expression, ({ kind }) => kind === 'Subquery');

/**
 * Spark answers IN and NOT IN over a subquery with a join that either finds a match or does not. So where the standard
 * gives NULL, they are false. `asCondition` says that this cannot show.
 */
export function withTwoValuedIn(expression: Expression, asCondition: boolean, negated = false): Expression {
  if (!hasSubquery(expression)) return expression;
  if (expression.kind === 'Subquery' && expression.form === 'in') {
    if (asCondition || isValue(expression.values[0], null)) return expression;
    return negated ? not(isTrue(not(expression))) : isTrue(expression);
  }
  const comparesWith = (truth: boolean): boolean => isCall(expression, '=') && isValue(expression.args[1], truth);
  const negates = isCall(expression, 'not') || comparesWith(false);
  const isLogical = negates || comparesWith(true) || expression.kind === 'And' || expression.kind === 'Or';
  return mapOperands(expression, (operand) =>
    withTwoValuedIn(operand, isLogical && asCondition, isLogical && negated !== negates),
  );
}

/** `asCondition` says that NULL and false come to the same. */
export function replaceSubqueries(
  outer: Outer,
  expression: Expression,
  guard: Guard = [],
  asCondition = false,
): Expression {
  if (!hasSubquery(expression)) return expression;
  switch (expression.kind) {
    case 'Subquery': {
      const subquery = mapOperands(expression, (value) => replaceSubqueries(outer, value, guard)) as Subquery;
      return attach(outer, subquery, guard.filter(isDeterministic), asCondition);
    }
    case 'And':
    case 'Or': {
      const undecided = (term: Expression): Expression => not(isTrue(expression.kind === 'Or' ? term : not(term)));
      return inTurn(outer, expression, guard, undecided, asCondition);
    }
    case 'Case':
      return replaceInCase(outer, expression, guard);
    case 'Call':
      if (isCall(expression, '<=>') && isValue(expression.args[1], true)) {
        return mapOperands(expression, (operand) => replaceSubqueries(outer, operand, guard, true));
      }
      if (scalarFunction(expression.name).lazy) return replaceInLazyCall(outer, expression, guard);
      return mapOperands(expression, (operand) => replaceSubqueries(outer, operand, guard));
    default:
      return mapOperands(expression, (operand) =>
        replaceSubqueries(outer, operand, expression.kind === 'Lambda' ? [] : guard),
      );
  }
}

/** For operands that are evaluated from the left, each only if those before it were `undecided`. */
function inTurn(
  outer: Outer,
  expression: Expression,
  guard: Guard,
  undecided: (operand: Expression) => Expression,
  asCondition = false,
): Expression {
  const soFar = [...guard];
  return mapOperands(expression, (operand) => {
    const replaced = replaceSubqueries(outer, operand, soFar, asCondition);
    soFar.push(undecided(replaced));
    return replaced;
  });
}

function replaceInCase(outer: Outer, expression: Case, guard: Guard): Expression {
  const soFar = [...guard];
  const branches = expression.branches.map((branch) => {
    const when = replaceSubqueries(outer, branch.when, soFar, true);
    const result = replaceSubqueries(outer, branch.result, [...soFar, when]);
    soFar.push(not(isTrue(when)));
    return { when, result };
  });
  return { ...expression, branches, otherwise: replaceSubqueries(outer, expression.otherwise, soFar) };
}

function replaceInLazyCall(outer: Outer, call: Call, guard: Guard): Expression {
  if (call.name === 'coalesce' || call.name === 'nvl') return inTurn(outer, call, guard, isNull);
  if (call.name !== 'if' && call.name !== 'nvl2')
    return mapOperands(call, (arg) => replaceSubqueries(outer, arg, guard));
  const [test, result, otherwise] = call.args;
  return replaceSubqueries(outer, ifThen(call.name === 'if' ? test : not(isNull(test)), result, otherwise), guard);
}

/** Keeps the outer rows for which the term is true. EXISTS and IN become semi joins, and their negations anti joins. */
export function applyTerm(outer: Outer, term: Expression): void {
  let core = term;
  let negated = false;
  while (isCall(core, 'not')) [core, negated] = [core.args[0], !negated];
  if (core.kind !== 'Subquery' || core.form === 'scalar') {
    const replaced = replaceSubqueries(outer, term, [], true);
    outer.input = filter(outer.input, [replaced]);
    return;
  }
  const subquery = mapOperands(core, (value) => replaceSubqueries(outer, value)) as Subquery;
  const test = prepareTest(outer, subquery, []);
  const { right, conditions, tested, values } = test;
  if (right && (!negated || !canBeUnknown(test))) {
    outer.input = join(negated ? 'anti' : 'semi', outer.input, right, [...conditions, ...equalities(test)]);
  } else if (right && conditions.length === 0 && tested.length === 1 && usesOnly(values[0], outputIds(right))) {
    const value = asProjection('value', values[0]);
    const key = compare('=', outer.compute(tested[0]), value.column);
    outer.input = { ...join('anti', outer.input, extend(right, [value]), [key]), nullAware: true };
  } else {
    const result = resultOfTest(outer, test, !negated);
    outer.input = filter(outer.input, [negated ? not(result) : result]);
  }
}

function attach(outer: Outer, subquery: Subquery, guard: Guard, asCondition: boolean): Expression {
  if (subquery.form !== 'scalar') return resultOfTest(outer, prepareTest(outer, subquery, guard), asCondition);
  const scalar = decorrelate(outer, renew(subquery.plan), { guard });
  const { right, conditions, values } = scalar;
  if (!right) return ifThen(and(conditions), values[0]);
  if (conditions.length === 0 && hasExactlyOneRow(right)) {
    outer.input = join('inner', outer.input, right, []);
    return values[0];
  }
  const isSafe = matchesAtMostOnce({ right, condition: and(conditions) });
  const guarded = isSafe && !conditions.some((term) => mayFail(term)) ? conditions : [...guard, ...conditions];
  return joinKeepingOuter(outer, isSafe ? 'left' : 'single', { ...scalar, conditions: guarded })[0];
}

/** Joins so that an outer row without a match stays, and gives the values, which are NULL for such a row. */
export function joinKeepingOuter(
  outer: Outer,
  type: 'left' | 'single',
  { right, conditions, values }: Decorrelated,
): Expression[] {
  if (!right) return values.map((value) => ifThen(and(conditions), value));
  const rightIds = outputIds(right);
  const isPadded = (value: Expression): value is Column => value.kind === 'Column' && rightIds.has(value.id);
  const matched = named('matched', TRUE);
  const marked = values.every(isPadded) ? right : extend(right, [matched]);
  outer.input = join(type, outer.input, marked, conditions);
  const padded = bindPositions(outputOf(right), outputOf(right).map(asNullable));
  return values.map((value) =>
    isPadded(value) ? asNullable(value) : ifThen(asNullable(matched.column), substitute(value, padded)),
  );
}

/** IN; or EXISTS, which is IN with no values. */
interface Test extends Decorrelated {
  readonly tested: readonly Expression[];
}

const equalities = ({ tested, values }: Test): Expression[] =>
  tested.map((value, at) => compare('=', value, values[at]));
const canBeUnknown = (test: Test): boolean => equalities(test).some(({ nullable }) => nullable);

/** The plan without the operators at its top that have no say in whether it has a row. */
function forExistence(plan: LogicalPlan): LogicalPlan {
  const irrelevant =
    plan.kind === 'Project' ||
    plan.kind === 'Sort' ||
    (plan.kind === 'Aggregate' && plan.keys.length > 0) ||
    (plan.kind === 'Limit' && plan.limit !== 0 && plan.offset === 0);
  return irrelevant ? forExistence(plan.child) : plan;
}

function prepareTest(outer: Outer, { form, plan, values }: Subquery, guard: Guard): Test {
  const body = renew(form === 'exists' ? project(forExistence(plan), []) : plan);
  const isFragile = planMayFail(body) || values.some((value) => mayFail(value));
  const tested = values.map((value) =>
    isDeterministic(value) && !mayFail(value) ? value : outer.compute(ifThen(and(guard), value)),
  );
  const found = decorrelate(outer, body, { guard, ignoresDuplicates: true });
  const needsOneRow = found.right && form === 'exists' && found.conditions.length === 0;
  const conditions = isFragile && found.right ? [...guard, ...found.conditions] : found.conditions;
  return { ...found, right: needsOneRow ? limit(found.right, 1) : found.right, conditions, tested };
}

function markMatches(outer: Outer, right: LogicalPlan, conditions: readonly Expression[]): Column {
  const mark = newColumn('exists', BOOLEAN, false);
  outer.input = { ...join('existence', outer.input, right, conditions), mark };
  return mark;
}

function resultOfTest(outer: Outer, test: Test, asCondition: boolean): Expression {
  const { right, conditions } = test;
  if (!right) return ifThen(and(conditions), and(equalities(test)), FALSE);
  if (asCondition || !canBeUnknown(test)) return markMatches(outer, right, [...conditions, ...equalities(test)]);
  const [original, copy] = outer.duplicate(right);
  const found = markMatches(outer, original, [...conditions, ...equalities(test)]);
  const onCopy = (expressions: readonly Expression[]): Expression[] =>
    expressions.map((expression) => substitute(expression, bindPositions(outputOf(right), outputOf(copy))));
  const unknown = markUnknown(outer, {
    ...test,
    right: copy,
    conditions: onCopy(conditions),
    values: onCopy(test.values),
  });
  return or([found, and([unknown, UNKNOWN])]);
}

/** Whether, given that no row is equal to the tested values, NULLs make some row possibly equal. */
function markUnknown(outer: Outer, { right, conditions, tested, values }: Required<Test>): Expression {
  const rightIds = outputIds(right);
  const anyNull = (expressions: readonly Expression[]): Expression => or(expressions.map(isNull));
  if (tested.length === 1 && usesOnly(values[0], rightIds)) {
    // Only the presence of a NULL matters, so at most two rows are left for each correlated value.
    const nullness = named('is_null', isNull(values[0]));
    const keys = [...columnsOf(and(conditions)).values()].filter(({ id }) => rightIds.has(id)).map(passThrough);
    return markMatches(outer, aggregate(right, [...keys, nullness]), [
      ...conditions,
      or([nullness.column, anyNull(tested)]),
    ]);
  }
  // Pairs with no NULL are never compared: first come the right rows that have one, then the outer rows that do.
  const [original, copy] = outer.duplicate(right);
  const possible = [...conditions, ...tested.map((value, at) => mightEqual(value, values[at]))];
  const byRight = markMatches(outer, original, [anyNull(values), ...possible]);
  const always = named('always', TRUE);
  const onCopy = possible.map((term) => substitute(term, bindPositions(outputOf(right), outputOf(copy))));
  return or([
    byRight,
    markMatches(outer, extend(copy, [always]), [compare('=', anyNull(tested), always.column), ...onCopy]),
  ]);
}
