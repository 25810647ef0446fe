/** Calls of functions of every kind. */

import { nearNames, notImplemented, quoteName, RiffleError } from '../../../core/errors.js';
import { STRING } from '../../../core/types.js';
import type { FunctionDefinition, ScalarFunction } from '../../../functions/definition.js';
import { isMissingFunction } from '../../../functions/missing.js';
import { checkArity, findFunction, listFunctions } from '../../../functions/registry.js';
import { CATALOG_NAME } from '../../catalog/index.js';
import { bindCall } from '../../evaluate.js';
import type { Expression } from '../../expression.js';
import { literal } from '../../expressions.js';
import type * as Syntax from '../../syntax/index.js';
import type { Environment } from '../environment.js';
import { requirePlaced } from '../relations/user-code.js';
import { resolveAggregate, resolveGroupingCall } from './aggregates.js';
import { describeArguments, resolveArguments } from './arguments.js';
import { resolveBetween } from './predicates.js';
import { resolveScalarRoutine, routineOf } from './routines.js';
import { listText, type Resolved, type Scope } from './scope.js';
import { apply, applyScalar, caseOf, structure } from './typing.js';
import { resolveWindowCall } from './windows.js';

export function lookUpFunction(name: string, { analysis }: Environment): FunctionDefinition | undefined {
  const definition = analysis.catalog.functions.get(name) ?? findFunction(name.replace(/^(system\.)?builtin\./, ''));
  return definition?.internal && !analysis.catalog.functions.has(name) ? undefined : definition;
}

export function requireFunction(
  { name, span, definition: given }: Syntax.Call,
  environment: Environment,
): FunctionDefinition {
  const definition = given ?? lookUpFunction(name, environment);
  if (definition?.routine) requirePlaced(definition.routine.functions);
  if (definition) return definition;
  if (isMissingFunction(name)) throw notImplemented(`Spark's function ${name}`, span);
  const known = [...environment.analysis.catalog.listUserFunctions(), ...listFunctions().flatMap(({ names }) => names)];
  const suggestions = nearNames(name, known);
  throw new RiffleError('UNRESOLVED_ROUTINE', `There is no function named ${quoteName(name)}.`, { span, suggestions });
}

export const unsupportedSyntax = (name: string, syntax: string): RiffleError =>
  new RiffleError('INVALID_SQL_SYNTAX.FUNCTION_WITH_UNSUPPORTED_SYNTAX', `${name} does not take ${syntax}.`);

export function rejectAggregateSyntax({ name, distinct, filter, withinGroup }: Syntax.Call): void {
  if (distinct) throw unsupportedSyntax(name, 'DISTINCT');
  if (filter) throw unsupportedSyntax(name, 'FILTER');
  if (withinGroup) throw unsupportedSyntax(name, 'WITHIN GROUP');
}

export function resolveCall(call: Syntax.Call, scope: Scope): Resolved {
  const { name, args, span } = call;
  if (name === 'grouping' || name === 'grouping_id') return resolveGroupingCall(call, scope);
  if (name === 'between' && args.length === 3)
    return resolveBetween({ value: args[0], low: args[1], high: args[2], span }, scope);
  const routine = routineOf(name, scope.environment);
  if (routine) return resolveScalarRoutine(call, routine, scope);
  const definition = requireFunction(call, scope.environment);
  if (definition.kind === 'scalar' || definition.kind === 'generator') {
    rejectAggregateSyntax(call);
    if (call.ignoreNulls) throw unsupportedSyntax(name, 'IGNORE NULLS');
    if (call.over)
      throw new RiffleError('UNSUPPORTED_EXPR_FOR_WINDOW', `${name} is neither an aggregate nor a window function.`);
    if (definition.kind === 'scalar') return resolveScalar(call, definition, scope);
    const selected = /^(a select list|a pipe operator|the argument)/.test(scope.clause);
    const reason = `${name} makes rows, so it can stand only alone in a select list, in FROM or in LATERAL VIEW.`;
    if (scope.clause === 'GROUP BY') throw new RiffleError('UNSUPPORTED_EXPR_FOR_OPERATOR', reason);
    throw new RiffleError(`UNSUPPORTED_GENERATOR.${selected ? 'NESTED_IN_EXPRESSIONS' : 'OUTSIDE_SELECT'}`, reason);
  }
  if (call.over) return resolveWindowCall(call, definition, scope);
  if (definition.kind === 'aggregate') return resolveAggregate(call, definition, scope);
  throw new RiffleError('WINDOW_FUNCTION_WITHOUT_OVER_CLAUSE', `${name} needs an OVER clause.`);
}

function resolveScalar(call: Syntax.Call, definition: ScalarFunction, scope: Scope): Resolved {
  const { context } = scope.environment.analysis;
  const args = resolveArguments(call, definition, scope);
  checkArity(definition, args.length, call.name);
  if (definition.names[0] === 'struct') return resolveStruct(call, args, scope);
  const operands = args.map(({ expression }) => expression);
  const expression =
    lower(call, definition, operands, scope) ??
    applyScalar(definition, operands, context, call.span, describeArguments(args, scope));
  const text = (): string => {
    const bound = bindCall(expression.kind === 'Call' ? expression.args : operands, expression.type, context);
    return (
      definition.display?.(
        args.map((arg) => arg.text()),
        call.name,
        bound,
      ) ?? `${call.name}(${listText(args)})`
    );
  };
  // `int(a)` is a cast, and the cast of a column keeps the column's name.
  const casts = args.length === 1 && CAST_FUNCTIONS.has(call.name) && args[0].qualifier;
  return { expression, text, name: casts ? args[0].name : undefined };
}

const CAST_FUNCTIONS = new Set(
  'boolean tinyint smallint int bigint float double decimal date time timestamp binary string'.split(' '),
);

/** Functions that are better said as plan expressions, or whose value only the session knows. */
function lower(
  { name, span }: Syntax.Call,
  definition: ScalarFunction,
  args: readonly Expression[],
  scope: Scope,
): Expression | undefined {
  const { context, catalog } = scope.environment.analysis;
  switch (definition.names[0]) {
    case 'if':
      return caseOf([{ when: args[0], result: args[1] }], args[2], name, span);
    case 'nvl2':
      return caseOf([{ when: apply('isnotnull', [args[0]], context), result: args[1] }], args[2], name, span);
    case 'current_database':
    case 'current_schema':
      return literal(catalog.currentDatabase, STRING);
    case 'current_catalog':
      return literal(CATALOG_NAME, STRING);
    default:
      return undefined;
  }
}

function resolveStruct({ span }: Syntax.Call, args: readonly Resolved[], scope: Scope): Resolved {
  const fields = args.map(({ expression, name, fieldName }, index) => {
    const plain = expression.kind !== 'Cast' || fieldName !== undefined || args[index].text().endsWith(` AS ${name}`);
    return { name: (plain ? (name ?? fieldName) : undefined) ?? `col${index + 1}`, expression };
  });
  const text = (): string =>
    span?.sql[span.start] === '('
      ? `named_struct(${fields.map(({ name }, index) => `${name}, ${args[index].text()}`).join(', ')})`
      : `struct(${listText(args)})`;
  return { expression: structure(fields, scope.environment.analysis.context), text };
}
