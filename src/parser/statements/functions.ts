/** CREATE FUNCTION. */
import type { CreateFunction, Expression } from '../../logical/syntax/index.js';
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
} from '../grammar.js';
import { opensQuery } from '../lookahead.js';
import { qualifiedName, text } from '../names.js';
import { query } from '../queries/query.js';
import { dataType, fieldList } from '../types.js';
import { columnDefinition, ifExistsOf } from './definitions.js';
import { unsupported } from './unsupported.js';

/** Whether the function is temporary. */
export const functionKeyword = rule(
  (): Production<boolean> =>
    oneOf('FUNCTION', 'TEMPORARY FUNCTION', 'TEMP FUNCTION').map((written) => written !== 'FUNCTION'),
);

const returnType = rule(
  (): Production<CreateFunction['returns']> =>
    choice(
      'a type or TABLE',
      sequence('TABLE', maybe(parenthesized(fieldList))).map((columns) => ({ kind: 'table', columns }) as const),
      dataType,
    ),
);

const characteristic = rule(() =>
  choice(
    'RETURN',
    sequence('COMMENT', text),
    oneOf('LANGUAGE SQL', 'DETERMINISTIC', 'NOT DETERMINISTIC', 'CONTAINS SQL', 'READS SQL DATA'),
    unsupported('LANGUAGE'),
  ),
);

const body = rule(
  (): Production<Expression> =>
    choice(
      'an expression or a query',
      query
        .at((token) => opensQuery(token) && (token.key !== '(' || /^(UNION|;|)$/.test(token.partner?.next.key ?? '')))
        .map((plan, span): Expression => ({ kind: 'Subquery', form: 'scalar', values: [], plan, span })),
      expression,
    ),
);

export const functionDefinition = rule(() =>
  sequence(
    functionKeyword,
    maybe('IF NOT EXISTS'),
    qualifiedName,
    maybe(unsupported('AS')),
    parenthesized(maybe(list(columnDefinition))),
    maybe('RETURNS', returnType),
    many(characteristic),
    'RETURN',
    body,
  ).map(
    ([temporary, ifNotExists, name, , parameters = [], returns, , body], span) =>
      (replace: unknown): CreateFunction => {
        if (returns?.kind === 'table' && body.kind !== 'Subquery')
          throw syntaxError('a function that gives a table must return a query', span);
        const ifExists = ifExistsOf(replace, ifNotExists, span);
        return { kind: 'CreateFunction', name, temporary, ifExists, parameters, returns, body };
      },
  ),
);
