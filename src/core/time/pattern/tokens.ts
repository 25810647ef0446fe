import { RiffleError } from '../../errors.js';

export type Token =
  | { readonly kind: 'field'; readonly letter: string; readonly count: number }
  | { readonly kind: 'text'; readonly text: string }
  | { readonly kind: 'optional'; readonly tokens: readonly Token[] };

const upTo = (most: number): number[] => Array.from({ length: most }, (_, index) => index + 1);

/** How many times each letter may be repeated. */
const COUNTS: Readonly<Record<string, readonly number[]>> = {
  G: upTo(4),
  y: upTo(6),
  Q: upTo(4),
  q: upTo(4),
  M: upTo(4),
  L: upTo(4),
  D: upTo(3),
  d: upTo(2),
  F: [1],
  E: upTo(4),
  a: [1],
  H: upTo(2),
  h: upTo(2),
  K: upTo(2),
  k: upTo(2),
  m: upTo(2),
  s: upTo(2),
  S: upTo(9),
  V: [2],
  z: upTo(4),
  Z: upTo(5),
  O: [1, 4],
  X: upTo(5),
  x: upTo(5),
};

const PIECE = /'((?:[^']|'')*)'|([a-zA-Z])\2*|[\s\S]/g;

/** Spark has a condition of its own for a pattern that it accepted before version 3. */
function rejection(pattern: string, condition: string, problem: string): RiffleError {
  const unquoted = pattern.replace(/'[^']*'/g, ' ');
  const wasValid = !/'|XXXX|(?![GyMdkHmsSEDFwWahKzZYuXL])[a-zA-Z]/.test(unquoted);
  const code = wasValid
    ? 'INCONSISTENT_BEHAVIOR_CROSS_VERSION.DATETIME_PATTERN_RECOGNITION'
    : condition === 'DATETIME_WEEK_BASED_PATTERN'
      ? `INCONSISTENT_BEHAVIOR_CROSS_VERSION.${condition}`
      : `INVALID_DATETIME_PATTERN.${condition}`;
  return new RiffleError(code, `'${pattern}' is not a valid datetime pattern: ${problem}.`);
}

/** Spark looks for these in each unquoted stretch of the pattern before anything else. */
function checkLetters(pattern: string, stretch: string, parsing: boolean): void {
  const [weekly, illegal] = [/[YWwuec]/, parsing ? /[ABnNpEFqQ]/ : /[ABnNp]/].map(
    (letters) => letters.exec(stretch)?.[0],
  );
  if (weekly) {
    throw rejection(pattern, 'DATETIME_WEEK_BASED_PATTERN', `${weekly} is week-based; use extract, or y for the year`);
  }
  if (!illegal) return;
  const problem = COUNTS[illegal] ? 'can be printed but not parsed' : 'is not supported';
  throw rejection(pattern, 'ILLEGAL_CHARACTER', `${illegal} ${problem}`);
}

function checkField(pattern: string, letter: string, count: number): void {
  if (!COUNTS[letter])
    throw rejection(pattern, 'WITH_SUGGESTION', `${letter} has no meaning; put text in single quotes`);
  if (!COUNTS[letter].includes(count)) {
    const condition = 'GyQqMLE'.includes(letter) ? 'LENGTH' : 'WITH_SUGGESTION';
    throw rejection(pattern, condition, `${letter} cannot be written ${count === 1 ? 'alone' : `${count} times`}`);
  }
}

export function tokenize(pattern: string, parsing: boolean): readonly Token[] {
  for (const stretch of pattern.split(/'[^']*'?/)) checkLetters(pattern, stretch, parsing);
  const open: Token[][] = [[]];
  for (const [piece, quoted, letter] of pattern.matchAll(PIECE)) {
    const tokens = open[open.length - 1];
    if (letter) {
      checkField(pattern, letter, piece.length);
      tokens.push({ kind: 'field', letter, count: piece.length });
    } else if (quoted !== undefined) tokens.push({ kind: 'text', text: quoted.replaceAll("''", "'") || "'" });
    else if (piece === '[') {
      open.push([]);
      tokens.push({ kind: 'optional', tokens: open[open.length - 1] });
    } else if (piece === ']' && open.length > 1) open.pop();
    else if ("']#{}".includes(piece)) throw rejection(pattern, 'WITH_SUGGESTION', `${piece} is out of place`);
    else tokens.push({ kind: 'text', text: piece });
  }
  return open[0];
}

/** Without an era, `y` is a signed year. */
export const hasEra = (tokens: readonly Token[]): boolean =>
  tokens.some((token) =>
    token.kind === 'optional' ? hasEra(token.tokens) : token.kind === 'field' && token.letter === 'G',
  );

export const eraNames = (count: number): readonly string[] =>
  count === 4 ? ['Before Christ', 'Anno Domini'] : ['BC', 'AD'];

/** Four letters ask for full names, and fewer for the first three letters. */
export const namesFor = (names: readonly string[], count: number): readonly string[] =>
  count === 4 ? names : names.map((name) => name.slice(0, 3));
