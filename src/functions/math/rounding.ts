import { decimalOfDouble, decimalToDouble, EXACT_POWERS_OF_TEN, type Rounding, rescale } from '../../core/decimals.js';
import { RiffleError } from '../../core/errors.js';
import {
  BIGINT,
  type DataType,
  type DecimalType,
  DOUBLE,
  decimal,
  INT,
  isFloating,
  isIntegral,
  MAX_PRECISION,
} from '../../core/types.js';
import { nullableConstantAs } from '../arguments.js';
import { integerStore, saturatedLong, unchanged } from '../cast/conversion.js';
import { defineScalar } from '../define.js';
import type { BoundCall, Implementation, ScalarFunction } from '../definition.js';
import { callText, capitals, withDefaults } from '../display.js';
import { checkedDecimal, overflow } from '../operators/numeric.js';
import { ANY_DECIMAL, fitArguments, NUMERIC } from '../parameters.js';

type Examples = Readonly<Record<string, string>>;

/** No double or decimal has a digit further than this from the point. */
const FARTHEST_DIGIT = 400;

function roundedType({ precision, scale }: DecimalType, digits: number): DecimalType {
  const whole = precision - scale + 1;
  const kept = Math.max(0, Math.min(scale, digits));
  return decimal(Math.min(Math.max(whole + kept, 1 - digits), MAX_PRECISION), kept);
}

/** Rounds the shortest decimal form of the double, so 2.675 goes up although its binary value is a little less. */
function roundDouble(value: number, digits: number, rounding: Rounding): number {
  if (!Number.isFinite(value)) return value;
  if (digits >= 0 && digits < EXACT_POWERS_OF_TEN.length) {
    const scaled = value * EXACT_POWERS_OF_TEN[digits];
    const nearest = Math.round(scaled);
    if (0.5 - Math.abs(scaled - nearest) > Math.abs(scaled) * 1e-15) return nearest / EXACT_POWERS_OF_TEN[digits] + 0;
  }
  const { unscaled, scale } = decimalOfDouble(value);
  return scale <= digits ? value + 0 : decimalToDouble(rescale(unscaled, scale, digits, rounding), digits);
}

function rounder(type: DataType, returns: DataType, digits: number, rounding: Rounding): Implementation {
  if (type.kind === 'double') return (value: number) => roundDouble(value, digits, rounding);
  if (type.kind === 'float') return (value: number) => Math.fround(roundDouble(value, digits, rounding));
  if (type.kind === 'decimal' && returns.kind === 'decimal') {
    const kept = Math.min(digits, type.scale);
    return (value: bigint) =>
      checkedDecimal(
        rescale(rescale(value, type.scale, kept, rounding), kept, returns.scale),
        returns,
        'WITHOUT_SUGGESTION',
      );
  }
  if (digits >= 0) return unchanged;
  const store = integerStore(type);
  return (value: number | bigint) => {
    const rounded = store(rescale(rescale(BigInt(value), 0, digits, rounding), digits, 0));
    if (rounded === undefined) throw overflow(`Rounding ${value}`, type);
    return rounded;
  };
}

const digitsOf = ({ args }: BoundCall): number =>
  Math.max(-FARTHEST_DIGIT, Math.min(FARTHEST_DIGIT, Number(args[1]?.constant?.value ?? 0)));

function roundingCanRaise({ args: [, digits], returns }: BoundCall): boolean {
  if (returns.kind === 'decimal') return returns.precision === MAX_PRECISION;
  return !isFloating(returns) && digits !== undefined && !(digits.literal && Number(digits.constant?.value) >= 0);
}

const nearest = (name: string, rounding: Rounding, tie: string, examples: Examples): ScalarFunction =>
  defineScalar({
    names: [name],
    parameters: ['value', 'digits?'],
    summary: `Rounds to a constant number of digits after the point, or before it if negative. A tie goes ${tie}.`,
    resolve: (args, context) => {
      const types = fitArguments(name, args, [NUMERIC, INT]);
      const digits = args.length > 1 ? Number(nullableConstantAs(name, args, 1, INT, context)) : 0;
      return { args: types, returns: types[0].kind === 'decimal' ? roundedType(types[0], digits) : types[0] };
    },
    implement: (call) => rounder(call.args[0].type, call.returns, digitsOf(call), rounding),
    canRaise: roundingCanRaise,
    display: withDefaults('', '0'),
    examples,
  });

const directed = (names: readonly string[], rounding: 'floor' | 'ceiling', examples: Examples): ScalarFunction =>
  defineScalar({
    names,
    parameters: ['value', 'digits?'],
    summary: `Rounds ${rounding === 'floor' ? 'down' : 'up'} to a whole number, or to a constant number of digits.`,
    resolve: (args) => {
      const [value, digits] = args;
      if (!digits) {
        const [type] = fitArguments(names[0], args, [isIntegral(value.type) ? BIGINT : [DOUBLE, ANY_DECIMAL]]);
        return {
          args: [type],
          returns: type.kind !== 'decimal' ? BIGINT : type.scale === 0 ? type : roundedType(type, 0),
        };
      }
      if (digits.type.kind !== 'int' || digits.constant?.value == null) {
        throw new RiffleError('NON_FOLDABLE_ARGUMENT', `The digits of ${names[0]} must be a constant INT.`);
      }
      const types = fitArguments(names[0], args, [ANY_DECIMAL, INT]);
      // NaN and the infinities are NULL as decimals.
      const nullable = value.nullable || isFloating(value.type);
      return { args: types, returns: roundedType(types[0] as DecimalType, Number(digits.constant.value)), nullable };
    },
    implement: (call) => {
      if (call.args[0].type.kind !== 'double')
        return rounder(call.args[0].type, call.returns, digitsOf(call), rounding);
      const round = rounding === 'floor' ? Math.floor : Math.ceil;
      return (value: number) => saturatedLong(round(value));
    },
    canRaise: roundingCanRaise,
    display: (args, name) => (args.length > 1 ? callText(names[0], args) : capitals('ceiling')(args, name)),
    examples,
  });

export const roundingFunctions: readonly ScalarFunction[] = [
  nearest('round', 'halfUp', 'away from zero', {
    'round(2.5)': '3',
    'round(2.675D, 2)': '2.68',
    'round(1250, -2)': '1300',
  }),
  nearest('bround', 'halfEven', 'to the even digit', { 'bround(2.5)': '2', 'bround(1350, -2)': '1400' }),
  directed(['floor'], 'floor', { 'floor(-1.1)': '-2', 'floor(3.789, 2)': '3.78' }),
  directed(['ceil', 'ceiling'], 'ceiling', { 'ceil(1.1D)': '2', 'ceil(1201, -2)': '1300' }),
];
