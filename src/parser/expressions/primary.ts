/** The operands of operators: names, stars, CASE, lambdas, rows and subqueries, with `[i]`, `.field` and `::type`. */
import { notImplemented, RiffleError, type Span } from '../../core/errors.js';
import type { Expression, Name } from '../../logical/syntax/index.js';
import { choice, list, many, maybe, type Production, parenthesized, rule, sequence, type Test } from '../grammar.js';
import { Word } from '../lexer.js';
import { followedBy, hasOperand, holdsQuery, isName, keys, opensClause } from '../lookahead.js';
import { identifier, identifierList, qualifiedName } from '../names.js';
import { subquery } from '../queries/query.js';
import { collation, dataType } from '../types.js';
import { between, call, operator } from './build.js';
import { callSuffix, specialCall } from './calls.js';
import { constant } from './literals.js';
import { expression, namedExpression, valueExpression } from './operators.js';

export const columnName = rule(
  (): Production<Name> => qualifiedName.map((parts, span) => ({ kind: 'Name', parts, span })),
);

const exceptions = rule(() =>
  sequence('EXCEPT', parenthesized(list(columnName))).when(({ next }) => next.key === '(' && !holdsQuery(next)),
);

const caseExpression = rule((): Production<Expression> => {
  const branch = sequence('WHEN', expression, 'THEN', expression);
  const subject = expression.when(({ key }) => key !== 'WHEN');
  return sequence('CASE', maybe(subject), branch, many(branch), maybe('ELSE', expression), 'END').map(
    ([value, first, rest, otherwise], span) => ({
      kind: 'Case',
      branches: [first, ...rest].map(([test, result]) => ({
        when: value ? operator('=', [value, test], test.span) : test,
        result,
      })),
      otherwise,
      span,
    }),
  );
});

const lambda = rule((): Production<Expression> => {
  const parameters = choice(
    'a name',
    identifierList,
    identifier.map((name) => [name]),
  );
  return sequence(parameters, '->', expression).map(([parameters, body], span) => ({
    kind: 'Lambda',
    parameters,
    body,
    span,
  }));
});

const nameOrCall = rule((): Production<Expression> => {
  const star = sequence('. *', maybe(exceptions)).map((except) => ({ except }));
  return sequence(qualifiedName, maybe(choice('a call', callSuffix, star))).map(([parts, suffix], span) => {
    if (!suffix) return { kind: 'Name', parts, span };
    if ('args' in suffix) return { kind: 'Call', name: parts.join('.').toLowerCase(), ...suffix, span };
    return { kind: 'Star', qualifier: parts, except: suffix.except, span };
  });
});

const INFIXES = keys('* + - AND OR IS IN NOT LIKE BETWEEN ASC DESC THEN WHEN ELSE END');
/** FROM and what it reads, where a column should be. */
const isStrayFrom: Test = (token) =>
  token.key === 'FROM' && hasOperand(token) && !opensClause(token.next) && !INFIXES.has(token.next.key);

const KEYWORD_OPERANDS = keys('CASE EXISTS FROM NULL TRUE FALSE INTERVAL');
/** Most operands are plain names, which this finds without trying the other alternatives. */
const isPlainName: Test = (token) =>
  isName(token) && !KEYWORD_OPERANDS.has(token.key) && token.next.key !== '' && !/^[(?:]$|^->$/.test(token.next.key);

const atom = rule(
  (): Production<Expression> =>
    choice(
      'an expression',
      nameOrCall.at(isPlainName),
      caseExpression.when(hasOperand),
      sequence('FROM')
        .at(isStrayFrom)
        .map((_, span): never => {
          if (!/,\s*$/.test(span.sql.slice(Math.max(0, span.start - 200), span.start))) {
            throw new RiffleError('PARSE_SYNTAX_ERROR', 'Syntax error at FROM: expected an expression.', { span });
          }
          throw new RiffleError('TRAILING_COMMA_IN_SELECT', 'Remove the comma before FROM.', { span });
        }),
      constant,
      lambda.at((token) => (token.partner ?? token).next.key === '->'),
      subquery
        .at(holdsQuery)
        .map((plan, span): Expression => ({ kind: 'Subquery', form: 'scalar', values: [], plan, span })),
      parenthesized(list(namedExpression)).map((items, span) => {
        if (items.length > 1) return call('struct', items, span);
        if (items[0].kind !== 'Alias') return items[0];
        throw new RiffleError('PARSE_SYNTAX_ERROR', 'Syntax error: an alias cannot stand inside parentheses.', {
          span,
        });
      }),
      sequence('*', maybe(exceptions)).map(
        (except, span): Expression => ({ kind: 'Star', qualifier: [], except, span }),
      ),
      sequence('EXISTS', subquery)
        .when(({ next }) => holdsQuery(next))
        .map((plan, span): Expression => ({ kind: 'Subquery', form: 'exists', values: [], plan, span })),
      specialCall.when(followedBy('(')),
      nameOrCall,
    ),
);

type Suffix = (child: Expression) => Expression;
const SUFFIX_OPENERS = keys('[ . :: :');

const suffix = rule((): Production<Suffix> => {
  const through = (child: Expression, span: Span): Span | undefined => between(child.span, span);
  return choice(
    'a suffix',
    sequence('[', valueExpression, ']').map(
      (index, span): Suffix =>
        (child) => ({ kind: 'Subscript', child, index, span: through(child, span) }),
    ),
    sequence('.', identifier).map(
      (name, span): Suffix =>
        (child) => ({ kind: 'Field', child, name, span: through(child, span) }),
    ),
    sequence('::', dataType).map(
      (type, span): Suffix =>
        (child) => ({ kind: 'Cast', child, type, lenient: false, span: through(child, span) }),
    ),
    collation.map((): Suffix => (child) => child),
    sequence(':').map((_, span): never => {
      throw notImplemented('Reading a VARIANT with the : operator', span);
    }),
  );
}).at(
  ({ key, next }) => SUFFIX_OPENERS.has(key) || (key === 'COLLATE' && next.tokenType === Word && !opensClause(next)),
);

export const primary = rule(
  (): Production<Expression> =>
    sequence(atom, many(suffix)).map(([base, suffixes]) => suffixes.reduce((child, apply) => apply(child), base)),
);
