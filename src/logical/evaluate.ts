/**
 * Evaluates expressions with the functions' TypeScript implementations: to fold constants, and wherever
 * compiled code meets a function that has no WebAssembly form.
 */
import { internalError, locate, type Span } from '../core/errors.js';
import type { QueryContext } from '../core/settings.js';
import type { DataType } from '../core/types.js';
import { compareValues, type Value, valueKey } from '../core/values.js';
import { castCanRaise, caster } from '../functions/cast/index.js';
import type { Argument, BoundCall, EvaluationContext, ScalarFunction } from '../functions/definition.js';
import { findFunction } from '../functions/registry.js';
import type { Call, Cast, Column, Expression, InList, Junction, Lambda } from './expression.js';
import { someExpression } from './expressions.js';
import { usesOnly } from './trees.js';

export type Evaluator = (row: Value[]) => Value;

interface Scope {
  readonly readers: ReadonlyMap<number, Evaluator>;
  readonly context: EvaluationContext;
}

/** A function of a row that holds the values of `columns`, in order. */
export function evaluator(
  expression: Expression,
  columns: readonly Column[],
  context: QueryContext | EvaluationContext,
): Evaluator {
  const readers = new Map<number, Evaluator>(columns.map(({ id }, ordinal) => [id, (row) => row[ordinal]]));
  return build(expression, { readers, context: { partition: 0, ...context } });
}

export const evaluateConstant = (expression: Expression, context: QueryContext): Value =>
  expression.kind === 'Literal' ? expression.value : evaluator(expression, [], context)([]);

export function scalarFunction(name: string): ScalarFunction {
  const definition = findFunction(name);
  if (definition?.kind !== 'scalar') throw internalError(`A plan calls ${name}, which is no scalar function.`);
  return definition;
}

export const isDeterministic = (expression: Expression): boolean =>
  !someExpression(expression, (node) => node.kind === 'Call' && !scalarFunction(node.name).deterministic);

/** A user's function runs with the query, never while it is planned. */
const isUserCall = (node: Expression): boolean =>
  node.kind === 'Call' && scalarFunction(node.name).routine !== undefined;

const NO_COLUMNS = new Set<number>();

/** Whether it has the same value for every row. */
export const isConstant = (expression: Expression): boolean =>
  expression.kind === 'Literal' ||
  (expression.kind !== 'Lambda' &&
    usesOnly(expression, NO_COLUMNS) &&
    isDeterministic(expression) &&
    !someExpression(expression, (node) => node.kind === 'Subquery' || isUserCall(node)));

/** Whether some row could make it throw, so that it must stay behind its guards. */
export function canRaise(expression: Expression): boolean {
  return someExpression(expression, (node) => {
    if (node.kind === 'Cast') return !node.lenient && castCanRaise(node.child.type, node.type);
    if (node.kind === 'Call') return scalarFunction(node.name).canRaise(bindCall(node.args, node.type));
    return node.kind === 'Subquery';
  });
}

/** Without a context, only literals count as constants. */
export function argumentOf(expression: Expression, context?: QueryContext): Argument {
  const { type, nullable } = expression;
  if (expression.kind === 'Literal') return { type, nullable, constant: expression, literal: true };
  if (expression.kind === 'Column') return { type, nullable, name: expression.name };
  if (expression.kind === 'Lambda') return { type, nullable, lambdaArity: expression.parameters.length };
  if (!context || !isConstant(expression)) return { type, nullable };
  const constant = {
    get value(): Value {
      return evaluateConstant(expression, context);
    },
  };
  return { type, nullable, constant };
}

export function bindCall(args: readonly Expression[], returns: DataType, context?: QueryContext): BoundCall {
  return { args: args.map((arg) => argumentOf(arg, context)), returns };
}

function build(expression: Expression, scope: Scope): Evaluator {
  switch (expression.kind) {
    case 'Literal':
      return () => expression.value;
    case 'Column': {
      const reader = scope.readers.get(expression.id);
      if (!reader) throw internalError(`The column ${expression.name} is not available here.`);
      return reader;
    }
    case 'Call':
      return buildCall(expression, scope);
    case 'Cast':
      return buildCast(expression, scope);
    case 'And':
    case 'Or':
      return buildJunction(expression, scope);
    case 'Case': {
      const branches = expression.branches.map(({ when, result }) => [build(when, scope), build(result, scope)]);
      const otherwise = build(expression.otherwise, scope);
      return (row) => {
        for (const [when, result] of branches) if (when(row) === true) return result(row);
        return otherwise(row);
      };
    }
    case 'InList':
      return buildInList(expression, scope);
    default:
      throw internalError(`A ${expression.kind} expression cannot be evaluated on its own.`);
  }
}

