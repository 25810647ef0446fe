/** Logical plans as text. */

import type { QueryContext } from '../../core/settings.js';
import { describeChain } from '../../functions/user/chain.js';
import type { Expression } from '../expression.js';
import type { Join, LogicalPlan, Repartition, Window } from '../plan.js';
import { childrenOf } from '../plans.js';
import { type ExpressionPrinter, withPrinter } from './expressions.js';

export { ExpressionPrinter, withPrinter } from './expressions.js';

/** Draws a tree as Spark does, a line for each node. */
export function treeText<Node>(
  root: Node,
  label: (node: Node) => string,
  children: (node: Node) => readonly Node[],
): string {
  const lines: string[] = [];
  const draw = (node: Node, branch: string, indent: string): void => {
    lines.push(branch + label(node));
    for (const [index, child] of children(node).entries()) {
      const last = index === children(node).length - 1;
      draw(child, indent + (last ? '+- ' : ':- '), indent + (last ? '   ' : ':  '));
    }
  };
  draw(root, '', '');
  return lines.join('\n');
}

export const expressionText = (expression: Expression, context: QueryContext): string =>
  withPrinter(context, (printer) => printer.expression(expression));

/** `note` adds to each node's line. The plans of subqueries follow the main one. */
export function planText(plan: LogicalPlan, context: QueryContext, note?: (node: LogicalPlan) => string): string {
  return withPrinter(context, (printer) => {
    const draw = (root: LogicalPlan): string =>
      treeText(root, (node) => describe(node, printer) + (note?.(node) ?? ''), childrenOf);
    const parts = [draw(plan)];
    for (const [index, subquery] of printer.subqueries.entries()) {
      parts.push(`subquery ${index + 1}:`, draw(subquery.plan));
    }
    return parts.join('\n');
  });
}

function describe(plan: LogicalPlan, print: ExpressionPrinter): string {
  switch (plan.kind) {
    case 'LocalRelation':
      return `LocalRelation ${plan.statistics.rowCount === 0 ? '<empty> ' : ''}${print.columns(plan.output)}`;
    case 'FileRelation': {
      const { source, filters, output } = plan;
      const pushed = filters.length > 0 ? `, filters=[${print.scanFilters(filters, source)}]` : '';
      return `FileRelation ${source.format} ${source.location} ${print.columns(output)}${pushed}`;
    }
    case 'CachedRelation':
      return `CachedRelation ${plan.table.name ? `${plan.table.name} ` : ''}${print.columns(plan.output)}`;
    case 'Range':
      return `Range (${plan.start}, ${plan.end}, step=${plan.step}) ${print.columns([plan.column])}`;
    case 'Project':
      return `Project [${print.projections(plan.projections)}]`;
    case 'Filter':
      return `Filter (${print.expression(plan.condition)})`;
    case 'Aggregate': {
      const keys = print.projections(plan.keys);
      const functions = plan.aggregates.map((call) => print.aliased(print.aggregate(call), call.column));
      return `Aggregate keys=[${keys}], functions=[${functions.join(', ')}]`;
    }
    case 'Expand':
      return `Expand ${print.columns(plan.output)}, rows=[${plan.rows.map((row) => `[${print.list(row)}]`).join(', ')}]`;
    case 'Window':
      return describeWindow(plan, print);
    case 'MapPartitions':
      return [...describeChain(plan.chain), print.columns(plan.output)].join(' ');
    case 'Generate':
      return `Generate ${plan.outer ? 'outer ' : ''}${plan.name}(${print.list(plan.args)}) ${print.columns(plan.generated)}`;
    case 'Join':
      return describeJoin(plan, print);
    case 'Union':
    case 'WorkingTable':
      return `${plan.kind} ${print.columns(plan.output)}`;
    case 'SetOperation':
      return `${plan.operator === 'except' ? 'Except' : 'Intersect'}${plan.all ? ' all' : ''}`;
    case 'Sort':
      return `Sort [${print.sortKeys(plan.keys)}]${plan.global ? '' : ', within partitions'}`;
    case 'Limit':
      return `Limit ${plan.limit ?? 'all'}${plan.offset > 0 ? `, offset=${plan.offset}` : ''}`;
    case 'Sample':
      return `Sample ${plan.fraction}`;
    case 'Repartition':
      return describeRepartition(plan, print);
    case 'BroadcastHint':
      return plan.kind;
    case 'With':
      return `With ${plan.name}`;
    case 'CteReference':
      return `CteReference ${plan.name} ${print.columns(plan.output)}`;
    case 'RecursiveUnion':
      return `RecursiveUnion ${print.columns(plan.output)}${plan.limit === undefined ? '' : `, limit=${plan.limit}`}`;
  }
}

function describeWindow({ calls, partitionBy, orderBy, groupLimit }: Window, print: ExpressionPrinter): string {
  const parts = [`Window [${calls.map((call) => print.aliased(print.windowCall(call), call.column)).join(', ')}]`];
  if (partitionBy.length > 0) parts.push(`partitionBy=[${print.list(partitionBy)}]`);
  if (orderBy.length > 0) parts.push(`orderBy=[${print.sortKeys(orderBy)}]`);
  if (groupLimit) parts.push(`groupLimit=${groupLimit.limit}`);
  return parts.join(', ');
}

function describeJoin({ type, condition, mark, nullAware, lateral }: Join, print: ExpressionPrinter): string {
  const parts = ['Join', type === 'inner' && !condition ? 'cross' : type];
  if (lateral) parts.push('lateral');
  if (nullAware) parts.push('null-aware');
  if (condition) parts.push(`(${print.expression(condition)})`);
  if (mark) parts.push(`AS ${print.column(mark)}`);
  return parts.join(' ');
}

function describeRepartition({ by, count }: Repartition, print: ExpressionPrinter): string {
  const keys = by.kind === 'range' ? print.sortKeys(by.keys) : 'keys' in by ? print.list(by.keys) : '';
  return `Repartition ${by.kind}${keys && ` [${keys}]`}${count === undefined ? '' : `, count=${count}`}`;
}
