import type * as Syntax from '../../logical/syntax/index.js';

export type SyntaxNode = Syntax.Plan | Syntax.Expression;

/** Properties that hold no part of the query. */
const OPAQUE = new Set(['span', 'type', 'origin', 'options', 'schema']);

/** Every plan and expression in a piece of syntax, each once. What `enters` refuses is listed, but not what it holds. */
export function nodesIn(root: unknown, enters: (node: SyntaxNode) => boolean = () => true): SyntaxNode[] {
  const seen = new Set<object>();
  const nodes: SyntaxNode[] = [];
  for (const pending = [root]; pending.length > 0; ) {
    const next = pending.pop();
    if (typeof next !== 'object' || next === null || seen.has(next)) continue;
    seen.add(next);
    if ('kind' in next) {
      const node = next as SyntaxNode;
      nodes.push(node);
      if (node.kind === 'Literal' || node.kind === 'LocalData' || !enters(node)) continue;
    }
    for (const [key, part] of next instanceof Map ? next : Object.entries(next)) {
      if (next instanceof Map || !OPAQUE.has(key)) pending.push(part);
    }
  }
  return nodes;
}

/** Leaves out what is inside subqueries. */
export const termsIn = (expressions: unknown): SyntaxNode[] => nodesIn(expressions, ({ kind }) => kind !== 'Subquery');

/** Answers are remembered by node, so a node that the printer makes must be the same one each time that it starts again. */
export function stableNodes<Key extends object, Made>(): (key: Key, make: () => Made) => Made {
  const made = new WeakMap<Key, Made>();
  return (key, make) => {
    if (!made.has(key)) made.set(key, make());
    return made.get(key) as Made;
  };
}
