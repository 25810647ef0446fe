/** AND, OR, BETWEEN, IN and LIKE. */
import { BOOLEAN, type DataType, STRING } from '../../../core/types.js';
import { commonType, sameShape } from '../../../functions/coercion.js';
import { mismatch, requireCommonType, requireOrderable, sqlType } from '../../../functions/parameters.js';
import type { Expression } from '../../expression.js';
import { and, FALSE, literal, or, someExpression } from '../../expressions.js';
import type * as Syntax from '../../syntax/index.js';
import { facingEachOther } from './given-dates.js';
import { paddedAlike } from './padding.js';
import { resolveExpression } from './resolve.js';
import { listText, type Resolved, type Scope } from './scope.js';
import { expandStar } from './stars.js';
import { apply, canBeCopied, castTo, withValue } from './typing.js';

export const hasSubquery = (expression: Expression): boolean =>
  someExpression(expression, (node) => node.kind === 'Subquery');

export function resolveJunction({ kind, terms: nodes, shownAs, span }: Syntax.Junction, scope: Scope): Resolved {
  const terms = nodes.map((node) => resolveExpression(node, scope));
  const word = kind.toUpperCase();
  const wrong = terms.find(({ expression }) => !['boolean', 'void', 'string'].includes(expression.type.kind));
  if (wrong) {
    const alike = terms.every(({ expression }) => expression.type.kind === wrong.expression.type.kind);
    const reason = `${word} needs BOOLEAN operands, but ${wrong.text()} is ${sqlType(wrong.expression.type)}.`;
    throw mismatch(alike ? 'BINARY_OP_WRONG_TYPE' : 'BINARY_OP_DIFF_TYPES', reason);
  }
  const operands = terms.map(({ expression }) => castTo(expression, BOOLEAN, span));
  const text = (): string =>
    shownAs ? `${shownAs.name}(${resolveExpression(shownAs.value, scope).text()})` : balancedText(terms, word);
  return { expression: kind === 'And' ? and(operands) : or(operands), text };
}

/** Spark builds a balanced tree of a chain, and names it so. */
function balancedText(terms: readonly Resolved[], word: string): string {
  if (terms.length < 2) return listText(terms);
  const middle = Math.ceil(terms.length / 2);
  return `(${balancedText(terms.slice(0, middle), word)} ${word} ${balancedText(terms.slice(middle), word)})`;
}

export function resolveBetween(node: Omit<Syntax.Between, 'kind'>, scope: Scope): Resolved {
  const { context } = scope.environment.analysis;
  const operands = [node.value, node.low, node.high].map((operand) => resolveExpression(operand, scope));
  const [value, low, high] = operands.map(({ expression }) => expression);
  const text = (): string => `between(${listText(operands)})`;
  const test = (tested: Expression): Expression =>
    and([apply('>=', [tested, low], context, node.span), apply('<=', [tested, high], context, node.span)]);
  const copies = canBeCopied(value) || hasSubquery(low) || hasSubquery(high);
  return { expression: copies ? test(value) : withValue(value, test, context), text };
}

export function resolveInList(node: Syntax.InList, scope: Scope): Resolved {
  const left = resolveExpression(node.value, scope);
  const items = node.list.flatMap((item) =>
    item.kind === 'Star' ? expandStar(item, scope) : resolveExpression(item, scope),
  );
  const text = (): string => `(${left.text()} IN (${listText(items)}))`;
  if (items.length === 0) return { expression: FALSE, text };
  const operands = paddedAlike(
    facingEachOther([left, ...items].map(({ expression }) => expression)),
    scope.environment.analysis.context,
  );
  const type = requireOrderable(
    'IN',
    requireCommonType(
      'IN',
      operands.map((operand) => operand.type),
      membershipType,
    ),
  );
  const [value, ...list] = operands.map((operand) => castTo(operand, type, node.span));
  const nullable = value.nullable || list.some((item) => item.nullable);
  return { expression: { kind: 'InList', value, list, type: BOOLEAN, nullable }, text };
}

/** Field names do not count, so that `(a, b) IN ((1, 2))` works. */
export function membershipType(types: readonly DataType[]): DataType | undefined {
  return (
    commonType(types) ??
    (types.every((type) => type.kind === 'void' || sameShape(type, types[0])) ? types[0] : undefined)
  );
}

export function resolveLike({ name, value, pattern, escape: escapeWith, span }: Syntax.Like, scope: Scope): Resolved {
  const operands = [resolveExpression(value, scope), resolveExpression(pattern, scope)];
  const args = operands.map(({ expression }) => expression);
  const custom = escapeWith !== undefined && escapeWith !== '\\';
  if (custom) args.push(literal(escapeWith, STRING));
  const text = (): string =>
    name === 'ilike'
      ? `ilike(${listText(operands)})`
      : `${operands[0].text()} LIKE ${operands[1].text()}${custom ? ` ESCAPE '${escapeWith}'` : ''}`;
  return { expression: apply(name, args, scope.environment.analysis.context, span), text };
}
