/** Gives an expression its meaning, its type and its generated name. */

import { locate, RiffleError } from '../../../core/errors.js';
import { datetimeLiteral } from '../../../core/time/literals.js';
import { type DataType, isIntegral } from '../../../core/types.js';
import type { Value } from '../../../core/values.js';
import { checkCast } from '../../../functions/cast/index.js';
import { isNested } from '../../../functions/coercion.js';
import { sqlType } from '../../../functions/parameters.js';
import { literalSql } from '../../../functions/text/index.js';
import { bindCall, scalarFunction } from '../../evaluate.js';
import type { Call } from '../../expression.js';
import { literal } from '../../expressions.js';
import type * as Syntax from '../../syntax/index.js';
import { spendNode } from '../environment.js';
import { resolveCall } from './calls.js';
import { extract, extractField } from './extraction.js';
import { noteGivenDate } from './given-dates.js';
import { resolveName } from './names.js';
import { paddedAlike } from './padding.js';
import { resolveBetween, resolveInList, resolveJunction, resolveLike } from './predicates.js';
import { at, type Resolved, type Scope } from './scope.js';
import { resolveSubquery } from './subqueries.js';
import { apply, caseOf, castTo, withoutLimits } from './typing.js';

export function resolveExpression(node: Syntax.Expression, scope: Scope): Resolved {
  try {
    if (node.kind !== 'Literal') spendNode(scope.environment);
    return dispatch(node, scope);
  } catch (error) {
    throw locate(error, node.span);
  }
}

function dispatch(node: Syntax.Expression, scope: Scope): Resolved {
  switch (node.kind) {
    case 'Literal': {
      const resolved = constant(node, scope);
      if (node.isGivenDate) noteGivenDate(resolved.expression, node.value as bigint);
      return resolved;
    }
    case 'DatetimeLiteral':
      return constant(datetimeLiteral(node.keyword, node.text, scope.environment.analysis.context), scope);
    case 'Name':
      return resolveName(node, scope);
    case 'Field':
    case 'Subscript':
      return resolveExtraction(node, scope, (found) => found);
    case 'Alias': {
      const child = resolveExpression(node.child, scope);
      if (node.names.length > 1)
        throw new RiffleError('MULTI_ALIAS_WITHOUT_GENERATOR', 'Only a generator takes several names.');
      return { expression: child.expression, name: node.names[0], text: () => `${child.text()} AS ${node.names[0]}` };
    }
    case 'Operator':
      return resolveOperator(node, scope);
    case 'And':
    case 'Or':
      return resolveJunction(node, scope);
    case 'Call':
      return resolveCall(node, scope);
    case 'Cast':
      return resolveCast(node, scope);
    case 'Case':
      return resolveCase(node, scope);
    case 'Between':
      return resolveBetween(node, scope);
    case 'InList':
      return resolveInList(node, scope);
    case 'Like':
      return resolveLike(node, scope);
    case 'Subquery':
      return resolveSubquery(node, scope);
    case 'Star':
      throw new RiffleError('INVALID_USAGE_OF_STAR_OR_REGEX', '* can stand only in a list of columns or arguments.');
    case 'Lambda':
      throw new RiffleError(
        'INVALID_LAMBDA_FUNCTION_CALL.NON_HIGHER_ORDER_FUNCTION',
        'A lambda can only be the argument of a higher-order function.',
      );
  }
}

export const constant = ({ value, type }: { value: Value; type: DataType }, { environment }: Scope): Resolved => ({
  expression: literal(value, type),
  text: () => literalSql(value, type, environment.analysis.context),
});

