/** The clauses that keep their input's columns: filters, sorts, limits and repartitioning. */

import { RiffleError } from '../../../core/errors.js';
import { BOOLEAN } from '../../../core/types.js';
import { MAX_INT } from '../../../functions/arguments.js';
import { canCast } from '../../../functions/coercion.js';
import { mismatch, requireOrderable, sqlType } from '../../../functions/parameters.js';
import { evaluateConstant, isConstant } from '../../evaluate.js';
import type { Column, Expression, SortKey } from '../../expression.js';
import { columnsUsedBy } from '../../free-columns.js';
import type { LogicalPlan } from '../../plan.js';
import type * as Syntax from '../../syntax/index.js';
import { expressionsOf, mapExpressions, outputIds } from '../../trees.js';
import type { Environment } from '../environment.js';
import { matchColumn } from '../expressions/names.js';
import { isAll, ordinalOf, resolveExpression } from '../expressions/resolve.js';
import { at, type Clause, type Scope, scopeOf, sourceOf } from '../expressions/scope.js';
import { castTo } from '../expressions/typing.js';
import { type Relation, widen } from '../relation.js';
import { resolveRelation } from './resolve.js';
import { Stages } from './stages.js';

export function resolveCondition(node: Syntax.Expression, scope: Scope): Expression {
  const { expression } = resolveExpression(node, scope);
  const { type } = expression;
  const fits = scope.clause === 'HAVING' ? canCast(type, BOOLEAN) : type.kind === 'boolean' || type.kind === 'void';
  if (fits) return castTo(expression, BOOLEAN, node.span);
  const reason = `The condition must be BOOLEAN, not ${sqlType(type)}.`;
  return at(node.span, () => {
    throw scope.clause === 'a join condition'
      ? new RiffleError('JOIN_CONDITION_IS_NOT_BOOLEAN_TYPE', reason)
      : mismatch('FILTER_NOT_BOOLEAN', reason);
  });
}

/** Puts a node above a relation. Its expressions may use what a select list below left out, aggregates included. */
function above(
  input: Relation,
  environment: Environment,
  clause: Clause,
  make: (scope: Scope) => LogicalPlan,
): Relation {
  const layers = [input];
  let last = input;
  while (!last.grouping && last.beneath) {
    last = last.beneath;
    layers.push(last);
  }
  const { grouping, beneath } = last;
  if (grouping && beneath) layers.push(beneath);
  const stages = new Stages();
  const sorts = clause === 'ORDER BY';
  const made = make({
    ...scopeOf(input, environment, clause),
    sources: [...layers, ...(grouping ? [grouping.namedKeys] : [])].map((layer) => sourceOf(layer, environment)),
    forgiving: sorts && layers.length > 1,
    aggregation: grouping?.aggregation,
    stages: sorts ? stages : undefined,
  });
  const rewrite = grouping?.rewriteAfterwards ?? ((expression: Expression): Expression => expression);
  const node = mapExpressions(made, rewrite);
  const used = new Map<number, Column>();
  const note = (expression: Expression): Expression => {
    columnsUsedBy(expression, used);
    return expression;
  };
  for (const expression of expressionsOf(node)) note(expression);
  stages.build(input.plan, (expression) => note(rewrite(expression)));
  const reachable = new Set(
    [...layers.map(({ plan }) => plan), ...(grouping ? [grouping.plan()] : [])].flatMap((plan) => [...outputIds(plan)]),
  );
  const widened = widen(
    input.plan,
    [...used.values()].filter(({ id }) => reachable.has(id)),
    grouping,
  );
  return { ...input, plan: { ...node, child: stages.build(widened, rewrite) } as LogicalPlan };
}

function inputOf(
  { child, piped }: Syntax.Filter | Syntax.Sort | Syntax.Repartition,
  environment: Environment,
): Relation {
  const input = resolveRelation(child, environment);
  return piped ? { plan: input.plan, columns: input.columns, hidden: input.hidden } : input;
}

export function resolveFilter(node: Syntax.Filter, environment: Environment): Relation {
  const input = inputOf(node, environment);
  return above(input, environment, 'WHERE', (scope) => ({
    kind: 'Filter',
    condition: resolveCondition(node.condition, scope),
    child: input.plan,
  }));
}

