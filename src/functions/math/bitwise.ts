import { RiffleError } from '../../core/errors.js';
import { BIGINT, BOOLEAN, INT, isIntegral, TINYINT } from '../../core/types.js';
import { integerLimits } from '../../core/values.js';
import { defineScalar, type Family, firstType } from '../define.js';
import type { ScalarFunction } from '../definition.js';
import { callText, infix } from '../display.js';
import { operandType } from '../operators/numeric-types.js';
import { INTEGRAL, strictly } from '../parameters.js';

type Examples = Readonly<Record<string, string>>;

/** JavaScript's operators serve numbers and bigints alike, so the operands are typed as either one. */
const combining = (
  operator: string,
  name: string,
  evaluate: (left: number, right: number) => number,
  examples: Examples,
): ScalarFunction =>
  defineScalar({
    names: [operator],
    parameters: ['left', 'right'],
    summary: `The bitwise ${name} of two integers.`,
    resolve: (args) => {
      const type = operandType(operator, args, isIntegral, INT);
      return { args: [type, type], returns: type };
    },
    canRaise: false,
    evaluate,
    display: infix(operator),
    examples,
  });

function shifting(
  names: readonly [string, string],
  summary: string,
  narrow: (value: number, bits: number) => number,
  wide: (value: bigint, bits: bigint) => bigint,
  examples: Examples,
): ScalarFunction {
  return defineScalar({
    names,
    parameters: ['value', 'bits'],
    summary,
    signatures: [{ args: [[INT, BIGINT], INT], returns: firstType }],
    canRaise: false,
    implement: ({ returns }) =>
      returns.kind === 'int'
        ? narrow
        : (value: bigint, bits: number) => BigInt.asIntN(64, wide(value, BigInt(bits & 63))),
    display: (args, name) => (name === names[0] ? infix(name)(args, name) : callText(name, args)),
    examples,
  });
}

function countBits(word: number): number {
  let count = 0;
  for (let rest = word; rest !== 0; rest &= rest - 1) count++;
  return count;
}

export const bitwiseFunctions: Family = {
  title: 'Bitwise',
  functions: [
    combining('&', 'AND', (left, right) => left & right, { '12 & 10': '8' }),
    combining('|', 'OR', (left, right) => left | right, { '12 | 10': '14' }),
    combining('^', 'exclusive OR', (left, right) => left ^ right, { '12 ^ 10L': '6' }),
    defineScalar({
      names: ['~'],
      parameters: ['value'],
      summary: 'The integer with every bit flipped.',
      signatures: [{ args: [INTEGRAL], returns: firstType }],
      canRaise: false,
      evaluate: (value: number | bigint) => ~value,
      display: ([value]) => `~${value}`,
      examples: { '~5': '-6' },
    }),
    shifting(
      ['<<', 'shiftleft'],
      'Shifts bits to the left.',
      (value, bits) => value << bits,
      (value, bits) => value << bits,
      {
        '1 << 31': '-2147483648',
        'shiftleft(1L, 31)': '2147483648',
      },
    ),
    shifting(
      ['>>', 'shiftright'],
      'Shifts bits to the right, keeping the sign.',
      (value, bits) => value >> bits,
      (value, bits) => value >> bits,
      {
        '-8 >> 1': '-4',
      },
    ),
    shifting(
      ['>>>', 'shiftrightunsigned'],
      'Shifts bits to the right, filling with zeros.',
      (value, bits) => (value >>> bits) | 0,
      (value, bits) => BigInt.asUintN(64, value) >> bits,
      { '-1 >>> 28': '15', '-1L >>> 60': '15' },
    ),
    defineScalar({
      names: ['bit_count'],
      parameters: ['value'],
      summary: 'The number of bits that are set in the value as a BIGINT.',
      signatures: [{ args: [strictly([INTEGRAL, BOOLEAN])], returns: INT }],
      canRaise: false,
      evaluate: (value: number | bigint | boolean) => {
        if (typeof value === 'bigint')
          return countBits(Number(BigInt.asIntN(32, value))) + countBits(Number(value >> 32n));
        return countBits(Number(value)) + (Number(value) < 0 ? 32 : 0);
      },
      examples: { 'bit_count(7)': '3', 'bit_count(-1)': '64' },
    }),
    defineScalar({
      names: ['bit_get', 'getbit'],
      parameters: ['value', 'position'],
      summary: 'The bit at a position, counted from 0 at the right.',
      signatures: [{ args: [INTEGRAL, INT], returns: TINYINT }],
      implement: ({ args }) => {
        const width = (integerLimits(args[0].type) as readonly bigint[])[1].toString(2).length + 1;
        return (value: number | bigint, position: number) => {
          if (position >= 0 && position < width) return Number((BigInt(value) >> BigInt(position)) & 1n);
          const reason = `The bit position must be from 0 to ${width - 1}, not ${position}.`;
          throw new RiffleError('INVALID_PARAMETER_VALUE.BIT_POSITION_RANGE', reason);
        };
      },
      examples: { 'bit_get(4, 2)': '1' },
    }),
  ],
};
