/**
 * The correlated subqueries that Spark refuses. The optimizer can run all but the recursive ones, so these checks serve
 * only to keep a query fit for a cluster, and `riffle.portableSubqueries` turns them on.
 */
import { RiffleError, type Span } from '../../../core/errors.js';
import { isDeterministic } from '../../evaluate.js';
import type { Column, Expression, Subquery } from '../../expression.js';
import { operandsOf } from '../../expressions.js';
import { columnsUsedBy, freeColumnsOf } from '../../free-columns.js';
import type { Join, LogicalPlan } from '../../plan.js';
import { childrenOf, mostRows } from '../../plans.js';
import { expressionsOf, idsOf, outputIds, somePlan } from '../../trees.js';
import type { Environment } from '../environment.js';
import type { Scope } from './scope.js';

const CATEGORY = 'UNSUPPORTED_SUBQUERY_EXPRESSION_CATEGORY';

function refuse({ analysis }: Environment, code: string, what: string, span?: Span): void {
  if (!analysis.portableSubqueries) return;
  const reason = `Spark does not allow ${what}, and riffle.portableSubqueries is on.`;
  throw new RiffleError(code, reason, { span });
}

const reads = (expression: Expression, ids: ReadonlySet<number>): boolean =>
  [...columnsUsedBy(expression).keys()].some((id) => ids.has(id));

const subqueriesIn = (expression: Expression): Subquery[] => [
  ...(expression.kind === 'Subquery' ? [expression] : []),
  ...operandsOf(expression).flatMap(subqueriesIn),
];

const isCorrelatedScalar = ({ form, plan }: Subquery): boolean => form === 'scalar' && freeColumnsOf(plan).size > 0;

const isBareColumn = (item: Expression): boolean => (item.kind === 'Cast' ? item.child : item).kind === 'Column';

const CLAUSES: Partial<Record<LogicalPlan['kind'], string>> = {
  Aggregate: 'GROUP BY',
  Sort: 'ORDER BY',
  Repartition: 'DISTRIBUTE BY',
  Generate: 'LATERAL VIEW',
};

/** The inputs of a node that must not depend on the outer row, and what to call their place. */
function closedInputs(plan: LogicalPlan): readonly [readonly LogicalPlan[], string] {
  if (plan.kind === 'Expand') return [[plan.child], 'under grouping sets or UNPIVOT'];
  if (plan.kind === 'Sample') return [[plan.child], 'under TABLESAMPLE'];
  if (plan.kind === 'RecursiveUnion') return [childrenOf(plan), 'in a recursive CTE'];
  if (plan.kind !== 'Join' || plan.type === 'inner') return [[], ''];
  const sides = plan.type === 'full' ? childrenOf(plan) : [plan.type === 'right' ? plan.left : plan.right];
  return [sides, `on that side of a ${plan.type} join`];
}

/** Where in a subquery's plan the outer columns stand. */
export function checkCorrelation(root: LogicalPlan, uses: readonly Column[], environment: Environment): void {
  const outer = idsOf(uses);
  const isCorrelated = (plan: LogicalPlan): boolean => [...freeColumnsOf(plan).keys()].some((id) => outer.has(id));
  const check = (plan: LogicalPlan): void => {
    if (!isCorrelated(plan)) return;
    const clause = plan.kind === 'Generate' && mostRows(plan.child) <= 1 ? undefined : CLAUSES[plan.kind];
    if (clause && expressionsOf(plan).some((expression) => reads(expression, outer))) {
      refuse(environment, `${CATEGORY}.CORRELATED_REFERENCE`, `a column of the outer query in a subquery's ${clause}`);
    }
    // Spark computes what is more than a column ahead of the window, where the outer query is allowed.
    if (plan.kind === 'Window' && expressionsOf(plan).some((item) => isBareColumn(item) && reads(item, outer))) {
      refuse(environment, `${CATEGORY}.CORRELATED_REFERENCE`, 'a column of the outer query in a window function');
    }
    const [closed, place] = closedInputs(plan);
    if (closed.some(isCorrelated)) {
      const code = `${CATEGORY}.ACCESSING_OUTER_QUERY_COLUMN_IS_NOT_ALLOWED`;
      refuse(environment, code, `a column of the outer query ${place}`);
    }
    childrenOf(plan).forEach(check);
  };
  if (outer.size > 0) check(root);
}

/** Where the subquery itself stands. */
export function checkPosition(form: Subquery['form'], correlated: boolean, { clause, environment }: Scope): void {
  if (form !== 'scalar' && clause === 'ORDER BY') {
    refuse(environment, `${CATEGORY}.UNSUPPORTED_IN_EXISTS_SUBQUERY`, 'an IN or EXISTS subquery in ORDER BY');
  }
  if (form === 'scalar' && correlated && /^(ORDER BY|a join condition|the argument of a generator)/.test(clause)) {
    refuse(environment, `${CATEGORY}.UNSUPPORTED_CORRELATED_SCALAR_SUBQUERY`, `a correlated subquery in ${clause}`);
  }
}

/** An item of a select list that aggregates, with its keys and aggregates already replaced by their columns. */
export function checkAggregatedItem(item: Expression, environment: Environment): void {
  if (environment.outer && reads(item, idsOf(environment.outer.uses))) {
    const what = 'a column of the outer query in a select list that aggregates';
    refuse(environment, `${CATEGORY}.CORRELATED_REFERENCE`, what);
  }
  if (subqueriesIn(item).some(isCorrelatedScalar)) {
    const what = 'a correlated subquery that is neither grouped nor aggregated in a select list that aggregates';
    refuse(environment, 'SCALAR_SUBQUERY_IS_IN_GROUP_BY_OR_AGGREGATE_FUNCTION', what);
  }
}

export function checkJoin({ left, right, condition }: Join, isLateral: boolean, environment: Environment): void {
  for (const subquery of condition ? subqueriesIn(condition) : []) {
    if (subquery.form === 'scalar' || ![left, right].every((side) => reads(subquery, outputIds(side)))) continue;
    const code = `${CATEGORY}.UNSUPPORTED_CORRELATED_EXPRESSION_IN_JOIN_CONDITION`;
    refuse(environment, code, 'a subquery that uses both sides of a join in its condition', subquery.span);
  }
  if (!isLateral) return;
  const isRandom = (plan: LogicalPlan): boolean => !expressionsOf(plan).every(isDeterministic);
  if (right.kind !== 'Generate' && mostRows(left) > 1 && somePlan(right, isRandom)) {
    // Always, because outer rows that look alike would share a draw.
    throw new RiffleError(
      `${CATEGORY}.NON_DETERMINISTIC_LATERAL_SUBQUERIES`,
      'A LATERAL subquery cannot have a random value.',
    );
  }
  if (condition && !isDeterministic(condition)) {
    const code = `${CATEGORY}.LATERAL_JOIN_CONDITION_NON_DETERMINISTIC`;
    refuse(environment, code, 'a random value in the condition of a LATERAL join');
  }
}
