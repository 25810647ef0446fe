/** Numbers, strings, typed literals and intervals. */
import { locate, RiffleError, type Span } from '../../core/errors.js';
import {
  rangeIntervalLiteral,
  stringIntervalLiteral,
  timeLiteral,
  unitsIntervalLiteral,
} from '../../core/time/literals.js';
import {
  BIGINT,
  BINARY,
  BOOLEAN,
  type DataType,
  DOUBLE,
  FLOAT,
  INT,
  SMALLINT,
  TINYINT,
  typeName,
  VOID,
} from '../../core/types.js';
import { integerLimits, type Value } from '../../core/values.js';
import type { DatetimeLiteral, Expression, Literal } from '../../logical/syntax/index.js';
import {
  choice,
  many,
  maybe,
  oneOf,
  type Production,
  rule,
  sequence,
  syntaxError,
  type Test,
  terminal,
} from '../grammar.js';
import { Numeral, Text, Word } from '../lexer.js';
import { isConstant, keys } from '../lookahead.js';
import { parameter, quotedText, text, word } from '../names.js';
import { checkedDecimal, intervalField } from '../types.js';
import { literal, stringLiteral } from './build.js';

const SUFFIX_TYPES: Readonly<Record<string, DataType>> = { Y: TINYINT, S: SMALLINT, L: BIGINT, F: FLOAT, D: DOUBLE };

/** A number as SQL writes it, such as `-1`, `1.50`, `1e3` or `10L`. */
export function numberLiteral(written: string, span?: Span): Literal {
  if (/^\d{1,9}$/.test(written)) return literal(INT, Number(written), span);
  const [, digits, suffix] = /^(.*?)(BD|[YSLFD]?)$/.exec(written.toUpperCase()) as string[];
  if (suffix === 'BD') return decimalLiteral(digits, span);
  const type = suffix ? SUFFIX_TYPES[suffix] : digits.includes('E') ? DOUBLE : undefined;
  if (!type) {
    if (digits.includes('.')) return decimalLiteral(digits, span);
    return integerLiteral(digits, INT, span) ?? integerLiteral(digits, BIGINT, span) ?? decimalLiteral(digits, span);
  }
  const result =
    type === FLOAT || type === DOUBLE ? floatLiteral(digits, type, span) : integerLiteral(digits, type, span);
  if (result) return result;
  const reason = `${digits} is outside the range of ${typeName(type).toUpperCase()}.`;
  throw new RiffleError('INVALID_NUMERIC_LITERAL_RANGE', reason, { span });
}

function integerLiteral(digits: string, type: DataType, span?: Span): Literal | undefined {
  const value = BigInt(digits);
  const [least, most] = integerLimits(type) as readonly [bigint, bigint];
  if (value < least || value > most) return undefined;
  return literal(type, type === BIGINT ? value : Number(value), span);
}

function floatLiteral(digits: string, type: DataType, span?: Span): Literal | undefined {
  const value = type === FLOAT ? Math.fround(Number(digits)) : Number(digits);
  return Number.isFinite(value) ? literal(type, value, span) : undefined;
}

function decimalLiteral(written: string, span?: Span): Literal {
  const [mantissa, exponent = '0'] = written.split('E');
  const [whole, fraction = ''] = mantissa.split('.');
  const scale = fraction.length - Number(exponent);
  const significant = (whole + fraction).replace(/^[-0]+/, '').length;
  const padding = significant > 0 ? Math.max(0, -scale) : 0;
  const type = checkedDecimal(Math.max(significant + padding, scale, 1), Math.max(scale, 0), span);
  return literal(type, BigInt(whole + fraction + '0'.repeat(padding)), span);
}

function located(make: () => { type: DataType; value: Value }, span: Span): Literal {
  try {
    const { type, value } = make();
    return literal(type, value, span);
  } catch (error) {
    throw locate(error, span);
  }
}

const DATETIME_KEYWORDS = keys('DATE TIMESTAMP TIMESTAMP_LTZ TIMESTAMP_NTZ');

