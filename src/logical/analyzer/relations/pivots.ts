/** PIVOT, as filtered aggregates, and UNPIVOT, as an Expand. */
import { RiffleError } from '../../../core/errors.js';
import { BIGINT, INT, isNumeric, STRING } from '../../../core/types.js';
import { canCast, commonTypeWithoutStrings, isOrderable } from '../../../functions/coercion.js';
import { sqlType } from '../../../functions/parameters.js';
import { castText } from '../../../functions/text/index.js';
import { evaluateConstant, isConstant } from '../../evaluate.js';
import type { AggregateCall, Column, Expression } from '../../expression.js';
import { and, columnsOf, literal, newColumn, or } from '../../expressions.js';
import type { LogicalPlan } from '../../plan.js';
import type * as Syntax from '../../syntax/index.js';
import { outputIds, substitute, usesAny } from '../../trees.js';
import type { Environment } from '../environment.js';
import { Aggregation } from '../expressions/aggregates.js';
import { resolveExpression } from '../expressions/resolve.js';
import { at, nameOf, type Resolved, type Scope, scopeOf } from '../expressions/scope.js';
import { expandStar } from '../expressions/stars.js';
import { apply, caseOf, castTo } from '../expressions/typing.js';
import { asExpression, type NamedExpression, projectRelation, type Relation, relationOf } from '../relation.js';
import { Grouping } from './grouping.js';
import { resolveRelation } from './resolve.js';

const resolveAll = (nodes: readonly Syntax.Expression[], scope: Scope): NamedExpression[] =>
  nodes
    .flatMap((node) => (node.kind === 'Star' ? expandStar(node, scope) : [resolveExpression(node, scope)]))
    .map((item) => ({ name: nameOf(item), expression: item.expression }));

function unmentioned({ columns }: Relation, expressions: readonly Expression[]): NamedExpression[] {
  const used = new Map<number, Column>();
  for (const expression of expressions) columnsOf(expression, used);
  return columns.filter(({ column }) => !used.has(column.id)).map(asExpression);
}

function pivotValue(node: Syntax.Expression, { type }: Expression, scope: Scope): NamedExpression {
  const { context } = scope.environment.analysis;
  const { expression, name } = resolveExpression(node, scope);
  if (!isConstant(expression))
    throw new RiffleError('NON_LITERAL_PIVOT_VALUES', 'The values of PIVOT must be constants.');
  if (!canCast(expression.type, type)) {
    throw new RiffleError(
      'PIVOT_VALUE_DATA_TYPE_MISMATCH',
      `The pivot column is ${sqlType(type)}, but this value is ${sqlType(expression.type)}.`,
    );
  }
  const value = evaluateConstant(expression, context);
  const text = value === null ? 'null' : castText(expression.type, context)(value);
  return {
    name: node.kind === 'Alias' ? (name as string) : text,
    expression: literal(evaluateConstant(castTo(expression, type), context), type),
  };
}