function located(evaluate: Evaluator, span: Span | undefined): Evaluator {
  if (!span) return evaluate;
  return (row) => {
    try {
      return evaluate(row);
    } catch (error) {
      throw locate(error, span);
    }
  };
}

/** Preparing can raise, for a bad constant pattern say, so it waits for the first row that gets past the guards. */
function onFirstRow(prepare: () => Evaluator): Evaluator {
  let evaluate: Evaluator | undefined;
  return (row) => {
    evaluate ??= prepare();
    return evaluate(row);
  };
}

function buildCast({ child, type, lenient, span }: Cast, scope: Scope): Evaluator {
  const input = build(child, scope);
  const convert = caster(child.type, type, scope.context, lenient, isConstant(child));
  return located((row) => {
    const value = input(row);
    return value === null ? null : convert(value);
  }, span);
}

function buildCall({ name, args, type, span }: Call, scope: Scope): Evaluator {
  const definition = scalarFunction(name);
  const operands = args.map((arg): ((row: Value[]) => unknown) => {
    if (arg.kind === 'Lambda') return buildLambda(arg, scope);
    const evaluate = build(arg, scope);
    return definition.lazy ? (row) => () => evaluate(row) : evaluate;
  });
  const prepare = (): Evaluator => {
    const bound = bindCall(args, type, scope.context);
    const apply = definition.implement(bound, scope.context) as (...values: unknown[]) => Value;
    return applyTo(operands, apply, definition.nullOnNull && !definition.lazy);
  };
  return located(onFirstRow(prepare), span);
}

function applyTo(
  operands: readonly ((row: Value[]) => unknown)[],
  apply: (...values: unknown[]) => Value,
  nullOnNull: boolean,
): Evaluator {
  const [first, second, third] = operands;
  if (nullOnNull && operands.length === 1) {
    return (row) => {
      const value = first(row);
      return value === null ? null : apply(value);
    };
  }
  if (nullOnNull && operands.length === 2) {
    return (row) => {
      const left = first(row);
      const right = left === null ? null : second(row);
      return right === null ? null : apply(left, right);
    };
  }
  if (nullOnNull && operands.length === 3) {
    return (row) => {
      const left = first(row);
      const middle = left === null ? null : second(row);
      const right = middle === null ? null : third(row);
      return right === null ? null : apply(left, middle, right);
    };
  }
  return (row) => {
    const values: unknown[] = [];
    for (const operand of operands) {
      const value = operand(row);
      if (value === null && nullOnNull) return null;
      values.push(value);
    }
    return apply(...values);
  };
}

function buildLambda({ parameters, body }: Lambda, scope: Scope): (row: Value[]) => unknown {
  let current: Value[] = [];
  const readers = new Map(scope.readers);
  for (const [index, { id }] of parameters.entries()) readers.set(id, () => current[index]);
  const evaluate = build(body, { ...scope, readers });
  return (row) =>
    (...values: Value[]) => {
      current = values;
      return evaluate(row);
    };
}

function buildJunction({ kind, terms }: Junction, scope: Scope): Evaluator {
  const decisive = kind === 'Or';
  const evaluators = terms.map((term) => build(term, scope));
  return (row) => {
    let result: Value = !decisive;
    for (const evaluate of evaluators) {
      const value = evaluate(row);
      if (value === decisive) return decisive;
      if (value === null) result = null;
    }
    return result;
  };
}

function buildInList({ value, list }: InList, scope: Scope): Evaluator {
  const evaluate = build(value, scope);
  const literals = new Set(list.flatMap((item) => (item.kind === 'Literal' ? [valueKey(item.value)] : [])));
  const others = list.filter((item) => item.kind !== 'Literal').map((item) => build(item, scope));
  return (row) => {
    if (list.length === 0) return false;
    const wanted = evaluate(row);
    if (wanted === null) return null;
    if (literals.has(valueKey(wanted))) return true;
    let sawNull = literals.has(null);
    for (const other of others) {
      const candidate = other(row);
      if (candidate === null) sawNull = true;
      else if (compareValues(wanted, candidate) === 0) return true;
    }
    return sawNull ? null : false;
  };
}
