/** Aggregate calls. Each is set aside for the Aggregate node, and a column takes its place in the expression. */
import { quoteName, RiffleError } from '../../../core/errors.js';
import { BIGINT, BOOLEAN, INT, TINYINT } from '../../../core/types.js';
import type { AggregateFunction, AggregateOptions } from '../../../functions/definition.js';
import { sqlType } from '../../../functions/parameters.js';
import { checkArity } from '../../../functions/registry.js';
import { bindCall, isDeterministic } from '../../evaluate.js';
import type { AggregateCall, Column, Expression } from '../../expression.js';
import { columnsOf, newColumn } from '../../expressions.js';
import type * as Syntax from '../../syntax/index.js';
import { describeArguments, resolveArguments } from './arguments.js';
import { unsupportedSyntax } from './calls.js';
import { expressionKey } from './equivalence.js';
import { resolveExpression } from './resolve.js';
import { type Clause, listText, type NameSource, type Resolved, type Scope, unsupportedSubquery } from './scope.js';
import { castArguments, castTo } from './typing.js';

/** `grouping(x)` or `grouping_id(...)`, which has a meaning only once the keys are known. */
export interface GroupingCall {
  readonly call: Syntax.Call;
  readonly args: readonly Expression[];
}

/** The aggregates of one select list, with those of its HAVING and ORDER BY. */
export class Aggregation {
  readonly groupingCalls = new Map<number, GroupingCall>();
  private readonly byKey = new Map<string, AggregateCall>();
  private readonly ids = new Set<number>();

  /** `input` finds the columns that an argument may use. */
  constructor(readonly input: NameSource) {}

  get calls(): AggregateCall[] {
    return [...this.byKey.values()];
  }

  get isEmpty(): boolean {
    return this.byKey.size === 0 && this.groupingCalls.size === 0;
  }

  owns({ id }: Column): boolean {
    return this.ids.has(id) || this.groupingCalls.has(id);
  }

  /** The column for the call, which is an earlier one's if they compute the same. */
  add(call: AggregateCall): Column {
    const { name, distinct, options, args, filter } = call;
    const key = JSON.stringify([name, distinct, options, args.map(expressionKey), filter && expressionKey(filter)]);
    const known = this.byKey.get(key);
    if (known) return known.column;
    this.byKey.set(key, call);
    this.ids.add(call.column.id);
    return call.column;
  }
}

const MISPLACED: Partial<Record<Clause, string>> = {
  WHERE: 'INVALID_WHERE_CONDITION',
  'GROUP BY': 'GROUP_BY_AGGREGATE',
  VALUES: 'INVALID_INLINE_TABLE.CANNOT_EVALUATE_EXPRESSION_IN_INLINE_TABLE',
  'a pipe operator': 'PIPE_OPERATOR_CONTAINS_AGGREGATE_FUNCTION',
  'the argument of an aggregate': 'NESTED_AGGREGATE_FUNCTION',
  'the FILTER of an aggregate': 'INVALID_AGGREGATE_FILTER.CONTAINS_AGGREGATE',
};

function requireAggregation({ aggregation, clause }: Scope, name: string): Aggregation {
  if (aggregation) return aggregation;
  const advice = clause === 'WHERE' ? ' HAVING filters on aggregates.' : '';
  throw new RiffleError(
    MISPLACED[clause] ?? 'UNSUPPORTED_EXPR_FOR_OPERATOR',
    `The aggregate ${name} is not allowed in ${clause}.${advice}`,
  );
}

/** Spark has no lateral aliases inside aggregates and window functions. */
export function withoutLateralAliases({ lateral }: Scope, place: 'AGGREGATE_FUNC' | 'WINDOW'): NameSource {
  return (name) => {
    if (!lateral?.(name)) return undefined;
    const reason = `The alias ${quoteName(name.parts[0])} of this select list cannot be used in an aggregate or window function.`;
    throw new RiffleError(`UNSUPPORTED_FEATURE.LATERAL_COLUMN_ALIAS_IN_${place}`, reason, { span: name.span });
  };
}

const argumentScope = (scope: Scope): Scope => ({
  environment: scope.environment,
  namespace: scope.namespace,
  clause: 'the argument of an aggregate',
  sources: scope.aggregation ? [scope.aggregation.input] : scope.sources,
  lateral: withoutLateralAliases(scope, 'AGGREGATE_FUNC'),
});

