/** Java's `DecimalFormat` patterns, such as `#,##0.00`, for `format_number`. */
import { decimalOfDouble, digitCount, parseDecimal, rescale, type ScaledInteger } from '../../../core/decimals.js';
import { RiffleError } from '../../../core/errors.js';

export interface DecimalFormat {
  /** What comes before and after a positive number, and a negative one. */
  readonly positive: readonly [string, string];
  readonly negative: readonly [string, string];
  /** 2 for a percentage, 3 for per mille. */
  readonly shift: number;
  readonly grouping: number;
  readonly leastWhole: number;
  readonly mostWhole: number;
  readonly leastFraction: number;
  readonly mostFraction: number;
  readonly alwaysPoint: boolean;
  /** 0 unless the notation is scientific. */
  readonly exponentDigits: number;
}

const AFFIX = "((?:'[^']*'|[^#0,.;'])*)";
const PATTERN = new RegExp(`^${AFFIX}([#,]*[0,]*)(\\.0*#*)?(?:E(0+))?${AFFIX}(?:;${AFFIX}[#0,.]*(?:E0+)?${AFFIX})?$`);

const affixText = (affix: string): string =>
  affix.replace(/'([^']*)'|¤/g, (whole, quoted: string) => (whole === '¤' ? '$' : quoted || "'"));

export function parseDecimalFormat(pattern: string): DecimalFormat {
  const match = PATTERN.exec(pattern || '#,##0');
  if (!match || match[2].endsWith(',')) {
    throw new RiffleError('INVALID_FORMAT.UNEXPECTED_TOKEN', `'${pattern}' is not a valid pattern for format_number.`);
  }
  const [, prefix, whole, fraction = '', exponent = '', suffix, negativePrefix = prefix, negativeSuffix = suffix] =
    match;
  const unquoted = (prefix + suffix).replace(/'[^']*'/g, '');
  const zeros = (part: string): number => part.replace(/[^0]/g, '').length;
  // With a point but no 0, the digit nearest the point is always shown.
  const implied = fraction !== '' && zeros(whole + fraction) === 0;
  const sameAffixes = negativePrefix === prefix && negativeSuffix === suffix;
  return {
    positive: [affixText(prefix), affixText(suffix)],
    negative: [(sameAffixes ? '-' : '') + affixText(negativePrefix), affixText(negativeSuffix)],
    shift: unquoted.includes('%') ? 2 : unquoted.includes('‰') ? 3 : 0,
    grouping: whole.includes(',') ? whole.length - whole.lastIndexOf(',') - 1 : 0,
    leastWhole: implied && whole ? 1 : zeros(whole),
    mostWhole: whole.replaceAll(',', '').length,
    leastFraction: implied && !whole ? 1 : zeros(fraction),
    mostFraction: Math.max(0, fraction.length - 1),
    alwaysPoint: fraction !== '' && (fraction === '.' || whole === ''),
    exponentDigits: exponent.length,
  };
}

/** Java shows no more digits of a double than this. */
const MOST_FRACTION_DIGITS = 340;

export function groupedFormat(digits: number): DecimalFormat {
  return parseDecimalFormat(digits === 0 ? '#,##0' : `#,##0.${'0'.repeat(Math.min(digits, MOST_FRACTION_DIGITS))}`);
}

function digitsText(
  format: DecimalFormat,
  unscaled: bigint,
  scale: number,
  leastWhole: number,
  leastFraction: number,
): string {
  const digits = (unscaled === 0n ? '' : String(unscaled)).padStart(scale, '0');
  let whole = digits.slice(0, digits.length - scale).padStart(leastWhole, '0');
  const fraction = digits
    .slice(digits.length - scale)
    .replace(/0+$/, '')
    .padEnd(leastFraction, '0');
  const grouping = format.exponentDigits > 0 ? 0 : format.grouping;
  for (let at = whole.length - grouping; grouping > 0 && at > 0; at -= grouping)
    whole = `${whole.slice(0, at)},${whole.slice(at)}`;
  return `${whole || (fraction ? '' : '0')}${fraction || format.alwaysPoint ? '.' : ''}${fraction}`;
}

type Rounder = (scale: number) => bigint;

function scientificText(format: DecimalFormat, { unscaled, scale }: ScaledInteger, round: Rounder): string {
  const { leastWhole, mostWhole, leastFraction, mostFraction } = format;
  const kept = mostWhole + mostFraction - digitCount(unscaled) + scale;
  const rounded = round(kept);
  const wholeDigits = digitCount(rounded) - kept;
  // Optional whole digits ask for an exponent that is a multiple of their number, as engineers write it.
  const stepped = mostWhole > 1 && mostWhole > leastWhole;
  const exponent =
    rounded === 0n ? 0 : stepped ? Math.floor((wholeDigits - 1) / mostWhole) * mostWhole : wholeDigits - leastWhole;
  const shown = Math.max(0, kept + exponent);
  const least = stepped ? Math.max(0, leastWhole + leastFraction - Math.max(1, wholeDigits - exponent)) : leastFraction;
  const mantissa = digitsText(format, rescale(rounded, kept + exponent, shown), shown, stepped ? 1 : leastWhole, least);
  return `${mantissa}E${exponent < 0 ? '-' : ''}${String(Math.abs(exponent)).padStart(format.exponentDigits, '0')}`;
}

/** A tie goes to the even digit. For a double, its exact binary value decides whether it is one. */
export function formatNumber(format: DecimalFormat, value: number | ScaledInteger): string {
  if (Number.isNaN(value)) return 'NaN';
  const negative = typeof value === 'number' ? value < 0 || Object.is(value, -0) : value.unscaled < 0n;
  const [prefix, suffix] = negative ? format.negative : format.positive;
  const double = typeof value === 'number' ? Math.abs(value) * 10 ** format.shift : undefined;
  if (double === Number.POSITIVE_INFINITY) return `${prefix}∞${suffix}`;
  const size =
    typeof value === 'number'
      ? decimalOfDouble(double as number)
      : { unscaled: negative ? -value.unscaled : value.unscaled, scale: value.scale - format.shift };
  const round: Rounder = (scale) => {
    const mayTie = double !== undefined && size.scale === scale + 1;
    const exact = mayTie ? (parseDecimal(double.toPrecision(100)) as ScaledInteger) : size;
    return rescale(exact.unscaled, exact.scale, scale, 'halfEven');
  };
  const { mostFraction, leastWhole, leastFraction } = format;
  const body =
    format.exponentDigits > 0
      ? scientificText(format, size, round)
      : digitsText(format, round(mostFraction), mostFraction, leastWhole, leastFraction);
  return prefix + body + suffix;
}
