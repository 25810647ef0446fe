/** PIVOT and UNPIVOT. */
import type { Expression, Plan } from '../../logical/syntax/index.js';
import { call } from '../expressions/build.js';
import { namedExpression } from '../expressions/operators.js';
import { columnName } from '../expressions/primary.js';
import { choice, list, maybe, oneOf, type Production, parenthesized, rule, sequence } from '../grammar.js';
import { followedBy, isTableAlias, opensClause } from '../lookahead.js';
import { identifier, identifierList } from '../names.js';
import type { Step } from './query.js';

const columns = rule(
  (): Production<Expression[]> =>
    choice(
      'a column',
      parenthesized(list(columnName)),
      columnName.map((name) => [name]),
    ),
);

export const pivot = rule(
  (): Production<Step> =>
    sequence('PIVOT', '(', list(namedExpression), 'FOR', columns, 'IN', parenthesized(list(namedExpression)), ')').map(
      ([aggregates, names, values], span) =>
        (child) => ({
          kind: 'Pivot',
          column: names.length > 1 ? call('struct', names, span) : names[0],
          values,
          aggregates,
          child,
          span,
        }),
    ),
).when(followedBy('('));

export const unpivot = rule((): Production<Step> => {
  const alias = sequence(maybe('AS'), identifier).map(([, name]) => name);
  const group = sequence(columns, maybe(alias)).map(([columns, alias]) => ({ columns, alias }));
  return sequence(
    'UNPIVOT',
    maybe(oneOf('INCLUDE NULLS', 'EXCLUDE NULLS')),
    '(',
    choice(
      'a name',
      identifierList,
      identifier.map((name) => [name]),
    ),
    'FOR',
    identifier,
    'IN',
    parenthesized(list(group)),
    ')',
    maybe(alias.at((token) => token.key === 'AS' || isTableAlias(token))),
  ).map(([nulls, valueNames, variableName, groups, name], span) => (child) => {
    const plan: Plan = {
      kind: 'Unpivot',
      groups,
      variableName,
      valueNames,
      includeNulls: nulls === 'INCLUDE NULLS',
      child,
      span,
    };
    return name === undefined ? plan : { kind: 'Aliased', name, child: plan, span };
  });
}).when(opensClause);
