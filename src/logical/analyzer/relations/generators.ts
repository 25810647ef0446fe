/** Functions that make rows: in a select list, in LATERAL VIEW and in FROM. */

import { nearNames, quoteName, RiffleError } from '../../../core/errors.js';
import { BIGINT } from '../../../core/types.js';
import { canCastImplicitly } from '../../../functions/coercion.js';
import type { GeneratorFunction } from '../../../functions/definition.js';
import { sqlType } from '../../../functions/parameters.js';
import { checkArity, listFunctions } from '../../../functions/registry.js';
import { evaluateConstant, isConstant } from '../../evaluate.js';
import { newColumn } from '../../expressions.js';
import type { Generate, Range } from '../../plan.js';
import type * as Syntax from '../../syntax/index.js';
import type { Environment } from '../environment.js';
import { describeArguments, resolveArguments } from '../expressions/arguments.js';
import { lookUpFunction, rejectAggregateSyntax, requireFunction } from '../expressions/calls.js';
import { resolveExpression } from '../expressions/resolve.js';
import { resolveTableRoutine, routineOf } from '../expressions/routines.js';
import { type Scope, scopeOf } from '../expressions/scope.js';
import { castArguments, castTo } from '../expressions/typing.js';
import { named, type Relation, relationOf } from '../relation.js';
import { resolveRelation } from './resolve.js';
import { ONE_ROW } from './values.js';

export function generatorOf({ name, over }: Syntax.Call, environment: Environment): GeneratorFunction | undefined {
  const definition = over ? undefined : lookUpFunction(name, environment);
  return definition?.kind === 'generator' ? definition : undefined;
}

export function resolveGenerator(
  call: Syntax.Call,
  names: readonly string[],
  scope: Scope,
  outer = false,
): Omit<Generate, 'child'> {
  const definition = requireFunction(call, scope.environment);
  if (definition.kind !== 'generator') {
    throw new RiffleError('UNSUPPORTED_GENERATOR.NOT_GENERATOR', `${call.name} does not make rows, as explode does.`);
  }
  rejectAggregateSyntax(call);
  const given = resolveArguments(call, definition, { ...scope, clause: 'the argument of a generator' });
  checkArity(definition, given.length, call.name);
  const resolution = definition.resolve(describeArguments(given, scope), scope.environment.analysis.context);
  const { fields } = resolution.returns;
  if (names.length > 0 && names.length !== fields.length) {
    throw new RiffleError(
      'UDTF_ALIAS_NUMBER_MISMATCH',
      `${call.name} makes ${fields.length} columns, but ${names.length} are named.`,
    );
  }
  const pads = outer || definition.outer === true;
  return {
    kind: 'Generate',
    name: definition.names[0],
    args: castArguments(
      given.map(({ expression }) => expression),
      resolution,
      call.span,
    ),
    outer: pads,
    generated: fields.map(({ name, type, nullable }, at) => newColumn(names[at] ?? name, type, nullable || pads)),
  };
}

export function resolveLateralView(
  { call, outer, name, columns, child }: Syntax.LateralView,
  environment: Environment,
): Relation {
  const input = resolveRelation(child, environment);
  const generate = resolveGenerator(call, columns, scopeOf(input, environment, 'this place'), outer);
  const added = generate.generated.map((column) => named(column, [name]));
  return { plan: { ...generate, child: input.plan }, columns: [...input.columns, ...added], hidden: input.hidden };
}

export function resolveTableFunction({ call }: Syntax.TableFunction, environment: Environment): Relation {
  const scope = scopeOf({ columns: [] }, environment, 'this place');
  const routine = routineOf(call.name, environment);
  if (routine) return resolveTableRoutine(call, routine, scope);
  if (call.name === 'range') return relationOf(resolveRange(call, scope));
  if (generatorOf(call, environment)) return relationOf({ ...resolveGenerator(call, [], scope), child: ONE_ROW });
  const known = listFunctions().flatMap(({ kind, names }) => (kind === 'generator' ? names : []));
  const suggestions = nearNames(call.name, ['range', ...known]);
  throw new RiffleError(
    'UNRESOLVABLE_TABLE_VALUED_FUNCTION',
    `There is no table function named ${quoteName(call.name)}.`,
    { suggestions },
  );
}

function resolveRange({ args, namedArgs }: Syntax.Call, scope: Scope): Range {
  if (namedArgs?.length)
    throw new RiffleError('NAMED_PARAMETERS_NOT_SUPPORTED', 'range takes its arguments by position only.');
  if (args.length < 1 || args.length > 4) {
    throw new RiffleError(
      'WRONG_NUM_ARGS.WITHOUT_SUGGESTION',
      `range takes 1 to 4 arguments, but was given ${args.length}.`,
    );
  }
  const values = args.map((node) => {
    const { span } = node;
    const { expression } = resolveExpression(node, scope);
    if (!isConstant(expression))
      throw new RiffleError('NON_FOLDABLE_ARGUMENT', 'The arguments of range must be constants.', { span });
    const fits = canCastImplicitly(expression.type, BIGINT);
    const value = fits ? evaluateConstant(castTo(expression, BIGINT, span), scope.environment.analysis.context) : null;
    if (value !== null) return value as bigint;
    throw new RiffleError(
      'UNEXPECTED_INPUT_TYPE',
      `range takes BIGINT, not ${fits ? 'NULL' : sqlType(expression.type)}.`,
      { span },
    );
  });
  const [start, end, step = 1n, partitions] = values.length === 1 ? [0n, ...values] : values;
  if (step === 0n) throw new RiffleError('FAILED_FUNCTION_CALL', 'The step of range must not be 0.');
  if (partitions <= 0n) throw new RiffleError('FAILED_FUNCTION_CALL', 'The partition count of range must be positive.');
  return {
    kind: 'Range',
    column: newColumn('id', BIGINT, false),
    start,
    end,
    step,
    partitions: partitions ? Number(partitions) : undefined,
  };
}
