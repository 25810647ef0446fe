/** Scalar, EXISTS and IN subqueries. */

import { RiffleError } from '../../../core/errors.js';
import { BOOLEAN } from '../../../core/types.js';
import { mismatch, requireOrderable, sqlType } from '../../../functions/parameters.js';
import type { Column, Subquery } from '../../expression.js';
import type * as Syntax from '../../syntax/index.js';
import type { Environment } from '../environment.js';
import { exactPlan, positionalPlan, type Relation } from '../relation.js';
import { resolveRelation } from '../relations/resolve.js';
import { checkCorrelation, checkPosition } from './portability.js';
import { membershipType } from './predicates.js';
import { resolveExpression } from './resolve.js';
import { listText, type Resolved, type Scope, unsupportedSubquery } from './scope.js';
import { castTo } from './typing.js';

/** A query that may use the columns of `scope`, with each use that it makes of them. */
export function resolveCorrelated(plan: Syntax.Plan, scope: Scope): { relation: Relation; uses: readonly Column[] } {
  const uses: Column[] = [];
  const environment: Environment = {
    ...scope.environment,
    outer: { scope, uses },
    broadcast: undefined,
    windows: undefined,
  };
  const relation = resolveRelation(plan, environment);
  checkCorrelation(relation.plan, uses, environment);
  return { relation, uses };
}

export function resolveSubquery(node: Syntax.Subquery, scope: Scope): Resolved {
  const { form, span } = node;
  const values = node.values.map((value) => resolveExpression(value, scope));
  const { relation, uses } = resolveCorrelated(node.plan, scope);
  const width = relation.columns.length;
  if (form === 'scalar' && width !== 1) {
    const reason = `A subquery that stands for a value must have one column, not ${width}.`;
    throw new RiffleError('INVALID_SUBQUERY_EXPRESSION.SCALAR_SUBQUERY_RETURN_MORE_THAN_ONE_OUTPUT_COLUMN', reason);
  }
  checkPlace(scope);
  checkPosition(form, uses.length > 0, scope);
  const used = uses.map(({ name }) => name).join(', ');
  if (form === 'in') {
    const left = (): string =>
      values.length === 1
        ? values[0].text()
        : `named_struct(${values.map((value, at) => `${value.name ?? `_${at}`}, ${value.text()}`).join(', ')})`;
    return { expression: membership(node, values, relation), text: () => `(${left()} IN (listquery(${used})))` };
  }
  const scalar = form === 'scalar';
  const type = scalar ? relation.columns[0].column.type : BOOLEAN;
  const expression: Subquery = {
    kind: 'Subquery',
    form,
    values: [],
    plan: exactPlan(relation),
    type,
    nullable: scalar,
    span,
  };
  return { expression, text: () => `${scalar ? 'scalarsubquery' : 'exists'}(${used})` };
}

export function checkPlace({ clause, lambdaParameters }: Scope): void {
  if (lambdaParameters) throw unsupportedSubquery('HIGHER_ORDER_FUNCTION', 'A lambda cannot contain a subquery.');
  if (clause === 'VALUES') throw unsupportedSubquery('SCALAR_SUBQUERY_IN_VALUES', 'VALUES cannot contain a subquery.');
}

function membership({ span }: Syntax.Subquery, written: readonly Resolved[], { plan, columns }: Relation): Subquery {
  const left = written.map(({ expression }) => expression);
  if (left.length !== columns.length) {
    const reason = `IN compares ${left.length} values (${listText(written)}) with a subquery of ${columns.length} columns.`;
    throw mismatch('IN_SUBQUERY_LENGTH_MISMATCH', reason);
  }
  const types = left.map(({ type }, index) => {
    const other = columns[index].column.type;
    const common = membershipType([type, other]);
    if (!common)
      throw mismatch('IN_SUBQUERY_DATA_TYPE_MISMATCH', `IN cannot compare ${sqlType(type)} with ${sqlType(other)}.`);
    return requireOrderable('IN', common);
  });
  const values = left.map((value, index) => castTo(value, types[index], span));
  const items = columns.map(({ name, column }, index) => ({ name, expression: castTo(column, types[index], span) }));
  const nullable = values.some((value) => value.nullable) || items.some(({ expression }) => expression.nullable);
  return { kind: 'Subquery', form: 'in', values, plan: positionalPlan(plan, items), type: BOOLEAN, nullable, span };
}
