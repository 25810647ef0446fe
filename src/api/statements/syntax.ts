/** Pieces of the queries that statements run for themselves. */
import { type DataType, VOID } from '../../core/types.js';
import type * as Syntax from '../../logical/syntax/index.js';

export const NULL: Syntax.Literal = { kind: 'Literal', type: VOID, value: null };

export const nameOf = (...parts: string[]): Syntax.Name => ({ kind: 'Name', parts });

export const aliasOf = (child: Syntax.Expression, name: string): Syntax.Alias => ({
  kind: 'Alias',
  child,
  names: [name],
});

export const castOf = (child: Syntax.Expression, type: DataType | undefined): Syntax.Expression =>
  type ? { kind: 'Cast', child, type, lenient: false } : child;

export const isDefaultKeyword = (item: Syntax.Expression): boolean =>
  item.kind === 'Name' && item.parts.join('.').toLowerCase() === 'default';
