/** Walking and asking about resolved logical plans. */
import type { Column } from './expression.js';
import type { Join, LogicalPlan } from './plan.js';

export function childrenOf(plan: LogicalPlan): readonly LogicalPlan[] {
  if (plan.kind === 'Union') return plan.children;
  if (plan.kind === 'With') return [plan.definition, plan.child];
  if (plan.kind === 'RecursiveUnion') return [plan.anchor, plan.step];
  if ('left' in plan) return [plan.left, plan.right];
  return 'child' in plan ? [plan.child] : [];
}

/** Replaces the direct children. Gives the same object if none changed. */
export function mapChildren(plan: LogicalPlan, change: (child: LogicalPlan) => LogicalPlan): LogicalPlan {
  if ('child' in plan && plan.kind !== 'With') {
    const child = change(plan.child);
    return child === plan.child ? plan : { ...plan, child };
  }
  const before = childrenOf(plan);
  const after = before.map((child) => change(child));
  if (after.every((child, index) => child === before[index])) return plan;
  if (plan.kind === 'Union') return { ...plan, children: after };
  if (plan.kind === 'With') return { ...plan, definition: after[0], child: after[1] };
  if (plan.kind === 'RecursiveUnion') return { ...plan, anchor: after[0], step: after[1] };
  return 'left' in plan ? { ...plan, left: after[0], right: after[1] } : plan;
}

const outputs = new WeakMap<LogicalPlan, readonly Column[]>();

export function outputOf(plan: LogicalPlan): readonly Column[] {
  if ('output' in plan) return plan.output;
  let output = outputs.get(plan);
  if (!output) {
    output = deriveOutput(plan);
    outputs.set(plan, output);
  }
  return output;
}

function deriveOutput(plan: Exclude<LogicalPlan, { output: unknown }>): readonly Column[] {
  switch (plan.kind) {
    case 'Range':
      return [plan.column];
    case 'Project':
      return plan.projections.map(({ column }) => column);
    case 'Aggregate':
      return [...plan.keys, ...plan.aggregates].map(({ column }) => column);
    case 'Window':
      return [...outputOf(plan.child), ...plan.calls.map(({ column }) => column)];
    case 'Generate':
      return [...outputOf(plan.child), ...plan.generated];
    case 'Join':
      return joinOutput(plan, outputOf(plan.left), outputOf(plan.right));
    case 'SetOperation':
      return outputOf(plan.left);
    default:
      return outputOf(plan.child);
  }
}

const asNullable = (columns: readonly Column[]): Column[] =>
  columns.map((column) => (column.nullable ? column : { ...column, nullable: true }));

export function joinOutput(
  { type, mark }: Pick<Join, 'type' | 'mark'>,
  left: readonly Column[],
  right: readonly Column[],
): readonly Column[] {
  if (type === 'semi' || type === 'anti') return left;
  if (type === 'existence') return [...left, mark as Column];
  const padsLeft = type === 'right' || type === 'full';
  const padsRight = type !== 'inner' && type !== 'right';
  return [...(padsLeft ? asNullable(left) : left), ...(padsRight ? asNullable(right) : right)];
}

/** The most rows that the plan can give. */
export function mostRows(plan: LogicalPlan): number {
  switch (plan.kind) {
    case 'LocalRelation':
      return plan.statistics.exact ? plan.statistics.rowCount : Infinity;
    case 'Aggregate':
      return plan.keys.length === 0 ? 1 : mostRows(plan.child);
    case 'Limit':
      return Math.min(plan.limit ?? Infinity, mostRows(plan.child));
    case 'Union':
      return plan.children.reduce((sum, child) => sum + mostRows(child), 0);
    case 'Join':
      if (plan.type === 'inner') return mostRows(plan.left) * mostRows(plan.right) || 0;
      return plan.type === 'left' || plan.type === 'right' || plan.type === 'full' ? Infinity : mostRows(plan.left);
    case 'Expand':
    case 'Generate':
    case 'MapPartitions':
      return Infinity;
    default:
      return 'child' in plan ? mostRows(plan.child) : Infinity;
  }
}
