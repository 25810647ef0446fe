import { nearNames, RiffleError } from '../../core/errors.js';
import type * as Syntax from '../../logical/syntax/index.js';
import { requireNames, requireText, wrongArgument } from '../column/arguments.js';
import { Column, operand } from '../column/column.js';

const JOIN_TYPES = new Map<string, Syntax.JoinType>([
  ['inner', 'inner'],
  ['cross', 'cross'],
  ['outer', 'full'],
  ...(['left', 'right', 'full'] as const).flatMap((type) => [[type, type] as const, [`${type}outer`, type] as const]),
  ...(['semi', 'anti'] as const).flatMap((type) => [[type, type] as const, [`left${type}`, type] as const]),
]);

function joinType(how: string): Syntax.JoinType {
  const type = JOIN_TYPES.get(requireText(how, 'a join type').toLowerCase().replaceAll('_', ''));
  if (type) return type;
  const types = [...new Set(JOIN_TYPES.values())];
  const reason = `There is no join type '${how}'. The types are ${types.join(', ')}.`;
  throw new RiffleError('UNSUPPORTED_JOIN_TYPE', reason, { suggestions: nearNames(how, types) });
}

/** `on` is a condition, or the names of columns that both sides have. */
export function joinNode(left: Syntax.Plan, right: Syntax.Plan, on: unknown, how: string): Syntax.Join {
  const join = { kind: 'Join', type: joinType(how), left, right } as const;
  if (on === undefined) return join;
  if (on instanceof Column) return { ...join, condition: operand(on) };
  if (typeof on === 'string') return { ...join, using: [on] };
  if (Array.isArray(on) && on.length > 0) return { ...join, using: requireNames(on) };
  throw wrongArgument('a condition, or the names of the columns to join on', on);
}
