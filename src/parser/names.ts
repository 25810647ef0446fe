/** Names, strings and parameters: the pieces that every part of the grammar uses. */
import { notImplemented, RiffleError, type Span } from '../core/errors.js';
import type { Expression } from '../logical/syntax/index.js';
import {
  choice,
  list,
  many,
  type Production,
  parenthesized,
  rule,
  sequence,
  syntaxError,
  terminal,
} from './grammar.js';
import { Numeral, Punctuation, QuotedName, Text, type Token, Word } from './lexer.js';
import { isName } from './lookahead.js';

const unquoteName = (quoted: string): string => quoted.slice(1, -1).replaceAll('``', '`');

export const word: Production<string> = terminal(Word, 'a word').map(({ key }) => key);

export const identifier: Production<string> = rule(() =>
  choice(
    'a name',
    terminal(Word, 'a name').map(({ image }, span) => {
      if (!/\W/.test(image)) return image;
      const reason = `A name with characters beyond ASCII must be in backticks: \`${image}\`.`;
      throw new RiffleError('INVALID_IDENTIFIER', reason, { span });
    }),
    terminal(QuotedName, 'a name').map(({ image }) => unquoteName(image)),
  ),
).at(isName);

export const identifierList: Production<string[]> = rule(() => parenthesized(list(identifier)));

const ESCAPES: Readonly<Record<string, string>> = {
  0: '\0',
  b: '\b',
  n: '\n',
  r: '\r',
  t: '\t',
  Z: '\x1a',
  '%': '\\%',
  _: '\\_',
};
const ESCAPE = /\\(u[0-9a-fA-F]{4}|U00(?:0[0-9a-fA-F]|10)[0-9a-fA-F]{4}|[01][0-7]{2}|.)|''|""/gs;

function unquoteText({ image }: Token): string {
  const quote = image[0];
  if (quote === 'r' || quote === 'R') return image.slice(2, -1);
  const text = image.slice(1, -1).replace(ESCAPE, (whole, escaped: string | undefined) => {
    if (escaped === undefined) return whole[0] === quote ? quote : whole;
    if (escaped.length === 1) return ESCAPES[escaped] ?? escaped;
    return String.fromCodePoint(
      escaped.length === 3 ? Number.parseInt(escaped, 8) : Number.parseInt(escaped.slice(1), 16),
    );
  });
  return text.replace(/\p{Surrogate}/gu, '?');
}

export const quotedText: Production<string> = rule(() => {
  const piece = terminal(Text, 'a string').map(unquoteText);
  return sequence(piece, many(piece)).map(([first, rest]) => first + rest.join(''));
});

function argumentOf({ argument }: Token, span: Span): Expression {
  if (argument) return { ...argument, span };
  const marker = span.sql.slice(span.start, span.end);
  const remedy = marker === '?' ? 'an array with a value for each ?' : `an object with the key '${marker.slice(1)}'`;
  throw new RiffleError('UNBOUND_SQL_PARAMETER', `The parameter ${marker} has no value. Pass ${remedy}.`, { span });
}

export const parameter: Production<Expression> = rule(() =>
  choice(
    'a parameter',
    terminal(Punctuation, '?', ({ key }) => key === '?'),
    sequence(
      terminal(Punctuation, ':', ({ key }) => key === ':'),
      word,
    ).map(([colon]) => colon),
  ).map(argumentOf),
);

/** A string, written out or passed as a parameter. */
export const text: Production<string> = rule(() =>
  choice(
    'a string',
    quotedText,
    parameter.map((value, span) => {
      if (value.kind === 'Literal' && typeof value.value === 'string') return value.value;
      throw syntaxError('this parameter must be a string', span);
    }),
  ),
);

export const integer: Production<number> = terminal(Numeral, 'a whole number', ({ image }) => /^\d+$/.test(image)).map(
  ({ image }) => Number(image),
);

/** The parts of `a.b` or `` `a.b`.c ``, as the DataFrame API and `IDENTIFIER` take them. */
export function splitName(name: string, span?: Span): string[] {
  if (!name.includes('.') && !name.includes('`')) return [name];
  const parts: string[] = [];
  const part = /(`(?:[^`]|``)*`|[^.`]+)(?:\.(?!$)|$)/y;
  while (part.lastIndex < name.length) {
    const found = part.exec(name)?.[1];
    if (found === undefined) {
      const reason = `'${name}' is not a valid name. Put a part that holds a dot or a backtick in backticks.`;
      throw new RiffleError('INVALID_ATTRIBUTE_NAME_SYNTAX', reason, { span });
    }
    parts.push(found[0] === '`' ? unquoteName(found) : found);
  }
  return parts;
}

/** `a.b.c`, in which `IDENTIFIER('a.b')` may stand for any parts. */
export const qualifiedName: Production<string[]> = rule(() => {
  const other = terminal(Word, 'a string').map((_, span): never => {
    throw notImplemented('IDENTIFIER of anything but strings and parameters', span);
  });
  const piece = choice('a string', text, other);
  const computed = sequence('IDENTIFIER (', piece, many('||', piece), ')').map(([first, rest], span) =>
    splitName(first + rest.join(''), span),
  );
  const parts = choice('a name', computed, identifier);
  return sequence(parts, many(sequence('.', parts).when(({ next }) => next.key !== '*'))).map(([first, rest]) =>
    rest.length === 0 && typeof first === 'string' ? [first] : [first, ...rest].flat(),
  );
}).at(isName);