export function resolveAggregate(call: Syntax.Call, definition: AggregateFunction, scope: Scope): Resolved {
  const { outer } = scope.environment;
  const mark = outer?.uses.length ?? 0;
  const { aggregate, text } = typeAggregate(call, definition, argumentScope(scope));
  if (!aggregate.args.every(isDeterministic)) {
    throw new RiffleError(
      'AGGREGATE_FUNCTION_WITH_NONDETERMINISTIC_EXPRESSION',
      `The arguments of ${call.name} must be deterministic.`,
    );
  }
  const borrowed = outer?.uses.splice(mark) ?? [];
  if (!outer || borrowed.length === 0) return { expression: requireAggregation(scope, call.name).add(aggregate), text };

  // An aggregate of the outer query's columns alone is the outer query's aggregate.
  const used = [...aggregate.args, ...(aggregate.filter ? [aggregate.filter] : [])].flatMap((arg) => [
    ...columnsOf(arg).keys(),
  ]);
  if (used.some((id) => !borrowed.some((column) => column.id === id))) {
    throw unsupportedSubquery(
      'AGGREGATE_FUNCTION_MIXED_OUTER_LOCAL_REFERENCES',
      `${text()} mixes columns of the subquery with those of the outer query.`,
    );
  }
  if (scope.clause === 'WHERE' && outer.scope.clause === 'WHERE') requireAggregation(outer.scope, call.name);
  if (!outer.scope.aggregation || (scope.clause !== 'WHERE' && scope.clause !== 'HAVING')) {
    throw unsupportedSubquery(
      'CORRELATED_REFERENCE',
      `${text()} aggregates the outer query, which only a condition of a subquery in HAVING may do.`,
    );
  }
  const column = outer.scope.aggregation.add(aggregate);
  outer.uses.push(column);
  return { expression: column, text };
}

/** `count(*)` is `count(1)`. */
function withoutCountStar(call: Syntax.Call): Syntax.Call {
  const [star] = call.args;
  if (call.name !== 'count' || call.args.length !== 1 || star.kind !== 'Star' || call.distinct || star.except)
    return call;
  if (star.qualifier.length === 0) return { ...call, args: [{ kind: 'Literal', type: INT, value: 1 }] };
  throw new RiffleError(
    'INVALID_USAGE_OF_STAR_OR_REGEX',
    'count(t.*) is ambiguous: write count(*), or list the columns.',
  );
}

function checkModifiers(
  { name, withinGroup, distinct, ignoreNulls }: Syntax.Call,
  definition: AggregateFunction,
): void {
  if (ignoreNulls && !definition.acceptsIgnoreNulls) throw unsupportedSyntax(name, 'IGNORE NULLS');
  if (withinGroup && !definition.withinGroup) throw unsupportedSyntax(name, 'WITHIN GROUP');
  if (distinct && definition.withinGroup && definition.names[0] !== 'listagg') {
    throw new RiffleError('INVALID_WITHIN_GROUP_EXPRESSION.DISTINCT_UNSUPPORTED', `${name} does not take DISTINCT.`);
  }
  if (!withinGroup && definition.withinGroup === 'required') {
    throw new RiffleError(
      'INVALID_WITHIN_GROUP_EXPRESSION.WITHIN_GROUP_MISSING',
      `${name} needs WITHIN GROUP (ORDER BY ...).`,
    );
  }
}

export const sortText = (text: string, { descending, nullsFirst }: Omit<Syntax.SortKey, 'expression'>): string =>
  `${text} ${descending ? 'DESC' : 'ASC'} NULLS ${nullsFirst ? 'FIRST' : 'LAST'}`;