export function resolvePivot(node: Syntax.Pivot, environment: Environment): Relation {
  if (!node.values) return resolveRelation(environment.analysis.expansionOf(node), environment);
  const { context } = environment.analysis;
  const input = resolveRelation(node.child, environment);
  const scope = scopeOf(input, environment, 'this place');
  const { expression: column } = resolveExpression(node.column, scope);
  if (!isOrderable(column.type))
    throw new RiffleError('INCOMPARABLE_PIVOT_COLUMN', `PIVOT cannot compare values of ${sqlType(column.type)}.`);
  const written = new Aggregation(scope.sources[0]);
  const aggregates = node.aggregates.map((aggregate): Resolved => {
    const resolved = resolveExpression(aggregate, { ...scope, aggregation: written });
    if (!usesAny(resolved.expression, outputIds(input.plan))) return resolved;
    throw new RiffleError('PIVOT_REQUIRES_AGGREGATE', 'PIVOT can use a column only inside an aggregate.', {
      span: aggregate.span,
    });
  });
  const inputs = written.calls.flatMap(({ args, filter }) => (filter ? [...args, filter] : args));
  const keys = node.groupBy ? resolveAll(node.groupBy, scope) : unmentioned(input, [column, ...inputs]);
  const aggregation = new Aggregation(scope.sources[0]);
  const grouping = new Grouping(input.plan, aggregation, keys, undefined, context);
  // In Spark a cell with no rows is NULL, even for count, when all the results are numbers or booleans.
  const emptyIsNull = aggregates.every(({ expression: { type } }) => isNumeric(type) || type.kind === 'boolean');
  const cells = node.values.flatMap((valueNode) => {
    const value = at(valueNode.span, () => pivotValue(valueNode, column, scope));
    const matches = apply('<=>', [column, value.expression], context);
    const restrict = (call: AggregateCall): Column =>
      aggregation.add({
        ...call,
        column: newColumn(call.column.name, call.column.type, call.column.nullable),
        filter: and(call.filter ? [matches, call.filter] : [matches]),
      });
    const bindings = new Map(written.calls.map((call) => [call.column.id, restrict(call)]));
    return aggregates.map((aggregate): NamedExpression => {
      const name = aggregates.length === 1 ? value.name : `${value.name}_${nameOf(aggregate)}`;
      const result = substitute(aggregate.expression, bindings);
      if (
        !emptyIsNull ||
        written.calls.some((call) => call.column === aggregate.expression && NULL_WHEN_EMPTY.has(call.name))
      )
        return { name, expression: result };
      const when = apply('>', [restrict(COUNT_ROWS), literal(0n, BIGINT)], context);
      return { name, expression: caseOf([{ when, result }]) };
    });
  });
  const leading = keys.map(({ name, expression }) => ({ name, expression: grouping.rewrite(expression) }));
  return projectRelation(grouping.plan(), [...leading, ...cells]);
}

const NULL_WHEN_EMPTY = new Set(['sum', 'avg', 'min', 'max']);

const COUNT_ROWS: AggregateCall = {
  column: newColumn('count(1)', BIGINT, false),
  name: 'count',
  args: [literal(1, INT)],
  distinct: false,
  options: { ignoreNulls: false, withinGroup: [] },
};

export function resolveUnpivot(node: Syntax.Unpivot, environment: Environment): Relation {
  const { valueNames, variableName } = node;
  const input = resolveRelation(node.child, environment);
  const scope = scopeOf(input, environment, 'this place');
  const given = node.ids && resolveAll(node.ids, scope);
  const groups =
    node.groups?.map(({ columns, alias }) => ({ items: resolveAll(columns, scope), alias })) ??
    unmentioned(
      input,
      (given ?? []).map(({ expression }) => expression),
    ).map((item) => ({ items: [item], alias: undefined }));
  const ids =
    given ??
    unmentioned(
      input,
      groups.flatMap(({ items }) => items.map(({ expression }) => expression)),
    );
  if (groups.length === 0)
    throw new RiffleError('UNPIVOT_REQUIRES_VALUE_COLUMNS', 'UNPIVOT needs at least one column to turn into rows.');
  if (groups.some(({ items }) => items.length !== valueNames.length)) {
    throw new RiffleError('UNPIVOT_VALUE_SIZE_MISMATCH', `Each entry of UNPIVOT needs ${valueNames.length} columns.`);
  }
  const values = valueNames.map((name, index) => {
    const types = groups.map(({ items }) => items[index].expression.type);
    const type = commonTypeWithoutStrings(types);
    if (type)
      return newColumn(
        name,
        type,
        groups.some(({ items }) => items[index].expression.nullable),
      );
    throw new RiffleError(
      'UNPIVOT_VALUE_DATA_TYPE_MISMATCH',
      `UNPIVOT cannot put ${[...new Set(types.map(sqlType))].join(' and ')} in one column.`,
    );
  });
  const rows = groups.map(({ items, alias }) => [
    ...ids.map(({ expression }) => expression),
    literal(alias ?? items.map(({ name }) => name).join('_'), STRING),
    ...items.map(({ expression }, index) => castTo(expression, values[index].type)),
  ]);
  const kept = ids.map(({ name, expression }) => newColumn(name, expression.type, expression.nullable));
  const child: LogicalPlan = {
    kind: 'Expand',
    output: [...kept, newColumn(variableName, STRING, false), ...values],
    rows,
    child: input.plan,
  };
  if (node.includeNulls) return relationOf(child);
  const condition = or(values.map((value) => apply('isnotnull', [value], environment.analysis.context)));
  return relationOf({ kind: 'Filter', condition, child });
}
