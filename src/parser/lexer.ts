/** Turns SQL text into tokens. Keywords are not token types, because nearly every one of them is also a name. */
import { createToken, type IToken, Lexer, type TokenType } from 'chevrotain';
import { RiffleError, type Span } from '../core/errors.js';
import type { Expression } from '../logical/syntax/index.js';

export const MAX_SQL_LENGTH = 16 * 1024 * 1024;
export const MAX_NESTING = 128;

/** Values for `?` in order, or for `:name`. */
export type Parameters = readonly Expression[] | ReadonlyMap<string, Expression>;

export interface Token extends IToken {
  /** A word in upper case, or a symbol. Empty for quoted text and numbers, which are never keywords. */
  key: string;
  /** The last token, of type `End`, is its own `next`. */
  next: Token;
  /** For an opening bracket: the one that closes it. */
  partner?: Token;
  /** For `?` and `:`: the parameter's value, if it has one. */
  argument?: Expression;
}

const matched = (text: string, start: number, end: number): [string] => [text.slice(start, end)];

function blockComment(text: string, start: number): [string] | null {
  if (!text.startsWith('/*', start) || text[start + 2] === '+') return null;
  let depth = 0;
  for (let at = start; at < text.length; at++) {
    if (text.startsWith('/*', at) && text[at + 2] !== '+') depth++;
    else if (text.startsWith('*/', at)) depth--;
    else continue;
    at++;
    if (depth === 0) return matched(text, start, at + 1);
  }
  const span = { sql: text, start, end: start + 2 };
  throw new RiffleError('UNCLOSED_BRACKETED_COMMENT', 'This comment is never closed with */.', { span });
}

/** A loop, since a regular expression would overflow its stack on a long string. */
function quotedText(text: string, start: number): [string] | null {
  const raw = text[start] === 'r' || text[start] === 'R';
  const quote = text[raw ? start + 1 : start];
  if (quote !== "'" && quote !== '"') return null;
  for (let at = start + (raw ? 2 : 1); at < text.length; at++) {
    if (text[at] === quote) {
      if (raw || text[at + 1] !== quote) return matched(text, start, at + 1);
      at++;
    } else if (text[at] === '\\' && !raw) at++;
  }
  return null;
}

const define = (name: string, pattern: RegExp, group?: string): TokenType =>
  createToken({ name, pattern, line_breaks: false, ...(group && { group }) });

const Space = define('Space', /\s+|--(?:\\\n|[^\r\n])*/, Lexer.SKIPPED);
const Comment = createToken({
  name: 'Comment',
  pattern: blockComment,
  start_chars_hint: ['/'],
  line_breaks: false,
  group: Lexer.SKIPPED,
});
export const Text = createToken({
  name: 'Text',
  pattern: quotedText,
  start_chars_hint: ["'", '"', 'r', 'R'],
  line_breaks: false,
});
export const Numeral = define(
  'Numeral',
  /(?:\d+[LSYlsy]|(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?(?:[bB][dD]|[dDfF])?)(?!\w)/,
);
export const Word = define('Word', /\w(?:\w|(?!\s)[\u0080-\uffff])*|[\u0080-\uffff](?:\w|(?!\s)[\u0080-\uffff])*/);
export const QuotedName = define('QuotedName', /`[^`]*(?:``[^`]*)*`/);
/** Any other character is a symbol too, since SET takes free text. `>>` is two, as it also ends `ARRAY<ARRAY<INT>>`. */
export const Punctuation = define(
  'Punctuation',
  // biome-ignore lint/suspicious/noControlCharactersInRegex: they must reach the parser to be reported
  /<=>|<>|<=|<<|>=|[!=]=|![<>]|=>|->|\|[|>]|::|\/\*\+|\*\/(?!\*)|[\x00-\x7f]/,
);
export const End = createToken({ name: 'End', pattern: Lexer.NA });

export const TOKEN_TYPES = [Space, Comment, Text, Numeral, Word, QuotedName, Punctuation, End];

let lexer: Lexer | undefined;

export const spanOf = (sql: string, first: IToken, last: IToken = first): Span => ({
  sql,
  start: first.startOffset,
  end: last.startOffset + last.image.length,
});

export const tooComplex = (reason: string, span?: Span): RiffleError =>
  new RiffleError('FAILED_TO_PARSE_TOO_COMPLEX', reason, { span });

export function tokenize(sql: string, parameters?: Parameters): Token[] {
  if (sql.length > MAX_SQL_LENGTH) {
    throw tooComplex(`The SQL text has ${sql.length} characters, and the limit is ${MAX_SQL_LENGTH}.`);
  }
  lexer ??= new Lexer(TOKEN_TYPES, { positionTracking: 'onlyOffset', skipValidations: true });
  const tokens = lexer.tokenize(sql).tokens as Token[];
  tokens.push({
    image: '',
    startOffset: sql.trimEnd().length,
    tokenTypeIdx: End.tokenTypeIdx,
    tokenType: End,
  } as Token);
  const open: Token[] = [];
  for (let index = 0; index < tokens.length; index++) {
    const token = tokens[index];
    const { tokenType, image } = token;
    token.key = tokenType === Word ? image.toUpperCase() : tokenType === Punctuation ? image : '';
    token.next = tokens[index + 1] ?? token;
    token.partner = undefined;
    if (image === '(' || image === '[') {
      if (open.push(token) > MAX_NESTING) {
        throw tooComplex(`Brackets may be nested at most ${MAX_NESTING} deep.`, spanOf(sql, token));
      }
    } else if (image === ')' || image === ']') {
      const opener = open.pop();
      if (opener) opener.partner = token;
    }
  }
  if (parameters) bindParameters(tokens, parameters);
  return tokens;
}

function bindParameters(tokens: readonly Token[], parameters: Parameters): void {
  let position = 0;
  for (const token of tokens) {
    if ('get' in parameters) {
      if (token.key === ':') token.argument = parameters.get(token.next.image);
    } else if (token.key === '?') token.argument = parameters[position++];
  }
}