/** Checks and casts a call, whether it aggregates groups or window frames. */
export function typeAggregate(
  written: Syntax.Call,
  definition: AggregateFunction,
  scope: Scope,
): { aggregate: AggregateCall; text: () => string } {
  const call = withoutCountStar(written);
  const { name, span, distinct = false, withinGroup = [] } = call;
  const { context } = scope.environment.analysis;
  const given = resolveArguments(call, definition, scope);
  checkArity(definition, given.length, name);
  checkModifiers(call, definition);
  const keys = withinGroup.map(({ expression }) => resolveExpression(expression, scope));
  if (distinct && keys.some(({ expression }) => expressionKey(expression) !== expressionKey(given[0].expression))) {
    const reason = `With DISTINCT, ${name} can be ordered only by its own argument.`;
    throw new RiffleError('INVALID_WITHIN_GROUP_EXPRESSION.MISMATCH_WITH_DISTINCT_INPUT', reason);
  }
  const options: AggregateOptions = {
    ignoreNulls: call.ignoreNulls ?? false,
    withinGroup: withinGroup.map(({ descending, nullsFirst }) => ({ descending, nullsFirst })),
  };
  const operands = [...given, ...keys];
  const resolution = definition.resolve(describeArguments(operands, scope), context, options);
  const args = castArguments(
    operands.map(({ expression }) => expression),
    resolution,
    span,
  );
  const filter = call.filter && resolveFilter(call.filter, scope);

  const texts = given.map((arg, index) => `${distinct && index === 0 ? 'DISTINCT ' : ''}${arg.text()}`);
  const head =
    definition.display?.(texts, name, bindCall(args, resolution.returns, context)) ?? `${name}(${texts.join(', ')})`;
  const text = `${head}${withinGroupText(definition, keys, withinGroup)}${filter ? ` FILTER (WHERE ${filter.text()})` : ''}`;
  const column = newColumn(text, resolution.returns, resolution.nullable ?? true);
  return {
    aggregate: { column, name: definition.names[0], args, distinct, filter: filter?.expression, options, span },
    text: () => text,
  };
}

function withinGroupText(
  { names: [name] }: AggregateFunction,
  keys: readonly Resolved[],
  orders: readonly Syntax.SortKey[],
): string {
  if (keys.length === 0) return '';
  const texts = keys.map((key, index) => {
    if (name === 'listagg') return sortText(key.text(), orders[index]);
    // Spark prints the direction of `mode` reversed.
    return orders[index].descending !== (name === 'mode') ? `${key.text()} DESC` : key.text();
  });
  return ` WITHIN GROUP (ORDER BY ${texts.join(', ')})`;
}

function resolveFilter(node: Syntax.Expression, scope: Scope): Resolved {
  const inner: Scope = { ...scope, clause: 'the FILTER of an aggregate', aggregation: undefined, stages: undefined };
  const { expression, text } = resolveExpression(node, inner);
  const { type } = expression;
  const { span } = node;
  if (type.kind !== 'boolean' && type.kind !== 'void') {
    throw new RiffleError('INVALID_AGGREGATE_FILTER.NOT_BOOLEAN', `FILTER must be BOOLEAN, not ${sqlType(type)}.`, {
      span,
    });
  }
  if (!isDeterministic(expression)) {
    throw new RiffleError('INVALID_AGGREGATE_FILTER.NON_DETERMINISTIC', 'FILTER must be deterministic.', { span });
  }
  return { expression: castTo(expression, BOOLEAN), text };
}

export const needsGroupingSets = ({ name, span }: Syntax.Call): RiffleError =>
  new RiffleError('UNSUPPORTED_GROUPING_EXPRESSION', `${name} needs GROUPING SETS, ROLLUP or CUBE.`, { span });

export function resolveGroupingCall(call: Syntax.Call, scope: Scope): Resolved {
  const { name } = call;
  if (name === 'grouping' && call.args.length !== 1) {
    throw new RiffleError(
      'WRONG_NUM_ARGS.WITHOUT_SUGGESTION',
      `grouping takes 1 argument, but was given ${call.args.length}.`,
    );
  }
  if (!scope.aggregation) throw needsGroupingSets(call);
  const inner = { ...argumentScope(scope), sources: [scope.aggregation.input, ...scope.sources] };
  const args = call.args.map((arg) => resolveExpression(arg, inner));
  const text = `${name}(${listText(args)})`;
  const column = newColumn(text, name === 'grouping' ? TINYINT : BIGINT, false);
  scope.aggregation.groupingCalls.set(column.id, { call, args: args.map(({ expression }) => expression) });
  return { expression: column, text: () => text };
}
