/** Arithmetic on two numbers, with ANSI errors. */
import { decimalText, divideRounded, fitsPrecision, rescale } from '../../core/decimals.js';
import { RiffleError } from '../../core/errors.js';
import { BIGINT, type DataType, type DecimalType, isFloating } from '../../core/types.js';
import { integerLimits, powerOfTen } from '../../core/values.js';
import { outOfDecimalRange } from '../cast/from-string.js';
import type { Implementation } from '../definition.js';
import { sqlType } from '../parameters.js';
import type { Operator } from './numeric-types.js';

type Binary<Operand> = (left: Operand, right: Operand) => Operand;

export const overflow = (what: string, type: DataType, code = 'ARITHMETIC_OVERFLOW'): RiffleError =>
  new RiffleError(code, `${what} overflows ${sqlType(type)}.`);

export function divisor<Operand extends number | bigint>(value: Operand): Operand {
  if (value === 0 || value === 0n)
    throw new RiffleError('DIVIDE_BY_ZERO', 'Division by zero. try_divide gives NULL instead.');
  return value;
}

function modulus<Operand extends number | bigint>(value: Operand): Operand {
  if (value === 0 || value === 0n)
    throw new RiffleError('REMAINDER_BY_ZERO', 'Remainder by zero. try_mod gives NULL instead.');
  return value;
}

const ON_NUMBERS: Readonly<Record<Operator, Binary<number>>> = {
  '+': (left, right) => left + right,
  '-': (left, right) => left - right,
  '*': (left, right) => left * right,
  '/': (left, right) => left / divisor(right),
  div: (left, right) => Math.trunc(left / divisor(right)),
  '%': (left, right) => left % modulus(right),
  pmod: (left, right) => {
    const rest = left % modulus(right);
    return rest < 0 ? (rest + right) % right : rest;
  },
};

const ON_BIGINTS: Readonly<Record<Operator, Binary<bigint>>> = {
  '+': (left, right) => left + right,
  '-': (left, right) => left - right,
  '*': (left, right) => left * right,
  '/': (left, right) => divideRounded(left, divisor(right)),
  div: (left, right) => left / divisor(right),
  '%': (left, right) => left % modulus(right),
  pmod: (left, right) => {
    const rest = left % modulus(right);
    return rest < 0n ? (rest + right) % right : rest;
  },
};

function overflowCode({ kind }: DataType): string {
  if (kind === 'tinyint' || kind === 'smallint') return 'BINARY_ARITHMETIC_OVERFLOW';
  return kind === 'yearMonth' || kind === 'dayTime'
    ? 'INTERVAL_ARITHMETIC_OVERFLOW.WITH_SUGGESTION'
    : 'ARITHMETIC_OVERFLOW';
}

/** With a negative divisor the sum can wrap round, as it does in Spark. */
function wrappingPmod(left: number, right: number): number {
  const rest = left % modulus(right);
  return (rest < 0 ? ((rest + right) | 0) % right : rest) | 0;
}

function widePmod(left: bigint, right: bigint): bigint {
  const rest = left % modulus(right);
  return rest < 0n ? BigInt.asIntN(64, rest + right) % right : rest;
}

function narrowArithmetic(operator: Operator, type: DataType): Binary<number> {
  if (operator === 'pmod') return wrappingPmod;
  const compute = ON_NUMBERS[operator];
  const [least, most] = (integerLimits(type) as readonly bigint[]).map(Number);
  return (left, right) => {
    const result = compute(left, right);
    if (result < least || result > most) throw overflow(`${left} ${operator} ${right}`, type, overflowCode(type));
    return result | 0;
  };
}

function wideArithmetic(operator: Operator, type: DataType): Binary<bigint> {
  if (operator === 'pmod') return widePmod;
  const compute = ON_BIGINTS[operator];
  return (left, right) => {
    const result = compute(left, right);
    if (BigInt.asIntN(64, result) !== result) throw overflow(`${left} ${operator} ${right}`, type, overflowCode(type));
    return result;
  };
}

export function checkedDecimal(unscaled: bigint, type: DecimalType, condition?: string): bigint {
  if (fitsPrecision(unscaled, type.precision)) return unscaled;
  throw outOfDecimalRange(decimalText(unscaled, type.scale), type, condition);
}

function decimalArithmetic(
  operator: Operator,
  leftScale: number,
  rightScale: number,
  returns: DataType,
): Binary<bigint> {
  // The scale that the operation gives once each operand has been multiplied by its factor.
  const scale =
    operator === '*'
      ? leftScale + rightScale
      : operator === '/'
        ? (returns as DecimalType).scale
        : Math.max(leftScale, rightScale);
  const shift = operator === '*' ? 0 : rightScale - leftScale + (operator === '/' ? scale : 0);
  const leftFactor = powerOfTen(Math.max(shift, 0));
  const rightFactor = powerOfTen(Math.max(-shift, 0));
  const apply = operator === 'div' ? wideArithmetic('div', BIGINT) : ON_BIGINTS[operator];
  const compute: Binary<bigint> = shift === 0 ? apply : (left, right) => apply(left * leftFactor, right * rightFactor);
  if (returns.kind !== 'decimal') return compute;
  return (left, right) => checkedDecimal(rescale(compute(left, right), scale, returns.scale), returns);
}

/** Also for two year-month or two day-time intervals, which are counts of months or microseconds. */
export function numericArithmetic(
  operator: Operator,
  left: DataType,
  right: DataType,
  returns: DataType,
): Implementation {
  if (left.kind === 'decimal' && right.kind === 'decimal')
    return decimalArithmetic(operator, left.scale, right.scale, returns);
  if (left.kind === 'bigint' || left.kind === 'dayTime') return wideArithmetic(operator, returns);
  const compute = ON_NUMBERS[operator];
  if (operator === 'div') return (months: number, others: number) => BigInt(compute(months, others));
  if (!isFloating(returns)) return narrowArithmetic(operator, returns);
  if (returns.kind === 'double') return compute;
  if (operator !== 'pmod') return (first: number, second: number) => Math.fround(compute(first, second));
  return (first: number, second: number) => {
    const rest = first % modulus(second);
    return rest < 0 ? Math.fround(rest + second) % second : rest;
  };
}

/** Of a number, or of a year-month or day-time interval. */
export function negation(type: DataType): (value: number | bigint) => number | bigint {
  if (isFloating(type) || type.kind === 'decimal') return (value) => -value;
  const least = Number((integerLimits(type) as readonly bigint[])[0]);
  const code =
    type.kind === 'yearMonth' || type.kind === 'dayTime'
      ? 'INTERVAL_ARITHMETIC_OVERFLOW.WITHOUT_SUGGESTION'
      : undefined;
  return (value) => {
    if (value <= least) throw overflow(`Negating ${value}`, type, code);
    return typeof value === 'number' ? 0 - value : -value;
  };
}
