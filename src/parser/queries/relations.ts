/** The FROM clause: tables, files, table functions, joins, samples and lateral views. */

import { notImplemented, RiffleError, type Span } from '../../core/errors.js';
import type { FormatOptions } from '../../core/source.js';
import type { Call, Expression, Join, JoinType, Plan } from '../../logical/syntax/index.js';
import { STAR } from '../expressions/build.js';
import { argumentList } from '../expressions/calls.js';
import { expression } from '../expressions/operators.js';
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
  terminal,
} from '../grammar.js';
import { Numeral } from '../lexer.js';
import { followedBy, holdsQuery, isName, isTableAlias, keys, opensClause, opensExpression } from '../lookahead.js';
import { identifier, identifierList, integer, qualifiedName, text } from '../names.js';
import { pivot, unpivot } from './pivots.js';
import { applySteps, inlineTable, type Step, subquery } from './query.js';

interface TableAlias {
  readonly name: string;
  readonly columns?: readonly string[];
  readonly span: Span;
}

export const aliased = (child: Plan, alias: TableAlias | undefined): Plan => ({ kind: 'Aliased', ...alias, child });

export const tableAlias = rule(
  (): Production<TableAlias> =>
    sequence(maybe('AS'), identifier, maybe(identifierList.when((open) => !holdsQuery(open))))
      .at((token) => token.key === 'AS' || isTableAlias(token))
      .map(([, name, columns], span) => ({ name, columns, span })),
);

export const optionKey = rule(() =>
  choice(
    'an option',
    text,
    qualifiedName.map((parts) => parts.join('.')),
  ),
);

/** `(key = 'value', other.key true)`, as after OPTIONS. */
export const optionList = rule((): Production<FormatOptions> => {
  const number = sequence(maybe('-'), terminal(Numeral, 'a number')).map(([minus, { image }]) =>
    minus ? `-${image}` : image,
  );
  const value = choice(
    'a value',
    text,
    number,
    oneOf('TRUE', 'FALSE').map((truth) => truth.toLowerCase()),
  );
  return parenthesized(list(sequence(optionKey, maybe('='), value))).map((entries, span) => {
    const options = Object.fromEntries(entries.map(([name, , setting]) => [name, setting]));
    if (Object.keys(options).length === entries.length) return options;
    throw new RiffleError('DUPLICATE_KEY', 'An option is given twice.', { span });
  });
});

/** A table by name, or files by a path in quotes. */
export const tableName = rule(
  (): Production<Plan> =>
    sequence(choice('a table', qualifiedName, text), maybe(sequence('WITH', optionList).when(followedBy('(')))).map(
      ([name, options], span) =>
        typeof name === 'string'
          ? { kind: 'Files', paths: [name], options: options ?? {}, span }
          : { kind: 'Table', name, options, span },
    ),
);

function sampleFraction(fraction: number, span: Span): number {
  if (fraction >= 0 && fraction <= 1) return fraction;
  throw new RiffleError('INVALID_FRACTION', `A sample must be from 0 to 100 percent, not ${fraction * 100}.`, { span });
}

export const sample = rule((): Production<Step> => {
  const percent = sequence(maybe('-'), terminal(Numeral, 'a number'), 'PERCENT')
    .at((token) => (token.key === '-' ? token.next : token).next.key === 'PERCENT')
    .map(([minus, { image }], span) => sampleFraction(Number.parseFloat(image) / (minus ? -100 : 100), span));
  const bucket = sequence('BUCKET', integer, 'OUT OF', integer).map(([some, all], span) =>
    sampleFraction(some / all, span),
  );
  const size = choice<[Production<number>, Production<number>, Production<Expression>]>(
    'a size such as 10 PERCENT or 5 ROWS',
    percent,
    bucket,
    sequence(expression, 'ROWS'),
  );
  return sequence('TABLESAMPLE', parenthesized(size), maybe('REPEATABLE (', integer, ')')).map(
    ([amount, seed], span) =>
      (child) =>
        typeof amount === 'number'
          ? { kind: 'Sample', fraction: amount, seed: seed === undefined ? undefined : BigInt(seed), child, span }
          : { kind: 'Limit', limit: amount, child, span },
  );
}).when(followedBy('('));

const tableCall = rule(
  (): Production<Call> =>
    sequence(qualifiedName, parenthesized(maybe(argumentList))).map(([parts, given], span) => ({
      kind: 'Call',
      name: parts.join('.').toLowerCase(),
      args: [],
      ...given,
      span,
    })),
);

/** In parentheses, VALUES is a subquery like any other. */
const opaque = (plan: Plan): Plan => (plan.kind === 'Values' ? { kind: 'Select', items: [STAR], child: plan } : plan);

const relationPrimary = rule((): Production<Plan> => {
  const timeTravel = oneOf(
    'VERSION AS OF',
    'TIMESTAMP AS OF',
    'FOR VERSION',
    'FOR TIMESTAMP',
    'FOR SYSTEM_VERSION',
    'FOR SYSTEM_TIME',
  ).map((_, span): never => {
    throw notImplemented('Reading an earlier version of a table', span);
  });
  const source = choice(
    'a table',
    subquery.at(holdsQuery).map((plan) => ({ plan: opaque(plan), hidesNames: true })),
    choice(
      'a table',
      parenthesized(relation).map((relation) => relation(undefined)),
      tableCall
        .when(({ key, next }) => next.key === '(' && key !== 'IDENTIFIER')
        .map((call, span): Plan => ({ kind: 'TableFunction', call, span })),
      sequence(tableName, maybe(timeTravel)).map(([table]) => table),
    ).map((plan) => ({ plan, hidesNames: false })),
  );
  return choice(
    'a table',
    inlineTable.when(({ next }) => opensExpression(next) && !opensClause(next)),
    sequence(source, maybe(sample), maybe(tableAlias)).map(([{ plan, hidesNames }, sampling, alias]) =>
      applySteps(alias || hidesNames ? aliased(plan, alias) : plan, [sampling]),
    ),
  );
});

