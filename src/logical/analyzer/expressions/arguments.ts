/** The arguments of a call: stars, names and lambdas. */

import { nearNames, quoteName, RiffleError } from '../../../core/errors.js';
import type { Argument, FunctionDefinition } from '../../../functions/definition.js';
import { arityOf } from '../../../functions/registry.js';
import { argumentOf } from '../../evaluate.js';
import { newColumn } from '../../expressions.js';
import type * as Syntax from '../../syntax/index.js';
import { sameName } from '../relation.js';
import { resolveExpression } from './resolve.js';
import type { Resolved, Scope } from './scope.js';
import { expandStar } from './stars.js';

export const describeArguments = (args: readonly Resolved[], { environment }: Scope): Argument[] =>
  args.map(({ expression, name, fieldName }) => ({
    ...argumentOf(expression, environment.analysis.context),
    name: name ?? fieldName,
    parseType: environment.analysis.parseType,
  }));

export function resolveArguments(call: Syntax.Call, definition: FunctionDefinition, scope: Scope): Resolved[] {
  const args: Resolved[] = [];
  for (const node of positionalArguments(call, definition)) {
    if (node.kind === 'Star') args.push(...expandStar(node, scope));
    else if (node.kind === 'Lambda') args.push(resolveLambda(node, definition, args, scope));
    else args.push(resolveExpression(node, scope));
  }
  return args;
}

function resolveLambda(
  node: Syntax.Lambda,
  definition: FunctionDefinition,
  before: readonly Resolved[],
  scope: Scope,
): Resolved {
  const { parameters: names, span } = node;
  const fail = (condition: string, reason: string): RiffleError =>
    new RiffleError(`INVALID_LAMBDA_FUNCTION_CALL.${condition}`, reason, { span });
  if (definition.kind !== 'scalar' || !definition.lambdaParameters) {
    throw fail('NON_HIGHER_ORDER_FUNCTION', `${definition.names[0]} takes no lambda.`);
  }
  if (new Set(names.map((name) => name.toLowerCase())).size < names.length) {
    throw fail('DUPLICATE_ARG_NAMES', 'Two parameters of the lambda have the same name.');
  }
  const types = definition.lambdaParameters(before.length, describeArguments(before, scope), names.length);
  if (types.length !== names.length) {
    throw fail(
      'NUM_ARGS_MISMATCH',
      `This lambda of ${definition.names[0]} takes ${types.length} parameters, not ${names.length}.`,
    );
  }
  const parameters = names.map((name, index) => newColumn(name, types[index], true));
  const inner = { ...scope, lambdaParameters: [...parameters, ...(scope.lambdaParameters ?? [])] };
  const { expression: body, text } = resolveExpression(node.body, inner);
  return {
    expression: { kind: 'Lambda', parameters, body, type: body.type, nullable: body.nullable },
    text: () => `lambdafunction(${text()}${', namedlambdavariable()'.repeat(names.length)})`,
  };
}

/** Puts each `name => value` in its place, and defaults in the places that are skipped. */
function positionalArguments(call: Syntax.Call, definition: FunctionDefinition): readonly Syntax.Expression[] {
  const { parameters, defaults } = definition;
  const repeats = parameters.some((parameter) => parameter.startsWith('...'));
  const takesNames = !repeats && (defaults !== undefined || definition.kind === 'generator');
  if (!call.namedArgs?.length && !(takesNames && call.args.length < arityOf(definition)[0])) return call.args;
  if (!takesNames) {
    throw new RiffleError('NAMED_PARAMETERS_NOT_SUPPORTED', `${call.name} takes its arguments by position only.`);
  }
  return placeArguments(call, parameters, (parameter) => {
    const fallback = defaults?.[parameter];
    return fallback && { kind: 'Literal', ...fallback };
  });
}

export function placeArguments(
  { name, args, namedArgs = [] }: Syntax.Call,
  parameters: readonly string[],
  defaultOf: (parameter: string) => Syntax.Expression | undefined,
): Syntax.Expression[] {
  const names = parameters.map((parameter) => parameter.replace('?', ''));
  const placed: (Syntax.Expression | undefined)[] = [...args];
  for (const { name: given, value } of namedArgs) {
    const index = names.findIndex((candidate) => sameName(candidate, given));
    if (index < 0) {
      const reason = `${name} has no parameter named ${quoteName(given)}.`;
      throw new RiffleError('UNRECOGNIZED_PARAMETER_NAME', reason, { suggestions: nearNames(given, names) });
    }
    if (placed[index]) {
      const condition = index < args.length ? 'BOTH_POSITIONAL_AND_NAMED' : 'DOUBLE_NAMED_ARGUMENT_REFERENCE';
      throw new RiffleError(
        `DUPLICATE_ROUTINE_PARAMETER_ASSIGNMENT.${condition}`,
        `${name} is given ${quoteName(given)} twice.`,
      );
    }
    placed[index] = value;
  }
  return names.flatMap((parameter, index): Syntax.Expression[] => {
    const value = placed[index] ?? defaultOf(parameter);
    if (value) return [value];
    if (index >= placed.length && parameters[index].endsWith('?')) return [];
    throw new RiffleError('REQUIRED_PARAMETER_NOT_FOUND', `${name} needs a value for ${quoteName(parameter)}.`);
  });
}
