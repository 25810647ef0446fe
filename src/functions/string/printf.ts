/** `format_string`, which follows Java's Formatter. */
import { decimalOfDouble, decimalText, digitCount, rescale } from '../../core/decimals.js';
import { notImplemented, RiffleError } from '../../core/errors.js';
import type { QueryContext } from '../../core/settings.js';
import { type DataType, isFloating, STRING, storageOf } from '../../core/types.js';
import type { MapValue, Value } from '../../core/values.js';
import { checkTextLength } from '../arguments.js';
import { defineScalar, rememberLast, typesOf } from '../define.js';
import { ANY, fitArguments, sqlType } from '../parameters.js';
import { castText, literalSql } from '../text/index.js';

interface Specifier {
  readonly written: string;
  readonly flags: string;
  readonly width: number;
  readonly precision?: number;
  readonly conversion: string;
}

const SPECIFIER = /%(?:(\d+)\$)?([-#+ 0,(<]*)(\d+)?(?:\.(\d+))?(.?)/gs;
const ALLOWED_FLAGS: Readonly<Record<string, string>> = {
  s: '-',
  b: '-',
  c: '-',
  '%': '-',
  n: '',
  d: '-+ 0,(',
  o: '-#0',
  x: '-#0',
  e: '-#+ 0(',
  f: '-#+ 0,(',
  g: '-+ 0,(',
};

const invalid = (written: string, problem: string): RiffleError =>
  new RiffleError('INVALID_PARAMETER_VALUE.FORMAT', `In format_string, '${written}' ${problem}.`);

function check({ written, flags, width, precision, conversion }: Specifier): void {
  if (/[tah]/i.test(conversion)) throw notImplemented(`%${conversion} in format_string`);
  const allowed = /[DOFN]/.test(conversion) ? undefined : ALLOWED_FLAGS[conversion.toLowerCase()];
  if (allowed === undefined) throw invalid(written, 'is not a conversion');
  const clashes = /(.).*\1|-.*0|0.*-|\+.* | .*\+/.test(flags) || (/[-0]/.test(flags) && width === 0);
  if (clashes || [...flags].some((flag) => !allowed.includes(flag)))
    throw invalid(written, 'has flags that do not fit');
  if (precision !== undefined && !/[sbefg]/i.test(conversion)) throw invalid(written, 'takes no precision');
  checkTextLength('format_string', width + (precision ?? 0));
}

/** Rounded half up from the shortest digits of the double, so 1.005 gives 1.01. */
function floatingDigits(size: number, { flags, precision = 6, conversion }: Specifier): string {
  const { unscaled, scale } = decimalOfDouble(size);
  const fixed = (places: number): string => decimalText(rescale(unscaled, scale, places), places);
  const point = flags.includes('#') && precision === 0 ? '.' : '';
  if (conversion === 'f') return fixed(precision) + point;
  const general = /g/i.test(conversion);
  const places = general ? Math.max(precision, 1) - 1 : precision;
  let exponent = size === 0 ? 0 : digitCount(unscaled) - 1 - scale;
  if (digitCount(rescale(unscaled, scale + exponent, places)) > places + 1) exponent++;
  if (general && exponent >= -4 && exponent <= places) return fixed(places - exponent);
  const mantissa = decimalText(rescale(unscaled, scale + exponent, places), places);
  return `${mantissa}${point}e${exponent < 0 ? '-' : '+'}${String(Math.abs(exponent)).padStart(2, '0')}`;
}

function signed(digits: string, negative: boolean, { flags, width }: Specifier): string {
  const grouped = flags.includes(',')
    ? digits.replace(/^\d+/, (whole) => whole.replace(/\B(?=(...)+$)/g, ','))
    : digits;
  const [before, after = ''] = negative ? (flags.includes('(') ? '()' : '-') : [/[+ ]/.exec(flags)?.[0] ?? ''];
  const zeros = flags.includes('0') && digits !== 'Infinity' ? width - before.length - after.length : 0;
  return before + grouped.padStart(zeros, '0') + after;
}

/** Spark passes values as it stores them, so a date is its number of days. */
const isStoredAsInteger = (type: DataType): boolean =>
  /^i(32|64)$/.test(storageOf(type)) && !['decimal', 'boolean', 'time'].includes(type.kind);

function plainText(value: Value, type: DataType, context: QueryContext): string {
  if (value === null || isStoredAsInteger(type)) return String(value);
  if (type.kind === 'decimal') return literalSql(value, type, context);
  const list = (items: readonly Value[], typeAt: (index: number) => DataType): string =>
    `[${items.map((item, index) => plainText(item, typeAt(index), context)).join(',')}]`;
  if (type.kind === 'array') return list(value as Value[], () => type.element);
  if (type.kind === 'struct') return list(value as Value[], (index) => type.fields[index].type);
  if (type.kind !== 'map') return castText(type, context)(value);
  const half = (at: number, part: DataType): string =>
    list(
      (value as MapValue).map((entry) => entry[at]),
      () => part,
    );
  return `keys: ${half(0, type.key)}, values: ${half(1, type.value)}`;
}

function convert(specifier: Specifier, value: Value, type: DataType, context: QueryContext): string {
  const { written, flags, width, precision } = specifier;
  const conversion = specifier.conversion.toLowerCase();
  if (conversion === 'b') return String(value !== null && value !== false).slice(0, precision);
  if (conversion === 's' || value === null) return plainText(value, type, context).slice(0, precision);
  if (!('efg'.includes(conversion) ? isFloating(type) : isStoredAsInteger(type))) {
    throw invalid(written, `cannot write a value of type ${sqlType(type)}`);
  }
  if (isFloating(type)) {
    const size = Math.abs(value as number);
    if (Number.isNaN(size)) return 'NaN';
    const digits = Number.isFinite(size) ? floatingDigits(size, specifier) : 'Infinity';
    return signed(digits, (value as number) < 0 || Object.is(value, -0), specifier);
  }
  const whole = BigInt(value as number);
  if (conversion === 'd') return signed(String(whole).replace('-', ''), whole < 0n, specifier);
  if (conversion === 'c') {
    if (typeof value === 'number' && value >= 0 && value <= 0x10ffff) return String.fromCodePoint(value);
    throw invalid(written, 'needs the INT code of a character');
  }
  const bits = type.kind === 'tinyint' ? 8 : type.kind === 'smallint' ? 16 : typeof value === 'number' ? 32 : 64;
  const prefix = !flags.includes('#') ? '' : conversion === 'x' ? '0x' : '0';
  const digits = BigInt.asUintN(bits, whole).toString(conversion === 'x' ? 16 : 8);
  return prefix + digits.padStart(flags.includes('0') ? width - prefix.length : 0, '0');
}

type Piece = (values: readonly Value[]) => string;

function parseFormat(format: string, types: readonly DataType[], context: QueryContext): Piece[] {
  const pieces: Piece[] = [];
  let [done, next, previous] = [0, 0, -1];
  for (const { 0: written, 1: position, 2: marks, 3: width, 4: digits, 5: conversion, index } of format.matchAll(
    SPECIFIER,
  )) {
    const precision = digits === undefined ? undefined : Number(digits);
    const specifier = { written, flags: marks.replace('<', ''), width: Number(width ?? 0), precision, conversion };
    check(specifier);
    const fixed = conversion === '%' ? '%' : conversion === 'n' ? '\n' : undefined;
    if (!fixed && !marks.includes('<')) previous = position ? Number(position) - 1 : next++;
    if (!fixed && !types[previous]) throw invalid(written, 'has no argument');
    const [before, at] = [format.slice(done, index), previous];
    pieces.push((values) => {
      const text = fixed ?? convert(specifier, values[at], types[at], context);
      const cased = /[A-Z]/.test(conversion) ? text.toUpperCase() : text;
      return before + (marks.includes('-') ? cased.padEnd(specifier.width) : cased.padStart(specifier.width));
    });
    done = index + written.length;
  }
  return [...pieces, () => format.slice(done)];
}

export const formatString = defineScalar({
  names: ['format_string', 'printf'],
  parameters: ['format', '...values'],
  summary: "Writes values by a format of Java's, with `%s`, `%d`, `%.2f`, `%x` and the like.",
  resolve(args) {
    if (args[0].literal && String(args[0].constant?.value).includes('%0$')) {
      throw new RiffleError('INVALID_PARAMETER_VALUE.ZERO_INDEX', 'format_string counts its arguments from %1$.');
    }
    return { args: fitArguments('format_string', args, [STRING, ANY]), returns: STRING, nullable: args[0].nullable };
  },
  nullOnNull: false,
  implement(call, context) {
    const piecesOf = rememberLast((format: string) => parseFormat(format, typesOf(call).slice(1), context));
    return (format: string | null, ...values: Value[]) =>
      format === null ? null : piecesOf(format).reduce((text, piece) => text + piece(values), '');
  },
  examples: { "format_string('%-3s|%05d|%.2f', 'a', 42, 2.5D)": 'a  |00042|2.50' },
});
