import type { QueryContext } from '../../core/settings.js';
import { type DataType, INTERVAL, isFloating, isIntegral, isNumeric, MAX_PRECISION } from '../../core/types.js';
import type { Value } from '../../core/values.js';
import { unchanged } from '../cast/conversion.js';
import { orNullOnError } from '../cast/from-string.js';
import { caster } from '../cast/index.js';
import { isAnsiInterval } from '../coercion.js';
import { defineScalar, firstType, typesOf } from '../define.js';
import type { Argument, BoundCall, Implementation, Resolution, ScalarFunction, Thunk } from '../definition.js';
import { callText, infix } from '../display.js';
import { ANY_DAY_TIME, ANY_YEAR_MONTH, NUMERIC } from '../parameters.js';
import { negateMixed } from './intervals.js';
import { negation, numericArithmetic } from './numeric.js';
import { type Operator, resolveUniform } from './numeric-types.js';
import { isInterval, isPoint, isWholeDays, resolveTemporal, temporalArithmetic } from './temporal.js';

type Examples = Readonly<Record<string, string>>;

const resolveOperator = (operator: Operator, args: readonly Argument[]): Resolution =>
  resolveTemporal(operator, args[0].type, args[1].type) ?? resolveUniform(operator, args);

function implementOperator(
  operator: Operator,
  [left, right]: readonly DataType[],
  returns: DataType,
  context: QueryContext,
): Implementation {
  return temporalArithmetic(operator, left, right, context) ?? numericArithmetic(operator, left, right, returns);
}

function operatorCanRaise(operator: Operator, { args: [left, right], returns }: BoundCall): boolean {
  if (!isNumeric(left.type) || !isNumeric(right.type)) return true;
  // A decimal result with fewer than 38 digits was given room for any operands.
  const roomy = isFloating(returns) || (returns.kind === 'decimal' && returns.precision < MAX_PRECISION);
  if (operator === '+' || operator === '-' || operator === '*') return !roomy;
  const by = right.literal ? Number(right.constant?.value) : 0;
  return by === 0 || !(roomy || (isIntegral(left.type) && by !== -1));
}

function displayShift(
  operator: Operator,
  [point, amount]: readonly string[],
  [pointType, amountType]: readonly DataType[],
): string {
  if (!isInterval(amountType)) return callText(operator === '+' ? 'date_add' : 'date_sub', [point, amount]);
  if (pointType.kind !== 'date' || !isWholeDays(amountType)) return `${point} ${operator} ${amount}`;
  const days = callText('extractansiintervaldays', [amount]);
  return callText('date_add', [point, operator === '+' ? days : `(- ${days})`]);
}

function displayOperator(operator: Operator, args: readonly string[], nameUsed: string, call: BoundCall): string {
  if (nameUsed === 'mod' || nameUsed === 'pmod') return callText(nameUsed, args);
  const types = typesOf(call);
  if (types.every(({ kind }) => kind === 'time')) return args.join(' - ');
  const scales = operator === '*' || operator === '/';
  const leads = scales ? isInterval : isPoint;
  if (leads(types[0]) === leads(types[1])) return infix(operator)(args, nameUsed);
  const [texts, ordered] = leads(types[0]) ? [args, types] : [args.toReversed(), types.toReversed()];
  if (!scales) return displayShift(operator, texts, ordered);
  if (ordered[0].kind !== 'interval') return infix(operator)(texts, nameUsed);
  return callText(operator === '*' ? 'multiply_interval' : 'divide_interval', texts);
}

const binary = (
  [operator, ...aliases]: readonly [Operator, ...string[]],
  summary: string,
  examples: Examples,
): ScalarFunction =>
  defineScalar({
    names: [operator, ...aliases],
    parameters: ['left', 'right'],
    summary,
    resolve: (args) => resolveOperator(operator, args),
    implement: (call, context) => implementOperator(operator, typesOf(call), call.returns, context),
    canRaise: (call) => operatorCanRaise(operator, call),
    display: (args, nameUsed, call) => displayOperator(operator, args, nameUsed, call),
    examples,
  });

const isPlainNumber = ({ type }: Argument): boolean => isNumeric(type) || type.kind === 'void';

/** As in Spark, an error in an argument is raised if both are numbers, and otherwise gives NULL too. */
const attempt = (name: string, operator: Operator, examples: Examples): ScalarFunction =>
  defineScalar({
    names: [name],
    parameters: ['left', 'right'],
    summary: `left ${operator} right, or NULL where that would be an error.`,
    lazy: true,
    canRaise: false,
    resolve: (args) => {
      const resolution = resolveOperator(operator, args);
      return args.every(isPlainNumber) ? resolution : { ...resolution, args: typesOf({ args }) };
    },
    implement: ({ args, returns }, context) => {
      const plain = args.every(isPlainNumber);
      const types = plain ? typesOf({ args }) : resolveOperator(operator, args).args;
      const [castLeft, castRight] = args.map(({ type }, index) => caster(type, types[index], context));
      const compute = implementOperator(operator, types, returns, context) as (left: Value, right: Value) => Value;
      const safely = orNullOnError((left: Value, right: Value) => compute(castLeft(left), castRight(right)));
      const divides = operator === '/' || operator === '%';
      const evaluate = (first: Thunk, second: Thunk): Value => {
        const left = first();
        const right = left === null ? null : second();
        // Spares the cost of an exception for the usual reason to call it.
        return right === null || (divides && (right === 0 || right === 0n)) ? null : safely(left, right);
      };
      return plain ? evaluate : orNullOnError(evaluate);
    },
    examples,
  });

