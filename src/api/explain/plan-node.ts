/** The plan as users get it from `frame.plan()`. */
import { formatBytes, formatCount, formatDuration } from '../../core/quantities.js';
import { treeText } from '../../logical/print/index.js';
import type { QueryProfile } from '../../physical/profile.js';
import { labelOf, type Operator } from './operators.js';

/** Empty unless the plan was analyzed. Then `rows` is everywhere, and the others where they apply. */
export interface PlanMetrics {
  /** Rows that the operator gave. */
  readonly rows?: number;
  /** Bytes that an exchange wrote. */
  readonly bytes?: number;
  readonly spilledBytes?: number;
  /** How long the stage took that ends here. */
  readonly milliseconds?: number;
  /** The tasks that wrote an exchange. */
  readonly mapTasks?: number;
  /** The rows in each of an exchange's partitions. */
  readonly partitionRows?: readonly number[];
  /** What was decided here from real sizes, a sentence each. */
  readonly decisions?: readonly string[];
}

/** One operator of a physical plan. `String(node)` is the plan as `explain()` prints it. */
export interface PlanNode {
  readonly name: string;
  readonly details: string;
  /** The names of the columns that it gives. */
  readonly columns: readonly string[];
  readonly children: readonly PlanNode[];
  readonly metrics: PlanMetrics;
  toString(): string;
}

export const PHYSICAL_HEADING = '== Physical Plan ==';

class PrintablePlan implements PlanNode {
  readonly name: string;
  readonly details: string;
  readonly columns: readonly string[];
  readonly children: readonly PlanNode[];
  readonly metrics: PlanMetrics;

  constructor(operator: Operator, profile?: QueryProfile) {
    this.name = operator.name;
    this.details = operator.details;
    this.columns = operator.node.output.map(({ name }) => name);
    this.children = operator.children.map((child) => new PrintablePlan(child, profile));
    this.metrics = profile ? metricsOf(operator, profile) : {};
  }

  toString(): string {
    const line = (node: PlanNode): string => {
      const figures = describeMetrics(node.metrics);
      return figures.length > 0 ? `${labelOf(node)}  (${figures.join(', ')})` : labelOf(node);
    };
    return `${PHYSICAL_HEADING}\n${treeText<PlanNode>(this, line, ({ children }) => children)}`;
  }
}

export const planNodeOf = (root: Operator, profile?: QueryProfile): PlanNode => new PrintablePlan(root, profile);

export function metricsOf({ node }: Operator, profile: QueryProfile): PlanMetrics {
  const { rows = 0, bytes, spilledBytes, mapTasks, partitionRows, decisions } = profile.metrics.get(node.id) ?? {};
  const stages = profile.stages.filter(({ nodeId }) => nodeId === node.id);
  const milliseconds = stages.length > 0 ? stages.reduce((sum, { start, end }) => sum + end - start, 0) : undefined;
  const found = Object.entries({ bytes, spilledBytes, milliseconds, mapTasks, partitionRows, decisions });
  const always = node.kind === 'Exchange' ? { rows, bytes: 0, spilledBytes: 0 } : { rows };
  return { ...always, ...Object.fromEntries(found.filter(([, value]) => value !== undefined)) };
}

/** The smallest, the median and the largest. */
export function spreadOf(sizes: readonly number[]): [number, number, number] {
  const sorted = sizes.toSorted((left, right) => left - right);
  return [sorted[0], sorted[(sorted.length - 1) >> 1], sorted[sorted.length - 1]];
}

export function describeMetrics({
  rows,
  bytes,
  spilledBytes,
  milliseconds,
  partitionRows = [],
}: PlanMetrics): string[] {
  if (rows === undefined) return [];
  const figures = [`rows=${formatCount(rows)}`];
  if (bytes !== undefined) figures.push(`bytes=${formatBytes(bytes)}`);
  if (spilledBytes) figures.push(`spilled=${formatBytes(spilledBytes)}`);
  if (partitionRows.length > 1) {
    figures.push(
      `partitions=${partitionRows.length}`,
      `min/median/max=${spreadOf(partitionRows).map(formatCount).join(' / ')}`,
    );
  }
  if (milliseconds !== undefined) figures.push(`time=${formatDuration(milliseconds)}`);
  return figures;
}