const joinedRelation = rule(() =>
  sequence(maybe(sequence('LATERAL').when(({ next }) => next.key === '(' || isName(next))), relationPrimary).map(
    ([lateral, right], span) => {
      const inner = right.kind === 'Aliased' ? right.child : right;
      if (lateral && ['Table', 'Files', 'Join', 'Values'].includes(inner.kind)) {
        const reason = 'LATERAL can only be followed by a subquery or a table function.';
        throw new RiffleError('INVALID_SQL_SYNTAX.LATERAL_WITHOUT_SUBQUERY_OR_TABLE_VALUED_FUNC', reason, { span });
      }
      return { lateral, right };
    },
  ),
);

const JOIN_TYPES = {
  INNER: 'inner',
  CROSS: 'cross',
  'LEFT SEMI': 'semi',
  SEMI: 'semi',
  'LEFT ANTI': 'anti',
  ANTI: 'anti',
  'LEFT OUTER': 'left',
  LEFT: 'left',
  'RIGHT OUTER': 'right',
  RIGHT: 'right',
  'FULL OUTER': 'full',
  FULL: 'full',
} as const satisfies Record<string, JoinType>;
const JOIN_OPENERS = keys('JOIN NATURAL INNER CROSS LEFT RIGHT FULL SEMI ANTI');

function checkJoin({ type, natural, lateral, using, condition, span }: Omit<Join, 'kind' | 'left'>): void {
  if (natural && (using || condition)) throw syntaxError('a NATURAL join takes neither ON nor USING', span);
  if (natural && (lateral || type === 'cross')) {
    throw new RiffleError(
      'INCOMPATIBLE_JOIN_TYPES',
      `A join cannot be both NATURAL and ${lateral ? 'LATERAL' : 'CROSS'}.`,
      { span },
    );
  }
  if (natural && (type === 'semi' || type === 'anti')) throw syntaxError('a SEMI or ANTI join cannot be NATURAL', span);
  if (lateral && using)
    throw new RiffleError('UNSUPPORTED_FEATURE.LATERAL_JOIN_USING', 'A LATERAL join cannot have USING.', { span });
  if (lateral && type !== 'inner' && type !== 'cross' && type !== 'left') {
    throw new RiffleError('INVALID_LATERAL_JOIN_TYPE', 'A LATERAL join must be INNER, CROSS or LEFT.', { span });
  }
}

export const join = rule((): Production<Step> => {
  const spelling = oneOf(...(Object.keys(JOIN_TYPES) as (keyof typeof JOIN_TYPES)[]));
  return sequence(
    maybe('NATURAL'),
    maybe(spelling),
    'JOIN',
    joinedRelation,
    maybe('ON', expression),
    maybe('USING', identifierList),
  ).map(([natural, written, relation, condition, using], span) => {
    if (condition && using) throw syntaxError('a join takes ON or USING, not both', span);
    const parts = { type: JOIN_TYPES[written ?? 'INNER'], natural, condition, using, ...relation, span };
    checkJoin(parts);
    return (left) => ({ kind: 'Join', left, ...parts });
  });
}).at(({ key }) => JOIN_OPENERS.has(key));

export function checkPivots(pivots: readonly (Step | undefined)[], span: Span): void {
  if (pivots.filter(Boolean).length < 2) return;
  throw new RiffleError('NOT_ALLOWED_IN_FROM.UNPIVOT_WITH_PIVOT', 'PIVOT and UNPIVOT cannot be used together here.', {
    span,
  });
}

/** Takes what stands before its comma, because in Spark `a, b JOIN c` is `(a, b) JOIN c`. */
const relation = rule(
  (): Production<(left: Plan | undefined) => Plan> =>
    sequence(joinedRelation, many(choice('a join', join, pivot, unpivot))).map(
      ([{ lateral, right }, steps], span) =>
        (left) =>
          applySteps(left ? { kind: 'Join', type: 'inner', lateral, left, right, span } : right, steps),
    ),
);

export const lateralView = rule((): Production<Step> => {
  const outer = sequence('OUTER').when(({ next }) => next.key !== '(');
  const columns = sequence(maybe('AS'), list(identifier)).at((token) => token.key === 'AS' || isTableAlias(token));
  return sequence('LATERAL VIEW', maybe(outer), tableCall, identifier, maybe(columns)).map(
    ([isOuter, call, name, given], span) => {
      return (child) => ({
        kind: 'LateralView',
        call,
        outer: Boolean(isOuter),
        name,
        columns: given?.[1] ?? [],
        child,
        span,
      });
    },
  );
});

export const fromClause = rule(
  (): Production<Plan> =>
    sequence('FROM', list(relation), many(lateralView), maybe(choice('PIVOT', pivot, unpivot))).map(
      ([relations, views, pivoted], span) => {
        if (pivoted)
          throw new RiffleError(
            'NOT_ALLOWED_IN_FROM.LATERAL_WITH_PIVOT',
            'PIVOT and UNPIVOT cannot follow a LATERAL VIEW.',
            { span },
          );
        const joined = relations.reduce<Plan | undefined>((left, next) => next(left), undefined) as Plan;
        return applySteps(joined, views);
      },
    ),
);
