/** AND, OR, BETWEEN, IN and LIKE. */
import { RiffleError } from '../../../core/errors.js';
import { BOOLEAN, type DataType, INT, STRING } from '../../../core/types.js';
import { commonType, sameShape } from '../../../functions/coercion.js';
import { mismatch, requireCommonType, requireOrderable, sqlType } from '../../../functions/parameters.js';
import { isDeterministic } from '../../evaluate.js';
import type { Expression } from '../../expression.js';
import { and, FALSE, literal, newColumn, or, someExpression } from '../../expressions.js';
import type * as Syntax from '../../syntax/index.js';
import { facingEachOther } from './given-dates.js';
import { resolveExpression } from './resolve.js';
import { listText, type Resolved, type Scope } from './scope.js';
import { apply, castTo } from './typing.js';

export const hasSubquery = (expression: Expression): boolean =>
  someExpression(expression, (node) => node.kind === 'Subquery');

export function resolveCondition(node: Syntax.Expression, scope: Scope): Expression {
  const { expression } = resolveExpression(node, scope);
  if (expression.type.kind === 'boolean' || expression.type.kind === 'void') return castTo(expression, BOOLEAN);
  const code =
    scope.clause === 'a join condition' ? 'JOIN_CONDITION_IS_NOT_BOOLEAN_TYPE' : 'DATATYPE_MISMATCH.FILTER_NOT_BOOLEAN';
  throw new RiffleError(code, `A condition must be BOOLEAN, not ${sqlType(expression.type)}.`, { span: node.span });
}

export function resolveJunction({ kind, terms: nodes, span }: Syntax.Junction, scope: Scope): Resolved {
  const terms = nodes.map((node) => resolveExpression(node, scope));
  const word = kind.toUpperCase();
  const wrong = terms.find(({ expression }) => !['boolean', 'void', 'string'].includes(expression.type.kind));
  if (wrong) {
    const alike = terms.every(({ expression }) => expression.type.kind === wrong.expression.type.kind);
    const reason = `${word} needs BOOLEAN operands, but ${wrong.text()} is ${sqlType(wrong.expression.type)}.`;
    throw mismatch(alike ? 'BINARY_OP_WRONG_TYPE' : 'BINARY_OP_DIFF_TYPES', reason);
  }
  const operands = terms.map(({ expression }) => castTo(expression, BOOLEAN, span));
  return { expression: kind === 'And' ? and(operands) : or(operands), text: () => balancedText(terms, word) };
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
  const test = (first: Expression, second: Expression): Expression =>
    and([apply('>=', [first, low], context, node.span), apply('<=', [second, high], context, node.span)]);
  // A subquery's plan defines columns, so it may not stand in two places.
  if (hasSubquery(value)) return { expression: test(value, resolveExpression(node.value, scope).expression), text };
  if (isDeterministic(value) || hasSubquery(low) || hasSubquery(high)) return { expression: test(value, value), text };
  // A random value is drawn once, by making it the parameter of a lambda.
  const drawn = newColumn('value', value.type, value.nullable);
  const body = test(drawn, drawn);
  const lambda: Expression = { kind: 'Lambda', parameters: [drawn], body, type: BOOLEAN, nullable: body.nullable };
  const results = apply('transform', [apply('array', [value], context), lambda], context);
  return { expression: apply('get_item', [results, literal(0, INT)], context), text };
}

export function resolveInList(node: Syntax.InList, scope: Scope): Resolved {
  const left = resolveExpression(node.value, scope);
  const items = node.list.map((item) => resolveExpression(item, scope));
  const text = (): string => `(${left.text()} IN (${listText(items)}))`;
  if (items.length === 0) return { expression: FALSE, text };
  const operands = facingEachOther([left, ...items].map(({ expression }) => expression));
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
