/** Floating-point numbers as Java prints and reads them. */

const SMALLEST_NORMAL_FLOAT = 2 ** -126;

/** Plain from 0.001 up to 10,000,000, and otherwise `1.0E7`; always with a digit after the point. */
export function doubleText(value: number): string {
  const size = Math.abs(value);
  if (size >= 1e-3 && size < 1e7) return Number.isInteger(value) ? `${value}.0` : String(value);
  if (value === 0) return Object.is(value, -0) ? '-0.0' : '0.0';
  if (!Number.isFinite(value)) return String(value);
  const shortest = value.toExponential();
  return (shortest.includes('.') ? shortest : value.toExponential(1)).replace(/e\+?/, 'E');
}

/** The double with the fewest digits that rounds to this float: 0.1 for the float nearest 0.1. */
export function shortestFloat(value: number): number {
  if (value === 0 || !Number.isFinite(value)) return value;
  // Six digits always survive in a normal float, so any shorter form is those six without their last zeros.
  for (let digits = Math.abs(value) < SMALLEST_NORMAL_FLOAT ? 2 : 6; ; digits++) {
    const candidate = Number(value.toPrecision(digits));
    if (Math.fround(candidate) === value) return candidate;
  }
}

export const floatText = (value: number): string => doubleText(shortestFloat(Math.fround(value)));

const DECIMAL = /^[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?[fd]?$/i;
const HEXADECIMAL = /^([+-]?)0x(?=\.?[\da-f])([\da-f]*)\.?([\da-f]*)p([+-]?\d+)[fd]?$/i;

/** Reads what CAST accepts as a DOUBLE, with no white space around it. */
export function parseDouble(text: string): number | undefined {
  if (DECIMAL.test(text)) return Number.parseFloat(text);
  if (/^[+-]?inf(?:inity)?$/i.test(text)) return text[0] === '-' ? Number.NEGATIVE_INFINITY : Number.POSITIVE_INFINITY;
  if (text.toLowerCase() === 'nan' || /^[+-]NaN$/.test(text)) return Number.NaN;
  const [, sign, whole, fraction, exponent] = HEXADECIMAL.exec(text) ?? [];
  if (exponent === undefined) return undefined;
  const digits = Number(BigInt(`0x${whole}${fraction}`));
  return (sign === '-' ? -1 : 1) * (digits && digits * 2 ** (Number(exponent) - 4 * fraction.length));
}
