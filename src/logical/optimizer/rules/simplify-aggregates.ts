import { containsType, INT, isFloating } from '../../../core/types.js';
import { isDeterministic } from '../../evaluate.js';
import type { AggregateCall, Expression, Projection } from '../../expression.js';
import { literal } from '../../expressions.js';
import type { Aggregate, LogicalPlan } from '../../plan.js';
import { outputOf } from '../../plans.js';
import { substitute, usesOnly } from '../../trees.js';
import { defineNodeRule } from '../executor.js';
import { aggregate, define, project } from '../tools/build.js';
import { columnIds, isUniqueOn } from '../tools/properties.js';
import { isValue, keyOf } from '../tools/terms.js';

/**
 * Takes out of an aggregate the keys that follow from other keys and the functions that repeat others, and drops a
 * DISTINCT over rows that are already distinct.
 *   Aggregate keys=[a, a + 1], functions=[sum(v), sum(v)]   =>   Project [a, a + 1, sum(v), sum(v)]
 *                                                                +- Aggregate keys=[a], functions=[sum(v)]
 */
export const simplifyAggregates = defineNodeRule('SimplifyAggregates', 'Aggregate', (node): LogicalPlan => {
  const isPlainDistinct = node.keys.length > 0 && node.aggregates.length === 0;
  if (isPlainDistinct && isUniqueOn(node.child, columnIds(node.keys.map(({ expression }) => expression)))) {
    return project(node.child, node.keys);
  }
  const { keys, values: keyValues } = necessaryKeys(node);
  const calls = new Map<string | AggregateCall, AggregateCall>();
  const results = node.aggregates.map((original) => {
    const call = simplifiedCall(original);
    const operands = [...call.args, ...(call.filter ? [call.filter] : [])];
    const text = `${call.name}/${call.distinct}/${call.args.length}/${JSON.stringify(call.options)}/${operands.map(keyOf).join()}`;
    const key = operands.every(isDeterministic) ? text : call;
    if (!calls.has(key)) calls.set(key, call);
    return calls.get(key) as AggregateCall;
  });
  const simpler = aggregate(node.child, keys, [...calls.values()]);
  if (keys.length < node.keys.length || calls.size < results.length) {
    return define(simpler, outputOf(node), [...keyValues, ...results.map(({ column }) => column)]);
  }
  return results.every((call, at) => call === node.aggregates[at]) ? node : simpler;
});

function simplifiedCall(call: AggregateCall): AggregateCall {
  if (call.filter && isValue(call.filter, true)) return simplifiedCall({ ...call, filter: undefined });
  const countsEveryRow =
    call.name === 'count' && !call.distinct && call.args.every((arg) => arg.kind === 'Column' && !arg.nullable);
  return countsEveryRow ? { ...call, args: [literal(1, INT)] } : call;
}

/** The keys that must stay, and every key's value in terms of those. */
function necessaryKeys({ keys }: Aggregate): { keys: readonly Projection[]; values: readonly Expression[] } {
  // A function of a float may tell apart -0.0 and 0.0, which group together.
  const plain = new Map<number, Expression>();
  for (const { column, expression } of keys.toReversed()) {
    if (expression.kind === 'Column' && !containsType(expression.type, isFloating)) plain.set(expression.id, column);
  }
  const values = keys.map(({ column, expression }) =>
    isDeterministic(expression) && usesOnly(expression, plain) ? substitute(expression, plain) : column,
  );
  const necessary = keys.filter(({ column }, at) => values[at] === column);
  // With no key left, an empty input would give a row.
  if (necessary.length > 0 || keys.length === 0) return { keys: necessary, values };
  return { keys: [keys[0]], values: values.with(0, keys[0].column) };
}
