/** Operators and predicates. Operands are read as a flat list and grouped afterwards, which keeps the stack shallow. */
import { RiffleError, type Span } from '../../core/errors.js';
import { BOOLEAN } from '../../core/types.js';
import type { Expression, Operator, SortKey } from '../../logical/syntax/index.js';
import {
  choice,
  list,
  many,
  maybe,
  oneOf,
  type Production,
  parenthesized,
  rule,
  sequence,
  syntaxError,
  type Test,
  terminal,
} from '../grammar.js';
import { Punctuation, tooComplex } from '../lexer.js';
import {
  followedBy,
  hasOperand,
  holdsQuery,
  isColumnAlias,
  isEnding,
  isName,
  keys,
  opensExpression,
} from '../lookahead.js';
import { identifier, identifierList, text } from '../names.js';
import { subquery } from '../queries/query.js';
import { between, call, junction, literal, not, operator, rowItems } from './build.js';
import { isNegativeNumber } from './literals.js';
import { primary } from './primary.js';

/** AND and OR hold lists, so this does not bind them. */
export const MAX_OPERATOR_CHAIN = 500;

/** From the loosest to the tightest. */
const PRECEDENCE = new Map(
  ['= == <> != <=> < <= > >= !< !>', '|', '^', '&', '<< >> >>>', '+ - ||', '* / % DIV'].flatMap((symbols, level) =>
    symbols.split(' ').map((symbol) => [symbol, level] as const),
  ),
);
const SPELLINGS: Readonly<Record<string, Operator['name']>> = { '==': '=', '!<': '>=', '!>': '<=', DIV: 'div' };
const SIGNS = { '-': 'negative', '+': 'positive', '~': '~' } as const;

function binary(symbol: string, left: Expression, right: Expression): Expression {
  const span = between(left.span, right.span);
  if (symbol === '||') return call('concat', [left, right], span);
  if (symbol === '<>' || symbol === '!=') return not(operator('=', [left, right], span), span);
  return operator(SPELLINGS[symbol] ?? symbol, [left, right], span);
}

function checkChain(length: number, span: Span): void {
  if (length <= MAX_OPERATOR_CHAIN) return;
  throw tooComplex(`At most ${MAX_OPERATOR_CHAIN} operators other than AND and OR may follow one another.`, span);
}

function groupByPrecedence([first, rest]: [Expression, [string, Expression][]], span: Span): Expression {
  if (rest.length === 0) return first;
  checkChain(rest.length, span);
  let next = 0;
  const levelOfNext = (): number => (next < rest.length ? (PRECEDENCE.get(rest[next][0]) as number) : -1);
  const group = (start: Expression, loosest: number): Expression => {
    let left = start;
    for (let level = levelOfNext(); level >= loosest; level = levelOfNext()) {
      const [symbol, right] = rest[next++];
      left = binary(symbol, left, group(right, level + 1));
    }
    return left;
  };
  return group(first, 0);
}

const touchesGreater: Test = ({ startOffset, next }) => next.key === '>' && next.startOffset === startOffset + 1;

/** An expression with no AND, OR, NOT or predicate outside parentheses. */
export const valueExpression = rule((): Production<Expression> => {
  const sign = oneOf('-', '+', '~').when((token) => !isNegativeNumber(token));
  const signed = sequence(sign, many(sign), primary).map(([first, rest, value], span) => {
    checkChain(rest.length, span);
    return [first, ...rest].reduceRight<Expression>((inner, symbol) => operator(SIGNS[symbol], [inner], span), value);
  });
  const operand = choice(
    'an expression',
    signed,
    primary.at(() => true),
  );
  const symbol = choice(
    'an operator',
    sequence('> > >')
      .when((token) => touchesGreater(token) && touchesGreater(token.next))
      .map(() => '>>>'),
    sequence('> >')
      .when(touchesGreater)
      .map(() => '>>'),
    terminal(Punctuation, 'an operator').map(({ key }) => key),
    oneOf('DIV'),
  ).at((token) => PRECEDENCE.has(token.key) && (token.key !== 'DIV' || hasOperand(token)));
  return sequence(operand, many(symbol, operand)).map(groupByPrecedence);
}).at(opensExpression);

type Predicate = (value: Expression, span: Span) => Expression;

const like = rule((): Production<Predicate> => {
  const escapeCharacter = sequence('ESCAPE', text)
    .when(hasOperand)
    .map((character, span) => {
      if (character.length === 1) return character;
      throw new RiffleError('INVALID_ESC', 'ESCAPE takes exactly one character.', { span });
    });
  const quantified = sequence(oneOf('ANY', 'SOME', 'ALL'), parenthesized(list(expression))).when(followedBy('('));
  const patterns = choice(
    'a pattern',
    quantified.map(([quantifier, all]) => ({ quantifier, all, escape: undefined })),
    sequence(valueExpression, maybe(escapeCharacter)).map(([one, escapeWith]) => ({
      quantifier: undefined,
      all: [one],
      escape: escapeWith,
    })),
  );
  return sequence(maybe('NOT'), oneOf('LIKE', 'ILIKE'), patterns).map(
    ([negated, keyword, { quantifier, all, escape: escapeWith }]) =>
      (value, span) => {
        const name = keyword === 'LIKE' ? 'like' : 'ilike';
        const tests = all.map(
          (pattern): Expression => ({ kind: 'Like', name, value, pattern, escape: escapeWith, span }),
        );
        const kind = quantifier === 'ALL' ? 'And' : 'Or';
        const terms = negated ? tests.map((test) => not(test, span)) : tests;
        const isPlain = all.every((pattern) => pattern.kind === 'Literal' && typeof pattern.value === 'string');
        if (!quantifier || !isPlain) return junction(quantifier ? kind : 'And', terms);
        const shownAs = {
          name: `${negated ? 'not' : ''}like${kind === 'And' ? 'all' : 'any'}`,
          value: name === 'ilike' ? call('lower', [value], span) : value,
        };
        return { kind, terms, shownAs, span };
      },
  );
});

