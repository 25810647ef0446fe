/** Making, walking and asking about resolved expressions. */
import { BOOLEAN, type DataType } from '../core/types.js';
import type { Value } from '../core/values.js';
import type { Call, Column, Expression, Literal, Projection } from './expression.js';

let lastId = 0;
/** Unique in the process, so that plans from different queries can be combined. */
export const nextId = (): number => ++lastId;

export const newColumn = (name: string, type: DataType, nullable: boolean): Column => ({
  kind: 'Column',
  id: nextId(),
  name,
  type,
  nullable,
});

export const literal = (value: Value, type: DataType): Literal => ({
  kind: 'Literal',
  value,
  type,
  nullable: value === null,
});

export const TRUE = literal(true, BOOLEAN);
export const FALSE = literal(false, BOOLEAN);

export const passThrough = (column: Column): Projection => ({ column, expression: column });

/** A call whose arguments already have the types that the function needs. */
export function call(name: string, args: readonly Expression[], type: DataType, nullable?: boolean): Call {
  return { kind: 'Call', name, args, type, nullable: nullable ?? args.some((arg) => arg.nullable) };
}

function junction(kind: 'And' | 'Or', operands: readonly Expression[]): Expression {
  const terms = operands.flatMap((operand) => (operand.kind === kind ? operand.terms : [operand]));
  if (terms.length === 0) return kind === 'And' ? TRUE : FALSE;
  return terms.length === 1 ? terms[0] : { kind, terms, type: BOOLEAN, nullable: terms.some((term) => term.nullable) };
}

export const and = (terms: readonly Expression[]): Expression => junction('And', terms);
export const or = (terms: readonly Expression[]): Expression => junction('Or', terms);

export function conjunctsOf(condition: Expression | undefined): readonly Expression[] {
  if (!condition) return [];
  return condition.kind === 'And' ? condition.terms : [condition];
}

const NO_OPERANDS: readonly Expression[] = [];

/** Direct children. A subquery's plan is not among them. */
export function operandsOf(expression: Expression): readonly Expression[] {
  switch (expression.kind) {
    case 'Literal':
    case 'Column':
      return NO_OPERANDS;
    case 'Call':
      return expression.args;
    case 'Cast':
      return [expression.child];
    case 'And':
    case 'Or':
      return expression.terms;
    case 'Case':
      return [...expression.branches.flatMap(({ when, result }) => [when, result]), expression.otherwise];
    case 'InList':
      return [expression.value, ...expression.list];
    case 'Lambda':
      return [expression.body];
    case 'Subquery':
      return expression.values;
  }
}

/** Replaces the direct children. Gives the same object if none changed. */
export function mapOperands(expression: Expression, change: (operand: Expression) => Expression): Expression {
  const before = operandsOf(expression);
  if (before.length === 0) return expression;
  const after = before.map((operand) => change(operand));
  if (after.every((operand, index) => operand === before[index])) return expression;
  switch (expression.kind) {
    case 'Call':
      return { ...expression, args: after };
    case 'Cast':
      return { ...expression, child: after[0] };
    case 'And':
    case 'Or':
      return junction(expression.kind, after);
    case 'Case': {
      const branches = expression.branches.map((_, at) => ({ when: after[at * 2], result: after[at * 2 + 1] }));
      return { ...expression, branches, otherwise: after[after.length - 1] };
    }
    case 'InList':
      return { ...expression, value: after[0], list: after.slice(1) };
    case 'Lambda':
      return { ...expression, body: after[0] };
    case 'Subquery':
      return { ...expression, values: after };
    default:
      return expression;
  }
}

/** Rewrites from the leaves up. */
export function transformExpression(expression: Expression, change: (node: Expression) => Expression): Expression {
  return change(mapOperands(expression, (operand) => transformExpression(operand, change)));
}

export function someExpression(expression: Expression, test: (node: Expression) => boolean): boolean {
  if (test(expression)) return true;
  const operands = operandsOf(expression);
  for (let index = 0; index < operands.length; index++) if (someExpression(operands[index], test)) return true;
  return false;
}

/** The columns used, by id, without lambda parameters and without looking inside subqueries' plans. */
export function columnsOf(expression: Expression, found = new Map<number, Column>()): Map<number, Column> {
  if (expression.kind === 'Column') return found.set(expression.id, expression);
  for (const operand of operandsOf(expression)) columnsOf(operand, found);
  if (expression.kind === 'Lambda') for (const { id } of expression.parameters) found.delete(id);
  return found;
}
