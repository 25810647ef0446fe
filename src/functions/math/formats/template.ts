/** The formats of `to_number` and `to_char`, such as `S$999,990.00`. */
import { decimalText } from '../../../core/decimals.js';
import { RiffleError } from '../../../core/errors.js';

export interface Template {
  /** `S`, `MI` or nothing, before and after the number. */
  readonly leadingSign: string;
  readonly trailingSign: string;
  readonly dollar: boolean;
  /** The runs of 0 and 9 between the separators, from the left. A run that starts with 0 must be full. */
  readonly groups: readonly string[];
  readonly point: boolean;
  readonly scale: number;
  /** `PR`: a negative number is in angle brackets. */
  readonly brackets: boolean;
  readonly precision: number;
}

const SHAPE = /^(S|MI)?(\$)?([09,]*)(?:(\.)([09]*))?(S|MI)?(PR)?$/;

const FAULTS: readonly (readonly [test: RegExp, condition: string, problem: string])[] = [
  [/^$/, 'EMPTY', 'it is empty'],
  [/^[^09,]*$/, 'WRONG_NUM_DIGIT', 'it has no digit'],
  [/[09].*\$/, 'CUR_MUST_BEFORE_DIGIT', '$ must come before the digits'],
  [/\..*\$/, 'CUR_MUST_BEFORE_DEC', '$ must come before the point'],
  [/^[^.]*(?:(?<![09]),|,(?![09]))/, 'CONT_THOUSANDS_SEPS', 'a separator needs digits on both sides'],
  [/\..*,/, 'THOUSANDS_SEPS_MUST_BEFORE_DEC', 'a separator cannot follow the point'],
  [/(\.|\$|S|MI|PR).*\1/, 'WRONG_NUM_TOKEN', 'the point, $, S, MI and PR can each be used once'],
  [/[^09,.$SMIPR]/, 'UNEXPECTED_TOKEN', 'only 0 9 , G . D $ S MI and PR can be used'],
];

export function parseTemplate(format: string): Template {
  const plain = format.toUpperCase().replaceAll('G', ',').replaceAll('D', '.');
  const fault = FAULTS.find(([test]) => test.test(plain));
  const match = SHAPE.exec(plain);
  if (fault || !match) {
    const [, condition, problem] = fault ?? [undefined, 'UNEXPECTED_TOKEN', 'its parts are out of order'];
    throw new RiffleError(`INVALID_FORMAT.${condition}`, `'${format}' is not a valid number format: ${problem}.`);
  }
  const [, leadingSign = '', dollar, whole, point, fraction = '', trailingSign = '', brackets] = match;
  const groups = whole ? whole.split(',') : [];
  const precision = groups.join('').length + fraction.length;
  return {
    leadingSign,
    trailingSign,
    dollar: !!dollar,
    groups,
    point: !!point,
    scale: fraction.length,
    brackets: !!brackets,
    precision,
  };
}

/** A reader that gives the unscaled value, or undefined if the text does not match. */
export function templateReader(template: Template): (text: string) => bigint | undefined {
  const { groups, scale, brackets } = template;
  const sign = (kind: string): string => (kind === 'S' ? '([+-]?)' : kind === 'MI' ? '(-?)' : '()');
  const shape = new RegExp(
    `^${brackets ? '(<?)' : '()'}${sign(template.leadingSign)}${template.dollar ? '\\$' : ''}` +
      `${groups.length > 0 ? '([\\d,\\s]*)' : '()'}${template.point ? `(?:\\.${scale > 0 ? '([\\d\\s]*)' : '()'})?` : '()'}` +
      `${sign(template.trailingSign)}${brackets ? '(>?)' : '()'}$`,
  );
  return (text) => {
    const match = shape.exec(text);
    if (!match) return undefined;
    const [, open, before, whole, fraction, after, close] = match.map((part = '') => part.replace(/\s/g, ''));
    const written = whole === '' ? [] : whole.split(',');
    const fits = groups.every((group, index) => {
      const { length } = written[index - groups.length + written.length] ?? '';
      return group[0] === '0' ? length === group.length : length <= group.length;
    });
    const digits = written.join('');
    if (
      !fits ||
      written.length > groups.length ||
      fraction.length > scale ||
      digits + fraction === '' ||
      (close && !open)
    )
      return undefined;
    const size = BigInt(digits + fraction.padEnd(scale, '0'));
    return ((before === '-') !== (after === '-')) !== (close === '>') ? -size : size;
  };
}

/** A leading sign or bracket stays beside the first digit, so padding goes before it. */
const pad = (text: string): string => text.replace(/[<+-]?$/, ' $&');

/** A trailing sign or bracket stays beside the last digit. */
const append = (text: string, mark: string): string => text.replace(/ *$/, `${mark}$&`);

const withoutLonePoint = (text: string): string => text.replace(/\.( *)$/, ' $1');

function withSign(text: string, kind: string, negative: boolean): string {
  if (kind === '') return text;
  return negative || kind === 'S' ? append(withoutLonePoint(text), negative ? '-' : '+') : `${text} `;
}

/** A number with too many digits on either side of the point is written as # signs. */
export function printByTemplate(template: Template, unscaled: bigint, scale: number): string {
  const negative = unscaled < 0n;
  const width = template.precision - template.scale;
  const [wholeDigits, fractionDigits = ''] = decimalText(negative ? -unscaled : unscaled, scale).split('.');
  let whole = wholeDigits.replace(/^0/, '').padStart(width);
  let fraction = fractionDigits.replace(/0+$/, '').padEnd(template.scale, '0');
  if (whole.length > width || fraction.length > template.scale)
    [whole, fraction] = ['#'.repeat(width), '#'.repeat(template.scale)];

  let text =
    withSign(template.brackets && negative ? '<' : '', template.leadingSign, negative) + (template.dollar ? '$' : '');
  let at = 0;
  for (const group of template.groups) {
    if (at > 0) text = /\d$/.test(text) ? `${text},` : pad(text);
    for (const digit of whole.slice(at, at + group.length))
      text = digit !== ' ' ? text + digit : group[0] === '0' ? `${text}0` : pad(text);
    at += group.length;
  }
  if (template.point) text = `${text.replace(/ $/, '0')}.${fraction}`;
  text = withoutLonePoint(withSign(text, template.trailingSign, negative));
  if (!template.brackets) return text;
  return negative ? append(text, '>') : `${text}  `;
}
