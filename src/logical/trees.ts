/** Walking plans and the expressions in them. Whatever changes nothing gives the same object. */
import type { AggregateCall, Column, Expression, FrameBound, Projection, WindowCall } from './expression.js';
import { columnsOf, mapOperands, operandsOf } from './expressions.js';
import type { LogicalPlan } from './plan.js';
import { childrenOf, mapChildren, outputOf } from './plans.js';

type Change<Item> = (item: Item) => Item;

export const sameItems = <Item>(left: readonly Item[], right: readonly Item[]): boolean =>
  left.length === right.length && left.every((item, index) => item === right[index]);

export function mapItems<Item>(items: readonly Item[], change: Change<Item>): readonly Item[] {
  const changed = items.map((item) => change(item));
  return sameItems(items, changed) ? items : changed;
}

/** `node` with these fields. */
export function revised<Node extends object>(node: Node, fields: Partial<Node>): Node {
  for (const key in fields) if (fields[key] !== node[key]) return { ...node, ...fields };
  return node;
}

export function transformUp(plan: LogicalPlan, change: Change<LogicalPlan>): LogicalPlan {
  const visit = (node: LogicalPlan): LogicalPlan => change(mapChildren(node, visit));
  return visit(plan);
}

export function transformDown(plan: LogicalPlan, change: Change<LogicalPlan>): LogicalPlan {
  const visit = (node: LogicalPlan): LogicalPlan => mapChildren(change(node), visit);
  return visit(plan);
}

export const somePlan = (plan: LogicalPlan, test: (node: LogicalPlan) => boolean): boolean =>
  test(plan) || childrenOf(plan).some((child) => somePlan(child, test));

export function visitPlan(plan: LogicalPlan, visit: (node: LogicalPlan) => void): void {
  visit(plan);
  for (const child of childrenOf(plan)) visitPlan(child, visit);
}

const mapHeld = <Holder extends { readonly expression: Expression }>(
  holders: readonly Holder[],
  change: Change<Expression>,
): readonly Holder[] =>
  mapItems(holders, (holder) => {
    const expression = change(holder.expression);
    return expression === holder.expression ? holder : { ...holder, expression };
  });

export function mapCall<Call extends AggregateCall | WindowCall>(call: Call, change: Change<Expression>): Call {
  const args = mapItems(call.args, change);
  const filter = call.filter && change(call.filter);
  return args === call.args && filter === call.filter ? call : { ...call, args, filter };
}

function mapWindowCall(call: WindowCall, change: Change<Expression>): WindowCall {
  const mapBound = (bound: FrameBound): FrameBound =>
    bound.kind === 'value' ? revised(bound, { boundary: change(bound.boundary), key: change(bound.key) }) : bound;
  const frame = revised(call.frame, { start: mapBound(call.frame.start), end: mapBound(call.frame.end) });
  return revised(mapCall(call, change), { frame });
}

/** Replaces the node's own expressions. */
export function mapExpressions(plan: LogicalPlan, change: Change<Expression>): LogicalPlan {
  switch (plan.kind) {
    case 'Project':
      return revised(plan, { projections: mapHeld(plan.projections, change) });
    case 'Filter':
      return revised(plan, { condition: change(plan.condition) });
    case 'Join':
      return revised(plan, { condition: plan.condition && change(plan.condition) });
    case 'Aggregate': {
      const keys = mapHeld(plan.keys, change);
      return revised(plan, { keys, aggregates: mapItems(plan.aggregates, (call) => mapCall(call, change)) });
    }
    case 'Expand':
      return revised(plan, { rows: mapItems(plan.rows, (row) => mapItems(row, change)) });
    case 'Window':
      return revised(plan, {
        partitionBy: mapItems(plan.partitionBy, change),
        orderBy: mapHeld(plan.orderBy, change),
        calls: mapItems(plan.calls, (call) => mapWindowCall(call, change)),
      });
    case 'Generate':
    case 'MapPartitions':
      return revised(plan, { args: mapItems(plan.args, change) });
    case 'Sort':
      return revised(plan, { keys: mapHeld(plan.keys, change) });
    case 'Repartition': {
      const { by } = plan;
      if (by.kind === 'hash' || by.kind === 'direct')
        return revised(plan, { by: revised(by, { keys: mapItems(by.keys, change) }) });
      return by.kind === 'range' ? revised(plan, { by: revised(by, { keys: mapHeld(by.keys, change) }) }) : plan;
    }
    default:
      return plan;
  }
}

export function expressionsOf(plan: LogicalPlan): readonly Expression[] {
  if (plan.kind === 'Project') return plan.projections.map(({ expression }) => expression);
  const found: Expression[] = [];
  mapExpressions(plan, (expression) => {
    found.push(expression);
    return expression;
  });
  return found;
}

export const idsOf = (columns: readonly Column[]): Set<number> => new Set(columns.map(({ id }) => id));

export const outputIds = (plan: LogicalPlan): Set<number> => idsOf(outputOf(plan));

/** Adds the ids of the columns used, lambda parameters among them, to `ids`. */
export function addUsedIds(expression: Expression, ids: Set<number>): Set<number> {
  if (expression.kind === 'Column') return ids.add(expression.id);
  for (const operand of operandsOf(expression)) addUsedIds(operand, ids);
  return ids;
}

export function usesOnly(expression: Expression, ids: Pick<ReadonlySet<number>, 'has'>): boolean {
  if (expression.kind === 'Column') return ids.has(expression.id);
  if (expression.kind === 'Lambda') return [...columnsOf(expression).keys()].every((id) => ids.has(id));
  return operandsOf(expression).every((operand) => usesOnly(operand, ids));
}

export const usesAny = (expression: Expression, ids: Pick<ReadonlySet<number>, 'has'>): boolean =>
  expression.kind === 'Column'
    ? ids.has(expression.id)
    : operandsOf(expression).some((operand) => usesAny(operand, ids));

/** What to put in place of columns, by id. */
export type Bindings = ReadonlyMap<number, Expression>;

export const bindingsOf = (projections: readonly Projection[]): Map<number, Expression> =>
  new Map(projections.map(({ column, expression }) => [column.id, expression]));

export const bindPositions = (columns: readonly Column[], values: readonly Expression[]): Map<number, Expression> =>
  new Map(columns.map(({ id }, at) => [id, values[at]]));

export function substitute(expression: Expression, bindings: Bindings): Expression {
  if (expression.kind === 'Column') return bindings.get(expression.id) ?? expression;
  let widened = false;
  const result = mapOperands(expression, (operand) => {
    const replaced = substitute(operand, bindings);
    widened ||= replaced.nullable && !operand.nullable;
    return replaced;
  });
  return widened && !result.nullable ? { ...result, nullable: true } : result;
}

export const substituteIn = (plan: LogicalPlan, bindings: Bindings): LogicalPlan =>
  bindings.size === 0 ? plan : mapExpressions(plan, (expression) => substitute(expression, bindings));

export const sizeOf = (expression: Expression): number =>
  operandsOf(expression).reduce((size, operand) => size + sizeOf(operand), 1);
