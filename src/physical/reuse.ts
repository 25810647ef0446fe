/** Computes a repeated exchange once. Two are the same when their subplans differ only in column ids. */
import { typeName } from '../core/types.js';
import { isDeterministic } from '../logical/evaluate.js';
import type { Column } from '../logical/expression.js';
import { fingerprint } from './fingerprint.js';
import type { Exchange, PhysicalPlan } from './plan.js';
import { childrenOf, expressionsOf, mapChildren, nodesOf, reuseOf, rewriter } from './plans.js';

/** Fields that are compared in another way, or change no row. */
const SKIPPED = new Set(
  'id estimatedRows reason statistics filledBy child children left right anchor step exchange'.split(' '),
);
/** Fields that are compared by identity. */
const OPAQUE = new Set(['source', 'table', 'batches']);

class Shapes {
  private readonly numbers = new Map<unknown, number>();
  private readonly shapes = new Map<number, number>();

  private numberOf(key: unknown): number {
    if (!this.numbers.has(key)) this.numbers.set(key, this.numbers.size);
    return this.numbers.get(key) as number;
  }

  /** A number that two nodes share only if they give the same rows in the same partitions. */
  of(node: PhysicalPlan): number {
    let shape = this.shapes.get(node.id);
    if (shape === undefined) {
      const isRepeatable = node.kind !== 'WorkingTableScan' && expressionsOf(node).every(isDeterministic);
      shape = this.numberOf(isRepeatable ? this.describe(node) : node);
      this.shapes.set(node.id, shape);
    }
    return shape;
  }

  private describe(node: PhysicalPlan): string {
    const children = childrenOf(node);
    const names = new Map(children.flatMap(({ output }) => output).map(({ id }, position) => [id, `@${position}`]));
    let defined = 0;
    const nameOf = ({ id, type }: Column): string => {
      if (!names.has(id)) names.set(id, `$${defined++}${JSON.stringify(typeName(type))}`);
      return names.get(id) as string;
    };
    const fields = Object.entries(node)
      .filter(([name]) => !SKIPPED.has(name) || (name === 'step' && node.kind === 'Range'))
      .map(([name, value]) => [name, OPAQUE.has(name) ? this.numberOf(value) : value]);
    const inputs = node.kind === 'ReusedExchange' ? [node.exchange] : children;
    return `${fingerprint(Object.fromEntries(fields), nameOf)}${inputs.map((input) => this.of(input)).join()}`;
  }
}

/** Whether two leaves may give the same rows. If none do, no two exchanges can. */
function readsTwice(nodes: readonly PhysicalPlan[]): boolean {
  const sources = nodes
    .filter((node) => childrenOf(node).length === 0)
    .map((leaf) => Object.entries(leaf).find(([name]) => OPAQUE.has(name))?.[1] ?? leaf.kind);
  return new Set(sources).size < sources.length;
}

export function reuseExchanges(plan: PhysicalPlan): PhysicalPlan {
  const nodes = nodesOf(plan);
  if (nodes.filter(({ kind }) => kind === 'Exchange').length < 2 || !readsTwice(nodes)) return plan;
  const shapes = new Shapes();
  const firsts = new Map<number, Exchange>();
  const rewrite: (node: PhysicalPlan) => PhysicalPlan = rewriter((node) => mapChildren(node, replace));
  const replace = (node: PhysicalPlan): PhysicalPlan => {
    if (node.kind !== 'Exchange') return rewrite(node);
    const first = firsts.get(shapes.of(node));
    if (first) return reuseOf(first, node.output, node.partitioning.kind === 'broadcast');
    const exchange = rewrite(node) as Exchange;
    firsts.set(shapes.of(node), exchange);
    return exchange;
  };
  return replace(plan);
}
