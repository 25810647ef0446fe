import { RiffleError } from '../../../core/errors.js';
import type { QueryContext } from '../../../core/settings.js';
import { sameType } from '../../../core/types.js';
import { evaluateConstant, isConstant, scalarFunction } from '../../evaluate.js';
import type { Call, Expression } from '../../expression.js';
import { FALSE, literal, mapOperands, operandsOf, TRUE } from '../../expressions.js';
import type { LogicalPlan } from '../../plan.js';
import { mapExpressions, revised, transformUp } from '../../trees.js';
import { defineRule } from '../executor.js';
import { ifThen, UNKNOWN } from '../tools/build.js';
import { isCall, isValue } from '../tools/terms.js';
import { simplifyJunction, simplifyNot } from './booleans.js';
import { simplifyComparison, simplifyInList } from './comparisons.js';
import { simplifyCase, simplifyCoalesce } from './conditionals.js';

/**
 * Folds constants and simplifies booleans, comparisons, CASE, casts and IN. A constant that raises is left as it is,
 * to raise only if a row reaches it.
 *   Filter (cast(a AS bigint) > 1 + 1 AND NOT b IS NULL)   =>   Filter (a > 2 AND b IS NOT NULL)
 */
export const simplifyExpressions = defineRule('SimplifyExpressions', [], (plan, context) =>
  transformUp(plan, (node) => simplifyNode(node, context)),
);

function simplifyNode(node: LogicalPlan, context: QueryContext): LogicalPlan {
  if (node.kind === 'Filter') {
    const condition = simplifyCondition(node.condition, context);
    return isValue(condition, true) ? node.child : revised(node, { condition });
  }
  if (node.kind !== 'Join') return mapExpressions(node, (expression) => simplify(expression, context));
  if (!node.condition || node.nullAware) return node;
  const condition = simplifyCondition(node.condition, context);
  return revised(node, { condition: isValue(condition, true) ? undefined : condition });
}

/** Simplifies an expression whose NULL counts as false. */
export function simplifyCondition(condition: Expression, context: QueryContext): Expression {
  const simple = simplify(condition, context);
  const decided = withoutUnknown(simple);
  return decided === simple ? simple : simplifyCondition(decided, context);
}

function withoutUnknown(condition: Expression): Expression {
  if (condition.kind === 'And' || condition.kind === 'Or') return mapOperands(condition, withoutUnknown);
  if (isCall(condition, '<=>') && isValue(condition.args[1], true)) return condition.args[0];
  return isValue(condition, null) ? FALSE : condition;
}

/** Expressions with nothing left to simplify. That does not depend on the query's context. */
const settled = new WeakSet<Expression>();

export function simplify(expression: Expression, context: QueryContext): Expression {
  if (expression.kind === 'Column' || expression.kind === 'Literal' || settled.has(expression)) return expression;
  const node = mapOperands(expression, (operand) => simplify(operand, context));
  const next = folded(node, context) ?? simplifyOnce(node);
  if (next !== node) return simplify(next, context);
  settled.add(node);
  return node;
}

function folded(node: Expression, context: QueryContext): Expression | undefined {
  if (node.kind === 'Literal' || !operandsOf(node).every(({ kind }) => kind === 'Literal' || kind === 'Lambda'))
    return undefined;
  if (!isConstant(node)) return undefined;
  try {
    const value = evaluateConstant(node, context);
    return node.type.kind === 'boolean' ? (value === null ? UNKNOWN : value ? TRUE : FALSE) : literal(value, node.type);
  } catch (error) {
    if (error instanceof RiffleError) return undefined;
    throw error;
  }
}

function simplifyOnce(node: Expression): Expression {
  switch (node.kind) {
    case 'And':
    case 'Or':
      return simplifyJunction(node);
    case 'Case':
      return simplifyCase(node);
    case 'InList':
      return simplifyInList(node);
    case 'Cast':
      return sameType(node.child.type, node.type) ? node.child : node;
    case 'Call':
      return simplifyCall(node);
    default:
      return node;
  }
}

function simplifyCall(node: Call): Expression {
  const { name, args, type } = node;
  const { nullOnNull, lazy } = scalarFunction(name);
  if (nullOnNull && !lazy && args.some((arg) => isValue(arg, null))) return literal(null, type);
  switch (name) {
    case 'not':
      return simplifyNot(node);
    case 'isnull':
    case 'isnotnull':
      return args[0].nullable ? node : name === 'isnull' ? FALSE : TRUE;
    case 'if':
      return ifThen(args[0], args[1], args[2]);
    case 'coalesce':
      return simplifyCoalesce(node);
    case 'get_field':
      return fieldOfNewStruct(node);
    default:
      return simplifyComparison(node);
  }
}

/** `named_struct('a', x, 'b', y).b` is `y`, with no struct made. */
function fieldOfNewStruct(node: Call): Expression {
  const [struct, ordinal] = node.args;
  if (!isCall(struct, 'named_struct') || ordinal.kind !== 'Literal') return node;
  const field = struct.args[(ordinal.value as number) * 2 + 1];
  return sameType(field.type, node.type) ? field : node;
}