function resolveExtraction(node: Syntax.Expression, scope: Scope, finish: (found: Resolved) => Resolved): Resolved {
  const { context } = scope.environment.analysis;
  if (node.kind === 'Name') return resolveName(node, scope, finish);
  if (node.kind === 'Field') {
    return resolveExtraction(node.child, scope, (child) =>
      finish(at(node.span, () => extractField(child, node.name, context))),
    );
  }
  if (node.kind !== 'Subscript') return finish(resolveExpression(node, scope));
  const index = resolveExpression(node.index, scope);
  return resolveExtraction(node.child, scope, (child) =>
    finish(at(node.span, () => extract(child, index, context, node.span))),
  );
}

const UNARY_TEXT: Readonly<Record<Syntax.UnaryOperator, (operand: string) => string>> = {
  negative: (operand) => `(- ${operand})`,
  positive: (operand) => `(+ ${operand})`,
  '~': (operand) => `~${operand}`,
  not: (operand) => `(NOT ${operand})`,
  isnull: (operand) => `(${operand} IS NULL)`,
  isnotnull: (operand) => `(${operand} IS NOT NULL)`,
};

const COMPARISONS = new Set(['=', '<=>', '<', '<=', '>', '>=']);

function resolveOperator({ name, args, span }: Syntax.Operator, scope: Scope): Resolved {
  const operands = args.map((arg) => resolveExpression(arg, scope));
  const { context } = scope.environment.analysis;
  const values = operands.map((operand) => operand.expression);
  const expression = apply(name, COMPARISONS.has(name) ? paddedAlike(values, context) : values, context, span);
  const text = (): string => {
    const texts = operands.map((operand) => operand.text());
    if (texts.length === 1) return UNARY_TEXT[name as Syntax.UnaryOperator](texts[0]);
    const bound = bindCall((expression as Call).args, expression.type);
    return scalarFunction(name).display?.(texts, name, bound) ?? `(${texts[0]} ${name} ${texts[1]})`;
  };
  return { expression, text };
}

function resolveCast(node: Syntax.Cast, scope: Scope): Resolved {
  const child = resolveExpression(node.child, scope);
  const [from, to] = [child.expression.type, withoutLimits(node.type)];
  checkCast(from, to, node.lenient);
  const cast = castTo(child.expression, to, node.span, node.lenient);
  // Beside a decimal, an integer literal counts only its own digits, and a cast of one all that its type has.
  const staysCast = cast.kind === 'Literal' && cast.value !== null && isIntegral(to);
  return {
    expression: staysCast ? { kind: 'Cast', child: cast, type: to, lenient: false, nullable: false } : cast,
    name: child.qualifier && child.name,
    text: () =>
      isNested(to) ? child.text() : `${node.lenient ? 'TRY_CAST' : 'CAST'}(${child.text()} AS ${sqlType(to)})`,
  };
}

function resolveCase(node: Syntax.Case, scope: Scope): Resolved {
  const branches = node.branches.map(({ when, result }) => [
    resolveExpression(when, scope),
    resolveExpression(result, scope),
  ]);
  const otherwise = node.otherwise && resolveExpression(node.otherwise, scope);
  const pairs = branches.map(([when, result]) => ({ when: when.expression, result: result.expression }));
  const text = (): string => {
    const body = branches.map(([when, result]) => ` WHEN ${when.text()} THEN ${result.text()}`).join('');
    return `CASE${body}${otherwise ? ` ELSE ${otherwise.text()}` : ''} END`;
  };
  return { expression: caseOf(pairs, otherwise?.expression, 'CASE', node.span), text };
}

/** The value of `all` in GROUP BY ALL and ORDER BY ALL is a name like any other until no column has it. */
export const isAll = (node: Syntax.Expression): node is Syntax.Name =>
  node.kind === 'Name' && node.parts.length === 1 && node.parts[0].toLowerCase() === 'all';

/** The position that an integer literal stands for, counting from 1. A parameter's value is never one. */
export function ordinalOf(node: Syntax.Expression): number | undefined {
  if (node.kind !== 'Literal' || node.type.kind !== 'int' || node.value === null) return undefined;
  return node.span && /[?:]/.test(node.span.sql[node.span.start]) ? undefined : (node.value as number);
}
