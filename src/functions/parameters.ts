/** What a parameter accepts, and Spark's errors for arguments that do not fit. */
import { RiffleError } from '../core/errors.js';
import {
  arrayOf,
  DAY_TO_SECOND,
  type DataType,
  DOUBLE,
  decimal,
  INT,
  isIntegral,
  isNumeric,
  mapOf,
  sameType,
  TIME,
  TIMESTAMP,
  typeName,
  VOID,
  YEAR_TO_MONTH,
} from '../core/types.js';
import type { Value } from '../core/values.js';
import { canCastImplicitly, commonType, decimalFor, isOrderable, isTimestamp } from './coercion.js';
import type { Argument } from './definition.js';

/** A family of types, such as all the numbers. */
export interface TypeClass {
  readonly kind: 'class';
  readonly name: string;
  readonly accepts: (type: DataType) => boolean;
  /** The member to which any other type is implicitly cast, if there is one. */
  readonly convert: (type: DataType) => DataType | undefined;
}

/** A list is a choice: a member that accepts the argument as it is, or else the first that it can be cast to. */
export type Parameter = DataType | TypeClass | readonly (DataType | TypeClass)[];

function typeClass(name: string, accepts: TypeClass['accepts'], usual: DataType): TypeClass {
  return { kind: 'class', name, accepts, convert: (type) => (canCastImplicitly(type, usual) ? usual : undefined) };
}

const ofKind =
  (kind: DataType['kind']) =>
  (type: DataType): boolean =>
    type.kind === kind;

export const ANY = typeClass('any type', () => true, VOID);
export const NUMERIC = typeClass('a number', isNumeric, DOUBLE);
export const INTEGRAL: TypeClass = {
  ...typeClass('an integer', isIntegral, INT),
  convert: (type) => (type.kind === 'void' ? INT : undefined),
};
export const ANY_DECIMAL: TypeClass = {
  ...typeClass('DECIMAL', ofKind('decimal'), VOID),
  convert: (type) =>
    isNumeric(type) ? decimalFor(type) : type.kind === 'void' || type.kind === 'string' ? decimal(38, 18) : undefined,
};
export const ANY_TIMESTAMP = typeClass('a timestamp', isTimestamp, TIMESTAMP);
export const ANY_TIME: TypeClass = {
  ...typeClass('TIME', ofKind('time'), TIME),
  convert: (type) => (type.kind === 'void' ? TIME : undefined),
};
export const ANY_YEAR_MONTH = typeClass('a year-month interval', ofKind('yearMonth'), YEAR_TO_MONTH);
export const ANY_DAY_TIME = typeClass('a day-time interval', ofKind('dayTime'), DAY_TO_SECOND);
export const ANY_ARRAY = typeClass('ARRAY', ofKind('array'), arrayOf(VOID));
export const ANY_MAP = typeClass('MAP', ofKind('map'), mapOf(VOID, VOID));
export const ANY_STRUCT: TypeClass = {
  kind: 'class',
  name: 'STRUCT',
  accepts: ofKind('struct'),
  convert: () => undefined,
};

export const sqlType = (type: DataType): string => typeName(type).toUpperCase();

const choicesOf = (parameter: Parameter): readonly (DataType | TypeClass)[] =>
  'kind' in parameter ? [parameter] : parameter;

const describe = (parameter: Parameter): string =>
  [...new Set(choicesOf(parameter).map((choice) => (choice.kind === 'class' ? choice.name : sqlType(choice))))].join(
    ' or ',
  );

export const accepts = (parameter: Parameter, type: DataType): boolean =>
  choicesOf(parameter).some((choice) => (choice.kind === 'class' ? choice.accepts(type) : sameType(choice, type)));

/** The type that an argument has once it is implicitly cast for the parameter, or undefined if it does not fit. */
export function fit(parameter: Parameter, type: DataType): DataType | undefined {
  if (accepts(parameter, type)) return type;
  for (const choice of choicesOf(parameter)) {
    const cast = choice.kind === 'class' ? choice.convert(type) : canCastImplicitly(type, choice) && choice;
    if (cast) return cast;
  }
  return undefined;
}

/** The same parameter with no implicit cast, except of an untyped NULL. */
export const strictly = (parameter: Parameter): TypeClass => ({
  kind: 'class',
  name: describe(parameter),
  accepts: (type) => accepts(parameter, type),
  convert: (type) => (type.kind === 'void' ? fit(parameter, type) : undefined),
});

export const mismatch = (condition: string, reason: string): RiffleError =>
  new RiffleError(`DATATYPE_MISMATCH.${condition}`, reason);

/** `index` counts from 0. */
export function unexpectedType(name: string, index: number, wanted: Parameter | string, found: DataType): RiffleError {
  const text = typeof wanted === 'string' ? wanted : describe(wanted);
  return mismatch('UNEXPECTED_INPUT_TYPE', `Argument ${index + 1} of ${name} must be ${text}, not ${sqlType(found)}.`);
}

/** The type of each argument after its implicit cast. The last parameter repeats. */
export function fitArguments(name: string, args: readonly Argument[], parameters: readonly Parameter[]): DataType[] {
  return args.map(({ type }, index) => {
    const parameter = parameters[Math.min(index, parameters.length - 1)];
    const cast = fit(parameter, type);
    if (!cast) throw unexpectedType(name, index, parameter, type);
    return cast;
  });
}

/** The value of an argument that has to be a constant. In `resolve` it has not been cast yet. */
export function requireConstant(name: string, args: readonly Argument[], index: number): Value {
  const { constant } = args[index];
  if (!constant) throw mismatch('NON_FOLDABLE_INPUT', `Argument ${index + 1} of ${name} must be a constant.`);
  return constant.value;
}

export function requireCommonType(name: string, types: readonly DataType[], find = commonType): DataType {
  const common = find(types);
  if (common) return common;
  const listed = [...new Set(types.map(sqlType))].join(', ');
  throw mismatch('DATA_DIFF_TYPES', `The arguments of ${name} have no type in common: ${listed}.`);
}

export function requireOrderable(name: string, type: DataType): DataType {
  if (isOrderable(type)) return type;
  throw mismatch('INVALID_ORDERING_TYPE', `${name} cannot compare values of type ${sqlType(type)}.`);
}
