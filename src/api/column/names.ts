/** Arguments in which a string names a column. */
import type * as Syntax from '../../logical/syntax/index.js';
import { ascending } from '../../parser/expressions/build.js';
import { splitName } from '../../parser/index.js';
import { requireText, wrongArgument } from './arguments.js';
import { Column, operand } from './column.js';
import { SortOrder } from './sort-order.js';
import type { ColumnOrName } from './types.js';

export type SortKey<Names extends string = string> = ColumnOrName<Names> | SortOrder<Names>;

/** `a`, `t.a`, `` `a.b` ``, `*` or `t.*`. */
export function nameNode(name: string, origin?: Syntax.Plan): Syntax.Name | Syntax.Star {
  requireText(name, "a column's name");
  const from = origin && { origin };
  if (name === '*') return { kind: 'Star', qualifier: [], ...from };
  if (name.endsWith('.*')) return { kind: 'Star', qualifier: splitName(name.slice(0, -2)), ...from };
  return { kind: 'Name', parts: splitName(name), ...from };
}

/** Keeps the alias, for a place that makes columns. */
export function selected(given: unknown): Syntax.Expression {
  if (typeof given === 'string') return nameNode(given);
  if (given instanceof Column) return given.node;
  if (given instanceof SortOrder)
    throw wrongArgument('a column or its name', given, 'Only sorting takes asc() and desc().');
  const hint = Array.isArray(given) ? 'Spread an array: ...names.' : 'For a constant, use lit().';
  throw wrongArgument('a column or its name', given, hint);
}

export const columnArgument = (given: unknown): Syntax.Expression => operand(new Column(selected(given)));

export const sortKey = (given: unknown): Syntax.SortKey =>
  given instanceof SortOrder ? given.key : ascending(columnArgument(given));
