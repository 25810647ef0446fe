import type { QueryContext } from '../../../core/settings.js';
import { INT } from '../../../core/types.js';
import { isConstant } from '../../evaluate.js';
import type { AggregateCall, Column, Expression, Projection } from '../../expression.js';
import { literal, newColumn, passThrough } from '../../expressions.js';
import type { Aggregate, LogicalPlan } from '../../plan.js';
import { outputOf } from '../../plans.js';
import { defineNodeRule } from '../executor.js';
import {
  aggregate,
  aggregateCall,
  asNullable,
  asProjection,
  compare,
  copyOf,
  define,
  ifThen,
  isTrue,
  named,
  orOverNoRows,
  project,
} from '../tools/build.js';
import { overRenewedChild } from '../tools/copy.js';
import { inTwoSteps, type TwoSteps } from '../tools/decompose.js';
import { keyOf } from '../tools/terms.js';

const IGNORES_DUPLICATES = new Set(['min', 'max', 'bool_and', 'bool_or', 'bit_and', 'bit_or']);

/**
 * A first aggregate removes the duplicates, and a second applies the functions.
 *   Aggregate keys=[k], functions=[count(DISTINCT v)]   =>   Aggregate keys=[k], functions=[count(v)]
 *                                                            +- Aggregate keys=[k, v]
 * When the functions differ in what is distinct, an Expand first makes a copy of each row for each of them.
 */
export const rewriteDistinctAggregates = defineNodeRule('RewriteDistinctAggregates', 'Aggregate', (node, context) => {
  if (!node.aggregates.some(({ distinct }) => distinct)) return node;
  const aggregates = node.aggregates.map((call) =>
    IGNORES_DUPLICATES.has(call.name) ? { ...call, distinct: false } : call,
  );
  const plain = { ...node, aggregates };
  const signatures = new Set(aggregates.filter(({ distinct }) => distinct).map(signatureOf));
  if (signatures.size === 0) return plain;
  const steps = aggregates.map((call) => inTwoSteps(call, context));
  const stacks = signatures.size === 1 && aggregates.every((call, at) => call.distinct || steps[at]);
  return stacks ? stacked(plain, steps) : expanded(overRenewedChild(plain), context);
});

const signatureOf = ({ args, filter }: AggregateCall): string =>
  `${args
    .filter((arg) => !isConstant(arg))
    .map(keyOf)
    .sort()
    .join()}/${filter ? keyOf(filter) : ''}`;

/** The call over columns that `columnFor` gives. Its arguments are computed only for rows that pass its FILTER. */
function overColumns(call: AggregateCall, columnFor: (value: Expression) => Column): AggregateCall {
  const { filter } = call;
  const args = call.args.map((arg) => (isConstant(arg) ? arg : columnFor(filter ? ifThen(filter, arg) : arg)));
  return { ...call, args, filter: filter && columnFor(isTrue(filter)), distinct: false };
}

function stacked({ keys, aggregates, child }: Aggregate, steps: readonly (TwoSteps | undefined)[]): LogicalPlan {
  const innerKeys = new Map<string, Projection>();
  const columnFor = (value: Expression): Column => {
    const existing = keys.find(({ expression }) => keyOf(expression) === keyOf(value));
    const key = existing ?? innerKeys.get(keyOf(value)) ?? asProjection('value', value);
    if (!existing) innerKeys.set(keyOf(value), key);
    return key.column;
  };
  const outerCalls = aggregates.map((call, at) => steps[at]?.second ?? overColumns(call, columnFor));
  // With constant arguments alone there must still be a key, so that no input gives no row.
  if (keys.length + innerKeys.size === 0) columnFor(literal(0, INT));
  const inner = aggregate(
    child,
    [...keys, ...innerKeys.values()],
    steps.flatMap((step) => step?.first ?? []),
  );
  const outerKeys = keys.map(({ column }) => passThrough(column));
  const outer = aggregate(inner, outerKeys, outerCalls);
  if (!steps.some(Boolean)) return outer;
  const results = aggregates.map(({ column }, at) => ({ column, expression: steps[at]?.result ?? column }));
  return project(outer, [...outerKeys, ...results]);
}

/** A column of the Expand, and the copies of a row in which it holds its value. In the others it is NULL. */
interface Slot extends Projection {
  readonly copies: Set<number>;
}

function expanded(node: Aggregate, context: QueryContext): LogicalPlan {
  const copy = newColumn('copy', INT, false);
  const signatures = [...new Set(node.aggregates.map((call) => (call.distinct ? signatureOf(call) : '')))];
  const distinctSlots = new Map<string, Slot>();
  const plainSlots = new Map<string, Slot>();
  const slotIn =
    (slots: Map<string, Slot>, number: number) =>
    (value: Expression): Column => {
      const slot = slots.get(keyOf(value)) ?? {
        column: asNullable(named('value', value).column),
        expression: value,
        copies: new Set(),
      };
      slots.set(keyOf(value), slot);
      slot.copies.add(number);
      return slot.column;
    };

  const innerCalls: AggregateCall[] = [];
  const outerCalls: AggregateCall[] = [];
  const results = node.aggregates.map((call) => {
    const number = signatures.indexOf(call.distinct ? signatureOf(call) : '');
    const isOwnCopy = compare('=', copy, literal(number, INT));
    const moved = {
      ...overColumns(call, slotIn(call.distinct ? distinctSlots : plainSlots, number)),
      column: copyOf(call.column),
    };
    const own = { ...moved, filter: moved.filter ? ifThen(isOwnCopy, moved.filter) : isOwnCopy };
    if (call.distinct) {
      outerCalls.push(own);
      return own.column;
    }
    // Its copies form one group for each key, so the outer aggregate only has to pick that group's result.
    const inner = { ...own, column: asNullable(own.column) };
    const picked = { ...aggregateCall('first', inner.column, context), filter: isOwnCopy };
    innerCalls.push(inner);
    outerCalls.push(picked);
    return orOverNoRows(picked.column, call, context);
  });

  const keys = node.keys.map(({ column }) => copyOf(column));
  const slots = [...distinctSlots.values(), ...plainSlots.values()];
  const rows = signatures.map((_, number) => [
    ...node.keys.map(({ expression }) => expression),
    literal(number, INT),
    ...slots.map(({ expression, copies }) => (copies.has(number) ? expression : literal(null, expression.type))),
  ]);
  const output = [...keys, copy, ...slots.map(({ column }) => column)];
  const innerKeys = output.slice(0, keys.length + 1 + distinctSlots.size).map(passThrough);
  const inner = aggregate({ kind: 'Expand', output, rows, child: node.child }, innerKeys, innerCalls);
  return define(aggregate(inner, keys.map(passThrough), outerCalls), outputOf(node), [...keys, ...results]);
}