const negatable = (body: Production<Predicate>): Production<Predicate> =>
  sequence(maybe('NOT'), body).map(([negated, test]) =>
    negated ? (value, span) => not(test(value, span), span) : test,
  );

const isTest = rule((): Production<Predicate> => {
  const tested = choice(
    'NULL, TRUE, FALSE, UNKNOWN or DISTINCT FROM',
    oneOf('NULL', 'UNKNOWN', 'TRUE', 'FALSE'),
    sequence('DISTINCT', 'FROM', valueExpression),
  );
  return sequence('IS', maybe('NOT'), tested).map(([negated, other]) => (value, span) => {
    if (other === 'NULL' || other === 'UNKNOWN') return operator(negated ? 'isnotnull' : 'isnull', [value], span);
    const truth = typeof other === 'string';
    const same = operator('<=>', [value, truth ? literal(BOOLEAN, other === 'TRUE', span) : other], span);
    return truth === Boolean(negated) ? not(same, span) : same;
  });
});

const PREDICATE_KEYWORDS = keys('BETWEEN IN LIKE ILIKE RLIKE REGEXP IS');

const predicate = rule((): Production<Predicate> => {
  const range = sequence('BETWEEN', valueExpression, 'AND', valueExpression).map(
    ([low, high]): Predicate =>
      (value, span) => ({ kind: 'Between', value, low, high, span }),
  );
  const candidates = choice(
    "'('",
    subquery.at(holdsQuery).map(
      (plan): Predicate =>
        (value, span) => ({ kind: 'Subquery', form: 'in', values: rowItems(value), plan, span }),
    ),
    parenthesized(list(expression)).map(
      (list): Predicate =>
        (value, span) => ({ kind: 'InList', value, list, span }),
    ),
  );
  const matches = sequence(oneOf('RLIKE', 'REGEXP'), valueExpression).map(
    ([, pattern]): Predicate =>
      (value, span) =>
        call('rlike', [value, pattern], span),
  );
  return choice(
    'a predicate',
    isTest,
    like.at(({ key, next }) => /^I?LIKE$/.test(key === 'NOT' ? next.key : key)),
    sequence('!').map((_, span): never => {
      throw new RiffleError('SYNTAX_DISCONTINUED.BANG_EQUALS_NOT', 'Write NOT in place of ! here.', { span });
    }),
    negatable(choice('a predicate', range, sequence('IN', candidates), matches)),
  );
}).at((token) =>
  token.key === 'NOT' || token.key === '!'
    ? PREDICATE_KEYWORDS.has(token.next.key)
    : PREDICATE_KEYWORDS.has(token.key) && hasOperand(token),
);

function groupJunctions([first, rest]: [Expression, ['AND' | 'OR', Expression][]]): Expression {
  if (rest.length === 0) return first;
  const groups = [[first]];
  for (const [connective, term] of rest) {
    if (connective === 'OR') groups.push([term]);
    else groups[groups.length - 1].push(term);
  }
  return junction(
    'Or',
    groups.map((terms) => junction('And', terms)),
  );
}

export const expression = rule((): Production<Expression> => {
  const negation = oneOf('NOT', '!').when(hasOperand);
  const term = sequence(many(negation), valueExpression, maybe(predicate)).map(([negations, value, test], span) => {
    checkChain(negations.length, span);
    return negations.reduce<Expression>((inner) => not(inner, span), test ? test(value, span) : value);
  });
  const connective = oneOf('AND', 'OR').when((token) => hasOperand(token) || isEnding(token.next));
  return sequence(term, many(connective, term)).map(groupJunctions);
}).at(opensExpression);

/** An expression with an optional alias. */
export const namedExpression = rule((): Production<Expression> => {
  const names = choice(
    'an alias',
    identifier.map((name) => [name]),
    identifierList,
  );
  const bare = names.at(
    (token) => isColumnAlias(token) || (token.key === '(' && isName(token.next) && token.next.next.key === ','),
  );
  return sequence(expression, maybe(choice('an alias', sequence('AS', names), bare))).map(([child, names], span) => {
    if (names && child.kind === 'Star') throw syntaxError('* cannot have an alias', span);
    return names ? { kind: 'Alias', child, names, span } : child;
  });
}).at(opensExpression);

export const sortKeys = rule(
  (): Production<SortKey[]> =>
    list(
      sequence(expression, maybe(oneOf('ASC', 'DESC')), maybe('NULLS', oneOf('FIRST', 'LAST'))).map(
        ([expression, direction, nulls]) => {
          const descending = direction === 'DESC';
          return { expression, descending, nullsFirst: nulls ? nulls === 'FIRST' : !descending };
        },
      ),
    ),
);
