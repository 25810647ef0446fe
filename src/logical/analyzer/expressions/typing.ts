/** Building typed expressions, with the casts that their operands need. */
import type { Span } from '../../../core/errors.js';
import type { QueryContext } from '../../../core/settings.js';
import { arrayOf, BOOLEAN, type DataType, INT, mapOf, STRING, sameType, structOf, VOID } from '../../../core/types.js';
import { castCanGiveNull } from '../../../functions/cast/index.js';
import type { Argument, Resolution, ScalarFunction } from '../../../functions/definition.js';
import { requireCommonType, unexpectedType } from '../../../functions/parameters.js';
import { argumentOf, isDeterministic, scalarFunction } from '../../evaluate.js';
import type { Case, Column, Expression } from '../../expression.js';
import { literal, newColumn } from '../../expressions.js';
import { sizeOf } from '../../trees.js';
import { facing, facingEachOther } from './given-dates.js';

export const NULL = literal(null, VOID);

export function castTo(given: Expression, type: DataType, span?: Span, lenient = false): Expression {
  const child = facing(type, given);
  if (sameType(child.type, type)) return child;
  if (child.kind === 'Literal' && child.value === null) return literal(null, type);
  if (child.kind === 'Lambda') {
    const body = castTo(child.body, type, span);
    return { ...child, body, type, nullable: body.nullable };
  }
  const nullable = child.nullable || castCanGiveNull(child.type, type, lenient);
  return { kind: 'Cast', child, type, lenient, nullable, span };
}

/** CHAR and VARCHAR are STRING everywhere but in a table's declaration. */
export function withoutLimits(type: DataType): DataType {
  if (type.kind === 'string') return STRING;
  if (type.kind === 'array') return arrayOf(withoutLimits(type.element));
  if (type.kind === 'map') return mapOf(withoutLimits(type.key), withoutLimits(type.value));
  if (type.kind !== 'struct') return type;
  return structOf(type.fields.map((field) => ({ ...field, type: withoutLimits(field.type) })));
}

export const castArguments = (args: readonly Expression[], resolution: Resolution, span?: Span): Expression[] =>
  args.map((arg, index) => castTo(arg, resolution.args[index] ?? arg.type, span));

export function applyScalar(
  definition: ScalarFunction,
  operands: readonly Expression[],
  context: QueryContext,
  span?: Span,
  described: readonly Argument[] = operands.map((operand) => argumentOf(operand, context)),
): Expression {
  const resolution = definition.resolve(described, context);
  const args = castArguments(operands, resolution, span);
  const nullable = resolution.nullable ?? (!definition.nullOnNull || args.some((arg) => arg.nullable));
  return { kind: 'Call', name: definition.names[0], args, type: resolution.returns, nullable, span };
}

/** A call of a built-in function or operator. */
export const apply = (name: string, args: readonly Expression[], context: QueryContext, span?: Span): Expression =>
  applyScalar(scalarFunction(name), facingEachOther(args), context, span);

export function caseOf(
  branches: Case['branches'],
  otherwise: Expression = NULL,
  name = 'CASE',
  span?: Span,
): Expression {
  const results = [...branches.map(({ result }) => result), otherwise];
  const checked = branches.map(({ when }, index) => {
    if (when.type.kind !== 'boolean' && when.type.kind !== 'void')
      throw unexpectedType(name, index * 2, BOOLEAN, when.type);
    return castTo(when, BOOLEAN);
  });
  const type = requireCommonType(
    name,
    results.map((result) => result.type),
  );
  const cast = results.map((result) => castTo(result, type, span));
  return {
    kind: 'Case',
    branches: checked.map((when, index) => ({ when, result: cast[index] })),
    otherwise: cast[branches.length],
    type,
    nullable: cast.some((result) => result.nullable),
  };
}

export function structure(
  fields: readonly { name: string; expression: Expression }[],
  context: QueryContext,
): Expression {
  return apply(
    'named_struct',
    fields.flatMap(({ name, expression }) => [literal(name, STRING), expression]),
    context,
  );
}

/** `use(value)`, with the value computed once however often it is used, by making it the parameter of a lambda. */
export function withValue(value: Expression, use: (value: Column) => Expression, context: QueryContext): Expression {
  const parameter = newColumn('value', value.type, true);
  const body = use(parameter);
  const lambda: Expression = { kind: 'Lambda', parameters: [parameter], body, type: body.type, nullable: true };
  const results = apply('transform', [apply('array', [value], context), lambda], context);
  return apply('get_item', [results, literal(0, INT)], context);
}

/** Larger than this, an expression is not copied: nested copies would double it at each level. */
const LARGEST_COPIED = 200;

export const canBeCopied = (value: Expression): boolean => isDeterministic(value) && sizeOf(value) <= LARGEST_COPIED;
