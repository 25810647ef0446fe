/** Numbers as people write them. The kernel reads the usual ones; this knows them all. */
import type { DecimalMark } from '../layout.js';

export interface WrittenNumber {
  /** As a program would write it: `-1234.5e3`. */
  readonly plain: string;
  readonly whole: string;
  readonly fraction: string;
  readonly isInteger: boolean;
  readonly hasExponent: boolean;
  /** True for what only looks like a number, such as `007` or `+4930123456`. */
  readonly isCode: boolean;
  /** True for what is a number only among surer ones, such as `(1)`, `12E3` or `555 123 456`. */
  readonly isDoubtful: boolean;
}

const pattern = (mark: string, group: string): RegExp =>
  new RegExp(
    `^([-+\u2212(]?)(?=[${mark}]?\\d)(\\d*|[1-9]\\d{0,2}([${group} \u00a0\u202f\u2009'\u2019])\\d{3}(?:\\3\\d{3})*)(?:[${mark}](\\d*))?([eE][-+]?\\d{1,4})?([-)]?)$`,
  );

const PATTERNS: Readonly<Record<DecimalMark, RegExp>> = { '.': pattern('.', ','), ',': pattern(',', '.') };
const SHORTEST_PHONE_NUMBER = 8;
const DIGITS_OF_DOUBLE = 15;

export function readNumber(text: string, mark: DecimalMark): WrittenNumber | undefined {
  const match = PATTERNS[mark].exec(text);
  if (!match) return undefined;
  const [, before, grouped, group, fraction, exponent = '', after] = match;
  if (after === '-' ? before !== '' : (before === '(') !== (after === ')')) return undefined;
  const whole = group ? grouped.replaceAll(group, '') : grouped;
  const isInteger = fraction === undefined && exponent === '';
  const sign = (before === '' && after === '') || before === '+' ? '' : '-';
  const likeAddress = group === '.' && whole.length > 9;
  return {
    plain: `${sign}${whole || '0'}${fraction ? `.${fraction}` : ''}${exponent}`,
    whole,
    fraction: fraction ?? '',
    isInteger,
    hasExponent: exponent !== '',
    isCode: /^0\d/.test(whole) || (before === '+' && isInteger && whole.length >= SHORTEST_PHONE_NUMBER),
    isDoubtful:
      !fraction && (fraction === '' || after !== '' || group === ' ' || likeAddress || /^e\d/i.test(exponent)),
  };
}

/** Whether a double would change the number's whole digits, as it does those of a long id. */
export function losesDigits({ plain, whole }: WrittenNumber): boolean {
  const size = Math.abs(Number(plain));
  if (!Number.isFinite(size)) return true;
  if (whole.length <= DIGITS_OF_DOUBLE) return false;
  const shortest = size.toExponential().replace(/\.|e.*/g, '');
  return !shortest.padEnd(whole.length, '0').startsWith(whole);
}

export interface SpecialNumbers {
  readonly nanValue?: string;
  readonly positiveInf?: string;
  readonly negativeInf?: string;
}

export function readSpecialNumber(text: string, options: SpecialNumbers): number | undefined {
  if (text === options.nanValue || /^[-+]?nan$/i.test(text)) return Number.NaN;
  if (text === options.positiveInf || /^\+?inf(?:inity)?$/i.test(text)) return Number.POSITIVE_INFINITY;
  return text === options.negativeInf || /^-inf(?:inity)?$/i.test(text) ? Number.NEGATIVE_INFINITY : undefined;
}
