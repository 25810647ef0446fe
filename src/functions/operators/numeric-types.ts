/** The operand and result types of arithmetic on numbers. */
import type { RiffleError } from '../../core/errors.js';
import {
  BIGINT,
  type DataType,
  type DecimalType,
  DOUBLE,
  decimal,
  isIntegral,
  isNumeric,
  MAX_PRECISION,
  sameType,
} from '../../core/types.js';
import { commonType, decimalForOperand, isAnsiInterval, stringPromotion } from '../coercion.js';
import type { Argument, Resolution } from '../definition.js';
import { mismatch, sqlType } from '../parameters.js';

export type Operator = '+' | '-' | '*' | '/' | '%' | 'pmod' | 'div';

export const differentOperands = (operator: string, left: DataType, right: DataType): RiffleError =>
  mismatch('BINARY_OP_DIFF_TYPES', `${operator} cannot combine ${sqlType(left)} with ${sqlType(right)}.`);

/** The one type of both operands, which the operator must accept. `usual` is the type of two NULLs. */
export function operandType(
  operator: string,
  [{ type: left }, { type: right }]: readonly Argument[],
  accepts: (type: DataType) => boolean,
  usual: DataType,
): DataType {
  const common = commonType([left, right]);
  if (common?.kind === 'void') return usual;
  if (common && accepts(common)) return common;
  const promoted =
    (left.kind === 'string' && stringPromotion(right)) || (right.kind === 'string' && stringPromotion(left));
  const isPromotedDecimal =
    common?.kind === 'double' &&
    [left, right].some(({ kind }) => kind === 'decimal') &&
    [left, right].some(({ kind }) => kind === 'double');
  if (!common || !(promoted || isPromotedDecimal || common.kind === 'string' || sameType(left, right)))
    throw differentOperands(operator, left, right);
  throw mismatch('BINARY_OP_WRONG_TYPE', `${operator} does not apply to ${sqlType(common)}.`);
}

const FEWEST_FRACTION_DIGITS = 6;

/** Past 38 digits the fraction is shortened, but not below six digits. */
function bounded(whole: number, scale: number): DecimalType {
  if (whole + scale <= MAX_PRECISION) return decimal(whole + scale, scale);
  return decimal(MAX_PRECISION, Math.max(MAX_PRECISION - whole, Math.min(scale, FEWEST_FRACTION_DIGITS)));
}

export function decimalResult(operator: Operator, left: DecimalType, right: DecimalType): DataType {
  const [leftWhole, rightWhole] = [left.precision - left.scale, right.precision - right.scale];
  const scale = Math.max(left.scale, right.scale);
  switch (operator) {
    case '+':
    case '-':
      return bounded(Math.max(leftWhole, rightWhole) + 1, scale);
    case '*':
      return bounded(leftWhole + rightWhole + 1, left.scale + right.scale);
    case '/':
      return bounded(leftWhole + right.scale, Math.max(FEWEST_FRACTION_DIGITS, left.scale + right.precision + 1));
    case 'div':
      return BIGINT;
    default:
      return bounded(Math.min(leftWhole, rightWhole), scale);
  }
}

function acceptedBy(operator: Operator, type: DataType): boolean {
  if (operator === 'div') return isIntegral(type) || type.kind === 'decimal' || isAnsiInterval(type);
  return (
    isNumeric(type) || ((operator === '+' || operator === '-') && (isAnsiInterval(type) || type.kind === 'interval'))
  );
}

/** For two numbers, or two intervals of one kind. */
export function resolveUniform(operator: Operator, args: readonly Argument[]): Resolution {
  const common = operandType(
    operator,
    args,
    (type) => acceptedBy(operator, type),
    operator === 'div' ? BIGINT : DOUBLE,
  );
  if (common.kind === 'decimal' && !(operator === '/' && args[0].type.kind === 'void')) {
    const [left, right] = args.map((arg) => (arg.type.kind === 'void' ? common : decimalForOperand(arg)));
    return { args: [left, right], returns: decimalResult(operator, left, right) };
  }
  const type = operator === '/' ? DOUBLE : operator === 'div' && isIntegral(common) ? BIGINT : common;
  return { args: [type, type], returns: operator === 'div' ? BIGINT : type };
}
