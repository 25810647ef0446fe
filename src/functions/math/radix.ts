import { BIGINT, BINARY, INT, STRING } from '../../core/types.js';
import { defineScalar } from '../define.js';
import type { ScalarFunction } from '../definition.js';
import { overflow } from '../operators/numeric.js';
import { bufferOf } from '../string/bytes.js';

const LARGEST_UNSIGNED = 2n ** 64n - 1n;
const isBase = (base: number): boolean => base >= 2 && base <= 36;

/** Reads up to the first character that is no digit. */
function readUnsigned(digits: string, base: number): bigint {
  let value = 0n;
  for (const character of digits) {
    const digit = Number.parseInt(character, base);
    if (Number.isNaN(digit)) break;
    value = value * BigInt(base) + BigInt(digit);
    if (value > LARGEST_UNSIGNED) throw overflow(`${digits} in base ${base}`, BIGINT);
  }
  return value;
}

function convertBase(padded: string, from: number, to: number): string | null {
  const text = padded.replace(/^ +/, '');
  if (!isBase(from) || !isBase(Math.abs(to)) || text === '') return null;
  const negative = text.startsWith('-');
  const value = BigInt.asIntN(64, readUnsigned(negative ? text.slice(1) : text, from));
  if (to < 0) return `${negative || value < 0n ? '-' : ''}${(value < 0n ? -value : value).toString(-to)}`.toUpperCase();
  return BigInt.asUintN(64, !negative ? value : value < 0n ? -1n : -value)
    .toString(to)
    .toUpperCase();
}

export function hexText(value: bigint | string | Uint8Array): string {
  if (typeof value === 'bigint') return BigInt.asUintN(64, value).toString(16).toUpperCase();
  return (typeof value === 'string' ? Buffer.from(value) : bufferOf(value)).toString('hex').toUpperCase();
}

export const radixFunctions: readonly ScalarFunction[] = [
  defineScalar({
    names: ['bin'],
    parameters: ['value'],
    summary: 'The binary digits of a BIGINT.',
    signatures: [{ args: [BIGINT], returns: STRING }],
    canRaise: false,
    evaluate: (value: bigint) => BigInt.asUintN(64, value).toString(2),
    examples: { 'bin(13)': '1101' },
  }),
  defineScalar({
    names: ['hex'],
    parameters: ['value'],
    summary: 'The hexadecimal digits of a BIGINT, or of the bytes of a string or binary value.',
    signatures: [{ args: [[BIGINT, BINARY, STRING]], returns: STRING }],
    canRaise: false,
    evaluate: hexText,
    examples: { 'hex(255)': 'FF', "hex('é')": 'C3A9' },
  }),
  defineScalar({
    names: ['conv'],
    parameters: ['digits', 'fromBase', 'toBase'],
    summary: 'Rewrites a 64-bit number in another base from 2 to 36. It is unsigned unless toBase is negative.',
    signatures: [{ args: [STRING, INT, INT], returns: STRING }],
    nullable: true,
    evaluate: convertBase,
    examples: { "conv('ff', 16, 2)": '11111111', "conv('-10', 16, -10)": '-16' },
  }),
];
