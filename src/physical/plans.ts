/** Making and walking physical plans. */
import type { AggregateCall, Column, Expression, SortKey } from '../logical/expression.js';
import { nextId } from '../logical/expressions.js';
import type { Exchange, Join, Partitioning, PhysicalPlan, ReusedExchange } from './plan.js';

export type Side = 'left' | 'right';

export const otherSide = (side: Side): Side => (side === 'left' ? 'right' : 'left');

/** Direct children. The target of a `ReusedExchange` is not among them. */
export function childrenOf(plan: PhysicalPlan): readonly PhysicalPlan[] {
  if (plan.kind === 'Union') return plan.children;
  if (plan.kind === 'Join') return [plan.left, plan.right];
  if (plan.kind === 'RecursiveUnion') return [plan.anchor, plan.step];
  return 'child' in plan ? [plan.child] : [];
}

/** Replaces the direct children. Gives the same object if none changed. */
export function mapChildren(
  plan: PhysicalPlan,
  change: (child: PhysicalPlan, index: number) => PhysicalPlan,
): PhysicalPlan {
  const before = childrenOf(plan);
  const after = before.map((child, index) => change(child, index));
  if (after.every((child, index) => child === before[index])) return plan;
  if (plan.kind === 'Union') return { ...plan, children: after };
  if (plan.kind === 'Join') return { ...plan, left: after[0], right: after[1] };
  if (plan.kind === 'RecursiveUnion') return { ...plan, anchor: after[0], step: after[1] };
  return 'child' in plan ? { ...plan, child: after[0] } : plan;
}

const sortedOn = (keys: readonly SortKey[]): Expression[] => keys.map(({ expression }) => expression);

/** The expressions that the node itself evaluates. */
export function expressionsOf(node: PhysicalPlan): readonly Expression[] {
  switch (node.kind) {
    case 'Project':
      return node.projections.map(({ expression }) => expression);
    case 'Filter':
      return [node.condition];
    case 'RuntimeFilter':
      return node.keys;
    case 'HashAggregate':
      return [...node.keys.map(({ expression }) => expression), ...node.aggregates.flatMap(inputsOf)];
    case 'Expand':
      return node.rows.flat();
    case 'Generate':
      return node.args;
    case 'Sort':
    case 'TopK':
      return sortedOn(node.keys);
    case 'Window':
      return [...node.partitionBy, ...sortedOn(node.orderBy), ...node.calls.flatMap(inputsOf)];
    case 'WindowGroupLimit':
      return [...node.partitionBy, ...sortedOn(node.orderBy)];
    case 'Join':
      return [...node.keys.flatMap(({ left, right }) => [left, right]), ...(node.condition ? [node.condition] : [])];
    case 'Exchange':
      if (node.partitioning.kind === 'direct') return [node.partitioning.partition];
      if (node.partitioning.kind === 'range') return sortedOn(node.partitioning.keys);
      return node.partitioning.kind === 'hash' ? node.partitioning.keys : [];
    default:
      return [];
  }
}

export function inputsOf({ args, filter }: Pick<AggregateCall, 'args' | 'filter'>): readonly Expression[] {
  return filter ? [...args, filter] : args;
}

/** Every node once, parents first, including those that only a `ReusedExchange` leads to. */
export function nodesOf(plan: PhysicalPlan): PhysicalPlan[] {
  const nodes = new Map<number, PhysicalPlan>();
  const visit = (node: PhysicalPlan): void => {
    if (nodes.has(node.id)) return;
    nodes.set(node.id, node);
    if (node.kind === 'ReusedExchange') visit(node.exchange);
    else for (const child of childrenOf(node)) visit(child);
  };
  visit(plan);
  return [...nodes.values()];
}

/** The ids of the exchanges that are read in more than one place. */
export function sharedExchanges(plan: PhysicalPlan): Set<number> {
  const read = new Set<number>();
  const shared = new Set<number>();
  for (const node of nodesOf(plan)) {
    for (const input of node.kind === 'ReusedExchange' ? [node.exchange] : childrenOf(node)) {
      if (input.kind === 'Exchange') (read.has(input.id) ? shared : read).add(input.id);
    }
  }
  return shared;
}

/**
 * Makes a function that rewrites a plan with `change`, which calls it in turn for the children. An exchange is
 * rewritten once, and every reuse of it gets the result, so `change` must leave an Exchange an Exchange.
 */
export function rewriter<Args extends unknown[]>(
  change: (node: PhysicalPlan, ...args: Args) => PhysicalPlan,
): (node: PhysicalPlan, ...args: Args) => PhysicalPlan {
  const exchanges = new Map<number, Exchange>();
  const rewriteExchange = (node: Exchange, args: Args): Exchange => {
    const exchange = exchanges.get(node.id) ?? (change(node, ...args) as Exchange);
    exchanges.set(node.id, exchange);
    return exchange;
  };
  return (node, ...args) => {
    if (node.kind === 'Exchange') return rewriteExchange(node, args);
    if (node.kind !== 'ReusedExchange') return change(node, ...args);
    const exchange = rewriteExchange(node.exchange, args);
    return exchange === node.exchange ? node : { ...node, exchange };
  };
}

/** The common fields of a new node that gives its child's columns. */
export function above(child: PhysicalPlan): Pick<Exchange, 'id' | 'output' | 'estimatedRows' | 'child'> {
  return { id: nextId(), output: child.output, estimatedRows: child.estimatedRows, child };
}

export function exchange(child: PhysicalPlan, partitioning: Partitioning): Exchange {
  return { kind: 'Exchange', ...above(child), partitioning };
}

/** Reads `source` under the names `output`. */
export function reuseOf(
  source: Exchange,
  output: readonly Column[],
  broadcast: boolean,
  ordinals: readonly number[] = output.map((_, ordinal) => ordinal),
): ReusedExchange {
  const { estimatedRows } = source;
  return { kind: 'ReusedExchange', id: nextId(), output, ordinals, estimatedRows, exchange: source, broadcast };
}

/** The Exchange that the node is, or reads again. */
export function exchangeAt(node: PhysicalPlan): Exchange | undefined {
  if (node.kind === 'ReusedExchange') return node.exchange;
  return node.kind === 'Exchange' ? node : undefined;
}

/** Whether the join gives, or marks, the rows of this side that have no match. */
export function keepsUnmatched({ type }: Pick<Join, 'type'>, side: Side): boolean {
  if (type === 'full') return true;
  return side === 'right' ? type === 'right' : type !== 'inner' && type !== 'semi' && type !== 'right';
}

/** Whether every task may have its own copy of this side: none then has to know which rows the others matched. */
export function canReplicate(join: Pick<Join, 'type'>, side: Side): boolean {
  return !keepsUnmatched(join, side) && !(join.type === 'semi' && side === 'left');
}

/** Semi, anti and existence joins give left rows, and only ask whether each has a match. */
export const testsOnly = ({ type }: Join): boolean => type === 'semi' || type === 'anti' || type === 'existence';
