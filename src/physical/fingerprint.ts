/** Text that is equal for equal expressions and operators. */
import { type DataType, typeName } from '../core/types.js';
import type { Column, Expression } from '../logical/expression.js';

/** What changes no row. */
const IGNORED = new Set(['span', 'nullable']);

/** Plain data as text, in which `nameOf` spells the columns. */
export function fingerprint(data: unknown, nameOf: (column: Column) => string): string {
  if (typeof data === 'string') return JSON.stringify(data);
  if (typeof data !== 'object' || data === null) return Object.is(data, -0) ? '-0' : String(data);
  if (data instanceof Uint8Array) return `x${Buffer.from(data).toString('hex')}`;
  if (Array.isArray(data)) return `[${data.map((item) => fingerprint(item, nameOf)).join()}]`;
  if ('kind' in data && data.kind === 'Column') return nameOf(data as Column);
  const fields = Object.entries(data)
    .filter(([name, value]) => value !== undefined && !IGNORED.has(name))
    .map(([name, value]) => {
      const isType = name === 'type' && typeof value === 'object';
      return `${name}:${isType ? JSON.stringify(typeName(value as DataType)) : fingerprint(value, nameOf)}`;
    });
  return `{${fields.sort().join()}}`;
}

const keys = new WeakMap<Expression, string>();

export function keyOf(expression: Expression): string {
  if (expression.kind === 'Column') return `#${expression.id}`;
  let key = keys.get(expression);
  if (key === undefined) {
    key = fingerprint(expression, keyOf);
    keys.set(expression, key);
  }
  return key;
}

/** The first of each set of items whose expressions are the same. */
export function distinctBy<Item>(items: readonly Item[], expressionOf: (item: Item) => Expression): Item[] {
  const seen = new Set<string>();
  return items.filter((item) => {
    const key = keyOf(expressionOf(item));
    return !seen.has(key) && seen.add(key);
  });
}
