/** Spark's physical plans as trees. */
import { treeText } from '../../logical/print/index.js';
import type { Operator } from '../../remote/connect/protocol.js';
import { describeMetrics, PHYSICAL_HEADING, type PlanMetrics, type PlanNode } from '../explain/plan-node.js';

class SparkNode implements PlanNode {
  readonly children: SparkNode[] = [];
  /** Spark does not tell them. */
  readonly columns = [];

  constructor(
    readonly name: string,
    readonly details: string,
    readonly metrics: PlanMetrics = {},
  ) {}

  toString(): string {
    const line = ({ name, details, metrics }: PlanNode): string => {
      const figures = describeMetrics(metrics).join(', ');
      return `${name}${details && ` ${details}`}${figures && `  (${figures})`}`;
    };
    return `${PHYSICAL_HEADING}\n${treeText<PlanNode>(this, line, ({ children }) => children)}`;
  }
}

/** From the text of `explain()`, in which a child is indented further than its parent. */
export function treeOfText(text: string): PlanNode {
  const top = new SparkNode('', '');
  const path = [{ indent: -1, node: top }];
  for (const line of text.split('\n').slice(1)) {
    const [, branch, name, details] = /^((?:[ :]*[+:]- )?)(?:\*(?:\(\d+\))? ?)?(\w+) ?(.*)$/.exec(line) ?? [];
    if (!name || (branch === '' && path.length > 1)) continue;
    while (path[path.length - 1].indent >= branch.length) path.pop();
    const node = new SparkNode(name, details);
    path[path.length - 1].node.children.push(node);
    path.push({ indent: branch.length, node });
  }
  return top.children[0] ?? top;
}

/** From the figures of a query that ran. */
export function treeOfOperators(operators: readonly Operator[]): PlanNode {
  const top = new SparkNode('', '');
  const nodes = new Map<number | undefined, SparkNode>();
  for (const { name, id, parent, metrics } of operators) {
    const figure = (key: string): number | undefined => metrics[key] && (metrics[key].value ?? 0);
    const found = {
      rows: figure('numOutputRows') ?? figure('shuffleRecordsWritten'),
      bytes: figure('shuffleBytesWritten'),
      spilledBytes: figure('spillSize'),
    };
    const node = new SparkNode(
      name.trim(),
      '',
      Object.fromEntries(Object.entries(found).filter(([, value]) => value !== undefined)),
    );
    (nodes.get(parent) ?? top).children.push(node);
    nodes.set(id, node);
  }
  return top.children[0] ?? top;
}