function resolveSortKeys(keys: readonly Syntax.SortKey[], ordinals: boolean, scope: Scope): SortKey[] {
  const { columns } = scope.namespace;
  const expressionsFor = (node: Syntax.Expression): Expression[] => {
    const all = ordinals && keys.length === 1 && isAll(node) && !matchColumn(node, scope.namespace);
    if (all && !scope.sources.some((source) => source(node))) return columns.map(({ column }) => column);
    const position = ordinals ? ordinalOf(node) : undefined;
    if (position === undefined) return [resolveExpression(node, scope).expression];
    if (position >= 1 && position <= columns.length) return [columns[position - 1].column];
    throw new RiffleError('ORDER_BY_POS_OUT_OF_RANGE', `ORDER BY ${position} is not between 1 and ${columns.length}.`);
  };
  return keys.flatMap((key) =>
    at(key.expression.span, () =>
      expressionsFor(key.expression).map((expression) => {
        requireOrderable('ORDER BY', expression.type);
        return { ...key, expression };
      }),
    ),
  );
}

export function resolveSort(node: Syntax.Sort, environment: Environment): Relation {
  const { keys, global, ordinals } = node;
  const input = inputOf(node, environment);
  return above(input, environment, 'ORDER BY', (scope) => ({
    kind: 'Sort',
    keys: resolveSortKeys(keys, ordinals, scope),
    global,
    child: input.plan,
  }));
}

export function resolveRepartition(written: Syntax.Repartition, environment: Environment): Relation {
  const { by, count } = written;
  if (count !== undefined && !(Number.isInteger(count) && count > 0)) {
    throw new RiffleError(
      'INVALID_PARAMETER_VALUE.PARTITION_COUNT',
      `A partition count must be a positive whole number, not ${count}.`,
    );
  }
  const input = inputOf(written, environment);
  return above(input, environment, 'this place', (scope) => {
    const node = { kind: 'Repartition', count, child: input.plan } as const;
    if (by.kind === 'range') return { ...node, by: { kind: 'range', keys: resolveSortKeys(by.keys, false, scope) } };
    if (!('keys' in by)) return { ...node, by };
    return { ...node, by: { kind: by.kind, keys: by.keys.map((key) => resolveExpression(key, scope).expression) } };
  });
}

function rowCount(
  clause: 'LIMIT' | 'OFFSET',
  node: Syntax.Expression,
  input: Relation,
  environment: Environment,
): number {
  const { expression } = resolveExpression(node, scopeOf(input, environment, 'this place'));
  const invalid = (condition: string, problem: string): RiffleError =>
    new RiffleError(`INVALID_LIMIT_LIKE_EXPRESSION.${condition}`, `${clause} must ${problem}.`, { span: node.span });
  if (!isConstant(expression)) throw invalid('IS_UNFOLDABLE', 'be a constant');
  if (expression.type.kind !== 'int') throw invalid('DATA_TYPE', `be INT, not ${sqlType(expression.type)}`);
  const value = evaluateConstant(expression, environment.analysis.context) as number | null;
  if (value === null) throw invalid('IS_NULL', 'not be NULL');
  if (value < 0) throw invalid('IS_NEGATIVE', `not be negative, as ${value} is`);
  return value;
}

export function resolveLimit(node: Syntax.Limit, environment: Environment): Relation {
  const input = resolveRelation(node.child, environment);
  if (!node.limit && !node.offset) return input;
  const limit = node.limit && rowCount('LIMIT', node.limit, input, environment);
  const offset = node.offset ? rowCount('OFFSET', node.offset, input, environment) : 0;
  if ((limit ?? 0) + offset > MAX_INT) {
    throw new RiffleError(
      'SUM_OF_LIMIT_AND_OFFSET_EXCEEDS_MAX_INT',
      `LIMIT and OFFSET add up to more than ${MAX_INT}.`,
    );
  }
  return { ...input, plan: { kind: 'Limit', limit, offset, child: input.plan } };
}

export function resolveSample({ fraction, seed, child }: Syntax.Sample, environment: Environment): Relation {
  if (!(fraction >= 0 && fraction <= 1)) {
    throw new RiffleError('INVALID_FRACTION_VALUE', `A sample's fraction must be between 0 and 1, not ${fraction}.`);
  }
  const input = resolveRelation(child, environment);
  const chosen = seed ?? BigInt(Math.floor(Math.random() * 2 ** 48));
  return { ...input, plan: { kind: 'Sample', fraction, seed: chosen, child: input.plan } };
}
