/** Calls with OVER. Each is set aside for a Window node, and a column takes its place in the expression. */

import { nearNames, notImplemented, quoteName, RiffleError } from '../../../core/errors.js';
import { containsType } from '../../../core/types.js';
import type { AggregateFunction, WindowFunction } from '../../../functions/definition.js';
import { requireOrderable } from '../../../functions/parameters.js';
import { checkArity } from '../../../functions/registry.js';
import { evaluateConstant, isConstant } from '../../evaluate.js';
import type { WindowCall } from '../../expression.js';
import { literal, newColumn } from '../../expressions.js';
import type * as Syntax from '../../syntax/index.js';
import { sortText, typeAggregate, withoutLateralAliases } from './aggregates.js';
import { describeArguments, resolveArguments } from './arguments.js';
import { rejectAggregateSyntax, unsupportedSyntax } from './calls.js';
import { resolveFrame } from './frames.js';
import { resolveExpression } from './resolve.js';
import { type Clause, listText, type Resolved, type Scope } from './scope.js';
import { castArguments } from './typing.js';

const MISPLACED: Partial<Record<Clause, string>> = {
  WHERE: 'INVALID_WHERE_CONDITION',
  VALUES: 'INVALID_INLINE_TABLE.CANNOT_EVALUATE_EXPRESSION_IN_INLINE_TABLE',
  'the FILTER of an aggregate': 'INVALID_AGGREGATE_FILTER.CONTAINS_WINDOW_FUNCTION',
};

/** Aggregates that Spark computes only over a whole partition. */
const WHOLE_PARTITION_ONLY = new Set(['median', 'percentile_cont', 'percentile_disc']);

const UP_TO_CURRENT = { start: { kind: 'unboundedPreceding' }, end: { kind: 'current' } } as const;
const WHOLE: Syntax.WindowFrame = {
  unit: 'rows',
  start: { kind: 'unboundedPreceding' },
  end: { kind: 'unboundedFollowing' },
};

interface TypedCall {
  readonly call: Omit<WindowCall, 'frame'>;
  readonly text: string;
}

export function resolveWindowCall(
  call: Syntax.Call,
  definition: AggregateFunction | WindowFunction,
  scope: Scope,
): Resolved {
  const { stages, clause } = scope;
  const spec = specOf(call, scope);
  const inner: Scope = { ...scope, lateral: withoutLateralAliases(scope, 'WINDOW'), lambdaParameters: undefined };
  const typed =
    definition.kind === 'aggregate'
      ? typeFrameAggregate(call, definition, spec, inner)
      : typeWindowFunction(call, definition, inner);
  const partitionBy = spec.partitionBy.map((node) => resolveExpression(node, inner));
  const sortedBy = spec.orderBy.map(({ expression }) => resolveExpression(expression, inner));
  if (!stages) {
    const reason = `The window function ${call.name} is not allowed in ${clause}. Compute it in a subquery first.`;
    throw new RiffleError(MISPLACED[clause] ?? 'UNSUPPORTED_EXPR_FOR_OPERATOR', reason);
  }
  for (const { expression } of sortedBy) requireOrderable('ORDER BY', expression.type);
  if (partitionBy.some(({ expression }) => containsType(expression.type, ({ kind }) => kind === 'map'))) {
    throw new RiffleError('EXPRESSION_TYPE_IS_NOT_ORDERABLE', 'A window cannot be partitioned by a MAP.');
  }
  const orderBy = spec.orderBy.map((key, index) => ({ ...key, expression: sortedBy[index].expression }));
  const frame = resolveFrame(frameOf(definition, spec), orderBy, inner);
  const clauses = [
    partitionBy.length > 0 && `PARTITION BY ${listText(partitionBy)}`,
    orderBy.length > 0 && `ORDER BY ${orderBy.map((key, index) => sortText(sortedBy[index].text(), key)).join(', ')}`,
    offsetFrameText(typed.call) ?? frame.text,
  ];
  const text = `${typed.text} OVER (${clauses.filter(Boolean).join(' ')})`;
  const column = { ...typed.call.column, name: text };
  const keys = partitionBy.map(({ expression }) => expression);
  return {
    expression: stages.addWindow(keys, orderBy, { ...typed.call, column, frame: frame.frame }),
    text: () => text,
  };
}

