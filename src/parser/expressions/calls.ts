/** Function calls, the calls that have a syntax of their own, and windows. */
import { notImplemented, RiffleError } from '../../core/errors.js';
import type {
  Call,
  Expression,
  FrameBound,
  NamedArgument,
  WindowFrame,
  WindowSpec,
} from '../../logical/syntax/index.js';
import { choice, list, maybe, oneOf, type Production, parenthesized, rule, sequence, type Test } from '../grammar.js';
import { Text } from '../lexer.js';
import { callHolds, followedBy, hasOperand, isColumnAlias, isName, opensExpression } from '../lookahead.js';
import { identifier, text } from '../names.js';
import { dataType } from '../types.js';
import { call, stringLiteral } from './build.js';
import { expression, namedExpression, sortKeys, valueExpression } from './operators.js';

const frameBound = rule(
  (): Production<FrameBound> =>
    choice(
      'a frame bound',
      sequence('UNBOUNDED PRECEDING').map((): FrameBound => ({ kind: 'unboundedPreceding' })),
      sequence('UNBOUNDED FOLLOWING').map((): FrameBound => ({ kind: 'unboundedFollowing' })),
      sequence('CURRENT ROW').map((): FrameBound => ({ kind: 'current' })),
      sequence(expression, oneOf('PRECEDING', 'FOLLOWING')).map(
        ([offset, side]): FrameBound => ({ kind: side === 'PRECEDING' ? 'preceding' : 'following', offset }),
      ),
    ),
);

/** A window in parentheses, or the name of one. */
export const window = rule((): Production<WindowSpec | string> => {
  const bounds = choice(
    'a frame bound',
    sequence('BETWEEN', frameBound, 'AND', frameBound),
    frameBound.map((start): FrameBound[] => [start, { kind: 'current' }]),
  );
  const frame = sequence(oneOf('ROWS', 'RANGE'), bounds).map(
    ([unit, [start, end]]): WindowFrame => ({ unit: unit === 'ROWS' ? 'rows' : 'range', start, end }),
  );
  const specification = sequence(
    maybe(oneOf('PARTITION BY', 'DISTRIBUTE BY', 'CLUSTER BY'), list(expression)),
    maybe(oneOf('ORDER BY', 'SORT BY'), sortKeys),
    maybe(frame),
  ).map(
    ([partition, order, frame]): WindowSpec => ({
      partitionBy: partition?.[1] ?? [],
      orderBy: order?.[1] ?? [],
      frame,
    }),
  );
  const name = identifier.map((written) => written.toLowerCase());
  return choice(
    'a window',
    name,
    parenthesized(name).when(({ next }) => isName(next) && next.next.key === ')'),
    parenthesized(specification),
  );
});

type Argument = Expression | NamedArgument;

function splitArguments(all: readonly Argument[]): Pick<Call, 'args' | 'namedArgs'> {
  const firstNamed = all.findIndex((argument) => !('kind' in argument));
  if (firstNamed < 0) return { args: all as Expression[] };
  const stray = all.slice(firstNamed).find((argument) => 'kind' in argument);
  if (!stray)
    return { args: all.slice(0, firstNamed) as Expression[], namedArgs: all.slice(firstNamed) as NamedArgument[] };
  const reason = 'An argument without a name cannot follow one with a name.';
  throw new RiffleError('UNEXPECTED_POSITIONAL_ARGUMENT', reason, { span: stray.span });
}

export const argumentList = rule(() => {
  const table = sequence('TABLE')
    .when(({ next }) => next.key === '(' || (isName(next) && next.next.key === ')'))
    .map((_, span): never => {
      throw notImplemented('A TABLE argument', span);
    });
  const value = choice('an expression', table, expression);
  const named = sequence(identifier, '=>', value).map(([name, value]): NamedArgument => ({ name, value }));
  return list(choice('an expression', named.at(followedBy('=>')), value)).map(splitArguments);
}).at(opensExpression);

