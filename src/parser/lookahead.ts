/** Tests that tell a keyword from a name, and a subquery from an expression, by the tokens that follow. */
import type { Test } from './grammar.js';
import { End, Numeral, QuotedName, Text, type Token, Word } from './lexer.js';

export const keys = (text: string): ReadonlySet<string> => new Set(text.split(' '));

export const followedBy =
  (key: string): Test =>
  (token) =>
    token.next.key === key;

export const isName: Test = ({ tokenType }) => tokenType === Word || tokenType === QuotedName;
export const isConstant: Test = ({ tokenType }) => tokenType === Text || tokenType === Numeral;

const ENDINGS = keys(', ) ] ; |> */');
export const isEnding: Test = (token) => token.tokenType === End || ENDINGS.has(token.key);

const EXPRESSION_OPENERS = keys('( + - ~ ! * ? :');
export const opensExpression: Test = (token) => isName(token) || isConstant(token) || EXPRESSION_OPENERS.has(token.key);

/** Whether the word is a keyword that takes an operand, and not a column that happens to have its name. */
export const hasOperand: Test = ({ next }) =>
  opensExpression(next) && !((next.key === 'FROM' || next.key === 'AS') && opensClause(next));

const BY_CLAUSES = keys('GROUP ORDER SORT CLUSTER DISTRIBUTE');
const PLAIN_CLAUSES = keys('FROM WHERE HAVING LIMIT OFFSET UNION INTERSECT EXCEPT MINUS SELECT AS');

/** Whether a clause starts here. `SELECT 1 limit` has none: as in Spark, the word is an alias. */
export function opensClause(token: Token): boolean {
  const { key, next } = token;
  if (BY_CLAUSES.has(key)) return next.key === 'BY';
  if (key === 'WINDOW') return isName(next) && next.next.key === 'AS';
  if (key === 'INSERT') return next.key === 'INTO' || next.key === 'OVERWRITE';
  if (key === 'LATERAL') return next.key === 'VIEW';
  if (key === 'PIVOT' || key === 'TABLESAMPLE') return next.key === '(';
  if (key === 'UNPIVOT') return next.key === '(' || next.next.key === 'NULLS';
  return (
    PLAIN_CLAUSES.has(key) &&
    !isEnding(next) &&
    !(next.key === 'FROM' && !SET_OPERATORS.has(key) && !isEnding(next.next))
  );
}

const SET_OPERATORS = keys('UNION INTERSECT EXCEPT MINUS');

/** The only words that Spark does not accept as a table's alias. */
const RESERVED = new Set([
  ...SET_OPERATORS,
  ...keys('ANTI CROSS FULL INNER JOIN LATERAL LEFT NATURAL ON RIGHT SEMI USING'),
]);

export const isColumnAlias: Test = (token) =>
  isName(token) &&
  !opensClause(token) &&
  !(token.key === 'FOR' && !isEnding(token.next) && !opensClause(token.next)) &&
  !(token.key === 'FROM' && token.next.tokenType === End);

export const isTableAlias: Test = (token) => isName(token) && !RESERVED.has(token.key) && !opensClause(token);

export function opensQuery(token: Token): boolean {
  const { key, next } = token;
  if (key === '(') return holdsQuery(token);
  if (key === 'SELECT') return !isEnding(next);
  if (key === 'VALUES') return opensExpression(next) && next.key !== '*';
  if (key === 'WITH') return isName(next) && !isEnding(next.next);
  return (key === 'FROM' || key === 'TABLE') && (isName(next) || (key === 'FROM' && !isEnding(next)));
}

/** Whether these parentheses hold a query, as in `((SELECT 1) UNION (SELECT 2))` but not `((SELECT 1) + 1)`. */
export function holdsQuery({ key, next }: Token): boolean {
  if (key !== '(' || !opensQuery(next)) return false;
  const after = next.partner?.next;
  if (!after || after.key === ')' || after.key === '|>') return true;
  return after.key !== 'AS' && !after.key.endsWith('PIVOT') && after.key !== 'TABLESAMPLE' && opensClause(after);
}

/** Whether the call that starts here has this keyword among its arguments, outside any inner brackets. */
export const callHolds =
  (key: string): Test =>
  ({ next: open }) => {
    for (
      let token = open.next;
      token !== open.partner && token.tokenType !== End;
      token = (token.partner ?? token).next
    ) {
      if (token.key === key) return true;
    }
    return false;
  };
