import { trimBlanks } from '../../core/time/parse.js';
import { datetimeParser } from '../../core/time/pattern/index.js';
import { zoneOf } from '../../core/time/zones.js';
import { invalidOption, type Options } from '../options.js';
import type { DecimalMark } from './layout.js';

export type Mode = 'FAILFAST' | 'PERMISSIVE' | 'DROPMALFORMED';

/** The options that both reading and writing know. Undefined where none was given. */
export interface SharedOptions {
  readonly separator?: string;
  readonly quote: string;
  readonly escape?: string;
  readonly lineEnd?: string;
  readonly header?: boolean;
  readonly encoding?: string;
  readonly trimStart?: boolean;
  readonly trimEnd?: boolean;
  readonly nullValue?: string;
  readonly emptyValue?: string;
  readonly mark?: DecimalMark;
  readonly dateFormat?: string;
  readonly timestampFormat?: string;
  readonly timestampNtzFormat?: string;
  readonly timeZone: string;
}

export interface ReadOptions extends SharedOptions {
  readonly comment: string;
  readonly skipRows?: number;
  readonly skipBlankRows?: boolean;
  readonly inferSchema: boolean;
  readonly enforceSchema?: boolean;
  readonly preferDate: boolean;
  readonly prefersDecimal: boolean;
  readonly mode: Mode;
  readonly corruptColumn?: string;
  readonly nanValue?: string;
  readonly positiveInf?: string;
  readonly negativeInf?: string;
  readonly maxPartitionBytes?: number;
}

/** One ASCII character, or none: Spark spells that as an empty string or NUL. */
function character(options: Options, name: string): string | undefined {
  const text = options.text(name);
  if (text === undefined || text === '\0') return text && '';
  if (text.length > 1 || text > '\x7f' || /[\r\n]/.test(text)) throw invalidOption(name, text, 'one ASCII character');
  return text;
}

function wholeNumber(options: Options, name: string, least: number): number | undefined {
  const value = options.number(name);
  if (value === undefined || (Number.isSafeInteger(value) && value >= least)) return value;
  throw invalidOption(name, String(value), `a whole number from ${least}`);
}

const ESCAPES: Readonly<Record<string, string>> = { t: '\t', b: '\b', f: '\f', n: '\n', r: '\r' };

/** `\t` typed as two characters is a tab. */
export const unescaped = (text: string): string =>
  text.replace(/\\(?:u([\da-fA-F]{4})|([tbfnr\\"']))/g, (_, code: string | undefined, letter: string) =>
    code ? String.fromCharCode(Number.parseInt(code, 16)) : (ESCAPES[letter] ?? letter),
  );

function separatorOf(options: Options, quote: string): string | undefined {
  const text = options.text('sep', 'delimiter');
  if (text === undefined) return undefined;
  const separator = unescaped(text);
  if (separator === '' || /[\r\n]/.test(separator) || (quote && separator.includes(quote)))
    throw invalidOption('sep', text, 'one or more characters other than the quote and line ends');
  return separator;
}

function lineEndOf(options: Options, taken: string): string | undefined {
  const text = options.text('lineSep');
  if (text === undefined) return undefined;
  const lineEnd = unescaped(text);
  if (lineEnd === '\r\n' || (lineEnd.length === 1 && lineEnd <= '\x7f' && !taken.includes(lineEnd))) return lineEnd;
  throw invalidOption('lineSep', text, 'CRLF or one ASCII character that has no other meaning');
}

function markOf(options: Options): DecimalMark | undefined {
  const mark = options.choice('decimalSeparator', ['.', ',']);
  const locale = options.text('locale');
  if (mark || locale === undefined) return mark;
  try {
    return (0.5).toLocaleString(trimBlanks(locale).replace('_', '-')).includes(',') ? ',' : '.';
  } catch {
    throw invalidOption('locale', locale, 'a language tag such as de-DE');
  }
}

export function sharedOptions(options: Options, sessionZone: string): SharedOptions {
  const quote = character(options, 'quote') ?? '"';
  const separator = separatorOf(options, quote);
  const timeZone = options.text('timeZone') ?? sessionZone;
  zoneOf(timeZone);
  return {
    separator,
    quote,
    escape: character(options, 'escape'),
    lineEnd: lineEndOf(options, (separator ?? ',') + quote),
    header: options.flag('header'),
    encoding: options.text('encoding', 'charset'),
    trimStart: options.flag('ignoreLeadingWhiteSpace'),
    trimEnd: options.flag('ignoreTrailingWhiteSpace'),
    nullValue: options.text('nullValue'),
    emptyValue: options.text('emptyValue'),
    mark: markOf(options),
    dateFormat: options.text('dateFormat'),
    timestampFormat: options.text('timestampFormat'),
    timestampNtzFormat: options.text('timestampNTZFormat'),
    timeZone,
  };
}

export function readOptions(options: Options, sessionZone: string): ReadOptions {
  const shared = sharedOptions(options, sessionZone);
  for (const pattern of [shared.dateFormat, shared.timestampFormat, shared.timestampNtzFormat])
    if (pattern !== undefined) datetimeParser(pattern);
  return {
    ...shared,
    comment: character(options, 'comment') ?? '',
    skipRows: wholeNumber(options, 'skipRows', 0),
    skipBlankRows: options.flag('skipBlankRows'),
    inferSchema: options.flag('inferSchema') ?? true,
    enforceSchema: options.flag('enforceSchema'),
    preferDate: options.flag('preferDate') ?? true,
    prefersDecimal: options.flag('prefersDecimal') ?? false,
    mode: options.choice('mode', ['FAILFAST', 'PERMISSIVE', 'DROPMALFORMED']) ?? 'FAILFAST',
    corruptColumn: options.text('columnNameOfCorruptRecord'),
    nanValue: options.text('nanValue'),
    positiveInf: options.text('positiveInf'),
    negativeInf: options.text('negativeInf'),
    maxPartitionBytes: wholeNumber(options, 'maxPartitionBytes', 1),
  };
}
