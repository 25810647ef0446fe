/** Calls of functions written in SQL. The body takes the call's place, so it is optimized and compiled like the rest. */
import { notImplemented, RiffleError } from '../../../core/errors.js';
import type { DataType } from '../../../core/types.js';
import { checkCast } from '../../../functions/cast/index.js';
import { quotePath, type Routine } from '../../catalog/index.js';
import { isDeterministic } from '../../evaluate.js';
import type { Column, Expression } from '../../expression.js';
import { newColumn } from '../../expressions.js';
import type * as Syntax from '../../syntax/index.js';
import { bindPositions } from '../../trees.js';
import { type Environment, rootEnvironment } from '../environment.js';
import { named, positionalPlan, type Relation, relationOf } from '../relation.js';
import { rebind, rebindPlan } from '../relations/rebind.js';
import { placeArguments } from './arguments.js';
import { lookUpFunction, rejectAggregateSyntax } from './calls.js';
import { hasSubquery } from './predicates.js';
import { resolveExpression } from './resolve.js';
import { listText, type Resolved, type Scope, scopeOf } from './scope.js';
import { checkPlace, resolveCorrelated } from './subqueries.js';
import { canBeCopied, castTo, withoutLimits, withValue } from './typing.js';

/** A temporary function hides a built-in one, and that hides one of a database. */
export function routineOf(name: string, environment: Environment): Routine | undefined {
  const { catalog } = environment.analysis;
  if (catalog.routines.size === 0) return undefined;
  const found = catalog.routines.get(name);
  if (found || lookUpFunction(name, environment)) return found;
  const path = catalog.databaseSlot(name.split('.'), environment.lookup?.database)?.path;
  return path && catalog.routines.get(path.join('.'));
}

function converted(value: Expression, declared: DataType): Expression {
  const type = withoutLimits(declared);
  checkCast(value.type, type, false);
  return castTo(value, type);
}

interface Invocation {
  readonly given: readonly Resolved[];
  readonly values: readonly Expression[];
  /** Where the body is resolved. Its columns are the parameters. */
  readonly inside: Scope;
}

function invoke(call: Syntax.Call, routine: Routine, scope: Scope): Invocation {
  const { parameters, path, database } = routine;
  const { analysis, depth, views } = scope.environment;
  if (views.includes(routine)) throw new RiffleError('CYCLIC_FUNCTION_REFERENCE', `${quotePath(path)} calls itself.`);
  rejectAggregateSyntax(call);
  if (call.over) throw new RiffleError('UNSUPPORTED_EXPR_FOR_WINDOW', `${call.name} is no aggregate.`);
  const least = parameters.filter((parameter) => !parameter.default).length;
  if (call.args.length > parameters.length || (!call.namedArgs && call.args.length < least)) {
    const counts = least < parameters.length ? `${least} to ${parameters.length}` : least;
    const reason = `${call.name} takes ${counts} arguments, but was given ${call.args.length}.`;
    throw new RiffleError('WRONG_NUM_ARGS.WITHOUT_SUGGESTION', reason);
  }
  const environment = { ...rootEnvironment(analysis), depth, views: [...views, routine], lookup: { database } };
  const names = parameters.map(({ name }) => name);
  const nodes = placeArguments(call, names, (name) => parameters[names.indexOf(name)].default);
  const isDefault = (at: number): boolean => nodes[at] === parameters[at].default;
  const args = nodes.map((node, at) =>
    resolveExpression(node, isDefault(at) ? scopeOf({ columns: [] }, environment, 'this place') : scope),
  );
  const columns = parameters.map(({ name, type }) => named(newColumn(name, withoutLimits(type), true), path.slice(-1)));
  return {
    given: args.filter((_, at) => !isDefault(at)),
    values: args.map(({ expression }, at) => converted(expression, parameters[at].type)),
    inside: scopeOf({ columns }, environment, 'this place'),
  };
}

const parametersOf = ({ namespace }: Scope): Column[] => namespace.columns.map(({ column }) => column);

function requireDeterministic(values: readonly Expression[]): void {
  if (!values.every(isDeterministic)) throw notImplemented('A random argument to a SQL function that runs a query');
}

export function resolveScalarRoutine(call: Syntax.Call, routine: Routine, scope: Scope): Resolved {
  const { body, returns, path } = routine;
  if (returns?.kind === 'table') {
    throw new RiffleError('UNRESOLVED_ROUTINE', `${quotePath(path)} gives a table, so it belongs in FROM.`);
  }
  const { given, values, inside } = invoke(call, routine, scope);
  const found = resolveExpression(body, inside).expression;
  const result = returns ? converted(found, returns) : found;
  const runsQuery = hasSubquery(result);
  if (runsQuery) {
    checkPlace(scope);
    requireDeterministic(values);
  }
  const bind = (bound: readonly Expression[]): Expression => {
    const value = values[bound.length];
    if (!value) return rebind(result, bindPositions(parametersOf(inside), bound));
    if (runsQuery || canBeCopied(value)) return bind([...bound, value]);
    return withValue(value, (parameter) => bind([...bound, parameter]), scope.environment.analysis.context);
  };
  return { expression: bind([]), text: () => `${path.join('.')}(${listText(given)})` };
}

export function resolveTableRoutine(call: Syntax.Call, routine: Routine, scope: Scope): Relation {
  const { body, returns, path } = routine;
  if (returns?.kind !== 'table' || body.kind !== 'Subquery') {
    throw new RiffleError('UNRESOLVABLE_TABLE_VALUED_FUNCTION', `${quotePath(path)} gives a value, not a table.`);
  }
  const { values, inside } = invoke(call, routine, scope);
  requireDeterministic(values);
  const { plan, columns } = resolveCorrelated(body.plan, inside).relation;
  const declared = returns.columns ?? columns.map(({ name, column }) => ({ name, type: column.type }));
  if (declared.length !== columns.length) {
    const reason = `${quotePath(path)} declares ${declared.length} columns, but its query has ${columns.length}.`;
    throw new RiffleError('USER_DEFINED_FUNCTIONS.RETURN_COLUMN_COUNT_MISMATCH', reason);
  }
  const items = declared.map(({ name, type }, at) => ({ name, expression: converted(columns[at].column, type) }));
  const bound = rebindPlan(positionalPlan(plan, items), bindPositions(parametersOf(inside), values));
  return relationOf(bound, path.slice(-1));
}