const SIGNED = [{ args: [[NUMERIC, ANY_YEAR_MONTH, ANY_DAY_TIME, INTERVAL]], returns: firstType }];
const negationCanRaise = ({ returns }: BoundCall): boolean =>
  isIntegral(returns) || isAnsiInterval(returns) || returns.kind === 'interval';

export const arithmeticFunctions: readonly ScalarFunction[] = [
  binary(['+'], 'Adds numbers or intervals, or moves a date or timestamp forward.', {
    '1.5 + 2': '3.5',
    "DATE '2024-01-31' + INTERVAL 1 MONTH": '2024-02-29',
    "TIMESTAMP '2024-03-09 12:00:00' + INTERVAL 1 DAY": '2024-03-10 12:00:00',
  }),
  binary(['-'], 'Subtracts numbers or intervals, moves a date or timestamp back, or gives the interval between two.', {
    '1 - 3': '-2',
    "DATE '2024-03-01' - 1": '2024-02-29',
    "DATE '2024-03-01' - DATE '2024-02-01'": '29 00:00:00.000000000',
  }),
  binary(['*'], 'Multiplies numbers, or an interval by a number.', {
    '1.5 * 1.5': '2.25',
    'INTERVAL 1 YEAR * 1.5': '1-6',
  }),
  binary(['/'], 'Divides. Integers give a DOUBLE, and decimals a DECIMAL.', {
    '7 / 2': '3.5',
    '2.0 / 3': '0.666667',
    'INTERVAL 1 DAY / 16': '0 01:30:00.000000000',
  }),
  binary(['%', 'mod'], 'The remainder, with the sign of the left operand.', { '-7 % 3': '-1', 'mod(5.5, 2)': '1.5' }),
  binary(['pmod'], 'The remainder, made non-negative for a positive divisor.', { 'pmod(-7, 3)': '2' }),
  binary(['div'], 'The whole part of a quotient, as a BIGINT.', {
    '-7 div 2': '-3',
    'INTERVAL 1 DAY div INTERVAL 5 HOUR': '4',
  }),
  attempt('try_add', '+', { 'try_add(1, 2)': '3', 'try_add(2147483647, 1)': 'NULL' }),
  attempt('try_subtract', '-', { 'try_subtract(1, 2)': '-1', 'try_subtract(-2147483648, 1)': 'NULL' }),
  attempt('try_multiply', '*', { 'try_multiply(2, 3)': '6', 'try_multiply(65536, 65536)': 'NULL' }),
  attempt('try_divide', '/', { 'try_divide(3, 2)': '1.5', 'try_divide(1, 0)': 'NULL' }),
  attempt('try_mod', '%', { 'try_mod(3, 2)': '1', 'try_mod(1, 0)': 'NULL' }),
  defineScalar({
    names: ['negative'],
    parameters: ['value'],
    summary: 'The number or interval with its sign changed, as `-value`.',
    signatures: SIGNED,
    implement: ({ returns }) => (returns.kind === 'interval' ? negateMixed : negation(returns)),
    canRaise: negationCanRaise,
    display: ([value], nameUsed) => (nameUsed === 'negative' ? `negative(${value})` : `(- ${value})`),
    examples: { 'negative(1.5)': '-1.5' },
  }),
  defineScalar({
    names: ['positive'],
    parameters: ['value'],
    summary: 'The number or interval as it is, as `+value`.',
    signatures: SIGNED,
    evaluate: unchanged,
    canRaise: false,
    display: ([value]) => `(+ ${value})`,
    examples: { 'positive(-1)': '-1' },
  }),
  defineScalar({
    names: ['abs'],
    parameters: ['value'],
    summary: 'The number or interval without its sign.',
    signatures: [{ args: [[NUMERIC, ANY_YEAR_MONTH, ANY_DAY_TIME]], returns: firstType }],
    implement: ({ returns }) => {
      if (isFloating(returns)) return Math.abs;
      const negate = negation(returns);
      return (value: number | bigint) => (value < 0 ? negate(value) : value);
    },
    canRaise: negationCanRaise,
    examples: { 'abs(-1.50)': '1.50', "abs(INTERVAL '-1-2' YEAR TO MONTH)": '1-2' },
  }),
];