function specOf({ over }: Syntax.Call, { environment }: Scope): Syntax.WindowSpec {
  if (typeof over !== 'string') return over as Syntax.WindowSpec;
  const spec = environment.windows?.get(over.toLowerCase());
  if (spec) return spec;
  const suggestions = nearNames(over, environment.windows?.keys() ?? []);
  throw new RiffleError('MISSING_WINDOW_SPECIFICATION', `No WINDOW clause defines ${quoteName(over)}.`, {
    suggestions,
  });
}

function frameOf(
  definition: AggregateFunction | WindowFunction,
  { frame, orderBy }: Syntax.WindowSpec,
): Syntax.WindowFrame {
  const [name] = definition.names;
  if (definition.kind === 'window' && orderBy.length === 0) {
    throw new RiffleError('WINDOW_FUNCTION_FRAME_NOT_ORDERED', `${name} needs ORDER BY in its window.`);
  }
  if (definition.kind === 'aggregate' || name === 'nth_value') {
    return frame ?? (orderBy.length > 0 ? { unit: 'range', ...UP_TO_CURRENT } : WHOLE);
  }
  const unit = name === 'cume_dist' ? 'range' : 'rows';
  const usual = frame?.unit === unit && frame.start.kind === 'unboundedPreceding' && frame.end.kind === 'current';
  if (frame && (!usual || name === 'lag' || name === 'lead')) {
    throw new RiffleError('WINDOW_FUNCTION_AND_FRAME_MISMATCH', `${name} has a frame of its own, and takes no other.`);
  }
  return { unit, ...UP_TO_CURRENT };
}

function offsetFrameText({ name, args }: TypedCall['call']): string | undefined {
  if (name !== 'lag' && name !== 'lead') return undefined;
  const offset = (args[1]?.kind === 'Literal' ? Number(args[1].value) : 1) * (name === 'lag' ? -1 : 1);
  return `ROWS BETWEEN ${offset} FOLLOWING AND ${offset} FOLLOWING`;
}

function typeFrameAggregate(
  call: Syntax.Call,
  definition: AggregateFunction,
  spec: Syntax.WindowSpec,
  scope: Scope,
): TypedCall {
  const { aggregate, text } = typeAggregate(call, definition, scope);
  const { distinct, ...rest } = aggregate;
  if (distinct)
    throw new RiffleError('DISTINCT_WINDOW_FUNCTION_UNSUPPORTED', 'An aggregate with OVER does not take DISTINCT.');
  const { frame, orderBy } = spec;
  const whole =
    orderBy.length === 0 && (!frame || (frame.start.kind === WHOLE.start.kind && frame.end.kind === WHOLE.end.kind));
  if (!whole && ((call.withinGroup && aggregate.name !== 'mode') || WHOLE_PARTITION_ONLY.has(aggregate.name))) {
    throw new RiffleError(
      'INVALID_WINDOW_SPEC_FOR_AGGREGATION_FUNC',
      `The window of ${text()} takes neither ORDER BY nor a frame.`,
    );
  }
  return { call: rest, text: text() };
}

function typeWindowFunction(call: Syntax.Call, definition: WindowFunction, scope: Scope): TypedCall {
  const { context } = scope.environment.analysis;
  const { span, ignoreNulls = false } = call;
  const [name] = definition.names;
  rejectAggregateSyntax(call);
  if (ignoreNulls && !definition.acceptsIgnoreNulls) throw unsupportedSyntax(call.name, 'IGNORE NULLS');
  // Spark lets the ranks have arguments, and ignores them.
  const given = resolveArguments(call, definition, scope).filter(() => !name.endsWith('rank'));
  checkArity(definition, given.length, call.name);
  const resolution = definition.resolve(describeArguments(given, scope), context);
  const args = castArguments(
    given.map(({ expression }) => expression),
    resolution,
    span,
  );
  const counted = name === 'ntile' ? 0 : 1;
  if (args[counted]) {
    if (!isConstant(args[counted])) throw notImplemented(`${name} with an offset that is not constant`);
    args[counted] = literal(evaluateConstant(args[counted], context), args[counted].type);
  }
  const texts = given.map((arg) => arg.text());
  if (name === 'lag' || name === 'lead') texts.push(...['', '1', 'NULL'].slice(texts.length));
  const head = `${name.endsWith('rank') ? name.toUpperCase() : name}(${texts.join(', ')})`;
  const text = name === 'nth_value' && ignoreNulls ? `${head} ignore nulls` : head;
  const column = newColumn(text, resolution.returns, resolution.nullable ?? true);
  return { call: { column, name, args, options: { ignoreNulls, withinGroup: [] }, span }, text };
}
