/** Telling whether two expressions compute the same thing. */
import { sameType, typeName } from '../../../core/types.js';
import { valueKey } from '../../../core/values.js';
import { findFunction } from '../../../functions/registry.js';
import type { Expression, Subquery } from '../../expression.js';
import { nextId, operandsOf } from '../../expressions.js';

const ASSOCIATIVE = new Set(['+', '*', '&', '|', '^']);
const COMMUTATIVE = new Set([...ASSOCIATIVE, '=', '<=>']);
const MIRRORED = new Map([
  ['>', '<'],
  ['>=', '<='],
]);

const keys = new WeakMap<Expression, string>();

/** Equal for expressions that differ at most in the order of commutative operands. */
export function expressionKey(expression: Expression): string {
  let key = keys.get(expression);
  if (key === undefined) {
    key = deriveKey(expression);
    keys.set(expression, key);
  }
  return key;
}

/** `(a + b) + c` has three. */
function chainedOperands(expression: Expression): readonly Expression[] {
  if (expression.kind !== 'Call' || !ASSOCIATIVE.has(expression.name)) return operandsOf(expression);
  return expression.args.flatMap((arg) =>
    arg.kind === 'Call' && arg.name === expression.name && sameType(arg.type, expression.type)
      ? chainedOperands(arg)
      : [arg],
  );
}

function deriveKey(expression: Expression): string {
  const operands = chainedOperands(expression).map(expressionKey);
  switch (expression.kind) {
    case 'Column':
      return `#${expression.id};`;
    case 'Literal':
      return JSON.stringify([
        typeName(expression.type),
        expression.value === null ? null : String(valueKey(expression.value)),
      ]);
    case 'Call': {
      const { name, type } = expression;
      const definition = findFunction(name);
      if (definition?.kind === 'scalar' && !definition.deterministic) return `once${nextId()};`;
      if (COMMUTATIVE.has(name)) operands.sort();
      if (MIRRORED.has(name)) operands.reverse();
      return `${MIRRORED.get(name) ?? name}:${typeName(type)}(${operands})`;
    }
    case 'Cast':
      return `${expression.lenient ? 'try' : 'cast'}:${typeName(expression.type)}(${operands})`;
    case 'Lambda':
      return expression.parameters.reduce(
        (key, { id }, at) => key.replaceAll(`#${id};`, `$${at}@${key.split('->').length};`),
        `->${operands}`,
      );
    case 'Subquery':
      return `${expression.form}(${subqueryKey(expression)},${operands})`;
    default:
      return `${expression.kind}(${operands})`;
  }
}

/** Within one select list, the same words mean the same query, unless a positional parameter is among them. */
function subqueryKey({ span }: Subquery): string {
  const text = span?.sql.slice(span.start, span.end);
  if (text === undefined || text.includes('?')) return String(nextId());
  const tokens = text.match(/'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|\w+|\S/gs) ?? [];
  return JSON.stringify(tokens.map((token) => (/^['"]/.test(token) ? token : token.toLowerCase())));
}
