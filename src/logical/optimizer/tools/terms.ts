/** Questions about expressions that decide where they may move. */
import { isNumeric, typeName } from '../../../core/types.js';
import type { Value } from '../../../core/values.js';
import { castCanRaise } from '../../../functions/cast/index.js';
import { MIRRORED } from '../../estimates/filters.js';
import { bindCall, scalarFunction } from '../../evaluate.js';
import type { Call, Column, Expression, Literal } from '../../expression.js';
import { conjunctsOf, nextId, operandsOf } from '../../expressions.js';
import { usesAny, usesOnly } from '../../trees.js';

export const isCall = (
  expression: Expression,
  name: string,
): expression is Call & { readonly args: Call['args'] } & Named =>
  expression.kind === 'Call' && expression.name === name;

/** Keeps a failed `isCall` from ruling out every other call. */
interface Named {
  readonly matched?: never;
}

export const isValue = (expression: Expression, value: Value): boolean =>
  expression.kind === 'Literal' && expression.value === value;

function valueText(value: Value): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (value === null || typeof value !== 'object') return Object.is(value, -0) ? '-0' : String(value);
  return `[${Array.from(value as Iterable<Value>, valueText).join()}]`;
}

function labelOf(expression: Expression): string {
  switch (expression.kind) {
    case 'Literal':
      return `${valueText(expression.value)}:${typeName(expression.type)}`;
    case 'Call':
      return `${expression.name}:${typeName(expression.type)}`;
    case 'Cast':
      return `${expression.lenient ? 'try_cast' : 'cast'}:${typeName(expression.type)}`;
    case 'Lambda':
      return `lambda:${expression.parameters.map(({ id }) => id).join()}`;
    case 'Subquery':
      return `subquery:${nextId()}`;
    default:
      return expression.kind;
  }
}

/** Text that is the same for expressions that are written the same. `numberOf` stands in for a column's id. */
export function spell(expression: Expression, numberOf: (column: Column) => number): string {
  if (expression.kind === 'Column') return `#${numberOf(expression)}`;
  return `${labelOf(expression)}(${operandsOf(expression)
    .map((operand) => spell(operand, numberOf))
    .join()})`;
}

const keys = new WeakMap<Expression, string>();

export function keyOf(expression: Expression): string {
  if (expression.kind === 'Column') return `#${expression.id}`;
  let key = keys.get(expression);
  if (key === undefined) {
    key = `${labelOf(expression)}(${operandsOf(expression).map(keyOf).join()})`;
    keys.set(expression, key);
  }
  return key;
}

/** A comparison of a column with constants. */
export interface ColumnTest {
  readonly column: Column;
  /** `in`, or a comparison with the column on its left. */
  readonly test: string;
  readonly values: readonly Literal[];
}

export function columnTestOf(term: Expression): ColumnTest | undefined {
  if (term.kind === 'InList') {
    const { value, list } = term;
    const fits = value.kind === 'Column' && list.every((item) => item.kind === 'Literal');
    return fits ? { column: value, test: 'in', values: list } : undefined;
  }
  if (term.kind !== 'Call' || !MIRRORED.has(term.name)) return undefined;
  const [column, value] = term.args;
  return column.kind === 'Column' && value.kind === 'Literal'
    ? { column, test: term.name, values: [value] }
    : undefined;
}

export const isEquality = (term: Expression): term is Call & Named => isCall(term, '=') || isCall(term, '<=>');

/** If the term equates something of the `left` columns with something of none of them: those two, in that order. */
export function sidesOf(term: Expression, left: ReadonlySet<number>): readonly [Expression, Expression] | undefined {
  if (!isEquality(term)) return undefined;
  const fits = (first: Expression, second: Expression): boolean =>
    usesAny(first, left) && usesOnly(first, left) && !usesAny(second, left);
  const [first, second] = term.args;
  if (fits(first, second)) return [first, second];
  return fits(second, first) ? [second, first] : undefined;
}

const ONLY_OVERFLOWS = new Set(['+', '-', '*', 'negative', 'abs', 'round', 'date_add', 'date_sub', 'add_months']);
const DIVISIONS = new Set(['/', '%', 'div', 'pmod']);

const withoutCasts = (expression: Expression): Expression =>
  expression.kind === 'Cast' && expression.type.kind === 'double' ? withoutCasts(expression.child) : expression;

const isZero = (expression: Expression): boolean => isValue(expression, 0) || isValue(expression, 0n);

/** What a condition such as `n > 0` proves not to be zero. */
function nonZeroIn(condition: Expression): string[] {
  return conjunctsOf(condition).flatMap((term) => {
    const test = isCall(term, 'not') && isCall(term.args[0], '=') ? term.args[0] : isCall(term, '>') ? term : undefined;
    return test && isZero(test.args[1]) ? [keyOf(withoutCasts(test.args[0]))] : [];
  });
}

function callMayFail({ name, args, type }: Call, nonZero: readonly string[]): boolean {
  if (ONLY_OVERFLOWS.has(name) || !scalarFunction(name).canRaise(bindCall(args, type))) return false;
  if (!DIVISIONS.has(name)) return true;
  const divisor = withoutCasts(args[1]);
  return divisor.kind === 'Literal' ? isZero(divisor) : !nonZero.includes(keyOf(divisor));
}

/**
 * Whether it can raise on ordinary data, as a division or a cast from text does. Such an expression must never see
 * a row that the query as written keeps from it. One that can only overflow keeps its place among the terms of a
 * filter, but may move below a join, as in Spark: otherwise no arithmetic could.
 */
export function mayFail(expression: Expression, nonZero: readonly string[] = []): boolean {
  switch (expression.kind) {
    case 'Column':
    case 'Literal':
      return false;
    case 'Subquery':
      return true;
    case 'Case':
      return (
        expression.branches.some(
          ({ when, result }) => mayFail(when, nonZero) || mayFail(result, [...nonZero, ...nonZeroIn(when)]),
        ) || mayFail(expression.otherwise, nonZero)
      );
    case 'Cast': {
      const { child, type, lenient } = expression;
      const widens = isNumeric(child.type) && type.kind === 'decimal';
      return (!lenient && !widens && castCanRaise(child.type, type)) || mayFail(child, nonZero);
    }
    default:
      if (expression.kind === 'Call' && callMayFail(expression, nonZero)) return true;
      return operandsOf(expression).some((operand) => mayFail(operand, nonZero));
  }
}

/** The ids of the columns whose being NULL makes the expression NULL. */
export function strictIn(expression: Expression): number[] {
  switch (expression.kind) {
    case 'Column':
      return [expression.id];
    case 'Cast':
      return strictIn(expression.child);
    case 'InList':
      return expression.list.length > 0 ? strictIn(expression.value) : [];
    case 'Call':
      return scalarFunction(expression.name).nullOnNull ? expression.args.flatMap(strictIn) : [];
    default:
      return [];
  }
}

/** The ids of the columns that cannot be NULL where the condition is true. */
export function nullsRejectedBy(condition: Expression): number[] {
  if (condition.kind === 'And') return condition.terms.flatMap(nullsRejectedBy);
  if (condition.kind !== 'Or') return strictIn(isCall(condition, 'isnotnull') ? condition.args[0] : condition);
  return condition.terms.map(nullsRejectedBy).reduce((common, ids) => common.filter((id) => ids.includes(id)));
}
