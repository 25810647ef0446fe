/** A forgiving scanner of SQL that may be unfinished, for splitting, colouring and completing. */

export interface Token {
  readonly kind: 'space' | 'comment' | 'string' | 'quoted' | 'number' | 'word' | 'symbol';
  readonly text: string;
  readonly start: number;
  /** A string, quoted name or comment whose end has not come yet. */
  readonly open: boolean;
}

const SIMPLE =
  /(\s+)|(--[^\n]*)|(\d+(?:\.\d*)?(?:e[+-]?\d+)?(?:bd|[lsyfd])?(?![\p{L}\d_]))|([\p{L}\p{M}\d_]+)|[\s\S]/iuy;

/** The offset after the closing quote, or -1. */
function quoteEnd(sql: string, opening: number, escapes: boolean): number {
  for (let at = opening + 1; at < sql.length; at++) {
    if (sql[at] === sql[opening]) return at + 1;
    if (escapes && sql[at] === '\\') at++;
  }
  return -1;
}

function commentEnd(sql: string, opening: number): number {
  const marks = /\/\*(?!\+)|\*\//g;
  marks.lastIndex = opening + 2;
  for (let depth = 1, mark = marks.exec(sql); mark; mark = marks.exec(sql)) {
    depth += mark[0] === '/*' ? 1 : -1;
    if (depth === 0) return marks.lastIndex;
  }
  return -1;
}

const isQuote = (character: string | undefined): boolean => character === "'" || character === '"';

function tokenAt(sql: string, start: number): Token {
  const enclosed = (kind: Token['kind'], end: number): Token => ({
    kind,
    text: sql.slice(start, end < 0 ? undefined : end),
    start,
    open: end < 0,
  });
  const first = sql[start];
  if (isQuote(first)) return enclosed('string', quoteEnd(sql, start, true));
  if ((first === 'r' || first === 'R') && isQuote(sql[start + 1]))
    return enclosed('string', quoteEnd(sql, start + 1, false));
  if (first === '`') return enclosed('quoted', quoteEnd(sql, start, false));
  if (sql.startsWith('/*', start)) return enclosed('comment', commentEnd(sql, start));
  SIMPLE.lastIndex = start;
  const [text, space, comment, number, word] = SIMPLE.exec(sql) as RegExpExecArray;
  const kind = space ? 'space' : comment ? 'comment' : number ? 'number' : word ? 'word' : 'symbol';
  return { kind, text, start, open: false };
}

export function* tokensOf(sql: string, from = 0): Generator<Token> {
  for (let start = from; start < sql.length; ) {
    const token = tokenAt(sql, start);
    start += token.text.length;
    yield token;
  }
}

export const isBlank = ({ kind, open }: Token): boolean => kind === 'space' || (kind === 'comment' && !open);

export const quoteString = (text: string): string => `'${text.replace(/['\\]/g, '\\$&')}'`;
