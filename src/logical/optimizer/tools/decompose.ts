/** Aggregates that can be computed in two steps from ordinary aggregates. */
import type { QueryContext } from '../../../core/settings.js';
import { BIGINT, isFloating, isIntegral } from '../../../core/types.js';
import type { AggregateCall, Expression } from '../../expression.js';
import { literal } from '../../expressions.js';
import { aggregateCall, asNullable, castTo, coalesce, copyOf } from './build.js';

export interface TwoSteps {
  /** Over each part of a group. */
  readonly first: AggregateCall;
  /** Over the results of `first`, where a NULL stands for no rows. */
  readonly second: AggregateCall;
  /** The original aggregate's value, from the result of `second`. */
  readonly result: Expression;
}

export function inTwoSteps(call: AggregateCall, context: QueryContext): TwoSteps | undefined {
  const { name, column, distinct } = call;
  const isNumber = isIntegral(column.type) || isFloating(column.type) || column.type.kind === 'decimal';
  if (distinct || !(name === 'min' || name === 'max' || name === 'count' || (name === 'sum' && isNumber)))
    return undefined;
  const first = { ...call, column: copyOf(column) };
  const second = {
    ...aggregateCall(name === 'count' ? 'sum' : name, asNullable(first.column), context),
    span: call.span,
  };
  const result = name === 'count' ? coalesce(second.column, literal(0n, BIGINT)) : castTo(second.column, column.type);
  return { first, second, result };
}