function typedLiteral([keyword, content]: [string, string], span: Span): Expression {
  if (DATETIME_KEYWORDS.has(keyword)) {
    return {
      kind: 'DatetimeLiteral',
      keyword: keyword.toLowerCase() as DatetimeLiteral['keyword'],
      text: content,
      span,
    };
  }
  if (keyword === 'INTERVAL') return located(() => stringIntervalLiteral(content), span);
  if (keyword === 'TIME') return located(() => timeLiteral(content), span);
  if (keyword !== 'X') {
    const reason = `There are no ${keyword} literals; only DATE, TIME, TIMESTAMP, TIMESTAMP_LTZ, TIMESTAMP_NTZ, INTERVAL and X.`;
    throw new RiffleError('UNSUPPORTED_TYPED_LITERAL', reason, { span });
  }
  if (!/^[0-9a-f]*$/i.test(content)) {
    throw new RiffleError('INVALID_TYPED_LITERAL', 'A binary literal holds only hexadecimal digits.', { span });
  }
  return literal(BINARY, new Uint8Array(Buffer.from(content.length % 2 ? `0${content}` : content, 'hex')), span);
}

const isUnit: Test = ({ key }) => /^(YEAR|MONTH|WEEK|DAY|HOUR|MINUTE|(MILLI|MICRO|NANO)?SECOND)S?$/.test(key);

const opensIntervalPart: Test = (first) => {
  const value = first.key === '-' || first.key === '+' ? first.next : first;
  if (value.key === ':') return isUnit(value.next.next);
  return (isConstant(value) || value.key === '?') && isUnit(value.next);
};

interface IntervalPart {
  readonly negated: boolean;
  readonly amount: string;
  readonly quoted: boolean;
  readonly unit: string;
  readonly to?: string;
}

function intervalLiteral(parts: readonly IntervalPart[], span: Span): Literal {
  const [{ amount, quoted, unit, to, negated }] = parts;
  if (parts.every((part) => !part.to)) {
    const signed = ({ amount, negated }: IntervalPart): string =>
      !negated ? amount : amount.startsWith('-') ? amount.slice(1) : `-${amount}`;
    return located(() => unitsIntervalLiteral(parts.map((part) => ({ value: signed(part), unit: part.unit }))), span);
  }
  if (parts.length > 1 || !to) throw syntaxError('an interval with TO can have no other part', span);
  if (!quoted) throw syntaxError('the value of an interval with TO must be a string', span);
  return located(() => rangeIntervalLiteral(amount, unit, to, negated), span);
}

const interval = rule((): Production<Literal> => {
  const amount = choice(
    'a number or a string',
    terminal(Numeral, 'a number').map(({ image }) => ({ amount: image, quoted: false })),
    quotedText.map((amount) => ({ amount, quoted: true })),
    parameter.map((given, span) => {
      if (given.kind !== 'Literal' || !/^(string|int|bigint|double)$/.test(given.type.kind)) {
        throw syntaxError('this parameter must be a number or a string', span);
      }
      return { amount: String(given.value), quoted: given.type.kind === 'string' };
    }),
  );
  const unit = terminal(Word, 'a unit such as DAY', isUnit);
  const part = sequence(maybe(oneOf('+', '-')), amount, unit, maybe('TO', intervalField)).map(
    ([sign, value, { key }, to]): IntervalPart => ({
      ...value,
      negated: sign === '-',
      unit: key.toLowerCase(),
      to: to?.toLowerCase(),
    }),
  );
  return sequence('INTERVAL', part, many(part.at(opensIntervalPart)))
    .map(([first, rest], span) => intervalLiteral([first, ...rest], span))
    .when(({ next }) => next.tokenType === Numeral || opensIntervalPart(next));
});

export const isNegativeNumber: Test = ({ key, next }) => key === '-' && next.tokenType === Numeral;

export const constant = rule((): Production<Expression> => {
  const numeral = terminal(Numeral, 'a number');
  return choice(
    'a constant',
    numeral.map(({ image }, span) => numberLiteral(image, span)),
    quotedText.map(stringLiteral),
    sequence('-', numeral)
      .map(({ image }, span) => numberLiteral(`-${image}`, span))
      .at(isNegativeNumber),
    oneOf('NULL', 'TRUE', 'FALSE').map((key, span) =>
      key === 'NULL' ? literal(VOID, null, span) : literal(BOOLEAN, key === 'TRUE', span),
    ),
    parameter,
    interval,
    sequence(word, text)
      .map(typedLiteral)
      .when(({ key, next }) => next.tokenType === Text || (DATETIME_KEYWORDS.has(key) && next.argument !== undefined)),
  );
});