/** All of a call that follows the function's name. */
export const callSuffix = rule((): Production<Omit<Call, 'kind' | 'name'>> => {
  const nulls = oneOf('IGNORE NULLS', 'RESPECT NULLS');
  return sequence(
    '(',
    maybe(oneOf('DISTINCT', 'ALL').when(hasOperand)),
    maybe(argumentList),
    maybe(nulls),
    ')',
    maybe('WITHIN GROUP (', 'ORDER BY', sortKeys, ')'),
    maybe('FILTER (', 'WHERE', expression, ')'),
    maybe(nulls),
    maybe(sequence('OVER', window).when(({ next }) => next.key === '(' || isColumnAlias(next))),
  ).map(([quantifier, given, innerNulls, withinGroup, filter, outerNulls, over]) => {
    const treatment = outerNulls ?? innerNulls;
    const ignoreNulls = treatment && treatment === 'IGNORE NULLS';
    return {
      args: [],
      ...given,
      distinct: quantifier === 'DISTINCT' || undefined,
      withinGroup,
      filter,
      ignoreNulls,
      over,
    };
  });
});

/** `dateadd(DAY, 1, t)` has a unit and three arguments; `dateadd(d, 1)` is an ordinary call. */
const takesUnit: Test = ({ next: { next: unit, partner } }) => {
  if (!(isName(unit) || unit.tokenType === Text) || unit.next.key !== ',') return false;
  for (
    let token = unit.next.next;
    partner && token.startOffset < partner.startOffset;
    token = (token.partner ?? token).next
  ) {
    if (token.key === ',') return true;
  }
  return false;
};

const datetimeUnit = rule(
  (): Production<Expression> =>
    choice(
      'a unit',
      identifier,
      text.map((quoted) => `'${quoted}'`),
    ).map((written, span) => {
      if (/^(YEAR|QUARTER|MONTH|WEEK|DAY|DAYOFYEAR|HOUR|MINUTE|(MILLI|MICRO)?SECOND)$/i.test(written))
        return stringLiteral(written, span);
      const reason = `${written} is not a unit. Write one such as DAY or HOUR, without quotes.`;
      throw new RiffleError('INVALID_PARAMETER_VALUE.DATETIME_UNIT', reason, { span });
    }),
);

const TRIM_FUNCTIONS = { BOTH: 'trim', LEADING: 'ltrim', TRAILING: 'rtrim' };

export const specialCall = rule((): Production<Expression> => {
  const value = valueExpression;
  const present = (...args: (Expression | undefined)[]): Expression[] =>
    args.filter((argument) => argument !== undefined);
  const separator = oneOf('FROM', 'FOR', ',');
  const withUnit = (name: string, spellings: Production<string>): Production<Expression> =>
    sequence(spellings, '(', datetimeUnit, ',', value, ',', value, ')')
      .when(takesUnit)
      .map(([, ...args], span) => call(name, args, span));
  return choice(
    'a call',
    sequence(oneOf('CAST', 'TRY_CAST'), '(', expression, 'AS', dataType, ')').map(
      ([keyword, child, type], span): Expression => ({
        kind: 'Cast',
        child,
        type,
        lenient: keyword === 'TRY_CAST',
        span,
      }),
    ),
    sequence('STRUCT (', maybe(list(namedExpression)), ')').map((items, span) => call('struct', items ?? [], span)),
    sequence('EXTRACT (', choice('a field', identifier, text), 'FROM', value, ')')
      .when(callHolds('FROM'))
      .map(([field, source], span) => call('extract', [stringLiteral(field, span), source], span)),
    sequence('POSITION (', value, 'IN', value, ')')
      .when(callHolds('IN'))
      .map((args, span) => call('locate', args, span)),
    sequence(oneOf('SUBSTRING', 'SUBSTR'), '(', value, separator, value, maybe(separator, value), ')')
      .when((token) => callHolds('FROM')(token) || callHolds('FOR')(token))
      .map(([, whole, , start, length], span) => call('substring', present(whole, start, length?.[1]), span)),
    sequence(
      'TRIM (',
      maybe(oneOf('BOTH', 'LEADING', 'TRAILING')),
      maybe(value.when(({ key }) => key !== 'FROM')),
      'FROM',
      value,
      ')',
    )
      .when(callHolds('FROM'))
      .map(([side, characters, whole], span) => call(TRIM_FUNCTIONS[side ?? 'BOTH'], present(characters, whole), span)),
    sequence('OVERLAY (', value, 'PLACING', value, 'FROM', value, maybe('FOR', value), ')')
      .when(callHolds('PLACING'))
      .map((args, span) => call('overlay', present(...args), span)),
    withUnit('timestampadd', oneOf('TIMESTAMPADD', 'DATEADD', 'DATE_ADD')),
    withUnit('timestampdiff', oneOf('TIMESTAMPDIFF', 'DATEDIFF', 'DATE_DIFF', 'TIMEDIFF')),
  );
});
